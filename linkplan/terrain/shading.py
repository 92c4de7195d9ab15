"""Hillshade, for maps."""

import math

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats

# Toward a sun in the northwest, 45 degrees up: east, north and up.
_SUN = (-0.5, 0.5, math.sqrt(0.5))


def hillshade(heights_m: Floats, *, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
    """Return the light on each cell, from 0 to 1, for at least two rows running from the north.

    ``east_m`` and ``north_m`` are a cell's sides, and broadcast against the heights. Level ground
    gets 0.71. An unknown cell and its neighbors are NaN.
    """
    per_row, per_column = np.gradient(heights_m)
    east, north = per_column / floats(east_m), -per_row / floats(north_m)
    light = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2)
    return np.where(np.isnan(heights_m), np.nan, np.maximum(light, 0))
