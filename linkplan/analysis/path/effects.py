"""What the ground does to the wave on one leg, and the leg's whole result."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkplan.analysis.curves import listed
from linkplan.analysis.path.clearance import check_clearance, find_masts, verdict_of
from linkplan.analysis.path.diffraction import find_diffraction
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.reflection import describe_reflections, reflections_of
from linkplan.analysis.path.ridge import blocking_hills, find_four_rays, find_ridge_shape
from linkplan.core.arrays import Floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import LegProfile, LegResult, SurveyedStretch
from linkplan.documents.results.path import Diffraction
from linkplan.geo.profile import in_km
from linkplan.propagation.diffraction.methods import METHODS
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.path import Reflections

_NOTABLE_SWING_DB = 10.0


class GroundEffects(NamedTuple):
    """What the ground does to one leg at one frequency."""

    ray: Ray
    diffraction: Diffraction
    #: Present where there is line of sight.
    reflections: Reflections | None
    #: The loss that enters the budget.
    reflection_db: float


def ground_effects(
    link: Link, leg: Leg, frequency_ghz: float, warnings: list[ResultWarning]
) -> GroundEffects:
    """Return a leg's diffraction and reflection."""
    ray = replace(leg.ray, frequency_ghz=frequency_ghz)
    return _with_reflections(link, leg, ray, find_diffraction(link, leg, ray, warnings), warnings)


def with_antennas_of(link: Link, leg: Leg) -> Leg:
    """Return a leg with the antennas that another link has at its ends."""
    a, b = (
        station._replace(antenna=end.antenna)
        if (end := link.ends.get(station.mast.field))
        else station
        for station in leg.stations
    )
    return replace(leg, stations=(a, b))


def for_antennas(link: Link, leg: Leg, effects: GroundEffects) -> GroundEffects:
    """Return a leg's ``effects`` again, now that it has other antennas."""
    rays, found = effects.diffraction.four_ray, effects.reflections
    if not (found and found.usual_echoes) and not (rays and (rays.a.reflects or rays.b.reflects)):
        return effects
    return _with_reflections(link, leg, effects.ray, effects.diffraction.model_copy(), [])


def _with_reflections(
    link: Link, leg: Leg, ray: Ray, diffraction: Diffraction, warnings: list[ResultWarning]
) -> GroundEffects:
    blocking = blocking_hills(diffraction)
    reflections = None if blocking or leg.has_open_gap else reflections_of(link, leg, ray)
    if len(blocking) == 1:
        diffraction.four_ray = find_four_rays(link, leg, ray, blocking[0])
    if not link.reflection.counted:
        return GroundEffects(ray, diffraction, reflections, 0.0)

    # Of the methods that contain the reflection, only split-step does so on a clear path.
    method = diffraction.method
    if METHODS[method].includes_reflection and (diffraction.loss_db or method == "split_step"):
        warnings.append(warn("reflection_not_added", method=method))
        return GroundEffects(ray, diffraction, reflections, 0.0)
    gain_db = reflections.added_gain_db if reflections else 0.0
    gain_db += diffraction.four_ray.obstacle_gain_db if diffraction.four_ray else 0.0
    return GroundEffects(ray, diffraction, reflections, 0.0 - gain_db)


def describe_leg(
    link: Link, leg: Leg, effects: GroundEffects, warnings: list[ResultWarning]
) -> LegResult:
    """Return a leg's document, given its ``effects`` at the link's frequency."""
    warnings += leg.profile.warnings
    diffraction, masts = effects.diffraction, find_masts(leg, warnings)
    if blocking := blocking_hills(diffraction):
        ray = replace(leg.ray, frequency_ghz=link.frequency_ghz)
        diffraction.ridge_shape = find_ridge_shape(leg, ray, max(blocking, key=lambda h: h.nu))
    if (rays := diffraction.four_ray) and rays.least_gain_db < -_NOTABLE_SWING_DB:
        warnings.append(
            warn(
                "reflection_null",
                case="ridge",
                least_gain_db=rays.least_gain_db,
                greatest_gain_db=rays.greatest_gain_db,
            )
        )
    clearance, reflections = check_clearance(leg, warnings), effects.reflections
    return LegResult(
        start=leg.stations[0].mast.field,
        end=leg.stations[1].mast.field,
        length_km=leg.ray.length_m / 1000,
        verdict=verdict_of(leg),
        start_amsl_m=leg.ray.a_height_m,
        end_amsl_m=leg.ray.b_height_m,
        sea_fraction=leg.sea_fraction,
        clearance=clearance,
        masts=masts,
        diffraction=diffraction,
        reflection=reflections and describe_reflections(reflections, leg, masts, warnings),
        profile=_profile(leg),
    )


def _profile(leg: Leg) -> LegProfile:
    profile = leg.profile
    if leg.given_m is not None and leg.keeps_given_points:
        x = leg.given_m
        ground_m, clutter_m = profile.ground.at(x), profile.cover.at(x)
    else:
        x, top_m = (top := profile.ground + profile.all_clutter).polyline()
        # At a wall the polyline has the higher side's top, which a survey may leave the barer one.
        before, after = x - 1e-5, x + 1e-5
        is_after = (top.at(after) > top.at(before)) | np.isnan(top.at(before))
        clutter_m = profile.all_clutter.at(np.where(is_after, after, before))
        ground_m = top_m - clutter_m
    ground_m[[0, -1]] = profile.ends_m
    return LegProfile(
        distance_km=(x / 1000).round(9).tolist(),
        elevation_m=listed(ground_m, 3),
        clutter_m=clutter_m.round(3).tolist() if clutter_m.any() else None,
        spacing_m=profile.length_m / (x.size - 1),
        water_km=in_km(profile.water.stretches(profile.water.heights_m[1] > 0)),
        doubt_m=None if profile.is_given else listed(_doubt_m(leg, x, ground_m + clutter_m), 2),
        surveyed=[
            SurveyedStretch(
                distance_km=each.corners_m[1] / 1000,
                start_km=each.corners_m[0] / 1000,
                end_km=each.corners_m[2] / 1000,
                top_amsl_m=each.ground_m + (each.clutter_m or 0),
                label=each.label,
            )
            for each in profile.survey
        ],
    )


def _doubt_m(leg: Leg, x: Floats, drawn_top_m: Floats) -> Floats:
    lines = leg.sight_lines_at(x)
    return np.maximum(lines.top_m + lines.band_m - drawn_top_m, 0)
