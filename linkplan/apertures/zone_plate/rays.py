"""Rays from the feed to the radiating aperture: through a thin screen, or through thick rings."""

from typing import NamedTuple

import numpy as np

from linkplan.apertures.materials import Slab
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.arrays import Floats, Indices


class FeedRays(NamedTuple):
    #: Of the angle at which each leaves the feed.
    cosine: Floats
    #: The path whose delay, with the cell's insertion phase, is that of the ray.
    path_m: Floats
    #: The distance by which the field has thinned.
    spread_m: Floats
    #: Where each meets the aperture, and how fast that grows with the radius on the plate.
    radius_m: Floats
    stretch: Floats


def straight_rays(plate: Plate, radius_m: Floats) -> FeedRays:
    """Return the rays to these radii on a thin screen through the middle of the plate."""
    path_m = np.hypot(plate.zones.distance_m, radius_m)
    return FeedRays(
        plate.zones.distance_m / path_m, path_m, path_m, radius_m, np.ones_like(radius_m)
    )


def refracted_rays(plate: Plate, radius_m: Floats, zone: Indices) -> FeedRays:
    """Return the rays that enter dielectric rings at these radii, and radiate from the far face.

    The model is Kamburov's, in the form of Hristov and Herben's eqs. (21) to (36). A ray meets
    only the material of the ring that it enters.
    """
    eps_r = np.array([cell.eps_r if isinstance(cell, Slab) else 1.0 for cell in plate.cells.each])
    eps_r = eps_r[zone % plate.cells.levels]
    near_m, thickness_m = plate.focal_length_m, plate.cells.thickness_m
    far_m, slope = near_m + thickness_m, radius_m / near_m
    cosine = 1 / np.hypot(1, slope)
    flattening = np.sqrt(eps_r + (eps_r - 1) * slope**2)  # of the slope, by Snell's law
    leaving_m = radius_m + thickness_m * slope / flattening
    return FeedRays(
        cosine,
        path_m=(far_m + leaving_m * slope) * cosine,
        spread_m=far_m / cosine,
        radius_m=leaving_m,
        stretch=1 + thickness_m / near_m * eps_r / flattening**3,
    )
