"""Frequency assignment by local search: the least cost first, and then few channels.

A greedy start is improved by tabu search, which is restarted from a disturbed copy of its best
whenever it stalls. Channels are then closed one at a time for as long as the others can take their
users. The method is our own, and proves nothing: a better assignment may exist.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.progress import Progress

#: Given a variable and its option, returns its neighbors, each once, and a row for each: what the
#: two cost together, by the neighbor's option. It must agree with the neighbor's own answer.
Price = Callable[[int, int], tuple[Indices, Floats]]

#: The default budget: a fixed part, and a part for each variable.
_BUDGET, _BUDGET_EACH = 5000.0, 10.0
_SAME = 1e-6
_CACHED_CELLS = 8_000_000
#: The work of a step in the units of ``Progress``: a fixed part, and a part for each cell.
_STEP_UNITS, _CELL_UNITS = 0.05, 2e-5
#: A search ends after so many steps without a gain, for each option of each variable at fault.
_PATIENCE = 60
#: Of one channel for another, in a row, without one being closed.
_MOST_EXCHANGES = 30


@dataclass(frozen=True, kw_only=True)
class AssignmentProblem:
    """The arrays have a row for each variable and a column for each option, the preferred first."""

    #: Infinite where the variable has no such option.
    own_cost: Floats
    #: The number of the channel that an option takes up.
    channel: Indices
    price: Price
    #: For each variable, about how many cells a price takes to work out.
    size: Indices


class Solution(NamedTuple):
    #: An option for each variable.
    chosen: Indices
    is_free_of_cost: bool
    channel_count: int


def solve(problem: AssignmentProblem, progress: Progress, *, seed: int) -> Solution:
    """Return the best that is found within about the budget of ``progress``."""
    budget = (
        _BUDGET + _BUDGET_EACH * len(problem.size) if progress.budget is None else progress.budget
    )
    search, start = _Search(problem, progress, seed), progress.spent
    search.minimize(goal=0, until=start + 0.7 * budget, patience=_PATIENCE)
    search.close_channels(until=start + budget)
    search.prefer_first_options()
    return search.solution()


class _Search:
    def __init__(self, problem: AssignmentProblem, progress: Progress, seed: int) -> None:
        self._problem, self._progress, self._random = problem, progress, np.random.default_rng(seed)
        most_cells = max(int(problem.size.max()), 1)
        self._price = lru_cache(_CACHED_CELLS // most_cells + 2)(problem.price)
        self._exists = np.isfinite(problem.own_cost)
        self._is_free = self._exists.sum(axis=1) > 1
        self._every = np.arange(len(self._exists))
        #: The options whose channels are not closed.
        self._open = self._exists
        #: What each option would cost, with the other variables as they are.
        self._costs = problem.own_cost.copy()
        self._total = 0.0
        self.chosen: Indices = np.full(self._every.size, -1, np.intp)
        is_used = np.zeros(problem.channel.max() + 1, bool)
        for variable in np.lexsort((-problem.size, self._is_free)).tolist():
            costs = self._costs[variable]
            is_best, channels = costs <= costs.min() + _SAME, problem.channel[variable]
            option = int(np.argmax(is_best * (1 + is_used[channels])))
            is_used[channels[option]] = True
            self._move(variable, option)

    def solution(self) -> Solution:
        return Solution(self.chosen, bool(self._total <= _SAME), np.unique(self._channels()).size)

    def minimize(self, *, goal: float, until: float, patience: float) -> None:
        """Search until the cost is down to ``goal``, and end on the best that was found."""
        best, least, idle = self.chosen.copy(), self._total, 0
        base, base_total = best, least
        while least > goal + _SAME and self._progress.spent < until:
            at_fault = self._at_fault()
            if idle >= patience * self._open[at_fault].sum():
                break
            steps, found, total = self._descend(goal, until)
            idle += steps + 1
            if total < least - _SAME:
                best, least, idle = found, total, 0
            if total <= base_total + _SAME or self._random.random() < 0.1:
                base, base_total = found, total
            if least > goal + _SAME:
                self._restore(base)
                self._disturb()
        self._restore(best)

    def close_channels(self, *, until: float) -> None:
        """Close the channels that can be spared. If none can, exchange one and try again."""
        idle, offered = 0, np.unique(self._problem.channel[self._exists])
        best, least = self.chosen.copy(), self._total
        while self._progress.spent < until:
            used, users = np.unique(self._channels(), return_counts=True)
            by_users = used[users.argsort(kind="stable")]
            if idle > min(_MOST_EXCHANGES, 2 * used.size):
                break
            if any(self._confine(used[used != each], until) for each in by_users):
                best, least, idle = self.chosen.copy(), self._total, 0
            elif (unused := np.setdiff1d(offered, used)).size:
                for _ in range(used.size):
                    others = self._random.permutation(used)[1:]
                    if self._confine(np.r_[others, self._random.choice(unused)], until):
                        break
                idle += 1
            else:
                break
        if least <= self._total + _SAME:
            self._restore(best)

    def _confine(self, channels: Indices, until: float) -> bool:
        """Move to these channels if that can be done at no cost, and tell whether it was."""
        is_open = self._exists & np.isin(self._problem.channel, channels)
        self._progress.spend(_STEP_UNITS + _CELL_UNITS * is_open.size)
        if self._progress.spent >= until or not is_open.any(axis=1).all():
            return False
        before, goal, self._open = self.chosen.copy(), self._total, is_open
        for variable in np.flatnonzero(~is_open[self._every, before]).tolist():
            costs = np.where(is_open[variable], self._costs[variable], np.inf)
            self._move(variable, int(costs.argmin()))
        share = self._progress.spent + (until - self._progress.spent) / 4
        self.minimize(goal=goal, until=share, patience=1)
        if not (is_done := self._total <= goal + _SAME):
            self._restore(before)
        self._open = self._exists
        return bool(is_done)

    def prefer_first_options(self) -> None:
        """Give each variable the first option that costs no more and takes up no other channel."""
        for variable in np.flatnonzero(self._is_free).tolist():
            costs = self._costs[variable]
            is_good = np.isin(self._problem.channel[variable], self._channels())
            self._move(
                variable, int(np.argmax(is_good & (costs <= costs[self.chosen[variable]] + _SAME)))
            )

    def _descend(self, goal: float, until: float) -> tuple[int, Indices, float]:
        """Run a tabu search until it stalls. Return its steps, its best and the cost of that."""
        best, least, gained, step = self.chosen.copy(), self._total, 0, 0
        barred_until = np.zeros(self._costs.shape, int)
        while least > goal + _SAME and self._progress.spent < until:
            step, rows = step + 1, self._at_fault()
            if step - gained > 20 + rows.size or not rows.size:
                break
            costs, at = self._costs[rows], (np.arange(rows.size), self.chosen[rows])
            rises = costs - costs[at][:, None]
            is_new = (barred_until[rows] < step) | (rises < least - self._total - _SAME)
            is_new[at] = False
            rises[~(is_new & self._open[rows])] = np.inf
            self._progress.spend(_CELL_UNITS * rises.size / 4)
            if not np.isfinite(rise := rises.min()):
                break
            ties = np.flatnonzero(rises <= rise + _SAME)
            pick, tenure = self._random.random(2)
            row, option = divmod(int(ties[int(pick * ties.size)]), costs.shape[1])
            variable = int(rows[row])
            barred_until[variable, self.chosen[variable]] = step + 10 * tenure + 0.6 * rows.size
            self._move(variable, option)
            if self._total < least - _SAME:
                best, least, gained = self.chosen.copy(), self._total, step
        return step, best, least

    def _disturb(self) -> None:
        """Move one variable that is at fault, and a few of its neighbors, at random."""
        if (at_fault := self._at_fault()).size:
            first = int(self._random.choice(at_fault))
            near = self._random.permutation(self._price(first, int(self.chosen[first]))[0])
            for variable in [first, *near[: self._random.integers(8)].tolist()]:
                self._move(variable, int(self._random.choice(np.flatnonzero(self._open[variable]))))

    def _at_fault(self) -> Indices:
        is_costly: Mask = self._costs[self._every, self.chosen] > _SAME
        return np.flatnonzero(is_costly & self._is_free)

    def _channels(self) -> Indices:
        return self._problem.channel[self._every, self.chosen]

    def _restore(self, chosen: Indices) -> None:
        for variable in np.flatnonzero(chosen != self.chosen).tolist():
            self._move(variable, int(chosen[variable]))

    def _move(self, variable: int, option: int) -> None:
        if (old := int(self.chosen[variable])) == option:
            return
        near, added = self._price(variable, option)
        self._total += self._costs[variable, option]
        if old >= 0:
            self._total -= self._costs[variable, old]
            added = added - self._price(variable, old)[1]
        self._costs[near] += added
        self.chosen[variable] = option
        self._progress.spend(_STEP_UNITS + _CELL_UNITS * self._problem.size[variable])
