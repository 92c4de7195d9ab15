"""From the grid's best cells to distinct sites that the full analysis finds clear."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from linkplan.analysis.analyze import analyze
from linkplan.apertures.flat_reflector import Bend
from linkplan.core.arrays import Indices, Mask
from linkplan.core.errors import InputError
from linkplan.core.warning_table import CRITICAL_CODES
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, worse_margin_db
from linkplan.documents.results.hardware import RingSegmentResult
from linkplan.documents.search import TALLEST_MAST_M, RepeaterCandidate
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.studies.search.hardware import Estimator, Hardware
from linkplan.studies.search.sites import SiteEvaluator, Sites
from linkplan.terrain.terrain import Terrain

_NEED_A_SURVEY = {*CRITICAL_CODES, "within_terrain_error", "side_unchecked", "void_bridged"}


def detachable_fields(link: Link, path: Geodesic, warnings: list[ResultWarning]) -> dict[str, Any]:
    """Return the link's fields, with those that describe the direct path made fit for any route."""
    fields = link.model_dump(exclude_defaults=True)
    if fields.pop("sea_fraction", None) is not None:
        warnings.append(warn("sea_fraction_dropped"))
    on_the_path = [each for each in fields.get("obstacles", []) if "distance_km" in each]
    for obstacle in on_the_path:
        obstacle["lat"], obstacle["lon"] = path.position(1000 * obstacle.pop("distance_km"))
    if on_the_path:
        warnings.append(warn("obstacles_pinned"))
    return fields


@dataclass(frozen=True, kw_only=True)
class Trial:
    site: Position
    agl_m: float
    hardware: Hardware
    link: Link
    analysis: Analysis

    @classmethod
    def run(
        cls,
        fields: dict[str, Any],
        terrain: Terrain,
        site: Position,
        agl_m: float,
        hardware: Hardware,
    ) -> "Trial":
        repeater = {**hardware.fields, **site._asdict(), "agl_m": agl_m}
        link = Link.model_validate({**fields, "repeaters": [repeater]})
        analysis = analyze(link, terrain)
        return cls(site=site, agl_m=agl_m, hardware=hardware, link=link, analysis=analysis)

    @property
    def is_clear(self) -> bool:
        return self.analysis.verdict == "clear" and self.analysis.losses.total_db is not None

    @property
    def fade_margin_db(self) -> float | None:
        return worse_margin_db(self.analysis)

    @property
    def missing_mast_m(self) -> float:
        """How much higher the repeater must stand to clear the points that fail; inf if unknown."""
        rises_m = []
        for leg in self.analysis.legs:
            wanted = [(rule.fresnel_ratio, rule.worst) for rule in leg.clearance.rules]
            for ratio, worst in [*wanted, (0, leg.clearance.worst)]:
                if worst and worst.fresnel_ratio < ratio:
                    along = worst.distance_km / leg.length_km
                    short_m = ratio * worst.fresnel_radius_m - worst.clearance_m
                    rises_m.append(short_m / (along if leg.start == "a" else 1 - along))
        return max(rises_m, default=math.inf)

    @property
    def _bend(self) -> Bend:
        built = self.analysis.repeaters[0]
        assert not isinstance(built, RingSegmentResult)  # the search builds no other kind
        return Bend(
            a_azimuth_deg=built.a_azimuth_deg or 0,
            b_azimuth_deg=built.b_azimuth_deg or 0,
            a_tilt_deg=built.a_tilt_deg,
            b_tilt_deg=built.b_tilt_deg,
        )

    def as_candidate(self, wanted_margin_db: float) -> RepeaterCandidate:
        analysis, margin_db = self.analysis, self.fade_margin_db
        (a_leg, b_leg), total_db = analysis.legs, analysis.losses.total_db
        assert total_db is not None  # only a clear trial is listed
        worst = [leg.clearance.worst for leg in analysis.legs]
        return RepeaterCandidate(
            lat=self.site.lat,
            lon=self.site.lon,
            ground_m=a_leg.end_amsl_m - self.agl_m,
            agl_m=self.agl_m,
            kind=self.hardware.kind,
            hardware=str(self.hardware),
            verdict=analysis.verdict,
            a_leg_km=a_leg.length_km,
            b_leg_km=b_leg.length_km,
            included_angle_deg=float(self._bend.included_deg),
            fresnel_ratio=min(point.fresnel_ratio for point in worst if point),
            total_loss_db=total_db,
            fade_margin_db=margin_db,
            reaches_margin=None if margin_db is None else margin_db >= wanted_margin_db,
            meets_target=analysis.meets_target,
            needs_survey=any(warning.code in _NEED_A_SURVEY for warning in analysis.warnings),
            warnings=analysis.warnings,
            link=self.link,
        )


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
    rejections: list[dict[str, Any]] = field(default_factory=list)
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
            self.rejections.append({"verdict": trial.analysis.verdict})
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
            self.rejections.append({"error": str(error)})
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
