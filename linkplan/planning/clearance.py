"""The verdict on one hop, and the clearance behind it."""

import math

import numpy as np

from linkplan.arrays import Floats, PerPath, floats
from linkplan.documents.clearance import Clearance, ClearanceAtK, RuleResult, Verdict, WorstPoint
from linkplan.documents.fields import k_written
from linkplan.errors import Notice
from linkplan.planning.ellipsoid import check_ellipsoid
from linkplan.planning.hop import Leg
from linkplan.profile import Profile, span_km
from linkplan.propagation.clearance import Rule

_TABLE_K = (2 / 3, 1.0, 4 / 3, math.inf)

# The ground near a site errs with the site's own, so the error that matters grows over this far.
_SHARED_ERROR_M = 500.0


def judge(hop: Leg) -> Verdict:
    """Return the verdict: ``unknown`` wherever missing ground could make it worse."""
    verdict = _verdict_over(hop, hop.top)
    if verdict == "obstructed" or not (hop.has_open_gap or hop.ceiling is not hop.top):
        return verdict
    return "unknown" if hop.has_open_gap or _verdict_over(hop, hop.ceiling) != verdict else verdict


def check_clearance(hop: Leg, notices: list[Notice]) -> Clearance:
    """Return the clearance at the link's k, by each rule, and over the usual range of k."""
    rules = [
        RuleResult(
            k_factor=k_written(rule.k_factor),
            fresnel_ratio=rule.fresnel_ratio,
            passes=_keeps(hop, rule),
            worst=_worst(hop, rule.k_factor),
        )
        for rule in hop.rules
    ]
    ellipsoid = check_ellipsoid(hop, notices)
    notices += doubts_of(hop)
    return Clearance(
        frequency_ghz=hop.ray.frequency_ghz,
        line_of_sight=_keeps(hop, Rule(hop.ray.k_factor, 0)),
        worst=_worst(hop, hop.ray.k_factor),
        rules=rules,
        by_k=[ClearanceAtK(k_factor=k_written(k), worst=_worst(hop, k)) for k in _TABLE_K],
        ellipsoid=ellipsoid,
    )


def doubts_of(hop: Leg) -> list[Notice]:
    """Return the reasons to doubt the verdict."""
    return [*_of_gaps(hop), *_of_site_clutter(hop), *_of_terrain_error(hop)]


def error_ramp_m(length_m: PerPath) -> Floats:
    """Return how far from each site the terrain's error goes on growing."""
    return floats(np.minimum(_SHARED_ERROR_M, length_m / 3))


def error_share(distance_m: Floats, length_m: PerPath) -> Floats:
    """Return how much of the terrain's error counts at each distance."""
    nearer_m = np.minimum(distance_m, length_m - distance_m)
    return np.minimum(nearer_m, error_ramp_m(length_m)) / _SHARED_ERROR_M


def _verdict_over(hop: Leg, profile: Profile) -> Verdict:
    if not hop.passes(Rule(hop.ray.k_factor, 0), profile):
        return "obstructed"
    return "clear" if all(hop.passes(rule, profile) for rule in hop.rules) else "marginal"


def _keeps(hop: Leg, rule: Rule) -> bool | None:
    if not hop.passes(rule):
        return False
    sure = not hop.has_open_gap and hop.passes(rule, hop.ceiling)
    return sure or None


def _worst(hop: Leg, k_factor: float) -> WorstPoint | None:
    ray = hop.ray.at_k(k_factor)
    if (peak := hop.worst(k_factor)) is None:
        return None
    return WorstPoint(
        distance_km=peak.distance_m / 1000,
        **hop.lat_lon(peak.distance_m),
        top_amsl_m=peak.height_m,
        clearance_m=float(ray.clearance_m(peak.distance_m, peak.height_m)),
        fresnel_radius_m=float(ray.radius_m(peak.distance_m)),
        fresnel_ratio=peak.value,
    )


def _of_gaps(hop: Leg) -> list[Notice]:
    notices = []
    if spans := [(gap.start_m, gap.end_m) for gap in hop.section.gaps if not gap.bridged]:
        message = (
            f"The terrain has no heights at {span_km(spans)}, which could hide an obstruction."
            " Add a source that covers the gap, such as --dem copernicus."
        )
        notices.append(Notice("terrain_gap", message))
    if spans := [(gap.start_m, gap.end_m) for gap in hop.section.gaps if gap.bridged]:
        message = f"Voids in the terrain at {span_km(spans)} were bridged from their edges."
        notices.append(Notice("void_bridged", message))
    return notices


def _of_site_clutter(hop: Leg) -> list[Notice]:
    section, notices = hop.section, []
    for mast, clutter_m in zip(section.masts, section.site_clutter_m, strict=True):
        if clutter_m > mast.agl_m:
            message = (
                f"The antenna at {mast.field} is {mast.agl_m:g} m high, among trees or in"
                f" a building {clutter_m:.0f} m high. Its height counts from the ground, not the"
                " roof."
            )
            notices.append(Notice("antenna_in_clutter", message))
    sight = Rule(hop.ray.k_factor, 0)
    if (
        section.clutter is not section.all_clutter
        and hop.passes(sight, section.top)
        and not hop.passes(sight, section.ground + section.all_clutter)
    ):
        message = (
            "The ray dips into the roof or the trees under an antenna, which are not counted."
            " Mount that antenna at the edge that faces the other end, or higher."
        )
        notices.append(Notice("own_roof", message))
    return notices


def _of_terrain_error(hop: Leg) -> list[Notice]:
    """Warn if the verdict would change with the ground as far off as it may well be."""
    error_m, length_m = float(hop.section.error.heights_m.max()), hop.ray.length_m
    if not error_m or hop.has_open_gap:
        return []
    ramp_m = error_ramp_m(length_m)
    corners_m = np.array([0, ramp_m, length_m - ramp_m, length_m])
    taper = Profile.through(corners_m, error_share(corners_m, length_m))
    verdict = _verdict_over(hop, hop.top)
    sign = -1 if verdict == "obstructed" else 1
    error = hop.section.error.combine(taper, lambda full_m, share: sign * full_m * share)
    if (other := _verdict_over(hop, hop.top + error)) == verdict:
        return []
    message = (
        f"The terrain may be off by {error_m:g} m, which is enough to make this hop {other}."
        " Survey the worst point before building."
    )
    return [Notice("within_terrain_error", message)]
