"""Sample points for Kirchhoff integrals, whose integrands wind round and round."""

import math

import numpy as np

from linkplan.arrays import Floats
from linkplan.errors import InputError
from linkplan.propagation.quadrature import gauss_panels

_ORDER = 16

#: Sixteen Gauss points follow this much phase to better than one part in a million.
_PANEL_RAD = 16.0


def gauss_points(
    start: float, stop: float, *, phase_rad: float, most: int, field: str
) -> tuple[Floats, Floats]:
    """Return points and weights for an integrand that turns no faster than ``phase_rad`` in all.

    If that takes more than ``most`` points, the input ``field`` is refused as too large.
    """
    if not (phase_rad / _PANEL_RAD + 1) * _ORDER <= most:
        raise InputError(field, "this spans too many Fresnel zones to integrate; make it smaller")
    panels = math.floor(phase_rad / _PANEL_RAD) + 1
    return gauss_panels(start + (stop - start) / panels * np.arange(panels + 1), order=_ORDER)
