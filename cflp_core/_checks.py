"""Argument checks shared by the public functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from cflp_core.errors import InputError


def whole_number(name: str, value: object, least: int) -> int:
    """Return ``value`` as an int, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def number(
    name: str, value: object, *, positive: bool = False, least: float = 0, most: float = math.inf
) -> float:
    """Return ``value`` as a finite float within its limits, or refuse it by name."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and least <= result <= most and (result > 0 or not positive):
            return result
    wanted = "above 0" if positive else f"of at least {least:g}"
    limit = f" and at most {most:g}" if most < math.inf else ""
    raise InputError(f"{name} must be a finite number {wanted}{limit}, got {value!r}")


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_formulation(formulation: object) -> None:
    if formulation not in ("weak", "strong"):
        raise InputError(f"formulation must be 'weak' or 'strong', got {formulation!r}")


def site_indices(name: str, sites: Iterable[int], n_facilities: int) -> tuple[int, ...]:
    """Return distinct, sorted facility indices, or refuse them by name."""
    if isinstance(sites, str) or not isinstance(sites, Iterable):
        raise InputError(f"{name} must be a collection of facility indices, got {sites!r}")
    listed = list(sites)
    for site in listed:
        if isinstance(site, bool) or not isinstance(site, Integral) or not 0 <= site < n_facilities:
            raise InputError(
                f"{name} holds {site!r}, but facility indices are the whole numbers "
                f"from 0 to {n_facilities - 1}"
            )
    return tuple(sorted({int(site) for site in listed}))
