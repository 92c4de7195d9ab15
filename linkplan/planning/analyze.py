"""A link in, an analysis out."""

from collections.abc import Mapping
from typing import Any

from linkplan.cautions import cautions
from linkplan.documents.analysis import Analysis, TerrainGap, TerrainUsed
from linkplan.documents.clearance import worst_of
from linkplan.documents.fields import k_written
from linkplan.documents.installation import RepeaterResult
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning.antennas import check_plates
from linkplan.planning.availability import AvailabilityModel
from linkplan.planning.budget import check_blocked_margin, check_levels, work_out_budget
from linkplan.planning.channel import PathLossModel
from linkplan.planning.dishes import smallest_dishes
from linkplan.planning.ends import describe_end
from linkplan.planning.hop import Leg
from linkplan.planning.legs import describe_leg
from linkplan.planning.repeaters import check_chain, describe_repeaters
from linkplan.planning.route import lay_out
from linkplan.planning.summary import summarize
from linkplan.terrain import Terrain
from linkplan.terrain.provenance import merged

#: The warnings that can overturn the verdict. They come before the others.
GRAVEST = (
    "side_intrusion",
    "feet_suspected",
    "terrain_gap",
    "zero_fill",
    "own_roof",
    "obstacle_below_ground",
    "ground_mismatch",
)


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
    link = Link.model_validate(link)
    notices: list[Notice] = []
    hops = lay_out(link, terrain, notices)
    notices += check_plates(link)
    channel = PathLossModel(link, hops, notices)

    legs = []
    for number, effects in enumerate(channel.effects[link.frequency_ghz]):
        with channel.about_leg(number) as leg_notices:
            legs.append(describe_leg(link, hops[number], effects, leg_notices))
    chain = channel.chain(link.frequency_ghz)
    notices += check_chain(chain)
    repeaters: list[RepeaterResult] = [*describe_repeaters(link, hops, chain, notices)]
    if channel.segments:
        repeaters.append(channel.segments.describe(link, notices))
    verdict, budget = worst_of(*(leg.verdict for leg in legs)), work_out_budget(channel)
    notices += check_levels(link, budget)
    if verdict == "obstructed":
        notices += check_blocked_margin(link, budget)
    weather = AvailabilityModel(channel, in_sight=all(leg.clearance.line_of_sight for leg in legs))

    analysis = Analysis(
        name=link.name,
        verdict=verdict,
        meets_target=weather.meets_target(budget),
        summary="",
        length_km=sum(leg.length_km for leg in legs),
        frequency_ghz=link.frequency_ghz,
        k_factor=k_written(hops[0].ray.k_factor),
        terrain_margin_m=link.terrain_margin_m,
        a=describe_end("a", channel, legs[0], budget),
        b=describe_end("b", channel, legs[-1], budget),
        legs=legs,
        repeaters=repeaters,
        losses=channel.losses(link.frequency_ghz),
        budget=budget,
        availability=weather.availability(budget),
        smallest_dishes=smallest_dishes(channel, weather, notices),
        terrain=_terrain_used(hops),
        warnings=cautions(sorted(dict.fromkeys(notices), key=lambda n: gravity(n.code))),
    )
    analysis.summary = summarize(analysis)
    return analysis


def _terrain_used(hops: list[Leg]) -> TerrainUsed:
    gaps, start_m = [], 0.0
    for hop in hops:
        gaps += [
            TerrainGap(
                start_km=(start_m + first) / 1000, end_km=(start_m + last) / 1000, bridged=bridged
            )
            for first, last, bridged in hop.section.gaps
        ]
        start_m += hop.ray.length_m
    return TerrainUsed(
        sources=merged(source for hop in hops for source in hop.section.sources),
        resolution_m=max(filter(None, (hop.section.resolution_m for hop in hops)), default=None),
        gaps=gaps,
    )


def gravity(code: str) -> int:
    """Return a warning's place in a list, the gravest first."""
    return GRAVEST.index(code) if code in GRAVEST else len(GRAVEST)
