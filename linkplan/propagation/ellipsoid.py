"""The first Fresnel zone in cross-section: what comes nearest the ray, and how much it blocks.

In the functions for cross-sections, each row of ``across_m`` and ``top_m`` is one cross-section of
the path, from left to right.
"""

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.propagation.ray import Ray


def nearest_in_cuts(
    ray: Ray, distance_m: Floats, across_m: Floats, top_m: Floats
) -> tuple[Floats, Floats]:
    """Return each cross-section's least distance from ray to surface, and its offset.

    The surface runs straight between the samples. Missing samples are skipped.
    """
    y, z = across_m, ray.clearance_m(distance_m[:, None], top_m)
    dy, dz = np.diff(y), np.diff(z)
    t = np.clip(-(y[:, :-1] * dy + z[:, :-1] * dz) / (dy**2 + dz**2), 0, 1)
    offset_m = y[:, :-1] + t * dy
    gap_m = np.nan_to_num(np.hypot(offset_m, z[:, :-1] + t * dz), nan=np.inf)
    rows, nearest = np.arange(distance_m.size), gap_m.argmin(axis=1)
    return gap_m[rows, nearest], offset_m[rows, nearest]


def gap_to_walls_m(ray: Ray, distance_m: Floats, across_m: Floats, top_m: Floats) -> Floats:
    """Return the ray's distance from upright lines that end at the given tops."""
    gap_m = np.hypot(across_m, np.maximum(ray.clearance_m(distance_m, top_m), 0))
    return np.nan_to_num(gap_m, nan=np.inf)


def share_offsets_m(ray: Ray, distance_m: Floats, strips: int = 64) -> Floats:
    """Return the middles of equal upright strips across the zone, one row for each distance."""
    return ray.radius_m(distance_m)[:, None] * (np.arange(1 - strips, strips, 2) / strips)


def blocked_share(ray: Ray, distance_m: Floats, across_m: Floats, top_m: Floats) -> Floats:
    """Return the share of the zone's area below the surface, sampled at ``share_offsets_m``."""
    half_chord_m = np.sqrt(ray.radius_m(distance_m)[:, None] ** 2 - across_m**2)
    covered_m = np.nan_to_num(half_chord_m - ray.clearance_m(distance_m[:, None], top_m))
    share: Floats = np.clip(covered_m, 0, 2 * half_chord_m).sum(1) / (2 * half_chord_m).sum(1)
    return share
