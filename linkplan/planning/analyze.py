"""A link in, an analysis out."""

from collections.abc import Mapping
from typing import Any

from linkplan.documents.analysis import (
    Analysis,
    Budget,
    Caution,
    EndResult,
    Leg,
    TerrainGap,
    TerrainUsed,
)
from linkplan.documents.fields import k_written
from linkplan.documents.installation import RepeaterResult
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning.antennas import check_antenna, gain_dbi
from linkplan.planning.budget import meets_margin, work_out_budget
from linkplan.planning.channel import Channel
from linkplan.planning.clearance import worst_of
from linkplan.planning.hop import Hop
from linkplan.planning.legs import describe_leg
from linkplan.planning.repeaters import describe_repeaters
from linkplan.planning.route import lay_out
from linkplan.planning.summary import summarize
from linkplan.terrain import Terrain
from linkplan.terrain.provenance import merged

# Warnings that can overturn the verdict come before the others.
_GRAVEST = ("side_intrusion", "feet_suspected", "terrain_gap", "own_roof", "ground_mismatch")


def analyze(link: Link | Mapping[str, Any], terrain: Terrain | None = None) -> Analysis:
    """Analyze a link's clearance, losses and budget.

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
    channel = Channel(link, hops, notices)

    legs = []
    for number, effects in enumerate(channel.effects[link.frequency_ghz]):
        with channel.about_leg(number) as leg_notices:
            legs.append(describe_leg(link, hops[number], effects, leg_notices))
    repeaters: list[RepeaterResult] = [*describe_repeaters(link, hops, notices)]
    if channel.segments:
        repeaters.append(channel.segments.describe(link, notices))
    budget = work_out_budget(link, channel)

    analysis = Analysis(
        name=link.name,
        verdict=worst_of(*(leg.verdict for leg in legs)),
        meets_target=_all_of(meets_margin(link, budget.a_to_b), meets_margin(link, budget.b_to_a)),
        summary="",
        length_km=sum(leg.length_km for leg in legs),
        frequency_ghz=link.frequency_ghz,
        k_factor=k_written(hops[0].ray.k_factor),
        terrain_margin_m=link.terrain_margin_m,
        a=_end("a", channel, legs[0], budget),
        b=_end("b", channel, legs[-1], budget),
        legs=legs,
        repeaters=repeaters,
        losses=channel.losses(link.frequency_ghz),
        budget=budget,
        terrain=_terrain_used(hops),
        warnings=_warnings(notices),
    )
    analysis.summary = summarize(analysis)
    return analysis


def _all_of(*tests: bool | None) -> bool | None:
    """One test that fails settles it; otherwise one that is unknown leaves it open."""
    return False if False in tests else all(tests) or None


def _end(name: str, channel: Channel, leg: Leg, budget: Budget) -> EndResult:
    link, is_b = channel.link, name == "b"
    end, hop, ring = link.ends[name], channel.hops[-is_b], channel.rings.get(name)
    received = budget.a_to_b if is_b else budget.b_to_a
    channel.notices += check_antenna(end.antenna, name, link.lowest_frequency_ghz)
    return EndResult(
        name=end.name,
        lat=end.lat,
        lon=end.lon,
        ground_m=hop.section.ends_m[is_b],
        antenna_agl_m=end.antenna_agl_m,
        antenna_amsl_m=hop.section.antennas_m[is_b],
        azimuth_deg=getattr(hop.path, f"{name}_azimuth_deg", None),
        tilt_deg=(hop.ray.reversed() if is_b else hop.ray).tilt_deg,
        gain_dbi=gain_dbi(end.antenna, link.frequency_ghz),
        director_gain_db=channel.director_gains_db(link.frequency_ghz).get(name),
        required_agl_m=getattr(leg.masts, f"{name}_required_agl_m", None),
        rx_level_dbm=received.rx_level_dbm,
        fade_margin_db=received.fade_margin_db,
        director=ring and ring.describe(channel.notices),
    )


def _terrain_used(hops: list[Hop]) -> TerrainUsed:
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


def _warnings(notices: list[Notice]) -> list[Caution]:
    def rank(notice: Notice) -> int:
        return _GRAVEST.index(notice.code) if notice.code in _GRAVEST else len(_GRAVEST)

    return [Caution(**notice._asdict()) for notice in sorted(dict.fromkeys(notices), key=rank)]
