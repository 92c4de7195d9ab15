"""What the shape of a crest across the path adds to, or takes from, the field behind it.

A crest that curves around the direct ray sends waves in phase from a greater length than a level
one, and can gain 10 dB or more; one that curves the other way loses. The screen is cut into
upright strips, each a slit with a knife edge at its foot, and their fields are added.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.84).
"""

import math
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats, enumerate_repeats
from linkplan.propagation.diffraction.knife_edge import edge_field, field_loss_db
from linkplan.propagation.diffraction.openings import slit_field
from linkplan.propagation.ray import Ray

_SIDE_RADII = 8
_MOST_OFFSETS_A_SIDE = 200
_STRIP_PHASE_RAD = 0.2
_MOST_STRIPS = 50_000


class RidgeGain(NamedTuple):
    loss_db: float
    #: Over a level edge through the point of the crest that is on the path.
    gain_db: float
    #: Why the gain must not be relied on, if so.
    doubt: str | None


def crest_offsets_m(ray: Ray, *, distance_m: float, height_m: float) -> Floats:
    """Return how far to each side of the path to sample the crest at ``distance_m``.

    The samples reach well past any point that could be nearer the ray than the crest itself.
    """
    radius_m = float(ray.radius_m(distance_m))
    reach_m = abs(float(ray.clearance_m(distance_m, height_m))) + _SIDE_RADII * radius_m
    count = min(math.ceil(4 * reach_m / radius_m), _MOST_OFFSETS_A_SIDE)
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
    ``resolution_m`` and ``height_error_m`` describe the survey, and decide only the ``doubt``.
    """
    radius_m = float(ray.radius_m(distance_m))
    nu = ray.nu(distance_m, height_m)

    # The phase of K(ν) turns by π|ν| for each unit of ν; keep its change across a strip small.
    phase_rad = np.pi * (1 + np.maximum(np.abs(nu[:-1]), np.abs(nu[1:]))) * np.abs(np.diff(nu))
    strip_rad = max(_STRIP_PHASE_RAD, float(phase_rad.sum()) / _MOST_STRIPS)
    strips = 1 + (phase_rad / strip_rad).astype(np.intp)
    piece, strip = enumerate_repeats(strips)
    sides_m = np.append(offset_m[piece] + strip * (np.diff(offset_m) / strips)[piece], offset_m[-1])
    strip_nu = np.interp((sides_m[:-1] + sides_m[1:]) / 2, offset_m, nu)
    slits = slit_field(from_m=sides_m[:-1], to_m=sides_m[1:], fresnel_radius_m=radius_m)
    shoulders = edge_field(math.sqrt(2) / radius_m * np.array([-offset_m[0], offset_m[-1]]))
    field = slits @ edge_field(strip_nu) + shoulders @ edge_field(nu[[0, -1]])

    path_nu = float(np.interp(0, offset_m, nu))
    loss_db = float(field_loss_db(field))
    if strip_rad > 1:
        doubt: str | None = "The crest is too rugged and too deep in shadow to integrate."
    else:
        doubt = _survey_doubt(path_nu, radius_m, resolution_m, height_error_m)
    return RidgeGain(loss_db, float(field_loss_db(edge_field(path_nu))) - loss_db, doubt)


def _survey_doubt(
    nu: float, radius_m: float, resolution_m: float, height_error_m: float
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
