"""Making a report, with its map of shaded relief."""

import base64
import io
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linkplan.analysis.analyze import analyze_with
from linkplan.analysis.budget.interference import Interference
from linkplan.core.arrays import Floats, Mask
from linkplan.core.warnings import warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.listed import listed_status
from linkplan.documents.results.report import MapPicture, Report
from linkplan.documents.saved import SavedLink
from linkplan.documents.tables.hop_row import route_of
from linkplan.geo.geodesic import DEGREE_M, Geodesic, Position
from linkplan.studies.sweep.grid import GridBounds, GridTerrain, SweepGrid
from linkplan.terrain.shading import hillshade
from linkplan.terrain.sources.copernicus import CopernicusLayer
from linkplan.terrain.sources.layer import Raster, RasterLayer
from linkplan.terrain.sources.mosaic import Mosaic
from linkplan.terrain.terrain import Terrain

#: Where the map would hold more of the terrain's cells, only a strip along the route is read.
MOST_SOURCE_CELLS = 40_000_000

_COLUMNS = (48, 800)  # the fewest and the most
_NARROWEST_STRIP = 8  # pixels to each side

_SHADES = 64
_WATER, _UNKNOWN = _SHADES, _SHADES + 1
_SHADOW_RGB, _SUNLIT_RGB, _WATER_RGB = (88, 92, 84), (255, 255, 246), (190, 216, 236)


_Route = Sequence[tuple[float, float]]


class _Frame(NamedTuple):
    #: The least and the most height over the width.
    shapes: tuple[float, float]
    #: The size of the map over that of what it shows.
    room: float


_OF_A_LINK, _OF_A_NETWORK = _Frame((0.625, 0.625), 1.4), _Frame((0.55, 0.8), 1.25)


def compose_report(
    link: Link, analysis: Analysis, terrain: Terrain | None, title_block: TitleBlock | None = None
) -> Report:
    """Gather all that a report shows. Without a terrain it has no map."""
    return Report(
        created_at=datetime.now(UTC),
        name=link.name,
        **listed_status(analysis),
        verdict=analysis.verdict,
        software_version=version("linkplan"),
        link=link,
        analysis=analysis,
        map=map_picture(analysis, terrain) if terrain else None,
        title_block=title_block,
    )


def report_on(
    saved: SavedLink, terrain: Terrain, editor: str | None, title_block: TitleBlock | None = None
) -> Report:
    """Analyze a saved link again, on its own, and return the report to store."""
    is_worse = saved.status not in ("pass", saved.status_alone)
    doubts = [warn("worse_in_project", status=saved.status)] if is_worse else []
    analysis = analyze_with(Link.model_validate(saved.link), terrain, Interference({}, doubts))
    report = compose_report(saved.link, analysis, terrain, title_block)
    origin = {"link_id": saved.id, "link_revision": saved.revision, "created_by": editor}
    return report.model_copy(update=origin)


def map_picture(analysis: Analysis, terrain: Terrain) -> MapPicture | None:
    """Shade the ground around a link, from the sources that its analysis credits.

    Unknown ground is transparent. Nothing is downloaded. A given profile has no picture.
    """
    return _picture([analysis], [route_of(analysis)], terrain, _OF_A_LINK)


def network_picture(
    analyses: Sequence[Analysis], routes: Sequence[_Route], terrain: Terrain
) -> MapPicture | None:
    """Shade the ground around many routes in the same way. One of one vertex is a lone site."""
    return _picture(analyses, routes, terrain, _OF_A_NETWORK)


def _picture(
    analyses: Sequence[Analysis], routes: Sequence[_Route], terrain: Terrain, frame: _Frame
) -> MapPicture | None:
    used = [s for each in analyses for s in each.terrain.sources if s.kind == "elevation"]
    if not used:
        return None
    alone = [np.array(route).T for route in routes if len(route) == 1]
    lon, lat = np.hstack([*(leg.at(leg.waypoints_m) for leg in _legs(routes)), *alone])
    lon = np.unwrap(lon, period=360)
    cell_m = min(source.resolution_m or 1.0 for source in used)
    grid = _grid_around(lon, lat, cell_m, frame)

    credited = terrain.only([*dict.fromkeys(source.name for source in used)])
    # Only where a link was analyzed on the terrain is it sure to have been fetched.
    paths = _legs([route_of(each) for each in analyses if each.terrain.sources])
    under_route = credited.elevation.sample(
        *np.hstack([p.at(p.waypoints_m) for p in paths])
    ).rasters
    credited.elevation = Mosaic(
        [
            _Fetched(layer, under_route) if isinstance(layer, CopernicusLayer) else layer
            for layer in credited.elevation.layers
        ]
    )
    pixels = _pixels(GridTerrain(credited, grid, None), _pixels_to_read(grid, paths))
    return MapPicture(png_base64=base64.b64encode(_png(pixels)).decode(), bounds=list(grid.box))


def _legs(routes: Sequence[_Route]) -> list[Geodesic]:
    corners = ([Position(lat, lon) for lon, lat in route] for route in routes)
    return [Geodesic(*pair) for route in corners for pair in pairwise(route)]


class _Fetched(RasterLayer):
    """Those Copernicus tiles that the analysis has already fetched."""

    def __init__(self, layer: RasterLayer, rasters: list[Raster]) -> None:
        self.source = layer.source
        self._tiles = [raster for raster in rasters if raster.source is layer.source]
        self.bounds = np.round([tile.header.bounds for tile in self._tiles]).reshape(-1, 4).T

    def raster(self, number: int) -> Raster:
        return self._tiles[number]


def _grid_around(lon: Floats, lat: Floats, cell_m: float, frame: _Frame) -> SweepGrid:
    """Return square pixels around a route, no finer than the terrain's cells."""
    route = GridBounds(lon.min(), lat.min(), lon.max(), lat.max())
    across_m, up_m = np.ptp(lon) * route.east_degree_m, np.ptp(lat) * DEGREE_M
    shape = float(np.clip(up_m / max(across_m, 1), *frame.shapes))
    route_m = max(across_m, up_m / shape)
    width_m = max(frame.room * route_m, _COLUMNS[0] * cell_m)
    columns = min(math.ceil(width_m / cell_m), _COLUMNS[1])
    rows, pixel_m = round(columns * shape), width_m / columns
    across, up = min(pixel_m / route.east_degree_m, 360 / columns), pixel_m / DEGREE_M
    farthest_deg = 90 - up * rows / 2  # the map stops at a pole
    middle_lat = np.clip((route.south + route.north) / 2, -farthest_deg, farthest_deg)
    west = (route.west + route.east - across * columns) / 2
    return SweepGrid(
        lon=(west + 180) % 360 - 180 + across * (np.arange(columns) + 0.5),
        lat=middle_lat + up * (rows / 2 - np.arange(rows) - 0.5),
        step_deg=(float(across), float(up)),
        terrain_cell_m=cell_m,
    )


def _pixels_to_read(grid: SweepGrid, legs: list[Geodesic]) -> Mask:
    """Return the pixels to read: all, or the widest strip along the legs within the limit."""
    most_m2 = MOST_SOURCE_CELLS * grid.terrain_cell_m**2
    lon, lat = grid.centers
    if lon.size * grid.cell_m**2 <= most_m2:
        return np.ones(lon.size, bool)
    reach_m = max(most_m2 / sum(leg.length_m for leg in legs) / 2, _NARROWEST_STRIP * grid.cell_m)
    near = np.zeros(lon.size, bool)
    for leg in legs:
        # Only the rows of the map that it can reach, since a network has many short legs.
        its_lat, reach_deg = leg.at(leg.waypoints_m)[1], 1.1 * reach_m / DEGREE_M
        band = ~near & (lat >= its_lat.min() - reach_deg) & (lat <= its_lat.max() + reach_deg)
        along_m, across_m = leg.locate(lon[band], lat[band])
        near[band] = np.hypot(along_m - along_m.clip(0, leg.length_m), across_m) <= reach_m
    return near


def _pixels(land: GridTerrain, wanted: Mask) -> Floats:
    """Return each pixel's place in the palette."""
    grid = land.grid
    lon, lat = grid.centers
    # Read in narrow bands from north to south, so that few of the rasters' blocks are held at once.
    order = np.flatnonzero(wanted)
    order = order[np.argsort(order % grid.lon.size // 100, kind="stable")]
    ground_m, water = np.full(lon.size, np.nan), np.zeros(lon.size, bool)
    ground_m[order] = land.heights_m(lon[order], lat[order])[0]
    level = order[ground_m[order] == 0]
    water[level] = ~land.may_build(lon[level], lat[level])

    # Coarse pixels flatten the slopes, so the heights are stretched to match.
    stretch = max(grid.cell_m / 60, 1) ** 0.5
    light = hillshade(
        stretch * ground_m.reshape(grid.shape),
        east_m=grid.step_deg[0] * DEGREE_M * np.cos(np.radians(grid.lat))[:, None],
        north_m=grid.step_deg[1] * DEGREE_M,
    )
    shades = np.where(np.isnan(light), _UNKNOWN, np.round(light * (_SHADES - 1)))
    return np.where(water.reshape(grid.shape), _WATER, shades)


def _png(pixels: Floats) -> bytes:
    from PIL import Image

    palette = np.vstack([np.linspace(_SHADOW_RGB, _SUNLIT_RGB, _SHADES), _WATER_RGB, [255] * 3])
    image, file = Image.fromarray(pixels.astype(np.uint8)), io.BytesIO()
    image.putpalette(palette.round().astype(np.uint8).tobytes())
    image.save(file, "png", transparency=_UNKNOWN)
    return file.getvalue()
