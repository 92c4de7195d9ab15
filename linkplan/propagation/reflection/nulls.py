"""The received level against k and antenna height, and the heights that avoid reflection nulls."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, runs
from linkplan.propagation.decibels import field_ratio
from linkplan.propagation.reflection.echo import Echo, fade_db, level_db, summed_amplitude
from linkplan.propagation.reflection.path import Reflections
from linkplan.propagation.reflection.two_ray import Sweep

_POINTS_PER_LOBE = 20
_FEWEST_POINTS, _MOST_POINTS = 41, 401
_LOBES_EACH_WAY = 1.25
_AS_GOOD_DB = 0.5


class KCurve(NamedTuple):
    """The level over that of the direct ray alone; NaN near and past the horizon."""

    inverse_k: Floats
    gain_db: Floats
    #: The turns of the strongest reflection's phase over the range. From 1 up, a null is certain.
    lobes: float


@dataclass(frozen=True, kw_only=True)
class HeightStudy:
    """The level as one antenna moves and the other is fixed. Heights are on the ray's datum."""

    height_m: Floats
    #: The level at the link's k, and the lowest at any usual k; NaN near and past the horizon.
    gain_db: Floats
    worst_gain_db: Floats
    #: From one null to the next, at the present height and k.
    lobe_spacing_m: float
    #: The bands of height at which no usual k fades more than is tolerated.
    safe_m: list[tuple[float, float]]
    #: The safe height nearest the present one among those that fade least, if any is safe.
    best_height_m: float | None
    #: The least spacing to a second antenna that keeps the two out of phase at every usual k, and
    #: the deepest fade that the better of the two can then have, whatever the phase.
    diversity_spacing_m: float
    diversity_null_depth_db: float


def level_against_k(reflections: Reflections) -> KCurve | None:
    """Return the level over the usual range of k; ``None`` if nothing reflects."""
    if not reflections.significant:
        return None
    inverse_k, lobes = k_steps(reflections)
    rays = Sweep.of(reflections.ray, inverse_k=inverse_k)
    return KCurve(inverse_k, reflections.gain_db(rays), lobes)


def k_steps(*paths: Reflections) -> tuple[Floats, float]:
    """Return steps of 1/k that follow the lobes of some paths, and how many lobes there are."""
    lobes = sum(
        float(np.ptp(path.usual_echoes[0].bounce.lag_rad)) / (2 * np.pi)
        for path in paths
        if path.significant
    )
    count = min(max(math.ceil(lobes * _POINTS_PER_LOBE), _FEWEST_POINTS), _MOST_POINTS)
    least, greatest = paths[0].usual_inverse_k[[1, -1]]
    return np.linspace(least, greatest, count), lobes


def study_height(
    reflections: Reflections,
    end: Literal["a", "b"],
    *,
    lowest_m: float,
    highest_m: float = math.inf,
    tolerated_fade_db: float = 6.0,
) -> HeightStudy | None:
    """Move one antenna through the lobes next to it; ``None`` if nothing reflects.

    The antenna stays between ``lowest_m`` and ``highest_m``; the first should meet the clearance
    rules. The spacings depend on angles, which any DEM gives well. The safe heights depend on the
    phase, and hold only if the surface is known to within ``SpecularPoint.height_tolerance_m``.
    """
    if not reflections.significant:
        return None
    lobe_m, spacing_m = spacings_m(reflections, end)

    ray, reach_m = reflections.ray, _LOBES_EACH_WAY * lobe_m
    highest_m = max(highest_m, lowest_m)
    present_m = min(max(ray.a_height_m if end == "a" else ray.b_height_m, lowest_m), highest_m)
    steps = round(_LOBES_EACH_WAY * _POINTS_PER_LOBE)
    height_m = present_m + reach_m * np.arange(-steps, steps + 1) / steps
    height_m = np.unique(height_m.clip(lowest_m, highest_m))
    rays = Sweep.of(
        ray,
        a_height_m=height_m[:, None] if end == "a" else None,
        b_height_m=height_m[:, None] if end == "b" else None,
        inverse_k=reflections.usual_inverse_k,
    )
    echoes = reflections.echoes(rays)
    gain_db = level_db(rays, echoes)[:, 0]
    worst_db = np.where(np.isnan(gain_db), np.nan, np.fmin(gain_db, _worst_over_k_db(echoes)))

    safe, best_m = worst_db >= -tolerated_fade_db, None
    if safe.any():
        good_m = height_m[safe & (worst_db >= worst_db[safe].max() - _AS_GOOD_DB)]
        best_m = float(good_m[np.argmin(np.abs(good_m - present_m))])
    return HeightStudy(
        height_m=height_m,
        gain_db=gain_db,
        worst_gain_db=worst_db,
        lobe_spacing_m=lobe_m,
        safe_m=[(float(height_m[r.start]), float(height_m[r.stop - 1])) for r in runs(safe)],
        best_height_m=best_m,
        diversity_spacing_m=spacing_m,
        diversity_null_depth_db=diversity_null_depth_db(reflections, end, spacing_m),
    )


def null_depth_db(weakest_db: float, strongest_db: float) -> float:
    """Return the deepest fade by a second wave of unknown phase, given its level over the first."""
    weakest, strongest = field_ratio([weakest_db, strongest_db])
    return max(0.0, float(fade_db(max(1 - strongest, weakest - 1))))


def diversity_null_depth_db(
    reflections: Reflections, end: Literal["a", "b"], spacing_m: float
) -> float:
    """Return the deepest fade of the better of two like antennas, at any usual k and any phase.

    That comes when the null lies midway between the two. A whole lobe apart, they fade together.
    """
    strongest, *others = reflections.usual_echoes
    lobes, amplitude = _lobes_per_m(reflections, end) * spacing_m, np.abs(strongest.wave)
    cosine = np.abs(np.cos(np.pi * lobes))
    # Between two steps of k the spacing may pass through a whole number of lobes.
    passes = np.flatnonzero(np.diff(np.floor(lobes[1:]))) + 1
    cosine[passes] = cosine[passes + 1] = 1
    field = np.sqrt(np.maximum(1 + amplitude**2 - 2 * amplitude * cosine, 0)) - summed_amplitude(
        others
    )
    return max(0.0, float(fade_db(field.min())))


def _lobes_per_m(reflections: Reflections, end: Literal["a", "b"]) -> Floats:
    angle_rad = np.radians(reflections.usual_echoes[0].off_axis_deg["ab".index(end)])
    return angle_rad / reflections.ray.wavelength_m


def spacings_m(reflections: Reflections, end: Literal["a", "b"]) -> tuple[float, float]:
    """Return the lobe spacing, and the best spacing for diversity.

    Raising an antenna lengthens the reflected path against the direct one by the rise times the
    angle θ between the two, so nulls lie λ/θ apart. Half of that suits one k; the spacing that
    errs equally at the least and the greatest θ suits them all.
    """
    strongest, lobes_per_m = reflections.usual_echoes[0], _lobes_per_m(reflections, end)
    amplitude = np.abs(strongest.wave)
    strong = lobes_per_m[amplitude >= amplitude.max() / 2]
    lobe_m = 1 / (lobes_per_m[0] if strongest.bounce.valid[0] else strong.mean())
    return float(lobe_m), float(1 / (strong.min() + strong.max()))


def _worst_over_k_db(echoes: list[Echo]) -> Floats:
    """Return each height's lowest level over the usual k, the weaker echoes being in antiphase.

    The phase is unwrapped from step to step, so no null between two steps is missed.
    """
    strongest, *others = echoes
    lag_rad, wave = strongest.bounce.lag_rad[:, 1:], strongest.wave[:, 1:]
    phase_rad = np.unwrap(np.angle(wave * np.exp(1j * lag_rad))) - lag_rad
    passes_null = np.diff(np.floor(phase_rad / (2 * np.pi) + 0.5)) != 0
    rest = np.broadcast_to(summed_amplitude(others), strongest.point_m.shape)[:, 1:]

    at_steps = np.abs(1 + wave) - rest
    floor = 1 - np.abs(wave) - rest
    between = np.where(passes_null, np.minimum(floor[:, :-1], floor[:, 1:]), np.inf)
    return 0.0 - fade_db(np.minimum(at_steps.min(axis=1), between.min(axis=1)))
