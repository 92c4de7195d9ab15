"""Split-step marching over all the ground of a path, with a screen at every even step.

Dense screens act like a smooth surface that reflects with R = -1, but approach it only as the
square root of their spacing. So the loss rises as the spacing shrinks, and the spacing is part of
the answer. It already contains the ground's reflection; polarization and roughness play no part.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats
from linkplan.errors import InputError
from linkplan.profile import Profile
from linkplan.propagation.decibels import power_db
from linkplan.propagation.diffraction import split_step
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.multiple_edges import bullington_loss_db
from linkplan.propagation.diffraction.obstacles import outline
from linkplan.propagation.ray import Ray

DEFAULT_STEPS = 1000
MIN_STEPS = 8
MAX_STEPS = 3000

#: A dependence on the spacing beyond this deserves a warning.
NOTABLE_DB = 3.0

_MAP_COLUMNS, _MAP_ROWS = 200, 120
_MAP_USUAL_SAMPLES, _MAP_USUAL_WORK = 2**16, 15_000_000
_MAP_MAX_WORK = 55_000_000  # about six seconds


@dataclass(frozen=True, kw_only=True)
class ProfileLoss:
    """The loss over a whole profile, and how far it rests on the spacing."""

    loss_db: float
    spacing_m: float
    #: How much lower the loss is at four times the spacing. Over smooth ground, endless
    #: refinement would add about as much again.
    spacing_effect_db: float
    #: The single-edge loss that the screens leave out, mostly of ground within a step of a site.
    unresolved_db: float

    @property
    def depends_on_spacing(self) -> bool:
        return max(abs(self.spacing_effect_db), self.unresolved_db) > NOTABLE_DB


class FieldGrid(NamedTuple):
    """The field that antenna ``a`` lays over a path, for a picture."""

    distance_m: Floats
    #: On the ray's datum, without the earth's bulge.
    height_m: Floats
    #: Relative to free space, with a row for each height. NaN under the ground, and where the
    #: waves arrive at angles too steep to follow.
    gain_db: Floats


def profile_loss(ray: Ray, surface: Profile, *, spacing_m: float | None = None) -> ProfileLoss:
    """March over a profile without gaps, by default in ``DEFAULT_STEPS`` steps.

    ``spacing_m`` is rounded to divide the path evenly.
    """
    steps = steps_for(ray.length_m, spacing_m)
    ground = outline(ray, surface)
    screens = _screens(ground, steps)
    loss_db = _loss_db(screens)
    return ProfileLoss(
        loss_db=loss_db,
        spacing_m=ray.length_m / steps,
        spacing_effect_db=loss_db - _loss_db(_screens(ground, round(steps / 4))),
        unresolved_db=max(0.0, bullington_loss_db(ground) - bullington_loss_db(screens)),
    )


def field_map(ray: Ray, surface: Profile) -> FieldGrid | None:
    """Return the field over a path, or ``None`` if it is too many wavelengths high and steep.

    This is a march of its own, in 200 steps and over a limited range of angles. It shows where
    the shadows and the lobes are; take figures from ``profile_loss``.
    """
    screens = _screens(outline(ray, surface), _MAP_COLUMNS)
    x, top_m = screens.distance_m[1:], surface.at(screens.distance_m[1:])
    lowest_m = float(surface.heights_m.min())
    highest_m = max(float(surface.heights_m.max()), ray.a_height_m, ray.b_height_m)
    headroom_m = max(0.3 * (highest_m - lowest_m), 3 * float(ray.radius_m(ray.length_m / 2)))
    bounds_m = np.linspace(lowest_m, highest_m + headroom_m, _MAP_ROWS + 1)
    above_m = -ray.clearance_m(x, bounds_m[:, None])
    if (grid := _map_grid(screens, above_m)) is None:
        return None

    fields = split_step.march(
        grid,
        distance_m=screens.distance_m,
        top_m=screens.above_m,
        bend_rad=np.zeros_like(screens.above_m),
    )
    power = np.column_stack(
        [
            _means(grid.height_m, np.abs(field) ** 2, column_m)
            for field, column_m in zip(fields, above_m.T, strict=True)
        ]
    )
    hidden = bounds_m[1:, None] < top_m
    # The waves that are followed rise from the antenna, and fall from it or any crest, so far only.
    rise_m = split_step.PASSBAND * grid.band_rad * screens.distance_m
    lowest_lit_m = np.maximum.accumulate(screens.above_m + rise_m)[:-1] - rise_m[1:]
    too_steep = (above_m[:-1] > rise_m[1:]) | (above_m[1:] < lowest_lit_m)
    gain_db = np.where(hidden | too_steep, np.nan, power_db(power.clip(min=1e-12)))
    return FieldGrid(x, (bounds_m[:-1] + bounds_m[1:]) / 2, gain_db)


def steps_for(length_m: float, spacing_m: float | None) -> int:
    """Return the number of steps that a spacing makes, if it is within bounds."""
    if spacing_m is None:
        return DEFAULT_STEPS
    if not spacing_m > 0 or not MIN_STEPS - 0.5 < length_m / spacing_m < MAX_STEPS + 0.5:
        raise InputError(
            "spacing_m",
            f"split-step takes {MIN_STEPS} to {MAX_STEPS:,} steps; on this path, use a spacing"
            f" from {length_m / MAX_STEPS:.6g} to {length_m / MIN_STEPS:.6g} m",
        )
    return round(length_m / spacing_m)


def _screens(ground: Edges, steps: int) -> Edges:
    """Sample the ground evenly. A crest between two samples moves to the nearer one."""
    x, depth_m = np.linspace(0, ground.length_m, steps + 1), ground.depth_m
    screen_depth_m = np.pad(np.interp(x[1:-1], ground.distance_m[1:-1], depth_m[1:-1]), 1)
    crests = 1 + np.flatnonzero(depth_m[1:-1] <= np.minimum(depth_m[:-2], depth_m[2:]))
    nearest = np.rint(ground.distance_m[crests] / x[1]).astype(np.intp).clip(1, steps - 1)
    np.minimum.at(screen_depth_m, nearest, depth_m[crests])
    return Edges(x, ground.string_m(x) - screen_depth_m, ground.frequency_ghz)


def _loss_db(screens: Edges) -> float:
    loss_db = split_step.split_step_loss_db(screens, spacing_m=float(screens.distance_m[1]))
    assert loss_db is not None, "MAX_STEPS even steps are within the solver's bounds"
    return loss_db


def _map_grid(screens: Edges, above_m: Floats) -> split_step.MarchingGrid | None:
    """Return a grid over the whole picture, with as wide a band as is useful and affordable."""
    length_m, wavelength_m = screens.length_m, screens.wavelength_m
    bottom_m, top_m = float(above_m.min()), float(above_m.max())
    slopes = np.diff(screens.string_m(screens.distance_m)) / screens.distance_m[1]
    spread_rad = 2 * math.sqrt(wavelength_m / screens.distance_m[1])
    least = split_step.MarchingGrid(
        bottom_m=bottom_m,
        top_m=top_m,
        absorber_m=max((top_m - bottom_m) / 5, 2 * math.sqrt(wavelength_m * length_m)),
        band_rad=(float(np.abs(slopes).max()) + spread_rad) / split_step.PASSBAND,
        wavelength_m=wavelength_m,
    )
    # Samples grow in step with the band, and the work at most as its square.
    work = least.work(screens.distance_m)
    if least.least_samples > split_step.MAX_SAMPLES or work > _MAP_MAX_WORK:
        return None
    useful = 20 * (top_m - bottom_m) / length_m / split_step.PASSBAND / least.band_rad
    affordable = min(_MAP_USUAL_SAMPLES / least.least_samples, math.sqrt(_MAP_USUAL_WORK / work))
    return replace(least, band_rad=least.band_rad * max(1.0, min(useful, affordable)))


def _means(x: Floats, values: Floats, bounds: Floats) -> Floats:
    """Return the mean of evenly sampled values between each pair of bounds."""
    step = x[1] - x[0]
    means: Floats = np.diff(np.interp(bounds, x + step / 2, np.cumsum(values))) * step
    return means / np.diff(bounds)
