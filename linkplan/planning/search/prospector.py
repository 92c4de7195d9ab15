"""From the grid's best cells to distinct sites that the full analysis finds clear."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from linkplan.arrays import Indices, Mask
from linkplan.documents.search import TALLEST_MAST_M
from linkplan.errors import InputError
from linkplan.planning.search.estimate import Estimator
from linkplan.planning.search.hardware import Hardware
from linkplan.planning.search.sites import SiteEvaluator, Sites
from linkplan.planning.search.trial import Trial
from linkplan.terrain import Position

MOST_CELLS_REFINED = 100

#: The search stops this long after the sweep began, but the analyses always get some time.
MOST_SECONDS, LEAST_SECONDS = 20.0, 5.0

#: The best places lie on the very edge of what the ends can see. This much mast is kept in hand
#: wherever a site allows it.
SPARE_M = 1.0

#: A close look can change the order of the cells, so more are refined, and more sites are
#: checked, than are listed.
HEAD_START, RUNNERS_UP = 6, 2

_PATCH = np.mgrid[-2:3, -2:3].reshape(2, -1)
_PATCH_STEPS_CELLS = (1 / 2, 1 / 6, 1 / 18)
_PATCH_REACH_CELLS = 1.5
_MOST_NUDGES = 4
_MOST_NEAR_MISSES = 10
_MAST_STEP_M = 0.5


@dataclass(kw_only=True)
class SiteRefiner:
    """The work of one search after the sweep."""

    #: The link's, to which a repeater is added.
    fields: dict[str, Any]
    scout: SiteEvaluator
    estimator: Estimator
    #: As the sweep estimated them.
    cells: Sites
    spacing_m: float
    #: When the sweep began, by ``time.monotonic``.
    started_s: float
    #: Told of each site that is found.
    advance: Callable[[int], object]

    found: list[Trial] = field(default_factory=list)
    #: Why each site that looked good was turned down by the full analysis.
    rejections: list[str] = field(default_factory=list)
    is_cut_short: bool = False

    def __post_init__(self) -> None:
        self._deadline_s = max(self.started_s + MOST_SECONDS, time.monotonic() + LEAST_SECONDS)
        self._spent: Mask = np.zeros(len(self.cells), bool)
        self._promising = self.cells[:0]  # refined points that await a trial, best first
        self._lowest = self.cells[:0]  # from each refined cell, the point that needs least mast

    def find(self, open_cells: Indices, count: int) -> list[Trial]:
        """Return the best distinct sites, given the cells that look open from best to worst."""
        cells = self._unspent(open_cells)
        for cell in islice(cells, HEAD_START):
            self._refine(cell)
            if not self._has_time():
                break
        if len(self._promising):  # however late it is
            self._try_the_best()
        self._gather(islice(cells, MOST_CELLS_REFINED), count + RUNNERS_UP)
        if len(self.found) < count:
            self.is_cut_short |= next(cells, None) is not None
            # A summit between the cells' centers may yet serve.
            self._gather(islice(self._unspent(self._by_mast()), _MOST_NEAR_MISSES), count)
        return sorted(self.found, key=self._merit)[:count]

    def find_taller_mast(self) -> Trial | None:
        """Return the site that the lowest mast would open, once ``find`` has found none."""
        best: Trial | None = None
        for number in np.argsort(self._lowest.needed_agl_m)[:_MOST_NEAR_MISSES]:
            site = self._lowest[[number]]
            needed_m = max(float(site.needed_agl_m[0]), self.estimator.agl_m + _MAST_STEP_M)
            for _ in range(_MOST_NUDGES):
                tallest_m = best.agl_m - _MAST_STEP_M if best else TALLEST_MAST_M
                if needed_m > tallest_m or not self._has_time():
                    break
                agl_m = math.ceil(needed_m / _MAST_STEP_M) * _MAST_STEP_M
                if not (trial := self._try(site, replace(self.estimator, agl_m=agl_m))):
                    break
                best = trial if trial.is_clear else best
                needed_m = agl_m + trial.missing_mast_m
        return best

    def _gather(self, cells: Iterator[int], count: int) -> None:
        """Refine one more cell and try the best point so far, until there are enough sites."""
        while len(self.found) < count and self._has_time():
            if (cell := next(cells, None)) is not None:
                self._refine(cell)
            if len(self._promising):
                self._try_the_best()
            elif cell is None:
                return

    def _refine(self, cell: int) -> None:
        """Look around a cell in ever finer patches, each about the best point yet."""
        grid, seen = self.scout.land.grid, self.cells[:0]
        center = self.cells[[cell]]
        self._spent |= self.cells.within(_PATCH_REACH_CELLS * grid.cell_m, center.position)
        for step in _PATCH_STEPS_CELLS:
            east_deg, north_deg = _PATCH * step * np.array(grid.step_deg)[:, None]
            patch = self.scout.inspect(center.lon + east_deg, center.lat + north_deg)
            for trial in self.found:
                patch = patch[~patch.within(self.spacing_m, trial.site)]
            seen = self._best_first(seen + patch)
            center = seen[:1] if len(seen) else center
        self._lowest += seen[np.argsort(seen.needed_agl_m)[:1]]
        in_view = seen[seen.needed_agl_m <= self.estimator.agl_m]
        self._promising = self._best_first(self._promising + in_view)

    def _best_first(self, sites: Sites) -> Sites:
        """Rank by the mast that is lacking and then by merit. Drop those where nothing stands."""
        choice = self.estimator.choose(self.estimator.loss_db(sites))
        lacking_m = np.maximum(sites.needed_agl_m + SPARE_M - self.estimator.agl_m, 0)
        order = choice.best_first()
        return sites[order[np.argsort(lacking_m[order], kind="stable")]]

    def _try_the_best(self) -> None:
        """Keep the most promising point or, if it fails, a neighbor that has more to spare."""
        first = self._promising.position
        near = self._promising[self._promising.within(self.spacing_m / 2, first)]
        for _ in range(_MOST_NUDGES):
            if not (trial := self._try(near[:1], self.estimator)):
                break
            if trial.is_clear:
                self.found.append(trial)
                self.advance(1)
                self._rule_out(self.spacing_m, trial.site)
                return
            near = near[near.needed_agl_m < near.needed_agl_m[0] - trial.missing_mast_m]
            if not len(near):
                break
        if trial:
            self.rejections.append(f"a leg is {trial.analysis.verdict}")
        self._rule_out(self.spacing_m / 2, first)

    def _try(self, site: Sites, estimator: Estimator) -> Trial | None:
        """Analyze one site, and size its hardware again by what the analysis adds to the loss."""

        def run(size: Hardware) -> Trial:
            terrain = self.scout.land.terrain
            return Trial.run(self.fields, terrain, site.position, estimator.agl_m, size)

        sizes, loss_db = estimator.sizes, estimator.loss_db(site)
        first = estimator.choose(loss_db)
        if np.isinf(first.loss_db[0]):
            return None
        try:
            trial = run(sizes[first.number[0]])
            gain_db, margin_db = estimator.system_gain_db, trial.fade_margin_db
            if not trial.is_clear or gain_db is None or margin_db is None:
                return trial
            more_db = gain_db - margin_db - first.loss_db
            size = sizes[estimator.choose(loss_db + more_db).number[0]]
            return trial if size == trial.hardware else run(size)
        except InputError as error:  # such as a ring director that is farther out than the site
            self.rejections.append(str(error))
            return None

    def _merit(self, trial: Trial) -> tuple[float, float | None]:
        margin_db = trial.fade_margin_db
        reaches = margin_db is not None and margin_db >= self.estimator.wanted_margin_db
        return trial.hardware.area_m2 if reaches else math.inf, trial.analysis.losses.total_db

    def _by_mast(self) -> Iterator[int]:
        """Yield the cells on which some hardware can stand, from the lowest mast up."""
        needed_m = self.cells.needed_agl_m
        order = np.argsort(needed_m)[: np.count_nonzero(needed_m <= TALLEST_MAST_M)]
        for cells in np.array_split(order, order.size // 2000 + 1):
            cells = cells[~self._spent[cells]]
            yield from cells[np.isfinite(self.estimator.loss_db(self.cells[cells])).any(axis=0)]

    def _unspent(self, cells: Iterable[int]) -> Iterator[int]:
        return (cell for cell in cells if not self._spent[cell])

    def _rule_out(self, distance_m: float, around: Position) -> None:
        self._spent |= self.cells.within(distance_m, around)
        self._promising = self._promising[~self._promising.within(distance_m, around)]

    def _has_time(self) -> bool:
        is_late = time.monotonic() > self._deadline_s
        self.is_cut_short |= is_late
        return not is_late
