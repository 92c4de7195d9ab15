"""The area of a repeater search: how far it reaches from the hop, and its grid."""

import math

import numpy as np

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.geo.geodesic import Geodesic
from linkplan.studies.sweep.grid import (
    FARTHEST_LAT_DEG,
    GridBounds,
    SweepGrid,
    covered_part,
    excess_of,
)
from linkplan.terrain.profiles.sites import find_site_grounds
from linkplan.terrain.terrain import Terrain

MOST_GRID_CELLS = 400_000
_LONGEST_HOP_M = 200_000.0
_USUAL_REACH_M = (5_000.0, 15_000.0)
_LEAST_REACH_M = 100.0


def lay_grid(
    path: Geodesic, terrain: Terrain, reach_m: float, warnings: list[ResultWarning]
) -> SweepGrid:
    """Return the grid around a hop, as fine as the terrain or as the limit on cells allows."""
    box = covered_part(GridBounds.around(path, reach_m), terrain)
    rasters = [
        end.raster for end in find_site_grounds(terrain.elevation, {"a": path.a, "b": path.b})
    ]
    raster = min(rasters, key=lambda raster: raster.cell_m)
    grid = SweepGrid.over(box, raster, MOST_GRID_CELLS)
    if grid.is_coarsened:
        warnings.append(warn("search_coarsened", terrain_cell_m=raster.cell_m, cell_m=grid.cell_m))
    return grid


def check_hop(path: Geodesic) -> None:
    """Refuse a hop around which no grid can be laid."""
    if path.length_m > _LONGEST_HOP_M:
        message = Phrase(
            "is {length_km:,.0f} from <a>, past the search's limit of {most_km:.0f}; check the"
            " positions, or split the hop",
            length_km=path.length_m / 1000,
            most_km=_LONGEST_HOP_M / 1000,
        )
        raise InputError("b", message)
    for name, end in (("a", path.a), ("b", path.b)):
        if abs(end.lat) > FARTHEST_LAT_DEG:
            limit = f"is past the search's limit of {FARTHEST_LAT_DEG:.0f}°"
            raise InputError(f"{name}.lat", f"{limit}; place a repeater yourself and analyze it")


def choose_reach_m(
    path: Geodesic, terrain: Terrain, reach_km: float | None, warnings: list[ResultWarning]
) -> float:
    """Return the reach. Past the limits, the default is reduced and a given one is refused."""
    usual_m = float(np.clip(path.length_m / 2, *_USUAL_REACH_M))
    reach_m = usual_m if reach_km is None else reach_km * 1000
    if not (excess := excess_of(GridBounds.around(path, reach_m), terrain)):
        return reach_m
    while reach_m >= _LEAST_REACH_M and excess_of(GridBounds.around(path, reach_m), terrain):
        reach_m = math.floor(0.9 * reach_m / 100) * 100
    if reach_m < _LEAST_REACH_M:
        remedy = "search on a coarser raster, such as a 3-arc-second one"
        raise InputError("dem", f"even the box around the two ends takes {excess}; {remedy}")
    if reach_km is not None:
        raise InputError("reach_km", f"{reach_km:g} km takes {excess}; use {reach_m / 1000:g}")
    warnings.append(
        warn("search_area_reduced", reach_km=reach_m / 1000, usual_km=usual_m / 1000, excess=excess)
    )
    return reach_m
