"""The antenna heights that would clear a hop."""

import math

from linkplan.documents.link import End
from linkplan.errors import Notice
from linkplan.planning.hop import Hop
from linkplan.propagation.clearance import Rule, required_b_height_m


def required_agl_m(hop: Hop, name: str, end: End, notices: list[Notice]) -> float | None:
    """Return the lowest antenna at end ``a`` or ``b`` that makes the hop clear, rounded up.

    There is no answer if a gap hides part of the ground, or if it is over the end's limit.
    """
    if hop.has_open_gap:
        return None
    side = "ab".index(name)
    ray, top = (hop.ray, hop.ceiling) if side else (hop.ray.reversed(), hop.ceiling.reversed())
    height_m = required_b_height_m(ray, top, _rules_and_sight(hop)) - hop.section.ends_m[side]
    agl_m = max(_rounded_up(max(height_m, hop.section.own_clutter_m[side])), end.min_agl_m)
    if end.max_agl_m is None or agl_m <= end.max_agl_m:
        return agl_m
    message = (
        f"Raising {name} alone would take {agl_m:.1f} m, more than its max_agl_m of"
        f" {end.max_agl_m:g} m."
    )
    notices.append(Notice("mast_limit", message))
    return None


def _rules_and_sight(hop: Hop) -> list[Rule]:
    return [*hop.rules, Rule(hop.ray.k_factor, 0)]


def _rounded_up(height_m: float) -> float:
    return math.ceil(height_m * 100) / 100
