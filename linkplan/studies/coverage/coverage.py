"""A coverage map: from hubs and a customer's equipment to the best server of every cell."""

import copy
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from linkplan.analysis.hardware.antennas import PointingLoss
from linkplan.core.arrays import Indices, Mask
from linkplan.core.progress import Progress
from linkplan.core.warnings import ResultWarning, distinct, rank, warn
from linkplan.documents.coverage import (
    BANDS,
    CoverageMap,
    CoverageRequest,
    CoverageResult,
    CoveredArea,
    Grade,
    ServerResult,
)
from linkplan.documents.inputs.link import Link
from linkplan.geo.bearing import Bearing
from linkplan.geo.geodesic import Position, wrapped_deg
from linkplan.studies.batch.links import check_equipment
from linkplan.studies.coverage.area import CoverageArea
from linkplan.studies.coverage.customers import customers_of, load_on, serve_customers
from linkplan.studies.coverage.fading import NeededMargins
from linkplan.studies.coverage.paths import CellPaths, MastPaths
from linkplan.studies.coverage.servers import HubAntenna, Service, servers_of
from linkplan.terrain.terrain import Terrain

_EXACT_AT_ONCE = 2000
_EDGE_SHARE = 0.001  # of the cells; fewer without terrain are not worth a warning
_GRADE_DB = 1e4  # more than any margin


def map_request(request: CoverageRequest, terrain: Terrain, progress: Progress) -> CoverageMap:
    """Map the cells, and analyze the customers. Each mast is one stage of ``progress``."""
    servers, customers = servers_of(request), customers_of(request)
    of_cells = copy.copy(terrain)
    of_cells.buildings = []
    area = CoverageArea(servers, of_cells, request)
    cells = _Cells(area, servers, [*_left_out(servers, terrain)], progress)
    masts = defaultdict(list)
    for server in servers:
        masts[server.mast].append(server)
    for on_mast in masts.values():
        cells.add(on_mast)
    served = serve_customers(customers, servers, terrain, area.radius_m, progress)

    grid, grade = area.land.grid, cells.bands["grade"]
    cell_km2 = np.repeat(grid.areas_m2 / 1e6, grid.lon.size)

    def km2(chosen: Mask) -> float:
        return float(cell_km2[chosen].sum())

    def result(number: int, server: HubAntenna) -> ServerResult:
        hub, own = server.link.a, (cells.bands["server"] == number) & (grade > Grade.FAIL)
        return ServerResult(
            name=server.name,
            hub=server.hub,
            **hub.model_dump(include={"lat", "lon", "antenna_agl_m"}),
            **dict(hub.pointing or {"azimuth_deg": None, "tilt_deg": None}),
            pass_km2=km2(own & (grade == Grade.PASS)),
            check_km2=km2(own & (grade < Grade.PASS)),
            **load_on(server, served, request.demand_mbps),
        )

    count, unknown = np.count_nonzero(cells.in_reach), cells.in_reach & np.isnan(grade)
    warnings = area.warnings + cells.warnings
    if (hidden := np.count_nonzero(unknown)) > _EDGE_SHARE * count:
        warnings.append(warn("terrain_gap", case="coverage", hidden_cells=hidden, cells=count))
    coverage = CoverageResult(
        name=request.link.name,
        status_scope="link" if all(each.link.has_radios for each in servers) else "path",
        customer_agl_m=request.link.b.antenna_agl_m,
        area=CoveredArea(
            bounds=grid.box.wrapped,
            radius_km=request.radius_km,
            cell_m=grid.cell_m,
            cells=count,
            **{f"{each.name.lower()}_km2": km2(grade == each) for each in Grade},
            unknown_km2=km2(unknown),
        ),
        servers=[result(*each) for each in enumerate(servers, start=1)],
        modes=cells.modes,
        customers=served,
        warnings=sorted(distinct(warnings), key=lambda warning: rank(warning.code)),
    )
    return CoverageMap(
        coverage=coverage,
        bands={name: band.reshape(grid.shape) for name, band in cells.bands.items()},
        edges=grid.box,
        ground_m=area.ground_m.astype(np.float32).reshape(grid.shape),
        in_reach=cells.in_reach.reshape(grid.shape),
        links=[server.link for server in servers],
    )


def _left_out(servers: list[HubAntenna], terrain: Terrain) -> Iterator[ResultWarning]:
    """Warn of what the analysis of a hop would count, and the map does not. No cell then passes."""
    links = [server.link for server in servers]
    parts = {
        "building footprints": bool(terrain.buildings),
        "a director": any(end.director for link in links for end in (link.a, link.b)),
        "the ground's reflections": links[0].reflection.counted,
        "any diffraction method but delta-Bullington": links[0].diffraction_method
        != "delta_bullington",
    }
    if names := [name for name, is_there in parts.items() if is_there]:
        yield warn("left_out_of_map", parts=names)
    for hub in (link.a for link in links):
        if hub.antenna and not hub.pointing and hub.antenna.kind not in ("gain", "sector"):
            yield warn("hub_not_pointed")


class _Cells:
    """The bands, which hold the best of the servers that have been added."""

    def __init__(
        self,
        area: CoverageArea,
        servers: list[HubAntenna],
        left_out: list[ResultWarning],
        progress: Progress,
    ) -> None:
        self.area, self.servers, self.progress = area, servers, progress
        self.warnings, self._may_pass = left_out, not left_out
        self.warnings += [each for server in servers for each in check_equipment(server.link)]
        self.bands = {name: np.full(area.ground_m.size, np.nan, np.float32) for name in BANDS}
        self.in_reach = np.zeros(area.ground_m.size, bool)
        self.modes = [*dict.fromkeys(name for each in servers for name in each.rates.names)]
        self._score = np.full(area.ground_m.size, -np.inf)

    def add(self, servers: list[HubAntenna]) -> None:
        """Add the servers of one mast."""
        area, link = self.area, servers[0].link
        mast = MastPaths(link, area.land, area.rasters, area.radius_m, self.progress)
        cells, azimuth_deg, length_m = area.cells_around(mast.position)
        self.in_reach[cells] = True
        with self.progress.stage("Mapping coverage", cells.size, "cell") as advance:
            needs = self._needs(mast, servers)
            for paths in mast.estimate(cells, azimuth_deg, length_m, advance):
                self._add_paths(mast, paths, needs)

    def _needs(
        self, mast: MastPaths, servers: list[HubAntenna]
    ) -> dict[HubAntenna, NeededMargins | None]:
        """Sectors that differ only in their pointing need the same margins."""
        area, found = self.area, dict[str, NeededMargins]()

        def of(link: Link) -> NeededMargins | None:
            if link.target.annual_percent is None or not link.has_radios:
                return None
            if (key := link.a.model_dump_json(exclude={"pointing", "name"})) not in found:
                found[key] = NeededMargins(
                    link, mast.ground_m, area.ground_m, area.radius_m, self.progress
                )
            return found[key]

        return {server: of(server.link) for server in servers}

    def _add_paths(
        self, mast: MastPaths, paths: CellPaths, needs: dict[HubAntenna, NeededMargins | None]
    ) -> None:
        """Cut exactly each hop that may pass, or that the estimate's error could make fail."""
        toward, pointings = Bearing(paths.azimuth_deg, paths.tilt_deg), {}
        paths.is_sure &= self._may_pass
        may_pass, may_fail = np.zeros((2, paths.cells.size), bool)
        for server, needed in needs.items():
            pointings[server] = pointing = server.pointing_loss(toward)
            best = server.serve(mast.at_best(paths), pointing, needed).grade
            may_pass |= best == Grade.PASS
            served = np.flatnonzero(best > Grade.FAIL)
            of_served = PointingLoss(pointing.loss_db[:, served], pointing.in_beam[served])
            may_fail[served] |= (
                server.serve(paths[served].at_worst, of_served, needed).grade == Grade.FAIL
            )
        paths.is_sure &= may_pass
        for chosen, checks_all in ((may_pass, True), (may_fail & ~may_pass, False)):
            numbers = np.flatnonzero(chosen)
            for some in (
                np.split(numbers, range(_EXACT_AT_ONCE, numbers.size, _EXACT_AT_ONCE))
                if numbers.size
                else ()
            ):
                self.progress.check()
                self._warn_of(mast, paths, mast.cut_exactly(paths, some, checks_all=checks_all))
        for server, pointing in pointings.items():
            self._keep_best(server, paths, server.serve(paths, pointing, needs[server]))

    def _warn_of(self, mast: MastPaths, paths: CellPaths, uncut: Indices) -> None:
        """Name what is odd about the ground on the first hop that a batch could not cut."""
        grid = self.area.land.grid
        for lon, lat in zip(*grid.centers_of(paths.cells[uncut[:1]]), strict=True):
            self.warnings += self.area.terrain_warnings(
                mast.link.a, Position(lat, float(wrapped_deg(lon)))
            )

    def _keep_best(self, server: HubAntenna, paths: CellPaths, service: Service) -> None:
        score = _GRADE_DB * service.grade + service.strength_db
        better = np.flatnonzero((score > self._score[paths.cells]) & ~np.isnan(paths.fresnel_ratio))
        cells, grade, margins_db = (
            paths.cells[better],
            service.grade[better],
            service.margins_db[:, better],
        )
        rates, most_m = server.rates, server.link.b.max_agl_m
        mode = rates.fastest(margins_db, server.wanted_db) * (grade > Grade.FAIL)
        unrated = 0 if rates.names else np.nan
        required_m = paths.required_agl_m[better]
        found = {
            "rx_level_dbm": service.level_dbm[1, better],
            "fade_margin_db": np.fmin(*margins_db),
            "fresnel_ratio": paths.fresnel_ratio[better],
            "required_agl_m": required_m
            if most_m is None
            else np.where(required_m <= most_m, required_m, np.nan),
            "grade": grade,
            "best_mode": np.array([unrated, *(self.modes.index(n) + 1 for n in rates.names)])[mode],
            "throughput_mbps": np.append(unrated, rates.mbps)[mode],
            "server": self.servers.index(server) + 1,
            "total_loss_db": paths.loss_db[1, better],
        }
        self._score[cells] = score[better]
        for name, values in found.items():
            self.bands[name][cells] = values
