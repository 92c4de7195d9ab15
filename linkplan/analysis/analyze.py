"""The analysis of one link, step by step."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any

from linkplan.analysis.availability.climate import NOTABLE_GAS_DB
from linkplan.analysis.availability.model import AvailabilityModel, smallest_dishes
from linkplan.analysis.budget.allowances import allowance_warnings
from linkplan.analysis.budget.feeders import check_feeders
from linkplan.analysis.budget.interference import Interference, with_thresholds_raised
from linkplan.analysis.budget.levels import (
    check_blocked_margin,
    check_levels,
    losses_against_k,
    work_out_budget,
)
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.ends import check_heights, describe_end
from linkplan.analysis.hardware.antennas import check_designs
from linkplan.analysis.hardware.sections import build_sheets
from linkplan.analysis.path.effects import describe_leg
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.route import lay_out
from linkplan.analysis.path.sides import SideLosses
from linkplan.analysis.path.sight import places_to_survey
from linkplan.analysis.sheets.siting import Siting
from linkplan.analysis.status import status_of
from linkplan.analysis.summary import summary_of
from linkplan.core.errors import InputError
from linkplan.core.warnings import distinct, rank, warn
from linkplan.documents.fields import k_written
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, TerrainGap, TerrainUsed
from linkplan.documents.results.path import PlaceToSurvey, worst_of
from linkplan.terrain.sources.provenance import merged
from linkplan.terrain.terrain import Terrain


def analyze(link: Link | Mapping[str, Any], terrain: Terrain | None = None) -> Analysis:
    """Analyze a link's clearance, losses, budget and availability.

    Parameters
    ----------
    link
        A ``Link``, or a dictionary of its fields.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain. A link with a
        ``profile`` needs none.

    Raises
    ------
    LinkplanError
        If the link or the terrain cannot be used. The message names the field and the remedy.
    """
    if not isinstance(terrain, Terrain | None):
        raise InputError("terrain", "must be a Terrain; get one from linkplan.Terrain.open(path)")
    return analyze_with(Link.model_validate(link), terrain, Interference({}, []))


def analyze_with(link: Link, terrain: Terrain | None, interference: Interference) -> Analysis:
    """Analyze a link with the interference that the study of its project found."""
    return analyze_for_sizing(link, terrain, interference)[0]


def analyze_for_sizing(
    link: Link, terrain: Terrain | None, interference: Interference | None = None
) -> tuple[Analysis, Callable[[], float]]:
    """Return the analysis, and a function that finds how many more dB the link's target needs."""
    interference = interference or Interference({}, [])
    added_db = interference.added_db(link)
    link, warnings = with_thresholds_raised(link, added_db), list(interference.warnings)
    terrain = terrain or (None if link.profile else Terrain.open())
    legs = lay_out(link, terrain, warnings)
    warnings += check_designs(link) + check_feeders(link) + check_heights(link)
    loss_model = PathLossModel(link, legs, terrain, warnings)

    results = []
    for number, effects in enumerate(loss_model.effects[link.frequency_ghz]):
        with loss_model.about_leg(number) as leg_warnings:
            results.append(describe_leg(link, legs[number], effects, leg_warnings))
            loss_model.sides.append(
                SideLosses(legs[number], results[-1], link.frequency_ghz, leg_warnings)
            )
    warnings += loss_model.chain_warnings() + loss_model.pointing_warnings()
    repeaters = [repeater.result(link, legs, warnings) for repeater in loss_model.repeaters]
    verdict, budget = worst_of(*(leg.verdict for leg in results)), work_out_budget(loss_model)
    budget.b_to_a.interference_db, budget.a_to_b.interference_db = map(added_db.get, "ab")
    warnings += check_levels(link, budget) + allowance_warnings(loss_model, budget)
    losses = loss_model.losses(link.frequency_ghz)
    if losses.gas_db >= NOTABLE_GAS_DB and any(
        v.origin == "default" for v in loss_model.air.values()
    ):
        warnings.append(warn("standard_air", gas_db=losses.gas_db))
    if verdict == "obstructed":
        warnings += check_blocked_margin(link, budget)
    availability_model = AvailabilityModel(
        loss_model, in_sight=all(leg.clearance.line_of_sight for leg in results)
    )

    chances = [leg.line_of_sight_chance for leg in legs]
    analysis = Analysis(
        name=link.name,
        verdict=verdict,
        line_of_sight_chance=None if None in chances else math.prod(c or 0.0 for c in chances),
        meets_target=availability_model.meets_target(budget),
        summary="",
        length_km=sum(leg.length_km for leg in results),
        frequency_ghz=link.frequency_ghz,
        k_factor=k_written(legs[0].ray.k_factor),
        terrain_margin_m=link.terrain_margin_m,
        a=describe_end("a", loss_model, results[0], budget),
        b=describe_end("b", loss_model, results[-1], budget),
        legs=results,
        repeaters=repeaters,
        losses=losses,
        side_intrusion_db=loss_model.side_intrusion_db(link.frequency_ghz),
        budget=budget,
        against_k=losses_against_k(loss_model, budget),
        availability=availability_model.availability(budget),
        smallest_dishes=smallest_dishes(loss_model, availability_model, warnings),
        survey_points=_survey_points(legs),
        terrain=_terrain_used(legs),
        warnings=sorted(distinct(warnings), key=lambda warning: rank(warning.code)),
    )
    analysis.build_sheets = build_sheets(Siting(link, legs, analysis), loss_model.hardware)
    analysis.status_scope = "link" if link.has_radios else "path"
    analysis.status, analysis.status_reasons = status_of(link, analysis)
    analysis.summary = summary_of(analysis)
    return analysis, partial(availability_model.needed_gain_db, budget)


def _survey_points(legs: list[Leg]) -> list[PlaceToSurvey]:
    """Return the places on all legs, those of the least sure leg first."""
    starts_m = accumulate((leg.ray.length_m for leg in legs), initial=0.0)
    placed = sorted(zip(legs, starts_m, strict=False), key=lambda x: x[0].line_of_sight_chance or 0)
    return [
        place.model_copy(update={"distance_km": place.distance_km + start_m / 1000})
        for leg, start_m in placed
        for place in places_to_survey(leg)
    ]


def _terrain_used(legs: list[Leg]) -> TerrainUsed:
    gaps, start_m = [], 0.0
    for leg in legs:
        gaps += [
            TerrainGap(
                start_km=(start_m + first) / 1000, end_km=(start_m + last) / 1000, bridged=bridged
            )
            for first, last, bridged in leg.profile.gaps
        ]
        start_m += leg.ray.length_m
    return TerrainUsed(
        sources=merged(source for leg in legs for source in leg.profile.sources),
        resolution_m=max(filter(None, (leg.profile.resolution_m for leg in legs)), default=None),
        gaps=gaps,
    )
