import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def benchmarks():
    """The folder of public files. CI must have it; elsewhere its tests are skipped."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"
    folder = Path(os.environ.get("CFLP_DATA") or beside).resolve()
    if not (folder / "optima.csv").exists():
        reason = "needs the public benchmark files and optima.csv; set CFLP_DATA to their folder"
        (pytest.fail if os.environ.get("CFLP_REQUIRE_DATA") else pytest.skip)(reason)
    return folder


@pytest.fixture
def public_data(benchmarks, monkeypatch):
    monkeypatch.setenv("CFLP_DATA", str(benchmarks))
    return benchmarks


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    monkeypatch.setenv("CFLP_DATA", str(tmp_path / "data"))
    return tmp_path / "data"
