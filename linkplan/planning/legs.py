"""Everything about one leg."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkplan.documents.analysis import LegProfile, LegResult
from linkplan.documents.diffraction import Diffraction
from linkplan.documents.link import Link
from linkplan.errors import Notice
from linkplan.planning.clearance import check_clearance, judge
from linkplan.planning.curves import listed
from linkplan.planning.diffraction import find_diffraction
from linkplan.planning.hop import Leg
from linkplan.planning.masts import find_masts
from linkplan.planning.reflection import describe_reflections, reflections_of
from linkplan.planning.ridge import blocking_hills, find_four_rays, find_ridge_shape
from linkplan.propagation.diffraction.methods import METHODS
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.path import Reflections

_NOTABLE_SWING_DB = 10.0


class GroundEffects(NamedTuple):
    """What the ground does to one leg at one frequency."""

    diffraction: Diffraction
    #: Present where there is line of sight.
    reflections: Reflections | None
    #: The loss that enters the budget.
    reflection_db: float


def ground_effects(
    link: Link, hop: Leg, frequency_ghz: float, notices: list[Notice]
) -> GroundEffects:
    """Return a leg's diffraction and reflection."""
    ray = replace(hop.ray, frequency_ghz=frequency_ghz)
    return _with_reflections(link, hop, ray, find_diffraction(link, hop, ray, notices), notices)


def for_antennas(
    link: Link, hop: Leg, frequency_ghz: float, effects: GroundEffects
) -> GroundEffects:
    """Return a leg's ``effects`` again, for a link whose ends have other antennas."""
    a, b = (
        station._replace(antenna=end.antenna)
        if (end := link.ends.get(station.mast.field))
        else station
        for station in hop.stations
    )
    if (a, b) == hop.stations:
        return effects
    ray = replace(hop.ray, frequency_ghz=frequency_ghz)
    return _with_reflections(
        link, replace(hop, stations=(a, b)), ray, effects.diffraction.model_copy(), []
    )


def _with_reflections(
    link: Link, hop: Leg, ray: Ray, diffraction: Diffraction, notices: list[Notice]
) -> GroundEffects:
    blocking = blocking_hills(diffraction)
    reflections = None if blocking or hop.has_open_gap else reflections_of(link, hop, ray)
    if len(blocking) == 1:
        diffraction.four_ray = find_four_rays(link, hop, ray, blocking[0])
    if not link.reflection.counted:
        return GroundEffects(diffraction, reflections, 0.0)

    # Of the methods that contain the reflection, only split-step does so on a clear path.
    method = diffraction.method
    if METHODS[method].includes_reflection and (diffraction.loss_db or method == "split_step"):
        message = f"The {method} loss already contains the ground's reflection, so none is added."
        notices.append(Notice("reflection_not_added", message))
        return GroundEffects(diffraction, reflections, 0.0)
    gain_db = reflections.added_gain_db if reflections else 0.0
    gain_db += diffraction.four_ray.obstacle_gain_db if diffraction.four_ray else 0.0
    return GroundEffects(diffraction, reflections, 0.0 - gain_db)


def describe_leg(link: Link, hop: Leg, effects: GroundEffects, notices: list[Notice]) -> LegResult:
    """Return a leg's document, given its ``effects`` at the link's frequency."""
    notices += hop.section.notices
    diffraction, masts = effects.diffraction, find_masts(hop, notices)
    if blocking := blocking_hills(diffraction):
        ray = replace(hop.ray, frequency_ghz=link.frequency_ghz)
        diffraction.ridge_shape = find_ridge_shape(hop, ray, max(blocking, key=lambda h: h.nu))
    if (rays := diffraction.four_ray) and rays.least_gain_db < -_NOTABLE_SWING_DB:
        message = (
            f"Smooth ground beside the ridge moves the level by {rays.least_gain_db:+.0f} to"
            f" {rays.greatest_gain_db:+.0f} dB as the air changes."
        )
        notices.append(Notice("reflection_null", message))
    clearance, reflections = check_clearance(hop, notices), effects.reflections
    return LegResult(
        start=hop.stations[0].mast.field,
        end=hop.stations[1].mast.field,
        length_km=hop.ray.length_m / 1000,
        verdict=judge(hop),
        start_amsl_m=hop.ray.a_height_m,
        end_amsl_m=hop.ray.b_height_m,
        sea_fraction=hop.sea_fraction,
        clearance=clearance,
        masts=masts,
        diffraction=diffraction,
        reflection=reflections and describe_reflections(reflections, hop, masts, notices),
        profile=_profile(hop),
    )


def _profile(hop: Leg) -> LegProfile:
    section = hop.section
    if hop.given_m is not None and hop.keeps_given_points:
        x = hop.given_m
        ground_m, clutter_m = section.ground.at(x), section.cover.at(x)
    else:
        x, top_m = (section.ground + section.all_clutter).polyline()
        # At a wall the polyline has the higher side's top.
        clutter_m = np.maximum(*(section.all_clutter.at(x + step_m) for step_m in (-1e-5, 1e-5)))
        ground_m = top_m - clutter_m
    ground_m[[0, -1]] = section.ends_m
    return LegProfile(
        distance_km=(x / 1000).round(9).tolist(),
        elevation_m=listed(ground_m, 3),
        clutter_m=clutter_m.round(3).tolist() if clutter_m.any() else None,
        spacing_m=section.length_m / (x.size - 1),
    )
