"""The verdict on one leg, the clearance behind it, and the antenna heights that would clear it."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkplan.analysis.path.ellipsoid import check_ellipsoid
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.sight import sight_warnings, sure_rises_m
from linkplan.core.arrays import Floats, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import k_written
from linkplan.documents.results.path import (
    Clearance,
    ClearanceAtK,
    MastCurve,
    MastPair,
    Masts,
    RuleResult,
    Verdict,
    WorstPoint,
    tallest_agl_m,
)
from linkplan.geo.profile import Peak, Profile, in_km
from linkplan.propagation.clearance import PROFILE_ERROR_M, Rule, required_heights_m, shortfall_m
from linkplan.propagation.heights import HeightTradeoff, MastLimits

_BY_GRADE = np.array(["obstructed", "marginal", "clear"])
_TABLE_K = (2 / 3, 1.0, 4 / 3, math.inf)


def verdict_of(leg: Leg) -> Verdict:
    mapped = _grade(leg, leg.top)
    highest = mapped and _grade(leg, leg.ceiling)
    return cast(Verdict, verdicts(mapped, highest, has_open_gap=leg.has_open_gap).item())


def verdicts(mapped: ArrayLike, highest: ArrayLike, *, has_open_gap: ArrayLike) -> NDArray[np.str_]:
    """Return verdicts: ``unknown`` wherever missing ground could make them worse.

    The ground as mapped and at its highest are each graded 1 for line of sight, 2 for every rule.
    """
    is_unknown = np.greater(mapped, 0) & (np.not_equal(mapped, highest) | np.asarray(has_open_gap))
    return np.where(is_unknown, "unknown", _BY_GRADE[np.asarray(mapped)])


def check_clearance(leg: Leg, warnings: list[ResultWarning]) -> Clearance:
    """Return the clearance at the link's k, by each rule, and over the usual range of k."""
    k_factors = [*{leg.ray.k_factor, *_TABLE_K, *(rule.k_factor for rule in leg.rules)}]
    peaks = zip(k_factors, leg.worst_at_each(k_factors), strict=True)
    worst = {k_factor: peak and _worst(leg, k_factor, peak) for k_factor, peak in peaks}
    rules = [
        RuleResult(
            k_factor=k_written(rule.k_factor),
            fresnel_ratio=rule.fresnel_ratio,
            passes=_passes(leg, rule),
            worst=worst[rule.k_factor],
        )
        for rule in leg.rules
    ]
    ellipsoid = check_ellipsoid(leg, warnings)
    warnings += terrain_warnings(leg)
    return Clearance(
        frequency_ghz=leg.ray.frequency_ghz,
        line_of_sight=_passes(leg, Rule(leg.ray.k_factor, 0)),
        line_of_sight_chance=leg.line_of_sight_chance,
        worst=worst[leg.ray.k_factor],
        rules=rules,
        by_k=[ClearanceAtK(k_factor=k_written(k), worst=worst[k]) for k in _TABLE_K],
        ellipsoid=ellipsoid,
    )


def terrain_warnings(leg: Leg) -> list[ResultWarning]:
    """Warn of gaps, clutter and errors in the terrain that could change the verdict."""
    return [*_gap_warnings(leg), *_site_clutter_warnings(leg), *sight_warnings(leg)]


def _grade(leg: Leg, profile: Profile) -> int:
    if not leg.passes(Rule(leg.ray.k_factor, 0), profile):
        return 0
    return 1 + all(leg.passes(rule, profile) for rule in leg.rules)


def _passes(leg: Leg, rule: Rule) -> bool | None:
    if not leg.passes(rule):
        return False
    sure = not leg.has_open_gap and leg.passes(rule, leg.ceiling)
    return sure or None


def _worst(leg: Leg, k_factor: float, peak: Peak) -> WorstPoint:
    ray = leg.ray.at_k(k_factor)
    return WorstPoint(
        distance_km=peak.distance_m / 1000,
        **leg.lat_lon(peak.distance_m),
        top_amsl_m=peak.height_m,
        clearance_m=float(ray.clearance_m(peak.distance_m, peak.height_m)),
        fresnel_radius_m=float(ray.radius_m(peak.distance_m)),
        fresnel_ratio=peak.value,
    )


def _gap_warnings(leg: Leg) -> list[ResultWarning]:
    warnings = []
    if spans := [(gap.start_m, gap.end_m) for gap in leg.profile.gaps if not gap.bridged]:
        warnings.append(warn("terrain_gap", gaps_km=in_km(spans)))
    if spans := [(gap.start_m, gap.end_m) for gap in leg.profile.gaps if gap.bridged]:
        warnings.append(warn("void_bridged", gaps_km=in_km(spans)))
    return warnings


def _site_clutter_warnings(leg: Leg) -> list[ResultWarning]:
    profile, warnings = leg.profile, []
    for mast, clutter_m in zip(profile.masts, profile.site_clutter_m, strict=True):
        if clutter_m > mast.agl_m:
            warnings.append(
                warn("antenna_in_clutter", site=mast.field, agl_m=mast.agl_m, clutter_m=clutter_m)
            )
    sight = Rule(leg.ray.k_factor, 0)
    if (
        profile.clutter is not profile.all_clutter
        and leg.passes(sight, profile.top)
        and not leg.passes(sight, profile.ground + profile.all_clutter)
    ):
        warnings.append(warn("own_roof"))
    return warnings


def height_tradeoff(leg: Leg) -> HeightTradeoff:
    """Return the pairs of heights that pass every rule. There must be no open gap."""
    a, b = (
        MastLimits(
            ground_m, max(station.min_agl_m, min(roof_m, station.max_agl_m)), station.max_agl_m
        )
        for station, ground_m, roof_m in zip(
            leg.stations, leg.profile.ends_m, leg.profile.own_clutter_m, strict=True
        )
    )
    return HeightTradeoff.of(leg.ray, leg.ceiling, _rules_and_sight(leg), a=a, b=b)


def find_masts(leg: Leg, warnings: list[ResultWarning]) -> Masts | None:
    """Return the heights that make a leg clear, rounded up; none if a gap hides part of it."""
    if leg.has_open_gap:
        return None
    tradeoff = height_tradeoff(leg)
    a, b = tradeoff.a, tradeoff.b

    def rounded(heights_m: tuple[ArrayLike, ArrayLike]) -> list[Floats]:
        return [
            rounded_up_m(h, end.min_agl_m, end.max_agl_m)
            for h, end in zip(heights_m, (a, b), strict=True)
        ]

    def least_pair(within: HeightTradeoff) -> MastPair | None:
        if not (best := within.least_total):
            return None
        a_agl_m, b_agl_m = map(float, rounded(best))
        return MastPair(a_agl_m=a_agl_m, b_agl_m=b_agl_m)

    a_most_m, b_most_m = (tallest_agl_m(each.mast.agl_m, each.max_agl_m) for each in leg.stations)
    a_curve, b_curve = rounded(tradeoff.curve())
    a_required_m, b_required_m = required_agl_m(leg, warnings)
    masts = Masts(
        a_required_agl_m=a_required_m,
        b_required_agl_m=b_required_m,
        least_total=least_pair(tradeoff),
        tallest=MastPair(a_agl_m=a_most_m, b_agl_m=b_most_m),
        curve=MastCurve(a_agl_m=a_curve.tolist(), b_agl_m=b_curve.tolist()),
        **({} if leg.profile.is_given else _sure_masts(leg, [a_required_m, b_required_m])),
    )
    usual = replace(tradeoff, a=a._replace(max_agl_m=a_most_m), b=b._replace(max_agl_m=b_most_m))
    masts.suggested = masts.within_tallest(masts.least_total)
    if not masts.suggested and a.min_agl_m <= a_most_m and b.min_agl_m <= b_most_m:
        masts.suggested = masts.within_tallest(least_pair(usual))
    return masts


def _sure_masts(leg: Leg, required_m: list[float | None]) -> dict[str, Any]:
    """Return the heights that pass every rule and make the line of sight sure."""

    def short_m(rule: Rule) -> float:
        if not (arcs := leg.ceiling.arcs):
            return 0.0
        most_m = arcs.highest(lambda _, x, h: shortfall_m(leg.ray, rule, distance_m=x, ground_m=h))
        return float(most_m[0]) + PROFILE_ERROR_M

    failing = [rule for rule in _rules_and_sight(leg) if not leg.passes(rule, leg.ceiling)]
    now_m, most_m = np.array([(each.mast.agl_m, each.max_agl_m) for each in leg.stations]).T
    least_m = np.append(np.array(required_m, float) - now_m, max(map(short_m, failing), default=0))
    rises_m = sure_rises_m(leg, least_m)
    alone_m, pair_m = (rounded_up_m(now_m + m, 0, math.inf) for m in (rises_m[:2], rises_m[2]))
    a_m, b_m = (float(m) if ok else None for m, ok in zip(alone_m, alone_m <= most_m, strict=True))
    pair = MastPair(a_agl_m=pair_m[0], b_agl_m=pair_m[1]) if (pair_m <= most_m).all() else None
    return {"a_sure_agl_m": a_m, "b_sure_agl_m": b_m, "sure_pair": pair}


def required_agl_m(leg: Leg, warnings: list[ResultWarning]) -> list[float | None]:
    """Return the lowest antenna at each end, with the other unchanged; none past its limit."""
    profile, found = leg.profile, []
    if leg.has_open_gap or not leg.ceiling.arcs:
        return [None, None]
    amsl_m = required_heights_m(leg.ray, leg.ceiling.arcs, _rules_and_sight(leg))[:, 0]
    heights_m = np.maximum(amsl_m - profile.ends_m, profile.own_clutter_m)
    for station, agl_m in zip(leg.stations, heights_m, strict=True):
        allowed = agl_m <= station.max_agl_m
        found.append(
            float(rounded_up_m(agl_m, station.min_agl_m, station.max_agl_m)) if allowed else None
        )
        if not allowed:
            warnings.append(
                warn(
                    "mast_limit", site=station.mast.field, agl_m=agl_m, max_agl_m=station.max_agl_m
                )
            )
    return found


def rounded_up_m(agl_m: ArrayLike, least_m: ArrayLike, most_m: ArrayLike) -> Floats:
    """Return heights in whole millimeters, within their bounds."""
    whole_m = np.ceil(floats(agl_m) * 1000 - 1e-6) / 1000
    return floats(np.minimum(np.maximum(whole_m, least_m), most_m))


def _rules_and_sight(leg: Leg) -> list[Rule]:
    """Return the rules, and line of sight unless one of them asks for it already."""
    k_factor = leg.ray.k_factor
    implied = any(rule.k_factor <= k_factor for rule in leg.rules)
    return leg.rules if implied else [*leg.rules, Rule(k_factor, 0)]
