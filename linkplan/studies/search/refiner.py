"""From the grid's best cells to distinct sites that the full analysis finds clear."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress, islice
from typing import Any

import numpy as np

from linkplan.analysis.analyze import analyze_for_sizing
from linkplan.analysis.path.sight import CERTAIN_CHANCE
from linkplan.analysis.path.survey import survey_on_route
from linkplan.apertures.flat_reflector import Bend
from linkplan.core.arrays import Indices, Mask
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.warnings import CRITICAL_CODES, ResultWarning, warn
from linkplan.documents.inputs.link import Link, SurveyPoint
from linkplan.documents.inputs.moves import pinned
from linkplan.documents.results.analysis import Analysis, worse_margin_db
from linkplan.documents.results.hardware import RingSegmentResult
from linkplan.documents.search import TALLEST_MAST_M, RepeaterCandidate
from linkplan.geo.geodesic import WGS84, Geodesic, Position
from linkplan.propagation.sight import sure_chance
from linkplan.studies.search.hardware import Estimator, Hardware
from linkplan.studies.search.sites import SiteEvaluator, Sites

#: A search's units of work, unless the caller sets a budget. However much the viewsheds took, a
#: share of it is granted for checking sites.
_DEFAULT_BUDGET = 20_000
_LEAST_SHARE = 0.25
# Units of work, fitted to the CPU time of searches on SRTM, lidar, land cover and buildings.
# An analysis costs more for each layer, each obstacle, and each step of a split-step march.
_CELL_WORK, _ANALYSIS_WORK = 8, 30
_CLUTTER_WORK, _BUILDINGS_WORK, _OBSTACLE_WORK = 20, 45, 0.05
_SPLIT_STEP_WORK, _FIELD_MAP_WORK = 0.42, 400

#: The best sites lie on the very edge of a viewshed. Sites with this much mast to spare come first.
_SPARE_M = 1.0

#: Refining can change the order of the cells, so this many are refined before any is checked, and
#: this many more sites are checked than are listed.
_FIRST_CELLS, _EXTRA_SITES = 6, 2
_MOST_CELLS = 100

_PATCH = np.mgrid[-2:3, -2:3].reshape(2, -1)
_PATCH_STEPS_CELLS = (1 / 2, 1 / 6, 1 / 18)
_PATCH_REACH_CELLS = 1.5
_MOST_RETRIES = 4
_MOST_NEAR_MISSES = 10
_MAST_STEP_M = 0.5
_FEWEST_WITH_CHEAPEST = 3
#: The chance is estimated at this many cells. One under the least is not worth a full analysis.
_CELLS_FOR_CHANCE, _LEAST_CHANCE = 300, 0.5
_NEED_A_SURVEY = {*CRITICAL_CODES, "within_terrain_error", "side_unchecked", "void_bridged"}


def fields_for_any_route(
    link: Link, path: Geodesic, warnings: list[ResultWarning]
) -> dict[str, Any]:
    """Return the link's fields, with those tied to the direct path converted or dropped."""
    fields = link.model_dump(exclude_defaults=True)
    if fields.pop("sea_fraction", None) is not None:
        warnings.append(warn("sea_fraction_dropped"))
    for name, code in (("obstacles", "obstacles_pinned"), ("survey", "survey_pinned")):
        listed = getattr(link, name)
        fields[name] = pinned(name, listed, [path.a, path.b])
        if any(each.distance_km is not None or name == "survey" for each in listed):
            warnings.append(warn(code))
    return fields


@dataclass(frozen=True, kw_only=True)
class CheckedSite:
    """A repeater at one site, and the full analysis of the link through it."""

    site: Position
    agl_m: float
    hardware: Hardware
    link: Link
    analysis: Analysis
    #: The further gain that the link's own target needs; -inf if no size can matter to it.
    needed_gain_db: float

    @property
    def is_clear(self) -> bool:
        return self.analysis.verdict == "clear" and self.analysis.losses.total_db is not None

    @property
    def fade_margin_db(self) -> float | None:
        return worse_margin_db(self.analysis)

    @property
    def sureness(self) -> float:
        """The chance in whole tenths, so that a trifle outweighs no hardware; 1 if it is sure."""
        least = sure_chance(len(legs := self.analysis.legs))
        if all((leg.clearance.line_of_sight_chance or 0) >= least for leg in legs):
            return 1.0
        return math.floor(10 * (self.analysis.line_of_sight_chance or 0)) / 10

    @property
    def sure_agl_m(self) -> float | None:
        first, second = (leg.masts for leg in self.analysis.legs)
        if not (first and second) or first.b_sure_agl_m is None or second.a_sure_agl_m is None:
            return None
        return max(first.b_sure_agl_m, second.a_sure_agl_m)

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
        assert total_db is not None  # only a clear site is listed
        worst = [leg.clearance.worst for leg in analysis.legs]
        return RepeaterCandidate(
            lat=self.site.lat,
            lon=self.site.lon,
            ground_m=a_leg.end_amsl_m - self.agl_m,
            agl_m=self.agl_m,
            kind=self.hardware.kind,
            hardware=str(self.hardware),
            status=analysis.status,
            status_scope=analysis.status_scope,
            status_reasons=analysis.status_reasons,
            verdict=analysis.verdict,
            line_of_sight_chance=analysis.line_of_sight_chance,
            sure_agl_m=self.sure_agl_m,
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


@dataclass(kw_only=True)
class SiteRefiner:
    """Refines the cells that the viewsheds found, and checks their best points."""

    #: The link's fields, to which a repeater is added.
    fields: dict[str, Any]
    evaluator: SiteEvaluator
    estimator: Estimator
    #: As the viewsheds estimated them.
    cells: Sites
    spacing_m: float
    progress: Progress

    found: list[CheckedSite] = field(default_factory=list)
    #: Why the full analysis rejected each site that looked good.
    rejections: list[dict[str, Any]] = field(default_factory=list)
    is_cut_short: bool = False

    def __post_init__(self) -> None:
        budget = _DEFAULT_BUDGET if self.progress.budget is None else self.progress.budget
        self._most_work = max(budget, self.progress.spent + _LEAST_SHARE * budget)
        self._visited: Mask = np.zeros(len(self.cells), bool)
        self._promising = self.cells[:0]  # refined points that are not checked yet, best first
        self._lowest = self.cells[:0]  # from each refined cell, the point that needs least mast

    def find(self, open_cells: Indices, count: int) -> list[CheckedSite]:
        """Return the best distinct sites, given the cells that see both ends, best first."""
        cells = self._unvisited(open_cells)
        with self.progress.stage("Checking sites", count + _EXTRA_SITES, "site") as self._advance:
            for cell in islice(cells, _FIRST_CELLS):
                self._refine(cell)
                if not self._has_budget():
                    break
            if len(self._promising):  # even if the budget is spent
                self._check_best()
            self._gather(islice(cells, _MOST_CELLS), count + _EXTRA_SITES)
            if len(self.found) < count:
                self.is_cut_short |= next(cells, None) is not None
                # A summit between the cells' centers may still see both ends.
                self._gather(islice(self._unvisited(self._by_mast()), _MOST_NEAR_MISSES), count)
        if self.found and sum(each.sureness == 1 for each in self.found) < count:
            self._add_surer_sites(open_cells, count)
        best: list[CheckedSite] = []
        for checked in sorted(self.found, key=self._sort_key):
            best += [checked] * self._is_apart(checked, best)
        # The last place of a longer list shows what a survey could gain.
        cheapest = min(best, key=self._merit, default=None)
        if cheapest and count >= _FEWEST_WITH_CHEAPEST and any(cheapest is x for x in best[count:]):
            return [*best[: count - 1], cheapest]
        return best[:count]

    def _is_apart(self, checked: CheckedSite, others: list[CheckedSite]) -> bool:
        lat, lon = checked.site
        return all(WGS84.inv(lon, lat, x.site.lon, x.site.lat)[2] >= self.spacing_m for x in others)

    def _add_surer_sites(self, open_cells: Indices, count: int) -> None:
        """Check the cells that seem surest, since those with the least loss barely see the ends.

        Half of the cells that are estimated are the best ones, and half are spread over the rest.
        """
        half = _CELLS_FOR_CHANCE // 2
        rest = open_cells[half:]
        cells = self.cells[np.append(open_cells[:half], rest[:: rest.size // half + 1])]
        if not len(cells) or self.progress.spent > self._most_work:
            return
        chances = self.evaluator.chances(cells, self.estimator.agl_m)
        order = np.argsort(-np.minimum(chances, CERTAIN_CHANCE), kind="stable")
        cells = cells[order[chances[order] >= _LEAST_CHANCE]]
        for _ in range(count):
            if not len(cells) or self.progress.spent > self._most_work:
                return
            site = self.evaluator.evaluate(cells.lon[:1], cells.lat[:1])
            checked = self._check(site, self.estimator) if len(site) else None
            self.found += [checked] if checked and checked.is_clear else []
            cells = cells[~cells.within(self.spacing_m, cells.position)]

    def find_taller_mast(self) -> CheckedSite | None:
        """Return the site that needs the lowest mast, after ``find`` has found none."""
        best: CheckedSite | None = None
        for number in np.argsort(self._lowest.needed_agl_m)[:_MOST_NEAR_MISSES]:
            site = self._lowest[[number]]
            needed_m = max(float(site.needed_agl_m[0]), self.estimator.agl_m + _MAST_STEP_M)
            for _ in range(_MOST_RETRIES):
                tallest_m = best.agl_m - _MAST_STEP_M if best else TALLEST_MAST_M
                if needed_m > tallest_m or not self._has_budget():
                    break
                agl_m = math.ceil(needed_m / _MAST_STEP_M) * _MAST_STEP_M
                if not (checked := self._check(site, replace(self.estimator, agl_m=agl_m))):
                    break
                best = checked if checked.is_clear else best
                needed_m = agl_m + checked.missing_mast_m
        return best

    def _gather(self, cells: Iterator[int], count: int) -> None:
        """Refine one more cell and check the best point so far, until there are enough sites."""
        while len(self.found) < count and self._has_budget():
            if (cell := next(cells, None)) is not None:
                self._refine(cell)
            if len(self._promising):
                self._check_best()
            elif cell is None:
                return

    def _refine(self, cell: int) -> None:
        """Sample a cell in finer and finer patches, each centered on the best point so far."""
        grid, seen = self.evaluator.area.grid, self.cells[:0]
        center = self.cells[[cell]]
        self.progress.spend(_CELL_WORK)
        self._visited |= self.cells.within(_PATCH_REACH_CELLS * grid.cell_m, center.position)
        for step in _PATCH_STEPS_CELLS:
            east_deg, north_deg = _PATCH * step * np.array(grid.step_deg)[:, None]
            patch = self.evaluator.evaluate(center.lon + east_deg, center.lat + north_deg)
            for checked in self.found:
                patch = patch[~patch.within(self.spacing_m, checked.site)]
            seen = self._best_first(seen + patch)
            center = seen[:1] if len(seen) else center
        self._lowest += seen[np.argsort(seen.needed_agl_m)[:1]]
        in_view = seen[seen.needed_agl_m <= self.estimator.agl_m]
        self._promising = self._best_first(self._promising + in_view)

    def _best_first(self, sites: Sites) -> Sites:
        """Rank by missing mast height, then by hardware and loss. Drop sites where no size fits."""
        choice = self.estimator.choose(self.estimator.loss_db(sites))
        missing_m = np.maximum(sites.needed_agl_m + _SPARE_M - self.estimator.agl_m, 0)
        order = choice.best_first()
        return sites[order[np.argsort(missing_m[order], kind="stable")]]

    def _check_best(self) -> None:
        """Keep the most promising point or, if it fails, a neighbor that needs less mast."""
        first = self._promising.position
        near = self._promising[self._promising.within(self.spacing_m / 2, first)]
        for _ in range(_MOST_RETRIES):
            if not (checked := self._check(near[:1], self.estimator)):
                break
            if checked.is_clear:
                self.found.append(checked)
                self._advance(1)
                self._rule_out(self.spacing_m, checked.site)
                return
            near = near[near.needed_agl_m < near.needed_agl_m[0] - checked.missing_mast_m]
            if not len(near):
                break
        if checked:
            self.rejections.append({"verdict": checked.analysis.verdict})
        self._rule_out(self.spacing_m / 2, first)

    def _check(self, site: Sites, estimator: Estimator) -> CheckedSite | None:
        """Analyze one site, and size its hardware again with the loss that the analysis found."""
        sizes, loss_db = estimator.sizes, estimator.loss_db(site)
        first = estimator.choose(loss_db)
        if np.isinf(first.loss_db[0]):
            return None
        try:
            checked = self._analyze(site.position, estimator.agl_m, sizes[first.number[0]])
            gain_db, margin_db = estimator.system_gain_db, checked.fade_margin_db
            if not checked.is_clear or gain_db is None or margin_db is None:
                return checked
            more_db = gain_db - margin_db - first.loss_db
            for_target_db = margin_db + checked.needed_gain_db - estimator.wanted_margin_db
            size = sizes[estimator.choose(loss_db + more_db, max(for_target_db, 0)).number[0]]
            if size != checked.hardware:
                checked = self._analyze(checked.site, checked.agl_m, size)
            if checked.needed_gain_db > 0:  # the allowances change with the size
                own_db = loss_db[sizes.index(size), 0]
                if better := [*compress(sizes, loss_db[:, 0] <= own_db - checked.needed_gain_db)]:
                    checked = self._analyze(checked.site, checked.agl_m, better[0])
            return checked
        except InputError as error:  # such as a ring director that is farther out than the site
            self.rejections.append({"error": str(error)})
            return None

    def _analyze(self, site: Position, agl_m: float, hardware: Hardware) -> CheckedSite:
        terrain = self.evaluator.area.terrain
        self.progress.spend(
            _ANALYSIS_WORK
            + _CLUTTER_WORK * len(terrain.clutter)
            + _BUILDINGS_WORK * len(terrain.buildings)
            + _OBSTACLE_WORK * len(self.estimator.link.obstacles)
        )
        repeater = {**hardware.fields, **site._asdict(), "agl_m": agl_m}
        link = Link.model_validate(
            {**self.fields, "survey": self._survey_on_the_legs(site), "repeaters": [repeater]}
        )
        analysis, needed_gain_db = analyze_for_sizing(link, terrain)
        for leg in analysis.legs:
            if marched := leg.diffraction.split_step:
                steps, has_map = 1000 * leg.length_km / marched.spacing_m, bool(marched.field_map)
                self.progress.spend(_SPLIT_STEP_WORK * steps + _FIELD_MAP_WORK * has_map)
        # A margin among the options stands in place of the link's.
        is_replaced = self.estimator.options.target_fade_margin_db is not None
        counts = any(
            value is not None and not (is_replaced and name == "fade_margin_db")
            for name, value in link.target
        )
        needed_db = needed_gain_db() if counts and analysis.verdict == "clear" else math.inf
        return CheckedSite(
            site=site,
            agl_m=agl_m,
            hardware=hardware,
            link=link,
            analysis=analysis,
            needed_gain_db=needed_db if math.isfinite(needed_db) else -math.inf,
        )

    def _survey_on_the_legs(self, site: Position) -> list[SurveyPoint]:
        a, b = self.evaluator.ends
        return survey_on_route(self.fields["survey"], [a.position, site, b.position])

    def _sort_key(self, checked: CheckedSite) -> tuple[bool, float, float, float | None]:
        area_m2, loss_db = self._merit(checked)
        return math.isinf(area_m2), -checked.sureness, area_m2, loss_db

    def _merit(self, checked: CheckedSite) -> tuple[float, float | None]:
        """Return the hardware's area, which is infinite if it misses an aim, and the loss."""
        margin_db = checked.fade_margin_db
        reaches = margin_db is not None and margin_db >= self.estimator.wanted_margin_db
        area_m2 = checked.hardware.area_m2 if reaches and checked.needed_gain_db <= 0 else math.inf
        return area_m2, checked.analysis.losses.total_db

    def _by_mast(self) -> Iterator[int]:
        """Yield the cells on which some hardware fits, from the lowest mast up."""
        needed_m = self.cells.needed_agl_m
        order = np.argsort(needed_m)[: np.count_nonzero(needed_m <= TALLEST_MAST_M)]
        for cells in np.array_split(order, order.size // 2000 + 1):
            cells = cells[~self._visited[cells]]
            yield from cells[np.isfinite(self.estimator.loss_db(self.cells[cells])).any(axis=0)]

    def _unvisited(self, cells: Iterable[int]) -> Iterator[int]:
        return (cell for cell in cells if not self._visited[cell])

    def _rule_out(self, distance_m: float, around: Position) -> None:
        self._visited |= self.cells.within(distance_m, around)
        self._promising = self._promising[~self._promising.within(distance_m, around)]

    def _has_budget(self) -> bool:
        is_spent = self.progress.spent > self._most_work
        self.is_cut_short |= is_spent
        return not is_spent
