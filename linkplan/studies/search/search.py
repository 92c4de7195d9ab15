"""A blocked link in, ranked repeater sites out."""

import time
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from tqdm import tqdm

from linkplan.analysis.analyze import analyze
from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.search import (
    DEFAULT_MARGIN_DB,
    RepeaterCandidate,
    RepeaterSearch,
    RepeaterSearchOptions,
    SearchedArea,
    SearchMap,
)
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.studies.search.area import Land, SearchGrid, check_hop, lay_grid
from linkplan.studies.search.hardware import Estimator, Hardware
from linkplan.studies.search.refiner import RUNNERS_UP, SiteRefiner, detachable_fields
from linkplan.studies.search.sites import SiteEvaluator, Sites, Viewshed
from linkplan.studies.search.summary import summarize
from linkplan.terrain.terrain import Terrain


class Levels(NamedTuple):
    #: NaN where the hardware cannot stand.
    level_db: Floats
    quantity: Literal["fade_margin_db", "total_loss_db"]
    hardware: str


def levels_of(estimator: Estimator, loss_db: Floats, listed: list[Hardware]) -> Levels:
    """Return the margin, or else the loss, at sites whose losses are known for every size.

    So that sites compare, each kind of hardware has one size everywhere: the largest that is
    listed, or else the one that the kind's best site needs.
    """
    sizes, numbers = estimator.sizes, []
    kinds = np.array([size.kind for size in sizes])
    at_best_db = loss_db.min(axis=1, initial=np.inf)
    for kind in dict.fromkeys(kinds):
        choice = estimator.choose(np.where(kinds == kind, at_best_db, np.inf)[:, None])
        if of_kind := [sizes.index(size) for size in listed if size.kind == kind]:
            numbers.append(max(of_kind))
        elif np.isfinite(choice.loss_db[0]):
            numbers.append(int(choice.number[0]))
    least_db = loss_db[numbers].min(axis=0, initial=np.inf)
    least_db[np.isinf(least_db)] = np.nan
    hardware = " or ".join(str(sizes[number]) for number in numbers)
    if (gain_db := estimator.system_gain_db) is None:
        return Levels(least_db, "total_loss_db", hardware)
    return Levels(gain_db - least_db, "fade_margin_db", hardware)


_EDGE_SHARE = 0.01  # this many cells may be unknown merely for lying on the terrain's edge


def _search_warnings(prospector: SiteRefiner, area: SearchedArea) -> list[ResultWarning]:
    """Return what was assumed, and what was left out."""
    estimator, warnings = prospector.estimator, []
    if estimator.system_gain_db is None:
        warnings.append(warn("no_budget", hardware=" or ".join(map(str, estimator.sizes))))
    if area.unknown_cells > _EDGE_SHARE * area.allowed_cells:
        warnings.append(
            warn(
                "terrain_gap",
                case="search",
                hidden_cells=area.unknown_cells,
                cells=area.allowed_cells,
            )
        )
    if estimator.link.obstacles or prospector.scout.land.terrain.buildings:
        warnings.append(warn("map_without_obstacles"))
    if prospector.rejections and not prospector.found:
        warnings.append(
            warn("sites_rejected", count=len(prospector.rejections), **prospector.rejections[0])
        )
    if prospector.is_cut_short:
        warnings.append(warn("search_cut_short"))
    return warnings


_USUAL_SPACING_M = 500.0
_LEAST_SPACING_CELLS = 3

LinkLike = Link | Mapping[str, Any]


def search_repeaters(link: LinkLike, terrain: Terrain, **options: Any) -> RepeaterSearch:
    """Rank the sites for one passive repeater. The options are ``RepeaterSearchOptions``."""
    return map_repeaters(link, terrain, RepeaterSearchOptions.model_validate(options)).search


def rescue(link: LinkLike, terrain: Terrain) -> RepeaterCandidate | None:
    """Return the best repeater close to a hop, with its link, if there is one."""
    return next(iter(search_repeaters(link, terrain, count=1, reach_km=2).candidates), None)


def map_repeaters(
    link: LinkLike, terrain: Terrain, options: RepeaterSearchOptions, *, progress: bool = False
) -> SearchMap:
    """Search, and keep the grid for maps. ``progress`` shows bars on a terminal."""
    link, warnings = Link.model_validate(link), list[ResultWarning]()
    path = _direct_path(link)
    check_hop(path)
    simplest = {"diffraction_method": "delta_bullington", "split_step": None}
    direct = analyze(link.model_copy(update=simplest), terrain)
    grid = lay_grid(path, terrain, options.reach_km, warnings)
    land = Land(terrain, grid, options.allowed_area)
    ends = Viewshed(link, path.a, direct.a, land), Viewshed(link, path.b, direct.b, land)
    margins_db = options.target_fade_margin_db, link.target.fade_margin_db, DEFAULT_MARGIN_DB
    estimator = Estimator(
        link=link,
        options=options,
        ends=ends,
        direct=direct,
        wanted_margin_db=next(margin_db for margin_db in margins_db if margin_db is not None),
        agl_m=options.mast_agl_m,
    )

    def bar(label: str, total: int, unit: str) -> "tqdm[Any]":
        hidden = None if progress else True
        return tqdm(desc=label, total=total, unit=unit, leave=False, disable=hidden)

    lon, lat = map(np.append, grid.centers, land.parcel_points())
    allowed = np.flatnonzero(land.may_build(lon, lat))
    scout, started_s = SiteEvaluator(land, ends), time.monotonic()  # any download is over by now
    with bar("Looking from both ends", 2 * allowed.size, "cell") as sweeping:
        sites = scout.sweep(lon[allowed], lat[allowed], sweeping.update)
    in_view = np.flatnonzero(sites.needed_agl_m <= options.mast_agl_m)
    loss_db = estimator.loss_db(sites[in_view])

    with bar("Checking sites", options.count + RUNNERS_UP, "site") as checking:
        prospector = SiteRefiner(
            fields=detachable_fields(link, path, warnings),
            scout=scout,
            estimator=estimator,
            cells=sites,
            spacing_m=options.spacing_m or _usual_spacing_m(path, grid),
            started_s=started_s,
            advance=checking.update,
        )
        trials = prospector.find(in_view[estimator.choose(loss_db).best_first()], options.count)
        taller = None if trials else prospector.find_taller_mast()

    area = _area(grid, sites[allowed < grid.lon.size * grid.lat.size], options.mast_agl_m)
    warnings += _search_warnings(prospector, area)
    search = RepeaterSearch(
        name=link.name,
        summary="",
        direct_verdict=direct.verdict,
        mast_agl_m=options.mast_agl_m,
        target_fade_margin_db=estimator.wanted_margin_db,
        candidates=[trial.as_candidate(estimator.wanted_margin_db) for trial in trials],
        taller_mast=taller.as_candidate(estimator.wanted_margin_db) if taller else None,
        area=area,
        warnings=warnings,
    )
    search.summary = summarize(search)

    levels = levels_of(estimator, loss_db, [trial.hardware for trial in trials])
    level_db = np.full(lon.size, np.nan)
    level_db[allowed[in_view]] = levels.level_db
    return SearchMap(
        search=search,
        link=link,
        ends={"a": path.a, "b": path.b},
        edges=grid.box,
        ground_m=land.heights_m(*grid.centers)[0].reshape(grid.shape),
        level_db=level_db[: area.cells].reshape(grid.shape),
        quantity=levels.quantity,
        hardware=levels.hardware,
    )


def _direct_path(link: Link) -> Geodesic:
    a, b = link.a, link.b
    if link.profile or a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        remedy = "remove it and give both ends' lat and lon"
        raise InputError("profile", f"tells nothing of the ground around the hop; {remedy}")
    if link.repeaters:
        remedy = "remove them, or search one leg as a link of its own"
        raise InputError("repeaters", f"the search places a link's only repeater; {remedy}")
    return Geodesic(Position(a.lat, a.lon), Position(b.lat, b.lon))


def _usual_spacing_m(path: Geodesic, grid: SearchGrid) -> float:
    return max(min(_USUAL_SPACING_M, path.length_m / 10), _LEAST_SPACING_CELLS * grid.cell_m)


def _area(grid: SearchGrid, cells: Sites, agl_m: float) -> SearchedArea:
    box = grid.box
    return SearchedArea(
        bounds=[float(wrapped_deg(box.west)), box.south, float(wrapped_deg(box.east)), box.north],
        reach_km=round(grid.reach_m / 1000, 2),
        cell_m=grid.cell_m,
        cells=grid.lon.size * grid.lat.size,
        allowed_cells=len(cells),
        open_cells=int(np.count_nonzero(cells.needed_agl_m <= agl_m)),
        unknown_cells=int(np.count_nonzero(np.isnan(cells.needed_agl_m))),
    )
