"""The sentences that a planner reads first: what was found, and what would fix it."""

import math

from linkplan.documents.analysis import Analysis, Leg
from linkplan.documents.clearance import WorstPoint
from linkplan.documents.fields import k_text
from linkplan.profile import span_km


def summarize(analysis: Analysis) -> str:
    """Return the finding on the path and on the budget, then any remedy."""
    finding = "; ".join(filter(None, [_finding(analysis), _side(analysis), _margin(analysis)]))
    return " ".join(filter(None, [f"{analysis.verdict.capitalize()}: {finding}.", _fix(analysis)]))


def _finding(analysis: Analysis) -> str:
    leg = analysis.legs[0]
    worst = leg.clearance.worst
    if analysis.verdict == "unknown" or worst is None:
        gaps = [g for g in analysis.terrain.gaps if not g.bridged] or analysis.terrain.gaps
        if not gaps:
            return "ground below sea level may lie under water, whose surface would be in the way"
        spans = span_km([(gap.start_km * 1000, gap.end_km * 1000) for gap in gaps])
        return f"missing terrain at {spans} could hide an obstruction"
    if analysis.verdict == "obstructed":
        loss_db = analysis.losses.diffraction_db
        cost = "" if loss_db is None else f", which costs {loss_db:.0f} dB"
        return f"the ray passes {-worst.clearance_m:.1f} m too low {_where(worst)}{cost}"
    if analysis.verdict == "marginal":
        return _broken_rule(leg)
    return (
        f"every rule passes, and the tightest point, {_where(worst)}, has"
        f" {worst.clearance_m:.1f} m of room ({worst.fresnel_ratio:.2f} F1)"
    )


def _broken_rule(leg: Leg) -> str:
    rule = next(rule for rule in leg.clearance.rules if rule.passes is False)
    assert rule.worst  # only known ground breaks a rule
    found = min(rule.worst.fresnel_ratio, rule.fresnel_ratio - 0.01)  # never round up to a pass
    return (
        f"there is line of sight, but only {found:.2f} F1 of clearance {_where(rule.worst)},"
        f" where the rule for k = {k_text(rule.k_factor)} asks for {rule.fresnel_ratio:g} F1"
    )


def _side(analysis: Analysis) -> str:
    intrudes = any(warning.code == "side_intrusion" for warning in analysis.warnings)
    return "but something beside the path intrudes on the Fresnel zone" if intrudes else ""


def _margin(analysis: Analysis) -> str:
    margins_db = [
        m for m in (analysis.a.fade_margin_db, analysis.b.fade_margin_db) if m is not None
    ]
    if not margins_db:
        return ""
    if (margin_db := min(margins_db)) <= 0:
        return f"the signal is {-margin_db:.1f} dB too weak"
    short = ", short of the target" if analysis.meets_target is False else ""
    return f"the fade margin is {margin_db:.1f} dB{short}"


def _fix(analysis: Analysis) -> str:
    if analysis.verdict == "clear":
        return "Larger antennas or more power would help." if analysis.meets_target is False else ""
    if analysis.verdict == "unknown":
        if not analysis.terrain.gaps:
            return "Set sea_floor to true or false on the source."
        return "Add a source that covers it, such as --dem copernicus."
    if any(not gap.bridged for gap in analysis.terrain.gaps):
        return "The masts that would clear it are unknown, because the terrain has a gap."
    ends = {"a": analysis.a, "b": analysis.b}
    options = sorted((e.required_agl_m, n) for n, e in ends.items() if e.required_agl_m is not None)
    if not options:
        return "Neither antenna can be raised enough within its max_agl_m."
    raises = [f"{name} to {math.ceil(agl_m * 10) / 10:.1f} m" for agl_m, name in options]
    return f"To clear it, raise the antenna at {', or at '.join(raises)}."


def _where(point: WorstPoint) -> str:
    return f"at {point.distance_km:.2f} km"
