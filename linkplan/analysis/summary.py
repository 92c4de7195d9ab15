"""The sentences that a planner reads first: what was found, and what would fix it."""

from linkplan.core.warnings import legs_label
from linkplan.core.wording import WITH_FIELDS, Wording, failing_ratio, k_text, percent_text, spoken
from linkplan.documents.results.analysis import Analysis, LegResult, worse_margin_db
from linkplan.documents.results.path import MastPair, Masts
from linkplan.propagation.sight import SURE_CHANCE, sure_chance

_WORTH_TWO_MASTS = 0.8  # raising both is offered if the taller is at most this much of one alone
_NO_CLUTTER = "survey_without_clutter"
_SEARCH = (
    "find a site for a passive repeater[ with `linkplan repeaters`]"
    "[, or compare all remedies with `linkplan fixes`]"
)


def summary_of(analysis: Analysis, wording: Wording = WITH_FIELDS) -> str:
    """Return the status, then its explanation."""
    return f"{str(analysis.status).capitalize()}: {explanation_of(analysis, wording)}"


def explanation_of(analysis: Analysis, wording: Wording) -> str:
    """Return what decides the status, then the rest of the finding, then any remedy."""
    leg = worst_leg(analysis)
    clauses = filter(None, [_path(analysis, leg, wording), _hardware(analysis)])
    path, budget = f"The path is {analysis.verdict}: {'; '.join(clauses)}.", _budget(analysis)
    reason = next(iter(analysis.status_reasons or []), None)
    if reason is None or reason.code == "path_not_clear":
        sentences = [path, budget]
    elif reason.code == "signal_too_weak":
        sentences = [budget, path]
    else:
        # No view repeats a warning that is given here, so it keeps its remedy.
        has_remedy = reason in analysis.warnings or reason.code == "margin_not_assured"
        text = reason.sentence(wording, with_remedy=has_remedy)
        finding = legs_label([reason.leg]) + text
        gives_margin = reason.code in ("target_missed", "margin_not_assured")
        sentences = [finding, path, "" if gives_margin else budget]
    if analysis.status == "pass" and any(w.code == _NO_CLUTTER for w in analysis.warnings):
        sentences.append(
            "That holds only if nothing stands where the survey gives no trees or roofs."
        )
    if analysis.status == "pass" and analysis.status_scope == "path":
        sentences.append("Only the path was checked, as the link has no radios.")
    remedies = _remedy(analysis, leg, wording), _to_be_sure(analysis, wording)
    return " ".join(filter(None, [*sentences, *remedies]))


def worst_leg(analysis: Analysis) -> LegResult:
    """Return the leg that sets the verdict, and of several the one with the least clearance."""
    return min(
        (leg for leg in analysis.legs if leg.verdict == analysis.verdict),
        key=lambda leg: leg.clearance.worst.fresnel_ratio if leg.clearance.worst else 0,
    )


def _path(analysis: Analysis, leg: LegResult, wording: Wording) -> str:
    def where(distance_km: float) -> str:
        number = next(n for n, each in enumerate(analysis.legs, start=1) if each is leg)
        on_leg = f" on leg {number}" if analysis.legs[1:] else ""
        if before_km := sum(each.length_km for each in analysis.legs[: number - 1]):
            on_leg += f" ({wording.lengths.km(before_km + distance_km, 2)} along the whole path)"
        return f"at {wording.lengths.km(distance_km, 2)}{on_leg}"

    worst, meters = leg.clearance.worst, wording.lengths.m
    if leg.verdict == "unknown" or worst is None:
        gaps = [g for g in analysis.terrain.gaps if not g.bridged] or analysis.terrain.gaps
        if not gaps and any(warning.code == "zero_fill" for warning in analysis.warnings):
            return "heights of zero may be filling for missing terrain, which could be in the way"
        if not gaps:
            return "ground below sea level may lie under water, whose surface would be in the way"
        return wording.say(
            "missing terrain at {gaps_km:spans} could hide an obstruction",
            gaps_km=[(gap.start_km, gap.end_km) for gap in gaps],
        )
    if leg.verdict == "obstructed":
        loss_db = leg.diffraction.loss_db
        cost = "" if loss_db is None else f", and diffraction costs {loss_db:.0f} dB"
        return (
            f"the ray passes {meters(-worst.clearance_m)} too low {where(worst.distance_km)}{cost}"
        )
    if leg.verdict == "clear":
        return (
            f"every rule passes, and the tightest point, {where(worst.distance_km)}, has"
            f" {meters(worst.clearance_m)} of clearance ({worst.fresnel_ratio:.2f} F1)"
        )
    rule = next(rule for rule in leg.clearance.rules if rule.passes is False)
    assert rule.worst  # only known ground breaks a rule
    found = failing_ratio(rule.worst.fresnel_ratio, rule.fresnel_ratio)
    return (
        f"it has line of sight, but only {found:.2f} F1 of clearance"
        f" {where(rule.worst.distance_km)}, where the rule for k = {k_text(rule.k_factor)} asks for"
        f" {rule.fresnel_ratio:g} F1"
    )


def _hardware(analysis: Analysis) -> str:
    """Say what the repeaters that stand on legs gain."""
    on_legs = [each for each in analysis.repeaters if not each.splits_path]
    if not (kinds := [each.kind for each in on_legs]):
        return ""
    gain_db = sum(each.added_gain_db for each in on_legs)
    verb = "wins back" if gain_db >= 0 else "may cost a further"
    return f"the {spoken(kinds[0]).lower()} {verb} {abs(gain_db):.1f} dB"


def _budget(analysis: Analysis) -> str:
    if (margin_db := worse_margin_db(analysis)) is None:
        return ""
    if margin_db <= 0:
        return f"The signal is {-margin_db:.1f} dB too weak."
    sentence = f"The fade margin is {margin_db:.1f} dB"
    if (found := analysis.availability) and found.annual_percent > 0:
        sentence += f" and the availability {percent_text(found.annual_percent, found.bound)}"
    if found and (mode := found.in_target_mode) and mode.annual_percent > 0:
        percent = percent_text(mode.annual_percent, mode.bound)
        sentence += (
            f"; at {mode.throughput_mbps:g} Mbit/s, {mode.fade_margin_db:.1f} dB and {percent}"
        )
    return f"{sentence}."


def _remedy(analysis: Analysis, leg: LegResult, wording: Wording) -> str:
    say = wording.say
    if leg.verdict == "clear" or (_hardware(analysis) and analysis.meets_target):
        if analysis.meets_target:
            return ""
        if analysis.status == "fail" and (taken_db := _too_much_interference_db(analysis)):
            return (
                f"Interference takes up to {taken_db:.1f} dB, so first change a channel or a"
                " polarization."
            )
        if dishes := analysis.smallest_dishes:
            return say(
                "Dishes of {a_diameter_m:g} at {a_site} and {b_diameter_m:g} at {b_site}"
                " would meet the target.",
                a_site="a",
                b_site="b",
                **dict(dishes),
            )
        return (
            "It needs more gain or power, or a shorter path."
            if analysis.meets_target is False
            else ""
        )
    if leg.verdict == "unknown":
        if not analysis.terrain.gaps:
            return say("Check what is there[, and set `sea_floor` to true or false on the source].")
        return say("Add a source that covers it[, such as `--dem copernicus`].")
    if leg.masts is None:
        return "The masts that would clear it are unknown, because the terrain has a gap."
    also = "".join(
        f"; leg {number} is {other.verdict}"
        for number, other in enumerate(analysis.legs, start=1)
        if other is not leg and other.verdict != "clear"
    )
    may_repeat = leg.verdict == "obstructed" and len(analysis.legs) == 1
    if not (ways := ways_to_clear(leg, leg.masts)):
        none = "No antennas within the height limits[ (`max_agl_m`)] clear it"
        if leg.masts.least_total:
            none = "No masts of a usual height clear it[ (`max_agl_m` allows taller ones)]"
        return f"{say(f'{none}; {_SEARCH}' if may_repeat else none)}{also}."
    remedies = [_raise(ways, wording), *[say(_SEARCH)] * may_repeat]
    return f"To clear {'that leg' if also else 'the path'}, {'; or '.join(remedies)}{also}."


def _too_much_interference_db(analysis: Analysis) -> float:
    if not any(warning.code == "interference_too_high" for warning in analysis.warnings):
        return 0.0
    ways = analysis.budget.a_to_b, analysis.budget.b_to_a
    return max(way.interference_db or 0.0 for way in ways)


def _to_be_sure(analysis: Analysis, wording: Wording) -> str:
    """Offer the lowest masts that make the least sure leg sure."""
    leg, ways = _least_sure_leg(analysis), ways_to_be_sure(analysis)[:1]
    if not ways:
        return ""
    on_leg = f" on leg {analysis.legs.index(leg) + 1}" if analysis.legs[1:] else ""
    sure = f"For a {100 * SURE_CHANCE:g} % chance of a line of sight{on_leg}"
    return f"{sure}, {_raise(ways, wording)}."


def _least_sure_leg(analysis: Analysis) -> LegResult:
    return min(analysis.legs, key=lambda each: each.clearance.line_of_sight_chance or 0)


def ways_to_be_sure(analysis: Analysis) -> list[dict[str, float]]:
    """Return the ways to make the least sure leg sure, if it is not, the lowest first."""
    leg = _least_sure_leg(analysis)
    chance, masts = leg.clearance.line_of_sight_chance, leg.masts
    if (
        chance is None
        or chance >= sure_chance(len(analysis.legs))
        or masts is None
        or _hardware(analysis)
    ):
        return []
    return _ways(leg, masts, masts.a_sure_agl_m, masts.b_sure_agl_m, masts.sure_pair)


def _raise(ways: list[dict[str, float]], wording: Wording) -> str:
    return "raise " + ", or ".join(
        " and ".join(
            wording.say("{site} to {agl_m:at_least}", site=site, agl_m=agl_m)
            for site, agl_m in way.items()
        )
        for way in ways
    )


def ways_to_clear(leg: LegResult, masts: Masts) -> list[dict[str, float]]:
    """Return the ways to clear a leg, each as heights by site, the lowest first."""
    return _ways(leg, masts, masts.a_required_agl_m, masts.b_required_agl_m, masts.suggested)


def _ways(
    leg: LegResult,
    masts: Masts,
    a_agl_m: float | None,
    b_agl_m: float | None,
    pair: MastPair | None,
) -> list[dict[str, float]]:
    """List those of the heights that are low enough to suggest."""
    most, pair = masts.tallest, masts.within_tallest(pair)
    assert most  # only a report made by 0.1.0 lacks it, and that keeps its own summary
    alone = [(a_agl_m, leg.start, most.a_agl_m), (b_agl_m, leg.end, most.b_agl_m)]
    options = sorted((m, site) for m, site, most_m in alone if m is not None and m <= most_m)
    ways = [{site: agl_m} for agl_m, site in options]
    if pair and (not options or max(pair.a_agl_m, pair.b_agl_m) < _WORTH_TWO_MASTS * options[0][0]):
        ways.insert(0, {leg.start: pair.a_agl_m, leg.end: pair.b_agl_m})
    return ways
