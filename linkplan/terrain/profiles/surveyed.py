"""A path profile with stretches of it replaced by measurements."""

from dataclasses import replace

import numpy as np
import shapely

from linkplan.core.arrays import Floats
from linkplan.geo.map_error import MapError
from linkplan.geo.profile import Profile, merge_edges
from linkplan.terrain.profiles.path_profile import PathProfile, SurveySpan
from linkplan.terrain.quality.voids import Gap


def with_stretches(mapped: PathProfile, stretches: list[SurveySpan]) -> PathProfile:
    """Return the profile with each stretch at its measured heights, and free of map error.

    Where stretches overlap, the higher top counts. One that gives no clutter keeps the map's.
    """
    if not stretches:
        return mapped
    edges_m = merge_edges(mapped.length_m, [each.corners_m for each in stretches])
    x, buildings = Profile.steps(edges_m, edges_m[1:]).distances_m, mapped.buildings
    ground_m = np.full(x.shape, np.nan)
    top_m, clutter_m, lowered_m = np.full((3, x.shape[1]), np.nan)
    for each in stretches:
        start_m, _, end_m = each.corners_m
        inside = np.arange(*x[1].searchsorted([start_m, end_m]))
        own_top_m = each.ground_at(x[1, inside]) + (each.clutter_m or 0)
        higher = inside[~(top_m[inside] > own_top_m)]
        top_m[inside] = np.fmax(top_m[inside], own_top_m)
        ground_m[:, higher] = each.ground_at(x[:, higher])
        clutter_m[higher] = np.nan if each.clutter_m is None else each.clutter_m
        along_m = np.linspace(start_m, end_m, 100)
        over_m = mapped.ground.at(along_m) - each.ground_at(along_m)
        lowered_m[higher] = np.fmax.reduce(over_m, initial=0)
        if buildings and each.clutter_m is not None:
            line = shapely.LineString([(start_m, 0), (end_m, 0)])
            crossed = shapely.intersects(buildings.outlines, line)
            buildings = buildings.cut_away(crossed, start_m, end_m)
    measured, measured_clutter = Profile(edges_m, ground_m), Profile.steps(edges_m, clutter_m)
    ground, cover = _over(measured, mapped.ground), _over(measured_clutter, mapped.cover)

    def none_there(profile: Profile) -> Profile:
        return _over(Profile.steps(edges_m, 0 * top_m), profile)

    def surroundings(along_m: Floats, across_m: Floats) -> tuple[Floats, Floats]:
        """To the sides the map keeps its shape, and meets the survey at the path."""
        assert mapped.surroundings
        side_m, side_cover_m = mapped.surroundings(along_m, across_m)
        at_path_m = mapped.ground.at(along_m)
        moved_m = np.nan_to_num(side_m - at_path_m) + measured.at(along_m)
        over_m = np.fmax(side_cover_m - mapped.cover.at(along_m), 0) + measured_clutter.at(along_m)
        return _known_or(moved_m, side_m), _known_or(over_m, side_cover_m)

    lowered = mapped.ground + Profile.steps(edges_m, -np.nan_to_num(lowered_m))
    return replace(
        mapped,
        ground=ground,
        cover=cover,
        buildings=buildings,
        uncertainty=none_there(mapped.uncertainty),
        error=none_there(mapped.error),
        surface=none_there(mapped.surface),
        tops=mapped.tops._replace(cell=none_there(mapped.tops.cell)),
        surroundings=mapped.surroundings and surroundings,
        tallest_cover_m=mapped.tallest_cover_m + np.fmax.reduce(clutter_m, initial=0),
        gaps=[part for gap in mapped.gaps for part in _unmeasured(gap, measured)],
        survey=stretches,
        lowered=replace(mapped, ground=_over(lowered, ground)),
    )


def with_sites(profile: PathProfile, grounds_m: dict[str, float]) -> PathProfile:
    """Return the profile with some of its masts, by their fields, on surveyed ground."""
    masts, ends_m, errors = list(profile.masts), list(profile.ends_m), list(profile.end_errors)
    for side, mast in enumerate(profile.masts):
        if (ground_m := grounds_m.get(mast.field)) is not None:
            masts[side], ends_m[side] = mast._replace(ground_m=ground_m), ground_m
            errors[side] = MapError()
    return replace(
        profile,
        masts=(masts[0], masts[1]),
        ends_m=(ends_m[0], ends_m[1]),
        end_errors=(errors[0], errors[1]),
    )


def _known_or(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _over(first: Profile, otherwise: Profile) -> Profile:
    return first.combine(otherwise, _known_or)


def _unmeasured(gap: Gap, measured: Profile) -> list[Gap]:
    parts = (
        (max(start_m, gap.start_m), min(end_m, gap.end_m))
        for start_m, end_m in measured.stretches(measured.missing)
    )
    return [Gap(start_m, end_m, gap.bridged) for start_m, end_m in parts if end_m > start_m]
