"""The ground's reflections on a leg with line of sight."""

import math
from typing import Literal

from linkplan.analysis.curves import listed
from linkplan.analysis.hardware.antennas import discriminations_of
from linkplan.analysis.hardware.materials import ground_of
from linkplan.analysis.path.leg import Leg
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.path import (
    HeightBand,
    LevelAgainstHeight,
    LevelAgainstK,
    Masts,
    Reflection,
    ReflectionPoint,
)
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection import nulls, path
from linkplan.propagation.reflection.ground import GROUNDS, Ground
from linkplan.propagation.reflection.path import Reflections
from linkplan.propagation.reflection.surface import ReflectingSurface

NOTABLE_NULL_DB = 10.0

# How much of a source's error changes from cell to cell, and so looks like roughness.
_NOISE_SHARE = 0.2
_GIVEN_NOISE_M = 0.3


def surface_of(link: Link, leg: Leg) -> ReflectingSurface:
    """Return the reflecting ground. It lies where the terrain says, without the margin."""
    # A surveyed stretch is drawn as a straight line, but is neither a mirror nor a screen.
    profile, chosen = leg.profile.lowered or leg.profile, link.reflection.ground

    def material(distance_m: float) -> Ground:
        if chosen:
            return ground_of(chosen)
        # A stated share of sea does not say where the sea is.
        if profile.sea.at(distance_m) or (link.sea_fraction is not None and leg.sea_fraction > 0.5):
            return GROUNDS["sea_water"]
        return GROUNDS["fresh_water" if profile.water.at(distance_m) else "medium_ground"]

    is_given = leg.given_m is not None
    return ReflectingSurface(
        ground=profile.ground,
        top=profile.top,
        material=material,
        water_m=profile.water.stretches(profile.water.heights_m[1] > 0),
        resolution_m=profile.resolution_m,
        noise_m=_GIVEN_NOISE_M if is_given else _NOISE_SHARE * float(profile.error.heights_m.max()),
    )


def reflections_of(link: Link, leg: Leg, ray: Ray) -> Reflections:
    """Return the reflections at the frequency of ``ray``."""
    a, b = discriminations_of(leg, ray.frequency_ghz)
    return Reflections(
        ray=ray,
        surface=surface_of(link, leg),
        polarization=link.polarization,
        a_discrimination=a,
        b_discrimination=b,
    )


def describe_reflections(
    found: Reflections, leg: Leg, masts: Masts | None, warnings: list[ResultWarning]
) -> Reflection:
    """Return the reflection points, and how the level moves with k and with each antenna."""
    curve = nulls.level_against_k(found)
    required = (masts.a_required_agl_m, masts.b_required_agl_m) if masts else (None, None)
    reflection = Reflection(
        significant=found.significant,
        null_depth_db=found.null_depth_db,
        gain_db=found.added_gain_db,
        points=[_point(leg, each) for each in found.points],
        against_k=curve
        and LevelAgainstK(inverse_k=curve.inverse_k.tolist(), gain_db=listed(curve.gain_db, 2)),
        a=_against_height(found, leg, "a", required[0]),
        b=_against_height(found, leg, "b", required[1]),
    )
    if reflection.null_depth_db >= NOTABLE_NULL_DB:
        warnings.append(_null_warning(reflection, leg))
    return reflection


def _point(leg: Leg, found: path.SpecularPoint) -> ReflectionPoint:
    alike = {name: getattr(found, name, None) for name in ReflectionPoint.model_fields}
    converted = {
        "distance_km": found.distance_m / 1000,
        "surface_amsl_m": found.height_m,
        "grazing_deg": math.degrees(found.grazing_rad),
        "zone_start_km": found.zone_start_m / 1000,
        "zone_end_km": found.zone_end_m / 1000,
    }
    return ReflectionPoint.model_validate(alike | converted | leg.lat_lon(found.distance_m))


def _against_height(
    found: Reflections, leg: Leg, end: Literal["a", "b"], required_agl_m: float | None
) -> LevelAgainstHeight | None:
    station, ground_m = leg.stations["ab".index(end)], leg.profile.ends_m["ab".index(end)]
    lowest_agl_m = station.mast.agl_m if required_agl_m is None else required_agl_m
    study = nulls.study_height(
        found, end, lowest_m=ground_m + lowest_agl_m, highest_m=ground_m + station.max_agl_m
    )
    if study is None:
        return None
    return LevelAgainstHeight(
        agl_m=(study.height_m - ground_m).round(3).tolist(),
        gain_db=listed(study.gain_db, 2),
        worst_gain_db=listed(study.worst_gain_db, 2),
        null_spacing_m=study.lobe_spacing_m,
        safe=[
            HeightBand(from_agl_m=lo - ground_m, to_agl_m=hi - ground_m) for lo, hi in study.safe_m
        ],
        best_agl_m=None if study.best_height_m is None else study.best_height_m - ground_m,
        diversity_spacing_m=study.diversity_spacing_m,
        diversity_null_depth_db=study.diversity_null_depth_db,
    )


def _null_warning(reflection: Reflection, leg: Leg) -> ResultWarning:
    strongest, (start, end) = reflection.points[0], leg.stations
    return warn(
        "reflection_null",
        distance_km=strongest.distance_km,
        depth_db=reflection.null_depth_db,
        start_site=start.mast.field,
        start_spacing_m=reflection.a and reflection.a.diversity_spacing_m,
        end_site=end.mast.field,
        end_spacing_m=reflection.b and reflection.b.diversity_spacing_m,
        is_inexact=leg.profile.error.at(strongest.distance_km * 1000)
        > strongest.height_tolerance_m,
    )
