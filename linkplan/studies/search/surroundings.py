"""The ground around a hop, swept from both ends: what every search for a site starts from."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from linkplan.analysis.analyze import analyze
from linkplan.analysis.path.route import k_factor_of, rules_of
from linkplan.core.arrays import Indices
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.search import SearchArea
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.studies.search.area import check_hop, choose_reach_m, lay_grid
from linkplan.studies.search.sites import SiteEvaluator, Sites
from linkplan.studies.sweep.grid import GridTerrain
from linkplan.studies.sweep.viewshed import Viewshed
from linkplan.terrain.terrain import Terrain


@dataclass(frozen=True, kw_only=True, eq=False)
class Surroundings:
    path: Geodesic
    #: The hop without a repeater, by the quickest method.
    direct: Analysis
    reach_m: float
    evaluator: SiteEvaluator
    #: Where building is allowed: the grid's cells, and then a point in each allowed polygon.
    sites: Sites
    #: Each site's place among all of those.
    numbers: Indices


def sweep_around(
    link: Link,
    terrain: Terrain,
    area: SearchArea,
    progress: Progress,
    warnings: list[ResultWarning],
) -> Surroundings:
    """Find the mast that each site around a hop needs to see each end."""
    path = _direct_path(link)
    check_hop(path)
    simplest = {"diffraction_method": "delta_bullington", "split_step": None}
    direct = analyze(link.model_copy(update=simplest), terrain)
    reach_m = choose_reach_m(path, terrain, area.reach_km, warnings)
    grid = lay_grid(path, terrain, reach_m, warnings)
    land = GridTerrain(terrain, grid, area.allowed_area)
    a, b = (
        Viewshed(
            area=land,
            progress=progress,
            position=position,
            ground_m=end.ground_m,
            antenna_m=end.antenna_amsl_m,
            frequency_ghz=link.lowest_frequency_ghz,
            k_factor=k_factor_of(link),
            rules=partial(rules_of, link),
            terrain_margin_m=link.terrain_margin_m,
        )
        for position, end in ((path.a, direct.a), (path.b, direct.b))
    )
    lon, lat = map(np.append, grid.centers, land.parcel_points())
    numbers, evaluator = np.flatnonzero(land.may_build(lon, lat)), SiteEvaluator(land, (a, b))
    return Surroundings(
        path=path,
        direct=direct,
        reach_m=reach_m,
        evaluator=evaluator,
        sites=evaluator.sweep(lon[numbers], lat[numbers]),
        numbers=numbers,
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
