"""What each source covers, and downloading an area in advance."""

from itertools import islice

import numpy as np
from pydantic import Field

from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.geo.geodesic import wrapped_deg
from linkplan.terrain.quality.plausibility import check_headers, check_skipped, suspect_feet
from linkplan.terrain.sources.cells import count_voids
from linkplan.terrain.sources.copernicus import CopernicusLayer
from linkplan.terrain.sources.fetched import FetchedLayer, NoTile
from linkplan.terrain.sources.layer import FileLayer, RasterLayer
from linkplan.terrain.sources.provenance import Provenance, describe
from linkplan.terrain.sources.source import Source
from linkplan.terrain.terrain import Terrain, TerrainPoint

MOST_TILES = 400


class Coverage(Provenance):
    """A whole source. For one that is fetched, ``files`` are the tiles in the cache."""

    bounds: list[float]
    """West, south, east and north in degrees; west is the greater across the 180th meridian."""
    void_percent: float | None = None
    lowest_m: float | None = None
    highest_m: float | None = None
    warnings: list[ResultWarning] = []


class Inventory(Document):
    """The sources: ground heights in order of preference, then clutter."""

    sources: list[Coverage]


class Elevation(Document):
    elevation_m: float | None
    """Above sea level; null in a void."""
    warnings: list[ResultWarning] = Field(default=[], exclude_if=lambda found: not found)
    """Doubts about the files. Left out if there is none."""


def read_height(terrain: Terrain, place: TerrainPoint) -> Elevation:
    """Return the terrain's height at a position."""
    height_m = terrain.elevation_m(lat=place.lat, lon=place.lon)
    rasters = terrain.elevation.sample(np.array([place.lon]), np.array([place.lat])).rasters
    warnings = check_headers(rasters) + check_skipped(terrain.elevation.layers)
    return Elevation(elevation_m=height_m, warnings=warnings)


def take_inventory(terrain: Terrain, *, scan: Progress | None = None) -> Inventory:
    """Describe every source. Given ``scan``, read all heights for their voids and their range."""
    buildings = [
        Coverage(
            name=file.source.name,
            kind="buildings",
            files=[file.source.name],
            credit=file.source.credit,
            bounds=file.bounds,
        )
        for file in terrain.buildings
    ]
    return Inventory(sources=[_coverage(each, scan) for each in terrain.raster_layers] + buildings)


def fetch_area(
    bounds: tuple[float, float, float, float], progress: Progress, layer: FetchedLayer | None = None
) -> tuple[int, int]:
    """Download an area's tiles, by default Copernicus's. Count those of land and those of sea."""
    west, south, east, north = bounds
    if not (-90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180 and west != east):
        raise InputError("area", "must be west, south, east and north in degrees, in that order")
    layer = layer or CopernicusLayer(Source(path="copernicus"), progress)
    # Heights at an area's edge are interpolated with posts just outside it.
    box = np.add([west, south, east + 360 * (east < west), north], [-0.003, -0.001, 0.003, 0.001])
    numbers = [number for number, _ in islice(layer.touching(box[:, None]), MOST_TILES + 1)]
    if len(numbers) > MOST_TILES:
        message = f"takes more tiles than the limit of {MOST_TILES}; fetch it in parts"
        raise InputError("area", message)
    tiles = [layer.raster(number) for number in progress.each("Fetching", numbers, "tile")]
    sea = sum(isinstance(tile, NoTile) for tile in tiles)
    return len(tiles) - sea, sea


def _coverage(layer: RasterLayer, scan: Progress | None) -> Coverage:
    if isinstance(layer, FetchedLayer):
        is_ground = layer.source.kind == "elevation"
        return Coverage(
            name=layer.source.name,
            kind=layer.source.kind,
            files=sorted(path.name for path in layer.folder.glob("*.tif")),
            resolution_m=layer.resolution_m,
            vertical_unit="m" if is_ground else None,
            model="surface" if is_ground else None,
            credit=layer.credit,
            bounds=[-180, -90, 180, 90],
        )
    assert isinstance(layer, FileLayer)
    rasters = [layer.raster(number) for number in range(len(layer.entries))]
    west, south, east, north = layer.extent
    if east - west < 360:
        west, east = wrapped_deg([west, east]).tolist()
    coverage = Coverage(**dict(describe(layer.source, rasters)), bounds=[west, south, east, north])
    coverage.warnings = doubts = check_headers(rasters) + check_skipped([layer])
    if scan and layer.source.kind != "land_cover":
        voids = 0
        heights_m: list[float] = []
        for raster in scan.each("Reading heights", rasters, "file"):
            count, extremes = count_voids(raster.entry, raster.valid_range)
            found_m = raster.in_meters(extremes).tolist()
            voids, heights_m = voids + count, heights_m + found_m
            if warning := suspect_feet(raster, max(found_m, default=0), raster.middle):
                coverage.warnings = [warning, *doubts]
        coverage.void_percent = 100 * voids / sum(r.header.rows * r.header.columns for r in rasters)
        coverage.lowest_m = min(heights_m, default=None)
        coverage.highest_m = max(heights_m, default=None)
    return coverage
