"""Clearance by brute force, to check linkplan's against."""

from functools import cache

import numpy as np
import rasterio
from scipy.ndimage import map_coordinates

from tests.builders import GEOD


def by_the_meter(path, fields, k_factor):
    """Return clearance and zone radius at every meter, by other means than linkplan's."""
    a, b = fields["a"], fields["b"]
    azimuth, _, length = GEOD.inv(a["lon"], a["lat"], b["lon"], b["lat"])
    x = np.append(np.arange(0, length - 1), length)
    one = np.ones_like(x)
    lon, lat, _ = GEOD.fwd(a["lon"] * one, a["lat"] * one, azimuth * one, x)
    tile, t = _read(path)
    h = map_coordinates(tile, [(lat - t.f) / t.e - 0.5, (lon - t.c) / t.a - 0.5], order=1)
    ray = np.interp(x, [0, length], [h[0] + a["antenna_agl_m"], h[-1] + b["antenna_agl_m"]])
    clearance = ray - h - x * (length - x) / (2 * k_factor * 6371e3)
    radius = np.sqrt(0.299792458 / fields["frequency_ghz"] * x * (length - x) / length)
    return clearance[1:-1], radius[1:-1]


@cache
def _read(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).astype(float).filled(np.nan), file.transform
