"""Readers, writers, the generator and the catalogue of named instances."""

from cflp_core.io._catalogue import catalogue, study_instances
from cflp_core.io._coordinates import mds_coordinates, with_coordinates
from cflp_core.io._generator import generate_instance
from cflp_core.io._instance_files import read_instance, write_instance
from cflp_core.io._morphing import morph_instance
from cflp_core.io._public_sets import data_folder, fetch_data

__all__ = [
    "catalogue",
    "data_folder",
    "fetch_data",
    "generate_instance",
    "mds_coordinates",
    "morph_instance",
    "read_instance",
    "study_instances",
    "with_coordinates",
    "write_instance",
]
