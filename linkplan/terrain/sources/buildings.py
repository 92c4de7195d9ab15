"""Buildings and listed obstacles near a path: their outlines and heights, and footprint files."""

import math
import re
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats, floats
from linkplan.core.errors import InputError
from linkplan.core.units import FOOT_M, meters_per
from linkplan.core.validation import suggestion
from linkplan.geo.geodesic import DEGREE_M, Geodesic, wrapped_deg
from linkplan.geo.profile import Profile, merge_edges
from linkplan.terrain.sources.source import Source

_OUTLINE_STEP_M = 2.0
_MOST_OUTLINE_POINTS = 500_000
_FAR_ASIDE_M = 1e6
_HEIGHT_FIELDS = ("height_m", "height", "building_height", "height_ft")
_LEVEL_FIELDS = ("building_levels", "levels", "num_floors", "floors", "building_l")
_LENGTH = re.compile(r"\s*(\d+(?:\.\d*)?|\d+,\d\d?)\s*([a-z']*)\s*(?:(\d+)\")?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Solids:
    """Polygons in meters along and across a path, each with its height above the ground."""

    outlines: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    heights_m: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return self.heights_m.size

    def __add__(self, other: "Solids") -> "Solids":
        return Solids(
            np.append(self.outlines, other.outlines), np.append(self.heights_m, other.heights_m)
        )

    def __getitem__(self, chosen: Mask) -> "Solids":
        return Solids(self.outlines[chosen], self.heights_m[chosen])

    @property
    def middles_m(self) -> Floats:
        """How far along the path the middle of each solid lies."""
        middles_m: Floats = shapely.get_x(shapely.centroid(self.outlines))
        return middles_m

    def under(self, along_m: float) -> Mask:
        """Tell which solids cover a point of the path."""
        under: Mask = shapely.intersects_xy(self.outlines, along_m, 0.0)
        return under

    def cut_away(self, chosen: Mask, start_m: float, end_m: float) -> "Solids":
        """Return the solids, the chosen ones without their parts along a stretch of the path."""
        outlines = self.outlines.copy()
        stretch = shapely.box(start_m, -_FAR_ASIDE_M, end_m, _FAR_ASIDE_M)
        outlines[chosen] = shapely.difference(outlines[chosen], stretch)
        return Solids(outlines, self.heights_m)

    def profile(self, length_m: float) -> Profile:
        """Return the height of the tallest solid along the path; zero where there is none."""
        if not self:
            return Profile.level(length_m)
        crossed = shapely.intersection(self.outlines, shapely.LineString([(0, 0), (length_m, 0)]))
        pieces, solid = shapely.get_parts(crossed, return_index=True)
        real = shapely.length(pieces) > 0
        start_m, _, end_m, _ = shapely.bounds(pieces[real]).T
        edges_m = merge_edges(length_m, start_m, end_m)
        middle_m = (edges_m[:-1] + edges_m[1:]) / 2
        heights_m = np.zeros(middle_m.size)
        first, last = np.searchsorted(middle_m, [start_m, end_m])
        for start, stop, height_m in zip(first, last, self.heights_m[solid[real]], strict=True):
            heights_m[start:stop] = np.maximum(heights_m[start:stop], height_m)
        return Profile.steps(edges_m, heights_m)

    def height_m(self, along_m: ArrayLike, across_m: ArrayLike) -> Floats:
        """Return the height of the tallest solid at each point; zero where there is none."""
        x, y = np.broadcast_arrays(floats(along_m), floats(across_m))
        heights_m = np.zeros(x.size)
        if self:
            points = shapely.points(x.ravel(), y.ravel())
            point, solid = shapely.STRtree(self.outlines).query(points, "intersects")
            np.maximum.at(heights_m, point, self.heights_m[solid])
        return heights_m.reshape(x.shape)

    def walls(self, longest_m: float) -> tuple[Floats, Floats, Indices]:
        """Return the two ends of each straight piece of the outlines, and its solid's number."""
        parts, solid = shapely.get_parts(self.outlines, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[1:] == ring[:-1])
        start, run = points[first], points[first + 1] - points[first]
        # Only the length along the path is divided, as the Fresnel zone changes only along it.
        counts = np.maximum(np.ceil(np.abs(run[:, 0]) / longest_m), 1).astype(np.intp)
        wall, piece = enumerate_repeats(counts)
        shares = np.stack([piece, piece + 1]) / counts[wall]
        x, y = (start[wall, axis] + shares * run[wall, axis] for axis in (0, 1))
        return x, y, solid[part[ring[first[wall]]]]

    def eaves(self) -> tuple[Floats, Floats, Floats]:
        """Return points all round the tops of the solids: along, across and above the ground."""
        step_m = max(_OUTLINE_STEP_M, shapely.length(self.outlines).sum() / _MOST_OUTLINE_POINTS)
        dense = shapely.segmentize(self.outlines, step_m)
        points, solid = shapely.get_coordinates(dense, return_index=True)
        return points[:, 0], points[:, 1], self.heights_m[solid]


class Footprints:
    """A file of buildings, of which only those near a path are ever read."""

    def __init__(self, source: Source) -> None:
        import pyogrio  # with geopandas it takes a second to import, and few links need it

        self.source, self.path = source, Path(source.path).absolute()
        if not self.path.exists():
            raise InputError(source.path, "does not exist; name a vector file of footprints")
        try:
            names = [name for name, kind in pyogrio.list_layers(self.path) if _has_areas(kind)]
            self.layers = [pyogrio.read_info(self.path, n, force_total_bounds=True) for n in names]
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise self._unreadable() from error
        self.layers = [layer for layer in self.layers if layer["features"]]
        if not self.layers:
            raise InputError(source.name, "holds no polygons; name a file of building footprints")
        if not source.crs and not all(layer["crs"] for layer in self.layers):
            raise InputError(source.name, "has no CRS; state it, as in ,crs=EPSG:32618")
        fields = [field for layer in self.layers for field in layer["fields"]]
        if source.height_field and source.height_field not in fields:
            remedy = suggestion(source.height_field, fields)
            raise InputError(f"height_field of {source.name}", f"is not in the file; {remedy}")

    @property
    def bounds(self) -> list[float]:
        """West, south, east and north in WGS84 degrees."""
        boxes = [
            Transformer.from_crs(self._crs(layer), 4326, always_xy=True).transform_bounds(
                *layer["total_bounds"]
            )
            for layer in self.layers
        ]
        return [*np.min(boxes, axis=0)[:2].tolist(), *np.max(boxes, axis=0)[2:].tolist()]

    @cached_property
    def is_in_feet(self) -> bool:
        """Whether its coordinates are in feet, as its heights then usually are."""
        axes = (axis for layer in self.layers for axis in CRS(self._crs(layer)).axis_info)
        return any((meters_per(axis.unit_name) or 1) < 1 for axis in axes)

    def near(self, path: Geodesic, reach_m: float) -> tuple[Solids, Mask, Mask]:
        """Return the buildings within reach of a path.

        With them come those that have only the default height, and those whose height has no unit.
        """
        import geopandas
        import pyogrio

        corridor = geopandas.GeoSeries(_corridor(path, reach_m), crs=4326)
        strip = shapely.box(-1, -reach_m, path.length_m + 1, reach_m)
        solids, unitless = Solids(), np.zeros(0, bool)
        for layer in self.layers:
            areas = corridor.to_crs(self._crs(layer))
            mask = areas[np.isfinite(areas.bounds).all(axis=1)].make_valid().union_all()
            if mask.is_empty:
                continue
            try:
                with warnings.catch_warnings(action="ignore"):  # of rings that make_valid repairs
                    table = geopandas.read_file(
                        self.path, layer=layer["layer_name"], mask=mask, on_invalid="fix"
                    )
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise self._unreadable() from error
            shapes = table.geometry.set_crs(self._crs(layer), allow_override=True).to_crs(4326)
            outlines = shapely.transform(
                shapes.to_numpy(), lambda points: np.column_stack(path.locate(*points.T))
            )
            outlines = shapely.make_valid(outlines)
            wanted = shapely.intersects(outlines, strip) & (shapely.area(outlines) > 0)
            heights_m = self._heights_m(table, unstated_m=1)
            solids += Solids(outlines, heights_m)[wanted]
            unitless = np.append(unitless, (self._heights_m(table, FOOT_M) < heights_m)[wanted])
        guessed = np.isnan(solids.heights_m)
        heights_m = np.where(guessed, self.source.default_height_m, solids.heights_m)
        return Solids(solids.outlines, heights_m), guessed, unitless

    def _heights_m(self, table: Any, unstated_m: float) -> Floats:
        """Return each building's stated height, else that of its floors, else NaN.

        ``unstated_m`` is the unit where neither the source, the field's name nor the value has one.
        """
        columns = {str(name).lower().replace(":", "_"): name for name in table.columns}
        chosen = [self.source.height_field] if self.source.height_field else []
        heights = chosen or [columns[name] for name in _HEIGHT_FIELDS if name in columns]
        unit = self.source.vertical_unit
        columns_and_scales = [
            (name, meters_per(unit or name.rpartition("_")[2]) or unstated_m)
            for name in heights
            if name in table
        ] + [(columns[n], self.source.level_height_m) for n in _LEVEL_FIELDS if n in columns]
        heights_m = np.full(len(table), np.nan)
        for name, scale_m in columns_and_scales:
            read_m = [_length_m(value, scale_m) for value in table[name]]
            heights_m = np.where(np.isnan(heights_m), read_m, heights_m)
        return heights_m

    def _crs(self, layer: dict[str, Any]) -> str:
        return self.source.crs or str(layer["crs"])

    def _unreadable(self) -> InputError:
        remedy = "it is damaged or not a vector file. Save it as GeoPackage or UTF-8 GeoJSON"
        return InputError(self.source.name, f"cannot be read: {remedy}")


def _has_areas(geometry_type: str | None) -> bool:
    return bool(re.search("Polygon|Surface|Unknown|Collection", geometry_type or ""))


def _length_m(value: object, plain_unit_m: float) -> float:
    """Read ``12``, ``12.1 m``, ``12,1`` or ``40'6"``. Anything else, and zero, is unknown."""
    if not (match := _LENGTH.fullmatch(str(value))):
        return math.nan
    number, unit, inches = match.groups()
    unit_m = meters_per(unit) if unit else plain_unit_m
    return (float(number.replace(",", ".")) + int(inches or 0) / 12) * (unit_m or 0) or math.nan


def _corridor(path: Geodesic, reach_m: float) -> Any:
    """Return boxes in degrees that together cover everything within reach of the path."""
    lon, lat = path.at(path.waypoints_m)
    north_deg = (reach_m + np.diff(path.waypoints_m).max()) / DEGREE_M
    east_deg = north_deg / np.maximum(np.cos(np.radians(lat)), 1e-3)
    lon = wrapped_deg(lon)
    return shapely.box(lon - east_deg, lat - north_deg, lon + east_deg, lat + north_deg)
