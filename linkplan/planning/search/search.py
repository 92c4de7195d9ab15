"""A blocked link in, ranked repeater sites out."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from linkplan.cautions import cautions
from linkplan.documents.link import Link
from linkplan.documents.search import (
    DEFAULT_MARGIN_DB,
    RepeaterCandidate,
    RepeaterSearch,
    RepeaterSearchOptions,
    SearchedArea,
    SearchMap,
)
from linkplan.errors import InputError, Notice
from linkplan.planning.analyze import analyze
from linkplan.planning.search.area import SearchGrid, check_hop, lay_grid
from linkplan.planning.search.doubts import doubts_of
from linkplan.planning.search.estimate import Estimator
from linkplan.planning.search.land import Land
from linkplan.planning.search.levels import levels_of
from linkplan.planning.search.prospector import RUNNERS_UP, SiteRefiner
from linkplan.planning.search.sight import Viewshed
from linkplan.planning.search.sites import SiteEvaluator, Sites
from linkplan.planning.search.summary import summarize
from linkplan.planning.search.trial import detachable_fields
from linkplan.terrain import Geodesic, Position, Terrain
from linkplan.terrain.geodesic import wrapped_deg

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
    link, notices = Link.model_validate(link), list[Notice]()
    path = _direct_path(link)
    check_hop(path)
    simplest = {"diffraction_method": "delta_bullington", "split_step": None}
    direct = analyze(link.model_copy(update=simplest), terrain)
    grid = lay_grid(path, terrain, options.reach_km, notices)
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
            fields=detachable_fields(link, path, notices),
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
    notices += doubts_of(prospector, area)
    search = RepeaterSearch(
        name=link.name,
        summary="",
        direct_verdict=direct.verdict,
        mast_agl_m=options.mast_agl_m,
        target_fade_margin_db=estimator.wanted_margin_db,
        candidates=[trial.as_candidate(estimator.wanted_margin_db) for trial in trials],
        taller_mast=taller.as_candidate(estimator.wanted_margin_db) if taller else None,
        area=area,
        warnings=cautions(notices),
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
