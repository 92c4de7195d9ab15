"""Gauss-Legendre quadrature by panels, for smooth and for quickly oscillating integrands."""

import math
from functools import cache

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError

_rule = cache(np.polynomial.legendre.leggauss)

_ORDER = 16

#: Sixteen Gauss points follow this much phase to better than one part in a million.
_PANEL_RAD = 16.0


def gauss_panels(bounds: Floats, *, order: int) -> tuple[Floats, Floats]:
    """Return points and their weights, ``order`` of them between each bound and the next."""
    nodes, weights = _rule(order)
    start, half = bounds[:-1, None], (bounds[1:] - bounds[:-1])[:, None] / 2
    return (start + half * (1 + nodes)).ravel(), (half * weights).ravel()


def gauss_points(
    start: float, stop: float, *, phase_rad: float, most: int, field: str
) -> tuple[Floats, Floats]:
    """Return points and weights for an integrand whose phase changes by at most ``phase_rad``.

    If that takes more than ``most`` points, the input ``field`` is refused as too large.
    """
    if not (phase_rad / _PANEL_RAD + 1) * _ORDER <= most:
        raise InputError(field, "this spans too many Fresnel zones to integrate; make it smaller")
    panels = math.floor(phase_rad / _PANEL_RAD) + 1
    return gauss_panels(start + (stop - start) / panels * np.arange(panels + 1), order=_ORDER)
