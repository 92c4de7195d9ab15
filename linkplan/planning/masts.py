"""The antenna heights that would clear a hop."""

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Floats, floats
from linkplan.documents.clearance import MastCurve, MastPair, Masts
from linkplan.errors import Notice
from linkplan.planning.hop import Leg
from linkplan.propagation.clearance import Rule, required_heights_m
from linkplan.propagation.heights import HeightTradeoff, MastLimits


def find_masts(hop: Leg, notices: list[Notice]) -> Masts | None:
    """Return the heights that make a hop clear, rounded up; none if a gap hides part of it."""
    if hop.has_open_gap:
        return None
    a, b = (
        MastLimits(
            ground_m, max(station.min_agl_m, min(roof_m, station.max_agl_m)), station.max_agl_m
        )
        for station, ground_m, roof_m in zip(
            hop.stations, hop.section.ends_m, hop.section.own_clutter_m, strict=True
        )
    )
    tradeoff = HeightTradeoff.of(hop.ray, hop.ceiling, _rules_and_sight(hop), a=a, b=b)

    def rounded(heights_m: tuple[ArrayLike, ArrayLike]) -> list[Floats]:
        return [
            rounded_up_m(h, end.min_agl_m, end.max_agl_m)
            for h, end in zip(heights_m, (a, b), strict=True)
        ]

    pair = None
    if best := tradeoff.least_total:
        a_agl_m, b_agl_m = map(float, rounded(best))
        pair = MastPair(a_agl_m=a_agl_m, b_agl_m=b_agl_m)
    a_curve, b_curve = rounded(tradeoff.curve())
    a_required_m, b_required_m = required_agl_m(hop, notices)
    return Masts(
        a_required_agl_m=a_required_m,
        b_required_agl_m=b_required_m,
        least_total=pair,
        curve=MastCurve(a_agl_m=a_curve.tolist(), b_agl_m=b_curve.tolist()),
    )


def required_agl_m(hop: Leg, notices: list[Notice]) -> list[float | None]:
    """Return the lowest antenna at each end, the other staying put; none past the end's limit."""
    section, found = hop.section, []
    if hop.has_open_gap or not hop.ceiling.arcs:
        return [None, None]
    amsl_m = required_heights_m(hop.ray, hop.ceiling.arcs, _rules_and_sight(hop))[:, 0]
    heights_m = np.maximum(amsl_m - section.ends_m, section.own_clutter_m)
    for station, agl_m in zip(hop.stations, heights_m, strict=True):
        allowed = agl_m <= station.max_agl_m
        found.append(
            float(rounded_up_m(agl_m, station.min_agl_m, station.max_agl_m)) if allowed else None
        )
        if not allowed:
            message = (
                f"Raising {station.mast.field} alone would take {agl_m:.1f} m, more than its"
                f" max_agl_m of {station.max_agl_m:g} m."
            )
            notices.append(Notice("mast_limit", message))
    return found


def rounded_up_m(agl_m: ArrayLike, least_m: ArrayLike, most_m: ArrayLike) -> Floats:
    """Return heights in whole millimeters, within their bounds."""
    whole_m = np.ceil(floats(agl_m) * 1000 - 1e-6) / 1000
    return floats(np.minimum(np.maximum(whole_m, least_m), most_m))


def _rules_and_sight(hop: Leg) -> list[Rule]:
    """Return the rules, and line of sight unless one of them asks for it already."""
    k_factor = hop.ray.k_factor
    implied = any(rule.k_factor <= k_factor for rule in hop.rules)
    return hop.rules if implied else [*hop.rules, Rule(k_factor, 0)]
