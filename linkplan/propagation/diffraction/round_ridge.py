"""The gain or loss due to the shape of a crest across the path.

A crest that curves around the direct ray sends waves in phase from a greater length than a level
one, and can gain 10 dB or more; one that curves the other way loses. Taken outward from the
ray, the Fresnel-Kirchhoff integral over the open sky leaves a sum of waves from along the crest.
The theory is scalar and paraxial, and takes the crest as sharp along the path.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.84).
M. Born and E. Wolf, Principles of Optics, section 8.9: the boundary diffraction wave.
"""

import math
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Complexes, Floats, enumerate_repeats
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.knife_edge import edge_field, edge_loss_db
from linkplan.propagation.free_space import nu_of
from linkplan.propagation.ray import Ray

_SIDE_RADII = 8
_MOST_OFFSETS_A_SIDE = 200
_OFFSETS_A_CELL = 4
_PIECE_SHARE = 0.025


class RidgeGain(NamedTuple):
    loss_db: float
    #: The gain over a level edge through the point of the crest that is on the path.
    gain_db: float
    #: A sentence that says why the terrain data is too coarse for this gain, if it is.
    doubt: str | None


def crest_offsets_m(ray: Ray, *, distance_m: float, height_m: float, cell_m: float = 0) -> Floats:
    """Return how far to each side of the path to sample the crest at ``distance_m``.

    The samples reach well past any point that could be nearer the ray than the crest itself.
    """
    radius_m = float(ray.radius_m(distance_m))
    reach_m = abs(float(ray.clearance_m(distance_m, height_m))) + _SIDE_RADII * radius_m
    count = min(
        math.ceil(reach_m / max(radius_m / 4, cell_m / _OFFSETS_A_CELL)), _MOST_OFFSETS_A_SIDE
    )
    return reach_m / count * np.arange(-count, count + 1.0)


def ridge_gain(
    ray: Ray,
    *,
    distance_m: float,
    offset_m: Floats,
    height_m: Floats,
    resolution_m: float = 0.0,
    height_error_m: float = 0.0,
) -> RidgeGain:
    """Return the loss behind a sharp crest whose cross-section runs through the given points.

    Offsets increase and heights have no gaps. Beyond the last points the crest is level.
    ``resolution_m`` and ``height_error_m`` describe the terrain data, and affect only the warning.
    """
    radius_m = float(ray.radius_m(distance_m))
    nu = ray.nu(distance_m, height_m)
    across, path_nu = nu_of(offset_m, radius_m=radius_m), float(np.interp(0, offset_m, nu))
    crest, level = _field_behind(across, nu), _field_behind(across, np.full(nu.size, path_nu))
    gain_db = float(field_loss_db(level / crest))
    warning = _data_warning(
        path_nu, radius_m=radius_m, resolution_m=resolution_m, height_error_m=height_error_m
    )
    return RidgeGain(float(edge_loss_db(path_nu)) - gain_db, gain_db, warning)


def _field_behind(across: Floats, nu: Floats) -> complex:
    """Return the field behind a crest whose corners are given in units of ν, level at its ends.

    Each piece is weighted by the angle that it subtends at the ray. That angle must be spread
    evenly along the piece, so pieces are kept short compared with their distance from the ray.
    """
    corners = across + 1j * nu
    far = np.minimum(np.abs(corners[:-1]), np.abs(corners[1:]))
    steps = np.diff(corners)
    counts = 1 + (np.abs(steps) / (_PIECE_SHARE * (1 + far))).astype(np.intp)
    piece, part = enumerate_repeats(counts)
    step = (steps / counts)[piece]
    start = corners[piece] + part * step
    # Turned so that the piece runs along the real axis, its phase is that of a Fresnel integral.
    length = np.abs(step)
    turned = start * step.conj() / length
    first, last = edge_field([turned.real, turned.real + length])
    mean_wave = _wave(turned.imag) * (first - last) * (1 - 1j) / length
    field = np.angle(start * (start + step).conj()) @ (mean_wave - 1)

    # Each level shoulder is seen under an angle that falls off as 1/ρ² from its corner.
    ends = np.abs(across[[0, -1]]) + 1j * nu[[0, -1]]
    tails = _wave(ends.imag) * edge_field(ends.real) * (1 - 1j) * ends.imag / np.abs(ends) ** 2
    return complex(0.5 + (field + (tails - np.angle(ends)).sum()) / (2 * np.pi))


def _wave(distance: Floats) -> Complexes:
    return np.asarray(np.exp(-0.5j * np.pi * distance**2))


def _data_warning(
    nu: float, *, radius_m: float, resolution_m: float, height_error_m: float
) -> str | None:
    if resolution_m > radius_m:
        return (
            f"The crest's shape is known only every {resolution_m:.3g} m, and the Fresnel radius"
            f" there is {radius_m:.3g} m."
        )
    quarter_turn_m = radius_m / (2 * math.sqrt(2) * max(abs(nu), 1))
    if height_error_m > quarter_turn_m:
        return (
            f"An error of {quarter_turn_m:.2g} m in the crest's height turns its wave by 90°,"
            f" and the heights are good to about {height_error_m:.2g} m."
        )
    return None
