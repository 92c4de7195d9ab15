"""The lowest masts that make every leg of a route clear, and sure of its line of sight."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from linkplan.analysis.path.clearance import height_tradeoff
from linkplan.analysis.path.leg import Leg, Station
from linkplan.analysis.path.route import lay_out
from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.errors import InputError
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.path import tallest_agl_m
from linkplan.propagation.sight import SURE_CHANCE
from linkplan.studies.fixes.case import Case

#: The highest center of a repeater, by kind. A billboard must not sway.
TALLEST_REPEATER_M = {"flat_reflector": 30.0, "back_to_back": 60.0}

#: If no masts make a route sure, these chances are tried in turn. Zero asks only for the rules.
_CHANCES = (SURE_CHANCE, 0.8, 0.5, 0.0)
#: The points under the ray are chosen before it is raised, so a little of the risk is kept back.
_RISK_USED = 0.95
_HARMLESS = 1e-6
_MOST_LEVELS = 50
#: A meter at this height counts twice, so that two masts share a rise.
_DEARER_M = 100.0


class Cleared(NamedTuple):
    link: Link
    #: The least chance of a line of sight that the masts were chosen for.
    chance: float
    #: The sum of the rises.
    added_m: float


def with_clear_masts(case: Case, link: Link, headroom_m: float = 0.0) -> Cleared | None:
    """Raise the ends and repeaters of a link as little as clears it. None is ever lowered.

    The ray keeps ``headroom_m`` more than the rules ask for.
    """
    case.progress.check()
    try:
        legs = lay_out(link, case.terrain, [])
    except InputError:
        return None
    if any(leg.has_open_gap for leg in legs):
        return None
    stations = [legs[0].stations[0], *(leg.stations[1] for leg in legs)]
    clutters_m = [legs[0].profile.site_clutter_m[0], *(x.profile.site_clutter_m[1] for x in legs)]
    levels_m = [_levels_m(link, *each) for each in zip(stations, clutters_m, strict=True)]
    choices = [_LegHeights(leg, *levels_m[n : n + 2]) for n, leg in enumerate(legs)]

    def cleared(chance: float) -> Cleared | None:
        risk = -_RISK_USED * math.log(chance) / len(legs) if chance else math.inf
        if not (heights_m := _cheapest_m(levels_m, [x.lowest(risk, headroom_m) for x in choices])):
            return None
        by_field = {s.mast.field: m for s, m in zip(stations, heights_m, strict=True)}
        added_m = sum(heights_m) - sum(each.mast.agl_m for each in stations)
        return Cleared(with_heights(link, by_field), chance, added_m)

    return next(filter(None, map(cleared, _CHANCES)), None)


def with_heights(link: Link, heights_m: Mapping[str, float]) -> Link:
    """Return a link with other heights, by the fields of its ends and repeaters."""
    ends = {name: _end_at(end, heights_m.get(name)) for name, end in link.ends.items()}
    repeaters = [
        each.model_copy(update={"agl_m": heights_m[field]}) if field in heights_m else each
        for number, each in enumerate(link.repeaters)
        for field in [f"repeaters[{number}]"]
    ]
    return link.model_copy(update={**ends, "repeaters": repeaters})


def _end_at(end: End, agl_m: float | None) -> End:
    """Move an antenna up. Its diversity antenna goes with it, and its feeder grows."""
    if agl_m is None or not (rise_m := agl_m - end.antenna_agl_m):
        return end
    second, feeder = end.diversity, end.feeder
    if second:
        second = second.model_copy(update={"antenna_agl_m": second.antenna_agl_m + rise_m})
    if feeder and feeder.length_m >= end.antenna_agl_m / 2:  # a shorter one joins a radio aloft
        feeder = feeder.model_copy(update={"length_m": feeder.length_m + rise_m})
    return end.model_copy(update={"antenna_agl_m": agl_m, "diversity": second, "feeder": feeder})


def _levels_m(link: Link, station: Station, clutter_m: float) -> Floats:
    """Return the heights that a station may have: its own, and round ones up to its limit."""
    now_m, field = station.mast.agl_m, station.mast.field
    most_m = tallest_agl_m(now_m, station.max_agl_m)
    if repeater := link.turns.get(field):
        most_m = TALLEST_REPEATER_M.get(dict(repeater)["kind"], most_m)
    elif second := link.ends[field].diversity:
        most_m -= max(second.antenna_agl_m - now_m, 0)
    step_m = max(math.ceil((most_m - now_m) / _MOST_LEVELS), 1)
    levels_m = np.arange(step_m * (now_m // step_m + 1), most_m, step_m)
    levels_m = np.unique([now_m, *levels_m, max(most_m, now_m)])
    return levels_m[levels_m >= min(clutter_m, levels_m[-1])]


class _LegHeights:
    """Which pairs of levels at a leg's two ends are high enough."""

    def __init__(self, leg: Leg, a_levels_m: Floats, b_levels_m: Floats) -> None:
        self.leg, self.a_m, self.b_m = leg, a_levels_m, b_levels_m
        self.rules = height_tradeoff(leg)
        self.lines = None
        if not leg.profile.is_given:
            along, at_worst = leg.sight_lines.blockages()
            self.lines = leg.sight_lines.only(along + at_worst > _HARMLESS)

    def lowest(self, risk: float, headroom_m: float) -> Indices:
        """Return for each level of ``a`` the lowest of ``b``; their count if none is enough."""
        count = self.b_m.size
        low, high = np.zeros(self.a_m.size, np.intp), np.full(self.a_m.size, count)
        if not self._is_enough(self.a_m[-1:], self.b_m[-1:], risk, headroom_m).all():
            return high
        while (undecided := np.flatnonzero(low < high)).size:
            middle = (low[undecided] + high[undecided]) // 2
            enough = self._is_enough(self.a_m[undecided], self.b_m[middle], risk, headroom_m)
            high[undecided[enough]] = middle[enough]
            low[undecided[~enough]] = middle[~enough] + 1
        return high

    def _is_enough(self, a_m: Floats, b_m: Floats, risk: float, headroom_m: float) -> Mask:
        ray_m = np.outer(a_m, 1 - self.rules.share) + np.outer(b_m, self.rules.share)
        enough = np.asarray((ray_m >= self.rules.need_m + headroom_m).all(axis=1))
        if self.lines and math.isfinite(risk) and enough.any():
            share, (a, b) = self.lines.distance_m / self.leg.ray.length_m, self.leg.stations
            a_rise_m, b_rise_m = a_m[enough] - a.mast.agl_m, b_m[enough] - b.mast.agl_m
            along, at_worst = self.lines.blockages(
                np.outer(a_rise_m, 1 - share) + np.outer(b_rise_m, share)
            )
            enough[enough] = along.sum(axis=1) + at_worst.max(axis=1, initial=0) <= risk
        return enough


def _cheapest_m(levels_m: list[Floats], lowest: list[Indices]) -> list[float] | None:
    """Choose a level at each station, given each leg's lowest far level for each near one."""
    costs = [each_m + each_m**2 / (2 * _DEARER_M) for each_m in levels_m]
    total, before = costs[0], []
    for cost, least in zip(costs[1:], lowest, strict=True):
        totals = np.where(np.arange(cost.size) >= least[:, None], total[:, None], np.inf)
        before.append(totals.argmin(axis=0))
        total = totals.min(axis=0) + cost
    if np.isinf(total.min()):
        return None
    chosen = [int(total.argmin())]
    for best in reversed(before):
        chosen.insert(0, int(best[chosen[0]]))
    return [float(each_m[n]) for each_m, n in zip(levels_m, chosen, strict=True)]
