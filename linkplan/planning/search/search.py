"""A blocked link in, ranked repeater sites out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from linkplan.arrays import Floats, Indices
from linkplan.documents.analysis import Caution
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
from linkplan.planning.search.area import Grid, check_hop, lay_grid
from linkplan.planning.search.estimate import Estimator
from linkplan.planning.search.hardware import Choice
from linkplan.planning.search.land import Land
from linkplan.planning.search.prospector import Prospector
from linkplan.planning.search.sight import Lookout
from linkplan.planning.search.sites import Scout, Sites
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
    simplest = {"diffraction_method": "delta_bullington", "split_step": None}
    direct = analyze(link.model_copy(update=simplest), terrain)
    check_hop(path)
    grid = lay_grid(path, terrain, options.reach_km, notices)
    land = Land(terrain, grid, options.allowed_area)
    ends = Lookout(link, path.a, direct.a, land), Lookout(link, path.b, direct.b, land)
    margins_db = options.fade_margin_db, link.target.fade_margin_db, DEFAULT_MARGIN_DB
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
    scout = Scout(land, ends)
    with bar("Looking from both ends", 2 * allowed.size, "cell") as sweeping:
        sites = scout.sweep(lon[allowed], lat[allowed], sweeping.update)
    in_view = np.flatnonzero(sites.needed_agl_m <= options.mast_agl_m)
    loss_db = estimator.loss_db(sites[in_view])
    choice = estimator.choose(loss_db)

    with bar("Checking sites", options.count, "site") as checking:
        prospector = Prospector(
            fields=detachable_fields(link, path, notices),
            scout=scout,
            estimator=estimator,
            sites=sites,
            spacing_m=options.spacing_m or _usual_spacing_m(path, grid),
            advance=checking.update,
        )
        trials = prospector.find(in_view[_best_first(choice)], options.count)
        taller = None if trials else prospector.find_taller_mast()

    area = _area(grid, sites[allowed < grid.lon.size * grid.lat.size], options.mast_agl_m)
    notices += _doubts(prospector, area)
    search = RepeaterSearch(
        name=link.name,
        summary="",
        direct_verdict=direct.verdict,
        mast_agl_m=options.mast_agl_m,
        wanted_margin_db=estimator.wanted_margin_db,
        candidates=[trial.as_candidate(estimator.wanted_margin_db) for trial in trials],
        taller_mast=taller.as_candidate(estimator.wanted_margin_db) if taller else None,
        area=area,
        warnings=[Caution(code=code, message=message) for code, message in notices],
    )
    search.summary = summarize(search)

    mapped = _mapped_sizes(estimator, loss_db)
    least_db, gain_db = np.full(lon.size, np.inf), estimator.system_gain_db
    least_db[allowed[in_view]] = loss_db[mapped].min(axis=0)
    least_db = np.where(np.isfinite(least_db), least_db, np.nan)[: area.cells].reshape(grid.shape)
    return SearchMap(
        search=search,
        link=link,
        ends={"a": path.a, "b": path.b},
        edges=grid.box,
        ground_m=land.heights_m(*grid.centers)[0].reshape(grid.shape),
        level_db=least_db if gain_db is None else gain_db - least_db,
        quantity="total_loss_db" if gain_db is None else "fade_margin_db",
        hardware=" or ".join(str(estimator.sizes[number]) for number in mapped),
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


def _usual_spacing_m(path: Geodesic, grid: Grid) -> float:
    return max(min(_USUAL_SPACING_M, path.length_m / 10), _LEAST_SPACING_CELLS * grid.cell_m)


def _best_first(choice: Choice) -> Indices:
    order = np.lexsort((choice.loss_db, choice.cost_m2))
    return order[np.isfinite(choice.loss_db[order])]


def _mapped_sizes(estimator: Estimator, loss_db: Floats) -> list[int]:
    """Return the size of each kind that its own best cell needs, so that cells compare."""
    kinds, numbers = np.array([size.kind for size in estimator.sizes]), []
    for kind in dict.fromkeys(kinds):
        of_kind = np.where(
            (kinds == kind)[:, None], loss_db.min(axis=1, initial=np.inf)[:, None], np.inf
        )
        picked = estimator.choose(of_kind)
        numbers.append(
            picked.number[0] if np.isfinite(picked.loss_db[0]) else np.argmax(kinds == kind)
        )
    return sorted(numbers)


def _area(grid: Grid, cells: Sites, agl_m: float) -> SearchedArea:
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


def _doubts(prospector: Prospector, area: SearchedArea) -> list[Notice]:
    estimator, notices = prospector.estimator, []
    if estimator.system_gain_db is None:
        message = (
            "The link lacks radios or antennas, so no margin is known and the sites are ranked by"
            f" total loss, with this hardware: {' or '.join(map(str, estimator.sizes))}."
        )
        notices.append(Notice("no_budget", message))
    if area.unknown_cells:
        message = (
            f"Gaps in the terrain hide {area.unknown_cells:,} of {area.allowed_cells:,} cells from"
            " an end, and they were left out. Add a source that covers the gaps."
        )
        notices.append(Notice("terrain_gap", message))
    if estimator.link.obstacles or prospector.scout.land.terrain.buildings:
        message = (
            "Listed obstacles and building footprints count in every candidate's analysis, but"
            " not in the map, which may show cells that they block."
        )
        notices.append(Notice("map_without_obstacles", message))
    if prospector.rejections and not prospector.found:
        message = (
            f"The full analysis turned down {len(prospector.rejections)} site(s) that looked open;"
            f" at the first, {prospector.rejections[0]}."
        )
        notices.append(Notice("sites_rejected", message))
    if prospector.is_cut_short:
        message = (
            "The search reached its bound on work before it had looked at every promising cell."
            " Narrow it with allowed_area or reach_km."
        )
        notices.append(Notice("search_cut_short", message))
    return notices
