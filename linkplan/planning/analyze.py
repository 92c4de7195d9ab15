"""A link in, an analysis out."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from linkplan.documents.analysis import (
    Analysis,
    Budget,
    Caution,
    Direction,
    EndResult,
    Leg,
    LegProfile,
    Losses,
    TerrainGap,
    TerrainUsed,
)
from linkplan.documents.fields import k_written
from linkplan.documents.link import Link
from linkplan.errors import InputError, Notice
from linkplan.planning import budget
from linkplan.planning.clearance import check_clearance, judge
from linkplan.planning.diffraction import find_diffraction
from linkplan.planning.hop import Hop
from linkplan.planning.masts import required_agl_m
from linkplan.planning.route import lay_out
from linkplan.planning.summary import summarize
from linkplan.terrain import Terrain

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
    hop = lay_out(link, terrain, notices)
    leg = _leg(link, hop, notices)

    @cache
    def losses_at(frequency_ghz: float) -> Losses:
        ray = replace(hop.ray, frequency_ghz=frequency_ghz)
        same = frequency_ghz == link.frequency_ghz
        diffraction = leg.diffraction if same else find_diffraction(link, hop, ray, notices)
        return budget.path_losses(link, ray, diffraction.loss_db)

    a_ghz, b_ghz = link.tx_frequency_ghz(link.a), link.tx_frequency_ghz(link.b)
    ways = Budget(
        a_to_b=budget.one_way(link.a, link.b, a_ghz, losses_at(a_ghz)),
        b_to_a=budget.one_way(link.b, link.a, b_ghz, losses_at(b_ghz)),
    )
    notices += budget.check_antennas(link, (hop.ray.length_m, hop.ray.length_m))
    analysis = Analysis(
        name=link.name,
        verdict=leg.verdict,
        meets_target=budget.meets_target(link, ways),
        summary="",
        length_km=leg.length_km,
        frequency_ghz=link.frequency_ghz,
        k_factor=k_written(hop.ray.k_factor),
        terrain_margin_m=link.terrain_margin_m,
        a=_end(link, "a", hop, ways.b_to_a, notices),
        b=_end(link, "b", hop, ways.a_to_b, notices),
        legs=[leg],
        losses=losses_at(link.frequency_ghz),
        budget=ways,
        terrain=_terrain_used(hop),
        warnings=_warnings(notices),
    )
    analysis.summary = summarize(analysis)
    return analysis


def _leg(link: Link, hop: Hop, notices: list[Notice]) -> Leg:
    ray = replace(hop.ray, frequency_ghz=link.frequency_ghz)
    return Leg(
        length_km=ray.length_m / 1000,
        verdict=judge(hop),
        start_amsl_m=ray.a_height_m,
        end_amsl_m=ray.b_height_m,
        sea_fraction=hop.sea_fraction,
        clearance=check_clearance(hop, notices),
        diffraction=find_diffraction(link, hop, ray, notices),
        profile=_profile(hop),
    )


def _profile(hop: Hop) -> LegProfile:
    section = hop.section
    if hop.given_m is not None and not section.solids:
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
        elevation_m=[None if np.isnan(h) else h for h in ground_m.round(3).tolist()],
        clutter_m=clutter_m.round(3).tolist() if clutter_m.any() else None,
        spacing_m=section.length_m / (x.size - 1),
    )


def _end(link: Link, name: str, hop: Hop, received: Direction, notices: list[Notice]) -> EndResult:
    end, side = link.ends[name], "ab".index(name)
    path = hop.path
    return EndResult(
        name=end.name,
        lat=end.lat,
        lon=end.lon,
        ground_m=hop.section.ends_m[side],
        antenna_agl_m=end.antenna_agl_m,
        antenna_amsl_m=hop.section.antennas_m[side],
        azimuth_deg=(path.a_azimuth_deg, path.b_azimuth_deg)[side] if path else None,
        tilt_deg=(hop.ray.reversed() if side else hop.ray).tilt_deg,
        gain_dbi=budget.gain_dbi(end.antenna, link.frequency_ghz),
        required_agl_m=required_agl_m(hop, name, end, notices),
        rx_level_dbm=received.rx_level_dbm,
        fade_margin_db=received.fade_margin_db,
    )


def _terrain_used(hop: Hop) -> TerrainUsed:
    sources = hop.section.sources
    cells_m = [s.resolution_m for s in sources if s.kind == "elevation" and s.resolution_m]
    return TerrainUsed(
        sources=sources,
        resolution_m=max(cells_m, default=None),
        gaps=[
            TerrainGap(start_km=gap.start_m / 1000, end_km=gap.end_m / 1000, bridged=gap.bridged)
            for gap in hop.section.gaps
        ],
    )


def _warnings(notices: list[Notice]) -> list[Caution]:
    distinct = sorted(dict.fromkeys(notices), key=lambda n: (*_GRAVEST, n.code).index(n.code))
    return [Caution(code=code, message=message) for code, message in distinct]
