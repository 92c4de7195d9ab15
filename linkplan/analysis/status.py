"""Will the link work? The one rule for the answer, and the reasons behind it.

``fail``: the fade margin is not positive, or the target is missed. If no margin is known, the path
is obstructed. ``pass``: the path is clear, any target is met, and nothing that linkplan knows could
overturn either. ``check``: all else.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkplan.analysis.budget.levels import is_enough, reaches
from linkplan.core.arrays import Floats, Mask, floats
from linkplan.core.warnings import ResultWarning, distinct, severity_of, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, Direction, Status, worse_margin_db

_SHOWN_DB = 0.05  # a smaller allowance would print as zero


def fails(*, verdict: ArrayLike, margin_db: ArrayLike, misses_target: ArrayLike) -> Mask:
    """Tell which links fail. The margin is the worse direction's, or NaN if neither is known."""
    margin_db = floats(margin_db)
    is_blocked = np.isnan(margin_db) & (np.asarray(verdict) == "obstructed")
    return np.asarray((margin_db <= 0) | is_blocked | np.asarray(misses_target))


def statuses(*, failing: ArrayLike, has_reasons: ArrayLike) -> NDArray[np.str_]:
    return np.where(failing, "fail", np.where(has_reasons, "check", "pass"))


def can_overturn(code: str, *, has_margin: ArrayLike) -> Mask:
    """Tell whether a warning is a reason. Without a margin, one about a level is not."""
    severity = severity_of(code)
    return np.asarray((severity == "critical") | (np.asarray(has_margin) & (severity == "serious")))


def status_of(link: Link, analysis: Analysis) -> tuple[Status, list[ResultWarning]]:
    """Return the status and its reasons, the most serious first."""
    margin_db = worse_margin_db(analysis)
    ways = [w for w in (analysis.budget.a_to_b, analysis.budget.b_to_a) if w.allowances]
    reasons = [*_failures(link, analysis, ways)]
    if analysis.verdict != "clear":
        reasons.append(warn("path_not_clear", case=analysis.verdict.replace("marginal", "")))
    if analysis.meets_target is None:
        reasons += _unproven(link, analysis, ways)
    reasons += [
        each
        for each in analysis.warnings
        if can_overturn(each.code, has_margin=margin_db is not None)
    ]
    failing = fails(
        verdict=analysis.verdict,
        margin_db=math.nan if margin_db is None else margin_db,
        misses_target=analysis.meets_target is False,
    )
    return cast(Status, statuses(failing=failing, has_reasons=bool(reasons)).item()), distinct(
        reasons
    )


def quick_statuses(
    *,
    verdict: NDArray[Any],
    margins_db: Floats,
    penalties_db: Floats,
    wanted_db: Floats,
    expects_budget: Mask,
    warned: Mapping[str, Mask],
) -> tuple[NDArray[np.str_], dict[str, Mask]]:
    """Return the statuses that clearance and levels alone can show, and who has each reason.

    A margin may still be lost to a reflection, to the minimum k or to fading, so a link with one
    never passes here. The sides of a path that may pass must have been checked.

    Parameters
    ----------
    margins_db, penalties_db
        A row for each direction: its fade margin, and how much less that is in the target's mode.
        A margin is NaN if it is unknown, and a penalty if no mode is fast enough.
    expects_budget
        Whether the path's loss is known and there is a radio or a target.
    """
    known, margin_db = ~np.isnan(margins_db), np.fmin(*margins_db)
    misses = (known & ~reaches(margins_db - penalties_db, wanted_db=wanted_db)).any(axis=0)
    failing = fails(verdict=verdict, margin_db=margin_db, misses_target=misses)
    has_margin = known.any(axis=0)
    reasons = {
        "signal_too_weak": margin_db <= 0,
        "target_missed": misses & (margin_db > 0),
        "path_not_clear": verdict != "clear",
        "budget_incomplete": expects_budget & ~known.all(axis=0) & ~misses,
        **{code: rows & can_overturn(code, has_margin=has_margin) for code, rows in warned.items()},
    }
    has_reasons = np.any(list(reasons.values()), axis=0)
    reasons["not_checked"] = ~failing & has_margin
    return statuses(failing=failing, has_reasons=has_reasons | reasons["not_checked"]), reasons


def _failures(link: Link, analysis: Analysis, ways: list[Direction]) -> Iterator[ResultWarning]:
    """Say in which way a link with a known margin misses its target."""
    if analysis.meets_target is not False:
        return
    target = link.target
    way = min(ways, key=lambda each: _in_target_mode_db(each, each.fade_margin_db))
    mode = way.target_mode if target.mode or target.throughput_mbps else None
    if (margin_db := worse_margin_db(analysis) or 0) <= 0:
        yield warn("signal_too_weak", shortfall_db=-margin_db)
        return
    if any(each.target_mode_penalty_db is None for each in ways):
        yield warn("target_missed", case="throughput", wanted_mbps=target.throughput_mbps)
        return
    if (margin_db := _in_target_mode_db(way, way.fade_margin_db)) <= 0:
        yield warn("target_missed", case="mode", mode=mode, shortfall_db=-margin_db)
    elif not is_enough(link, way, way.fade_margin_db or 0):
        shown_db = math.floor(10 * margin_db) / 10  # never rounded up to the target
        yield warn("target_missed", mode=mode, margin_db=shown_db, wanted_db=target.fade_margin_db)
    if (found := analysis.availability) and found.meets_target is False and margin_db > 0:
        percent = (found.in_target_mode or found).annual_percent
        yield warn(
            "target_missed",
            case="availability",
            mode=mode,
            annual_percent=percent,
            wanted_percent=target.annual_percent,
        )
    yield from _at_minimum_k(ways)


def _unproven(link: Link, analysis: Analysis, ways: list[Direction]) -> Iterator[ResultWarning]:
    """Say why it is not known whether a link meets its target."""
    yield from _at_minimum_k(ways)
    if ways:
        way = min(ways, key=lambda each: _in_target_mode_db(each, each.assured_fade_margin_db))
        found = analysis.availability
        is_short = link.target.annual_percent is not None and found and found.meets_target is None
        allowances = {name: db for name, db in way.allowances or () if db >= _SHOWN_DB}
        if not is_enough(link, way, way.assured_fade_margin_db or 0) or (is_short and allowances):
            assured_db = math.floor(10 * _in_target_mode_db(way, way.assured_fade_margin_db)) / 10
            yield warn(
                "margin_not_assured",
                margin_db=_in_target_mode_db(way, way.fade_margin_db),
                assured_db=assured_db if assured_db > 0 else None,
                is_all_at_risk=assured_db <= 0,
                has_null="reflection_null_db" in allowances,
                **allowances,
            )
    if (
        len(ways) < 2
        and analysis.losses.total_db is not None
        and (link.has_radios or link.target.is_set)
    ):
        yield warn("budget_incomplete")
    elif link.target.annual_percent is not None and analysis.availability is None:
        yield from (each for each in analysis.warnings if each.code == "climate_missing")


def _at_minimum_k(ways: list[Direction]) -> Iterator[ResultWarning]:
    margins_db = [
        _in_target_mode_db(way, way.minimum_k_fade_margin_db)
        for way in ways
        if _in_target_mode_db(way, way.fade_margin_db) > 0
    ]
    if (margin_db := min(margins_db, default=math.inf)) <= 0:
        yield warn("fails_at_minimum_k", shortfall_db=-margin_db)


def _in_target_mode_db(way: Direction, margin_db: float | None) -> float:
    return (margin_db or 0) - (way.target_mode_penalty_db or 0)
