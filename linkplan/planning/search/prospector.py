"""From the grid's best cells to distinct sites that the full analysis finds clear."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from linkplan.arrays import Floats, Indices, Mask
from linkplan.documents.search import TALLEST_MAST_M
from linkplan.errors import InputError
from linkplan.planning.search.estimate import Estimator
from linkplan.planning.search.hardware import Hardware
from linkplan.planning.search.sites import DECIMALS, Scout, Sites
from linkplan.planning.search.trial import Trial
from linkplan.terrain import Position
from linkplan.terrain.geodesic import wrapped_deg

MOST_CELLS_INSPECTED = 100
MOST_SECONDS = 15.0

#: The best places lie on the very edge of what the ends can see. This much mast is kept in hand.
SPARE_M = 1.0

_PATCH = np.mgrid[-2:3, -2:3].reshape(2, -1)
_PATCH_STEPS_CELLS = (1 / 2, 1 / 6, 1 / 18)
_PATCH_REACH_CELLS = 1.5
_MOST_NUDGES = 4
_MOST_NEAR_MISSES = 10
_RUNNERS_UP = 2  # a close look can change the order of the cells
_MAST_STEP_M = 0.5


@dataclass(kw_only=True)
class Prospector:
    """The work of one search after the sweep. ``sites`` are the grid's estimates."""

    fields: dict[str, Any]
    scout: Scout
    estimator: Estimator
    sites: Sites
    spacing_m: float
    #: Told of each site that is found.
    advance: Callable[[int], object]

    found: list[Trial] = field(default_factory=list)
    #: Why each site that looked good was turned down by the full analysis.
    rejections: list[str] = field(default_factory=list)
    is_cut_short: bool = False

    def __post_init__(self) -> None:
        self._deadline = time.monotonic() + MOST_SECONDS
        self._spent: Mask = np.zeros(len(self.sites), bool)
        self._near_misses: list[Sites] = []

    def find(self, ranked: Indices, count: int) -> list[Trial]:
        """Return the best distinct sites, given the open cells from the best to the worst."""
        for cell in self._fresh(iter(ranked), MOST_CELLS_INSPECTED):
            self._consider(cell)
            if len(self.found) == count + _RUNNERS_UP:
                break
        if len(self.found) < count:  # a summit between the cells' centers may yet serve
            for cell in islice(self._fresh(self._by_mast(), math.inf), _MOST_NEAR_MISSES):
                self._near_misses.append(self._consider(cell))
        return sorted(self.found, key=self._merit)[:count]

    def find_taller_mast(self) -> Trial | None:
        """Return the site that the lowest mast would open, once ``find`` has found none."""
        lowest = [patch[:1] for patch in self._near_misses if len(patch)]
        best: Trial | None = None
        for site in sorted(lowest, key=lambda site: site.needed_agl_m[0]):
            agl_m = max(float(site.needed_agl_m[0]), self.estimator.agl_m + _MAST_STEP_M)
            for _ in range(_MOST_NUDGES):
                agl_m = math.ceil(min(agl_m, 1e6) / _MAST_STEP_M) * _MAST_STEP_M
                if agl_m > TALLEST_MAST_M or (best and agl_m >= best.agl_m):
                    break
                if not (trial := self._try(site, replace(self.estimator, agl_m=agl_m))):
                    break
                if trial.is_clear:
                    best = trial
                    break
                agl_m += trial.missing_mast_m
            if self._is_late():
                break
        return best

    def _consider(self, cell: int) -> Sites:
        """Look around a cell, keep the best point that passes, and return all that were seen."""
        seen = self._refine(cell)
        self._spend(cell, _PATCH_REACH_CELLS * self.scout.land.grid.cell_m)
        left, trial = seen[seen.needed_agl_m <= self.estimator.agl_m], None
        for _ in range(_MOST_NUDGES):
            if not len(left) or not (trial := self._try(left[:1], self.estimator)):
                break
            if trial.is_clear:
                self.found.append(trial)
                self._spent |= self.sites.within(self.spacing_m, **trial.site._asdict())
                self.advance(1)
                return seen
            left = left[left.needed_agl_m < left.needed_agl_m[0] - trial.missing_mast_m]
        if trial:
            self.rejections.append(f"a leg is {trial.analysis.verdict}")
            self._spend(cell, self.spacing_m / 2)
        return seen

    def _refine(self, cell: int) -> Sites:
        """Return points around a cell, best first, from ever finer patches about the best yet."""
        across, up = self.scout.land.grid.step_deg
        best, seen, merits = self.sites[[cell]], self.sites[:0], np.empty((3, 0))
        for step in _PATCH_STEPS_CELLS:
            east, north = _PATCH * step
            patch = self.scout.inspect(best.lon + east * across, best.lat + north * up)
            for trial in self.found:
                patch = patch[~patch.within(self.spacing_m, **trial.site._asdict())]
            choice = self.estimator.choose(self.estimator.loss_db(patch))
            short_m = np.maximum(patch.needed_agl_m + SPARE_M - self.estimator.agl_m, 0)
            stands = np.isfinite(choice.loss_db)
            seen += patch[stands]
            merit = np.stack([choice.loss_db, choice.cost_m2, short_m])[:, stands]
            merits = np.hstack([merits, merit])
            if len(seen):
                best = seen[np.lexsort(merits)[:1]]
        return seen[np.lexsort(merits)]

    def _try(self, site: Sites, estimator: Estimator) -> Trial | None:
        """Analyze one site, and size its hardware again by what the analysis adds to the loss."""
        sizes, loss_db = estimator.sizes, estimator.loss_db(site)
        lon = round(float(wrapped_deg(site.lon[0])), DECIMALS)
        position = Position(float(site.lat[0]), lon)

        def run(size: Hardware) -> Trial:
            terrain = self.scout.land.terrain
            return Trial.run(self.fields, terrain, position, estimator.agl_m, size)

        first = estimator.choose(loss_db)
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
        needed_m: Floats = self.sites.needed_agl_m
        order = np.argsort(needed_m)[: np.count_nonzero(needed_m <= TALLEST_MAST_M)]
        for cells in np.array_split(order, order.size // 2000 + 1):
            cells = cells[~self._spent[cells]]
            yield from cells[np.isfinite(self.estimator.loss_db(self.sites[cells])).any(axis=0)]

    def _fresh(self, cells: Iterator[int], most: float) -> Iterator[int]:
        """Yield the cells that no earlier look has covered, for as long as the bounds allow."""
        for number, cell in enumerate(cell for cell in cells if not self._spent[cell]):
            if number >= most or self._is_late():
                self.is_cut_short = True
                return
            yield cell

    def _spend(self, cell: int, distance_m: float) -> None:
        lon, lat = self.sites.lon[cell], self.sites.lat[cell]
        self._spent |= self.sites.within(distance_m, lon=lon, lat=lat)

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline
