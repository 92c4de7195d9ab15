"""The area of a coverage map: its limits, its grid, and the terrain around its hubs."""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from linkplan.core.arrays import Floats, Indices
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.coverage import CoverageOptions
from linkplan.documents.fields import SHORTEST_PATH_M
from linkplan.documents.inputs.link import End
from linkplan.geo.geodesic import DEGREE_M, WGS84, Geodesic, Position, wrapped_deg
from linkplan.studies.coverage.servers import HubAntenna
from linkplan.studies.sweep.grid import (
    FARTHEST_LAT_DEG,
    GridBounds,
    GridTerrain,
    SweepGrid,
    excess_of,
)
from linkplan.terrain.profiles.path_profile import Mast
from linkplan.terrain.profiles.sites import check_site, find_site_grounds
from linkplan.terrain.sources.copernicus import Sea
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import NO_RASTER
from linkplan.terrain.terrain import Terrain

MOST_CELLS = 4_000_000
#: Summed over the masts.
MOST_HOPS = 100_000_000
WIDEST_KM = 400.0

_AROUND_DEG = np.arange(0, 360, 2.0)
# Polynomials through these shares of a box give the meters east and north of its hub to a
# millimeter, at a twentieth of the cost of a geodesic to each cell.
_KNOTS = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2
_TO_POWERS = np.linalg.inv(np.vander(_KNOTS))
_PROBES = 15  # to a side of the box
#: Warnings about a whole raster. The others are about one path.
_OF_RASTERS = {
    "feet_suspected",
    "scale_suspected",
    "not_ground",
    "files_skipped",
    "several_bands",
    "impossible_heights",
    "sources_disagree",
    "clutter_height_assumed",
    "clutter_not_added",
}


class CoverageArea:
    """Refuses an area that is past a limit before any terrain is read."""

    def __init__(
        self, servers: list[HubAntenna], terrain: Terrain, options: CoverageOptions
    ) -> None:
        hubs = {server.field: server.link.a for server in servers}
        self.radius_m, self.warnings = 1000 * options.radius_km, list[ResultWarning]()
        places = {field: Position(hub.lat or 0, hub.lon or 0) for field, hub in hubs.items()}
        box = self._box(places, terrain)
        sites = find_site_grounds(terrain.elevation, places)
        for (field, hub), site in zip(hubs.items(), sites, strict=True):
            of_site = check_site(Mast(hub.antenna_agl_m, hub.ground_m, field), site)
            if of_site and field != "a":
                of_site = [
                    warn(
                        "hub_ground_mismatch",
                        name=hub.name or str(site.position),
                        surveyed_m=hub.ground_m,
                        terrain_m=site.height_m,
                    )
                ]
            self.warnings += of_site
        #: The rasters within the area; first the ground that covers most of it.
        self.rasters = _rasters_in(box, terrain, [site.raster for site in sites])
        grid = SweepGrid.over(box, self.rasters[0], MOST_CELLS, options.cell_m)
        masts = len({server.mast for server in servers})
        if masts * math.pi * self.radius_m**2 > MOST_HOPS * grid.areas_m2.mean():
            text = (
                "have more than the limit of {most} million cells around them; use larger"
                " cells[ (`cell_m`)], or map them in parts"
            )
            raise InputError("hubs", Phrase(text, most=MOST_HOPS // 10**6))
        if grid.is_coarsened:
            self.warnings.append(
                warn("coverage_coarsened", cell_m=grid.cell_m, millions=MOST_CELLS // 10**6)
            )
        self.land = GridTerrain(terrain, grid)
        self.ground_m = self.land.heights_m(*grid.centers)[0]
        for field, hub in hubs.items():
            lon, lat, _ = WGS84.fwd(*places[field][::-1], 0, min(self.radius_m, 100))
            self.warnings += self.terrain_warnings(hub, Position(lat, lon))

    def cells_around(self, hub: Position) -> tuple[Indices, Floats, Floats]:
        """Return the cells within the radius of a hub, with their azimuths and distances."""
        grid = self.land.grid
        box = self._circle(hub._replace(lon=float(grid.box.unwrapped_deg(np.array(hub.lon)))))
        rows = np.flatnonzero((grid.lat >= box.south) & (grid.lat <= box.north))
        columns = np.flatnonzero((grid.lon >= box.west) & (grid.lon <= box.east))
        lon, lat = np.meshgrid(
            *(low + (high - low) * _KNOTS for low, high in (box[::2], box[1::2]))
        )
        azimuth_deg, _, length_m = WGS84.inv(hub.lon + 0 * lon, hub.lat + 0 * lat, lon, lat)
        down, across = (
            np.vander((steps - low) / (high - low), _KNOTS.size) @ _TO_POWERS
            for steps, (low, high) in ((grid.lat[rows], box[1::2]), (grid.lon[columns], box[::2]))
        )
        east_m, north_m = (
            down @ (length_m * part(np.radians(azimuth_deg))) @ across.T
            for part in (np.sin, np.cos)
        )
        length_m = np.sqrt(east_m**2 + north_m**2)
        near = (length_m <= self.radius_m) & (length_m >= SHORTEST_PATH_M)
        cells = np.add.outer(rows * grid.lon.size, columns)[near]
        return cells, np.degrees(np.arctan2(east_m[near], north_m[near])) % 360, length_m[near]

    def terrain_warnings(self, hub: End, place: Position) -> list[ResultWarning]:
        """Return what one path shows to be wrong with the rasters."""
        with suppress(InputError):
            path = Geodesic(Position(hub.lat or 0, hub.lon or 0), place)
            masts = Mast(hub.antenna_agl_m, hub.ground_m, "a"), Mast(field="b")
            found = self.land.terrain.path_profile(path, masts).warnings
            return [warning for warning in found if warning.code in _OF_RASTERS]
        return []

    def _box(self, hubs: dict[str, Position], terrain: Terrain) -> GridBounds:
        first = next(iter(hubs.values()))
        for field, (lat, _) in hubs.items():
            if abs(lat) + self.radius_m / DEGREE_M > FARTHEST_LAT_DEG:
                limit = f"with its radius is past a map's limit of {FARTHEST_LAT_DEG:.0f}°"
                raise InputError(f"{field}.lat", f"{limit}; analyze the hops one by one")
        circles = np.array(
            [
                self._circle(Position(lat, first.lon + float(wrapped_deg(lon - first.lon))))
                for lat, lon in hubs.values()
            ]
        )
        box = GridBounds(*circles[:, :2].min(axis=0).tolist(), *circles[:, 2:].max(axis=0).tolist())
        width_m = max((box.east - box.west) * box.east_degree_m, (box.north - box.south) * DEGREE_M)
        if width_m > 1000 * WIDEST_KM:
            text = (
                "spread over {width_km:,.0f}, past the limit of {most_km:.0f}; check their"
                " positions, or map them in parts"
            )
            raise InputError("hubs", Phrase(text, width_km=width_m / 1000, most_km=WIDEST_KM))
        if excess := excess_of(box, terrain):
            raise InputError("radius_km", f"takes {excess}; use a smaller one, or a coarser raster")
        return box

    def _circle(self, hub: Position) -> GridBounds:
        one = np.ones(_AROUND_DEG.size)
        reach_m = self.radius_m / math.cos(math.radians(_AROUND_DEG[1] / 2))
        lon, lat, _ = WGS84.fwd(hub.lon * one, hub.lat * one, _AROUND_DEG, reach_m * one)
        lon = hub.lon + wrapped_deg(lon - hub.lon)
        return GridBounds(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))


def _rasters_in(box: GridBounds, terrain: Terrain, under_hubs: list[Raster]) -> list[Raster]:
    lon, lat = np.meshgrid(
        np.linspace(box.west, box.east, _PROBES), np.linspace(box.south, box.north, _PROBES)
    )
    found = []
    for mosaic in (terrain.elevation, *(clutter.mosaic for clutter in terrain.clutter)):
        samples = mosaic.sample(lon.ravel(), lat.ravel())
        owners = Counter(samples.owner[samples.owner != NO_RASTER].tolist()).most_common()
        found += [r for n, _ in owners if not isinstance(r := samples.rasters[n], Sea)]
        found += under_hubs * (mosaic is terrain.elevation)
    return found
