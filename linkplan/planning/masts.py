"""The antenna heights that would clear a hop."""

import math

from linkplan.documents.clearance import MastCurve, MastPair, Masts
from linkplan.errors import Notice
from linkplan.planning.hop import Hop
from linkplan.propagation.clearance import Rule, required_b_height_m
from linkplan.propagation.heights import HeightTradeoff, MastLimits


def find_masts(hop: Hop, notices: list[Notice]) -> Masts | None:
    """Return the heights that make a hop clear, rounded up; none if a gap hides part of it."""
    if hop.has_open_gap:
        return None
    rules = [*hop.rules, Rule(hop.ray.k_factor, 0)]
    a, b = (
        MastLimits(
            ground_m, max(station.min_agl_m, min(roof_m, station.max_agl_m)), station.max_agl_m
        )
        for station, ground_m, roof_m in zip(
            hop.stations, hop.section.ends_m, hop.section.own_clutter_m, strict=True
        )
    )
    tradeoff = HeightTradeoff.of(hop.ray, hop.ceiling, rules, a=a, b=b)
    pair = None
    if best := tradeoff.least_total():
        a_agl_m, b_agl_m = (_rounded_up(*at) for at in zip(best, (a, b), strict=True))
        pair = MastPair(a_agl_m=a_agl_m, b_agl_m=b_agl_m)
    a_curve, b_curve = (
        [_rounded_up(agl_m, limits) for agl_m in heights_m.tolist()]
        for heights_m, limits in zip(tradeoff.curve(), (a, b), strict=True)
    )
    return Masts(
        a_required_agl_m=_alone(hop, 0, rules, notices),
        b_required_agl_m=_alone(hop, 1, rules, notices),
        least_total=pair,
        curve=MastCurve(a_agl_m=a_curve, b_agl_m=b_curve),
    )


def _alone(hop: Hop, side: int, rules: list[Rule], notices: list[Notice]) -> float | None:
    """Return the lowest antenna at one end, the other staying put; none past the end's limit."""
    station, ground_m = hop.stations[side], hop.section.ends_m[side]
    ray, top = (hop.ray, hop.ceiling) if side else (hop.ray.reversed(), hop.ceiling.reversed())
    agl_m = max(required_b_height_m(ray, top, rules) - ground_m, hop.section.own_clutter_m[side])
    if agl_m <= station.max_agl_m:
        return _rounded_up(agl_m, MastLimits(ground_m, station.min_agl_m, station.max_agl_m))
    message = (
        f"Raising {station.mast.field} alone would take {agl_m:.1f} m, more than its max_agl_m of"
        f" {station.max_agl_m:g} m."
    )
    notices.append(Notice("mast_limit", message))
    return None


def _rounded_up(agl_m: float, limits: MastLimits) -> float:
    return min(max(math.ceil(round(agl_m * 100, 6)) / 100, limits.min_agl_m), limits.max_agl_m)
