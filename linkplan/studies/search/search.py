"""The repeater search: from a blocked link to ranked sites, their map and a summary."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.core.progress import Progress
from linkplan.core.units import METERS, Lengths
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.path import TALLEST_USUAL_M, tallest_agl_m
from linkplan.documents.search import (
    RepeaterCandidate,
    RepeaterSearch,
    RepeaterSearchOptions,
    SearchedArea,
    SearchMap,
)
from linkplan.geo.geodesic import Geodesic
from linkplan.studies.search.hardware import Estimator, Hardware
from linkplan.studies.search.practice import aimed_margin_db
from linkplan.studies.search.refiner import SiteRefiner, fields_for_any_route
from linkplan.studies.search.sites import Sites
from linkplan.studies.search.surroundings import sweep_around
from linkplan.studies.sweep.grid import SweepGrid
from linkplan.terrain.terrain import Terrain

LinkLike = Link | Mapping[str, Any]

_USUAL_SPACING_M = 500.0
_LEAST_SPACING_CELLS = 3
_EDGE_SHARE = 0.01  # this share of cells may be unknown only because they lie on the terrain's edge
_OF_DIRECT = {
    "clear": "The direct hop is already clear and needs no repeater.",
    "unknown": "A gap in the terrain hides whether the direct hop is clear.",
}
_HARDWARE = {"flat_reflector": "reflector", "back_to_back": "dishes back to back"}
_OF_WARNINGS = {
    "side_intrusion": "Something beside a leg comes closer to the ray than a rule allows.",
    "within_terrain_error": "The line of sight is not sure, so survey first.",
}


def search_repeaters(link: LinkLike, terrain: Terrain, **options: Any) -> RepeaterSearch:
    """Rank the sites for one passive repeater. The options are ``RepeaterSearchOptions``."""
    return map_repeaters(link, terrain, RepeaterSearchOptions.model_validate(options)).search


def map_repeaters(
    link: LinkLike,
    terrain: Terrain,
    options: RepeaterSearchOptions,
    progress: Progress | None = None,
) -> SearchMap:
    """Search, and keep the grid for maps. If the budget of work runs out, a warning says so."""
    progress = progress or Progress()
    link, warnings = Link.model_validate(link), list[ResultWarning]()
    around = sweep_around(link, terrain, options, progress, warnings)
    path, direct, evaluator, sites = around.path, around.direct, around.evaluator, around.sites
    land, grid = evaluator.area, evaluator.area.grid
    estimator = Estimator(
        link=link,
        options=options,
        ends=evaluator.ends,
        direct=direct,
        wanted_margin_db=_wanted_margin_db(link, options),
        agl_m=options.mast_agl_m,
    )
    in_view = np.flatnonzero(sites.needed_agl_m <= options.mast_agl_m)
    loss_db = estimator.loss_db(sites[in_view])

    refiner = SiteRefiner(
        fields=fields_for_any_route(link, path, warnings),
        evaluator=evaluator,
        estimator=estimator,
        cells=sites,
        spacing_m=options.spacing_m or _usual_spacing_m(path, grid),
        progress=progress,
    )
    best = refiner.find(in_view[estimator.choose(loss_db).best_first()], options.count)
    taller = None if best else refiner.find_taller_mast()

    cells = sites[around.numbers < grid.lon.size * grid.lat.size]
    area = _area(grid, around.reach_m, cells, options.mast_agl_m)
    warnings += _search_warnings(refiner, area)
    search = RepeaterSearch(
        name=link.name,
        summary="",
        direct_status=direct.status,
        direct_verdict=direct.verdict,
        mast_agl_m=options.mast_agl_m,
        target_fade_margin_db=estimator.wanted_margin_db,
        candidates=[site.as_candidate(estimator.wanted_margin_db) for site in best],
        taller_mast=taller.as_candidate(estimator.wanted_margin_db) if taller else None,
        area=area,
        warnings=warnings,
    )
    search.summary = summary_of(search)

    levels_db, hardware = _map_levels(estimator, loss_db, [site.hardware for site in best])
    level_db = np.full(max(area.cells, around.numbers.max(initial=0) + 1), np.nan)
    level_db[around.numbers[in_view]] = levels_db
    return SearchMap(
        search=search,
        link=link,
        ends={"a": path.a, "b": path.b},
        edges=grid.box,
        ground_m=land.heights_m(*grid.centers)[0].reshape(grid.shape),
        level_db=level_db[: area.cells].reshape(grid.shape),
        quantity="total_loss_db" if estimator.system_gain_db is None else "fade_margin_db",
        hardware=hardware,
    )


def _wanted_margin_db(link: Link, options: RepeaterSearchOptions) -> float:
    given_db = options.target_fade_margin_db
    return aimed_margin_db(link, by_band=options.band_margin) if given_db is None else given_db


def _usual_spacing_m(path: Geodesic, grid: SweepGrid) -> float:
    return max(min(_USUAL_SPACING_M, path.length_m / 10), _LEAST_SPACING_CELLS * grid.cell_m)


def _area(grid: SweepGrid, reach_m: float, cells: Sites, agl_m: float) -> SearchedArea:
    return SearchedArea(
        bounds=grid.box.wrapped,
        reach_km=round(reach_m / 1000, 2),
        cell_m=grid.cell_m,
        cells=grid.lon.size * grid.lat.size,
        allowed_cells=len(cells),
        open_cells=int(np.count_nonzero(cells.needed_agl_m <= agl_m)),
        unknown_cells=int(np.count_nonzero(np.isnan(cells.needed_agl_m))),
    )


def _search_warnings(refiner: SiteRefiner, area: SearchedArea) -> list[ResultWarning]:
    """Return what was assumed, and what was left out."""
    estimator, warnings = refiner.estimator, []
    if estimator.system_gain_db is None:
        warnings.append(warn("no_budget", hardware=" or ".join(map(str, estimator.sizes))))
    if area.unknown_cells > _EDGE_SHARE * area.allowed_cells:
        hidden, cells = area.unknown_cells, area.allowed_cells
        warnings.append(warn("terrain_gap", case="search", hidden_cells=hidden, cells=cells))
    if estimator.link.obstacles or refiner.evaluator.area.terrain.buildings:
        warnings.append(warn("map_without_obstacles"))
    if refiner.rejections and not refiner.found:
        warnings.append(
            warn("sites_rejected", count=len(refiner.rejections), **refiner.rejections[0])
        )
    if refiner.is_cut_short:
        warnings.append(warn("search_cut_short"))
    return warnings


def _map_levels(
    estimator: Estimator, loss_db: Floats, listed: list[Hardware]
) -> tuple[Floats, str]:
    """Return each site's margin, or else its loss, and the hardware that this assumes.

    So that sites can be compared, each kind of hardware has one size everywhere: the largest
    listed one, or else the one that the kind's best site needs. Where none fits, it is NaN.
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
    gain_db, hardware = estimator.system_gain_db, " or ".join(str(sizes[n]) for n in numbers)
    return least_db if gain_db is None else gain_db - least_db, hardware


def summary_of(search: RepeaterSearch, lengths: Lengths = METERS) -> str:
    """Say what to build and where, or why there is nothing to build."""
    result = _of_sites(search, lengths) if search.candidates else _of_none(search, lengths)
    codes = {warning.code for _, first in search.ranked[:1] for warning in first.warnings}
    warned = [text for code, text in _OF_WARNINGS.items() if code in codes]
    for _, first in search.ranked[:1]:
        if "within_terrain_error" in codes and (first.sure_agl_m or math.inf) <= TALLEST_USUAL_M:
            warned.append(f"A mast of {lengths.m.at_least(first.sure_agl_m)} would make it sure.")
    return " ".join(filter(None, [_OF_DIRECT.get(search.direct_verdict), result, *warned]))


def _of_sites(search: RepeaterSearch, lengths: Lengths) -> str:
    best, wanted = search.candidates[0], f"{search.target_fade_margin_db:g} dB"
    build = f"{_what_and_where(best, lengths)} on a mast of {lengths.m.brief(best.agl_m)}"
    if best.fade_margin_db is None:
        return f"Both legs are clear with {build}, for a total loss of {best.total_loss_db:.1f} dB."
    margin = f"a fade margin of {best.fade_margin_db:.1f} dB"
    if best.reaches_margin:
        found = f"Both legs are clear with {build}, for {margin} where {wanted} is wanted."
        if (percent := best.link.target.annual_percent) is None or best.meets_target:
            return found
        return (
            f"{found} No size is known to meet the link's target of {percent:.10g} % of the year."
            " Larger antennas or more power must make up the rest."
        )
    return (
        f"No site reaches the wanted {wanted}. The best is {build}, with both legs clear and"
        f" {margin}. Larger antennas or more power must make up the rest."
    )


def _of_none(search: RepeaterSearch, lengths: Lengths) -> str:
    area = search.area
    if not area.allowed_cells and not search.taller_mast:
        return (
            f"No site: there is no known, dry ground within {lengths.km.brief(area.reach_km)} of"
            " the hop where building is allowed. Check the allowed area, or search farther from"
            " the hop."
        )
    mast = lengths.m.brief(search.mast_agl_m)
    none = f"No site was found that clears both ends with a mast of {mast}."
    for _, taller in search.ranked:
        mast = lengths.m.at_least(taller.agl_m, 0 if taller.agl_m.is_integer() else 1)
        return f"{none} A mast of {mast} would be enough for {_what_and_where(taller, lengths)}."
    if any(warning.code == "search_cut_short" for warning in search.warnings):
        return f"{none} The search was cut short, so there may be one."
    tallest = f"{tallest_agl_m(search.mast_agl_m) / lengths.m.size:,.0f} {lengths.m.symbol}"
    nor = f"Nor was one found for a mast of up to {tallest}."
    return f"{none} {nor} Try a wider area, or two repeaters."


def _what_and_where(candidate: RepeaterCandidate, lengths: Lengths) -> str:
    count = "one" if candidate.kind == "flat_reflector" else "two"
    # The hardware's own words are in meters.
    hardware = candidate.hardware if lengths == METERS else _HARDWARE[candidate.kind]
    return f"{count} {hardware} at {candidate.lat:.6f}, {candidate.lon:.6f}"
