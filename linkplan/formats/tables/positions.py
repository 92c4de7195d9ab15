"""Each row's positions and antenna altitudes, from any columns and reference system."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from linkplan.core.errors import InputError
from linkplan.core.units import FOOT_M
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.tables.flat import cell_error
from linkplan.documents.tables.values import AXES
from linkplan.formats.tables.angle_parts import hemisphere_letter
from linkplan.formats.tables.chunk import Cell, Value, text_of
from linkplan.formats.tables.column import ColumnReader, has_value
from linkplan.formats.tables.headings import LAT_FIRST, LON_FIRST
from linkplan.formats.tables.raw import ReadOptions
from linkplan.geo.coordinates import parse_angle, parse_position

if TYPE_CHECKING:
    from linkplan.terrain.terrain import Terrain

_CODE = re.compile(r"(?:(?:.*[:/])?(EPSG|ESRI)[:/ ]?(?:[\d.]*[:/])?)?(\d{4,6})", re.IGNORECASE)
_CRS84 = re.compile(r"(.*[:/])?CRS:?84h?|WGS ?84", re.IGNORECASE)
_WKT = re.compile(r"\w+\s*\[")
#: A WKT definition is refused if it names files or addresses for PROJ to open.
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|PROJ-based|grids\s*=\s*(?!@null\s)|\b(init|file|model)\s*=", re.I
)
_REMEDY = "give an EPSG code as the option crs, such as EPSG:32617"
#: A KML vertex's altitude in either mode, and a column of heights above sea level.
ALTITUDES = ("altitude_agl_m", "altitude_amsl_m", "antenna_amsl_m")
#: A globe's terrain and ours differ, so an altitude this near the ground means the ground.
_ON_THE_GROUND_M = 1.0
_PARTS = ("", "_minutes", "_seconds", "_hemisphere")
_LINE = re.compile(r"(?:MULTI)?LINESTRING ?Z? ?\(+([^(),]+),([^(),]+)\)+", re.IGNORECASE)
_ARRAY = re.compile(r'\[ ?"?([-+\d.eE]+)"? ?, ?"?([-+\d.eE]+)"? ?(?:,[^,\[\]]*)?\]')
_AS_A_FLOAT = re.compile(r"-?\d+[.,](0+|\d+[eE][-+]\d\d)", re.ASCII)
_NO_POSITION = (None, None)

Cells = Sequence[Sequence[Cell]]
Pair = tuple[Value, Value]


class ReferenceSystem:
    """A reference system, from an EPSG code or from the WKT of a map file."""

    def __init__(self, definition: str, *, field: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        text = definition.strip()
        text = "4326" if len(text) < 100 and _CRS84.fullmatch(text) else text
        try:
            if len(text) < 100 and (code := _CODE.fullmatch(text)):
                crs = CRS.from_authority(code[1] or "EPSG", code[2])
            elif _WKT.match(text) and not _NAMES_A_FILE.search(text):
                crs = CRS.from_wkt(text)
            else:
                crs = None
            if crs is None or not (crs.is_projected or crs.is_geographic):
                raise ProjError(text)
            self._transformer = Transformer.from_crs(crs.to_2d(), 4326, always_xy=True)
        except (ProjError, UnicodeError):
            problem = f"{quoted(text)} is no known reference system on the earth"
            raise InputError(field, f"{problem}; {_REMEDY}") from None
        self._crs = crs
        self.is_projected: bool = crs.is_projected
        self.unit_m: float = crs.axis_info[0].unit_conversion_factor
        self.warnings: list[ResultWarning] = []
        if "ballpark" in self._transformer.description.lower():
            self.warnings.append(warn("datum_unknown", system=crs.name[:60]))

    def is_like(self, definition: str) -> bool:
        other = ReferenceSystem(definition, field="crs")._crs
        return bool(self._crs.equals(other, ignore_axis_order=True))

    def to_degrees(self, x: Sequence[float], y: Sequence[float]) -> list[tuple[float, float]]:
        """Return longitudes and latitudes, which are infinite outside the system."""
        return list(zip(*self._transformer.transform(list(x), list(y)), strict=True))


def is_on_earth(lon: float, lat: float) -> bool:
    return math.isfinite(lon) and abs(lon) <= 360 and abs(lat) <= 90


class PositionReader:
    """Reads one end's latitudes and longitudes."""

    def __init__(
        self,
        end: str,
        columns: Mapping[str, ColumnReader],
        system: ReferenceSystem | None,
        options: ReadOptions,
    ) -> None:
        self._end, self._system = end, system
        own = {key.removeprefix(end): c for key, c in columns.items() if key.startswith(end)}
        grid = [own[field] for field in ("easting", "northing") if field in own]
        self._read: Callable[[Cells, dict[int, str]], Sequence[Sequence[Value]]] = self._of_angles
        #: The columns that it reads, by their fields.
        self.columns = {a + p: own[a + p] for a in AXES if a in own for p in _PARTS if a + p in own}
        self.warnings: list[ResultWarning] = []
        if {"lat", "lon"} <= own.keys():
            return
        if "position" in own or "line" in columns:
            self._read = self._of_positions
            self.columns = {"position": own.get("position") or columns["line"]}
            self._choose_order(self.columns["position"])
        elif len(grid) == 2:
            self._choose_for_a_grid(own, options)

    def _choose_order(self, column: ColumnReader) -> None:
        """Take arrays as GeoJSON has them, unless the heading or their numbers say otherwise."""
        arrays = [*filter(None, map(_ARRAY.fullmatch, map(text_of, column.sample)))]
        if column.unit or not arrays:
            return
        is_lon = [any(angle_in(found[n], "lat") is None for found in arrays) for n in (1, 2)]
        if is_lon == [False, True]:
            column.unit = LAT_FIRST
        elif not is_lon[0]:
            field = f"{self._end}lat_lon={column.index + 1}"
            self.warnings.append(warn("order_assumed", heading=column.heading, column=field))

    def _choose_for_a_grid(self, own: Mapping[str, ColumnReader], options: ReadOptions) -> None:
        east, north = own["easting"], own["northing"]
        as_angles = {"lon": replace(east, field="lon"), "lat": replace(north, field="lat")}
        numbers = [value for value in east.read(east.sample, {}) if isinstance(value, float)]
        self.columns = {"easting": east, "northing": north}
        if 2 * sum(abs(number) > 360 for number in numbers) <= len(numbers) and not east.unit:
            self.columns = as_angles
        elif self._system and self._system.is_projected:
            self._read = self._of_a_system
        elif "zone" in own:
            self._read = self._of_utm
            self.columns["zone"] = own["zone"]
            if "zone_letter" in own and all(text_of(z).isdigit() for z in own["zone"].sample):
                self.columns["zone_letter"] = own["zone_letter"]
        else:
            raise options.error(
                f"has eastings in {east.heading!r} but does not say of which system; add a column"
                " zone for UTM, or give the option crs, such as EPSG:32617"
            )

    @property
    def fields(self) -> list[str]:
        """Which of ``lat`` and ``lon`` it gives."""
        return [axis for axis in AXES if axis in self.columns or self._read != self._of_angles]

    def read(self, cells: Cells, errors: dict[int, str]) -> dict[str, list[Value]]:
        """Return the values under their flat names, given the table's columns."""
        values = zip(self.fields, self._read(cells, errors), strict=True)
        return {self._end + axis: list(column) for axis, column in values}

    def _of_angles(self, cells: Cells, errors: dict[int, str]) -> Sequence[Sequence[Value]]:
        angles = []
        problems: dict[int, str] = {}
        for axis in self.fields:
            parts = [
                cells[self.columns[axis + p].index] for p in _PARTS if axis + p in self.columns
            ]
            if f"{axis}_hemisphere" in self.columns:
                parts[-1] = [*map(hemisphere_letter, parts[-1])]
            whole = parts[0] if len(parts) == 1 else list(map(_joined, *parts))
            angles.append(self.columns[axis].read(whole, problems))
        for row, problem in problems.items():
            if position := self._alone_under_lat(cells, row):
                angles[0][row], angles[1][row] = position
            else:
                errors.setdefault(row, problem)
        if self._system and not self._system.is_projected and len(angles) == 2:
            return self._transformed(self._system, angles[1], angles[0], errors)
        return angles

    def _alone_under_lat(self, cells: Cells, row: int) -> tuple[float, float] | None:
        """Return a whole position that was typed as the latitude, beside an empty longitude."""
        if self.columns.keys() != AXES.keys():
            return None
        lat, lon = (cells[self.columns[axis].index][row] for axis in AXES)
        text = text_of(lat)
        try:
            # Two bare numbers may as well be degrees and minutes.
            is_whole = not has_value(lon) and not re.fullmatch(r"-?\d+ [\d.,]+", text)
            return parse_position(text) if is_whole else None
        except InputError:
            return None

    def _of_positions(self, cells: Cells, errors: dict[int, str]) -> Sequence[Sequence[Value]]:
        column = self.columns["position"]
        texts = column.read(cells[column.index], errors)
        if column.field == "line" and self._end:
            texts = [text and self._end_of_line(str(text)) for text in texts]
        lats, lons = _parsed(texts, column, errors)
        if self._system and not self._system.is_projected:
            return self._transformed(self._system, lons, lats, errors)
        return lats, lons

    def _end_of_line(self, text: str) -> str:
        found = _LINE.fullmatch(text)
        return f"POINT ({found[1 if self._end == 'a_' else 2].strip()})" if found else text

    def _of_utm(self, cells: Cells, errors: dict[int, str]) -> Sequence[Sequence[Value]]:
        zones = zip(*(cells[c.index] for f, c in self.columns.items() if "zone" in f), strict=True)
        # In a column of hemispheres, S means south and not the latitude band S.
        letter = self.columns.get("zone_letter")
        south = "south" if letter and "hem" in letter.heading.lower() else "S"
        texts: list[Value] = []
        for zone, east, north in zip(zones, *self._grid(cells, errors, unit_m=1), strict=True):
            name = re.sub("S$", south, " ".join(map(text_of, zone)).upper())
            texts.append(None if None in (east, north) else f"{name} {east:.4f} {north:.4f}")
        return _parsed(texts, self.columns["zone"], errors)

    def _of_a_system(self, cells: Cells, errors: dict[int, str]) -> Sequence[Sequence[Value]]:
        assert self._system
        east, north = self._grid(cells, errors, unit_m=self._system.unit_m)
        return self._transformed(self._system, east, north, errors)

    def _grid(self, cells: Cells, errors: dict[int, str], *, unit_m: float) -> list[list[Value]]:
        """Return eastings and northings in a system's unit. "ft" means the system's own foot."""
        both: list[list[Value]] = []
        for column in (self.columns["easting"], self.columns["northing"]):
            scale = {"m": 1, "ft": FOOT_M}.get(column.unit, unit_m) / unit_m
            scale = 1 if abs(scale - 1) < 1e-4 else scale
            values = column.read(cells[column.index], errors)
            both.append([scale * x if isinstance(x, float) else None for x in values])
        return both

    def _transformed(
        self,
        system: ReferenceSystem,
        x: Sequence[Value],
        y: Sequence[Value],
        errors: dict[int, str],
    ) -> Sequence[Sequence[Value]]:
        rows = [row for row, pair in enumerate(zip(x, y, strict=True)) if None not in pair]
        given = ([float(axis[row] or 0) for row in rows] for axis in (x, y))
        pairs: list[Pair] = [_NO_POSITION] * len(x)
        for row, (lon, lat) in zip(rows, system.to_degrees(*given), strict=True):
            if is_on_earth(lon, lat):
                pairs[row] = lat, lon
            else:
                errors.setdefault(row, f"{self._end}position: lies outside the crs; check both")
        return list(zip(*pairs, strict=True))


def position_in(text: str, *, field: str = "position", order: str = "") -> tuple[float, float]:
    """Return a cell's latitude and longitude. A JSON array has the longitude first by default."""
    if found := _ARRAY.fullmatch(text):
        text, order = f"{found[1]}, {found[2]}", order or LON_FIRST
    elif text.startswith("{"):  # an object's names serve as labels
        text = re.sub(r"""[{}"']""", "", text)
    return parse_position(text, field=field, lon_first=order == LON_FIRST)


def angle_in(cell: Cell, axis: str) -> float | None:
    """Return a cell's angle, if it has one."""
    try:
        return parse_angle(text_of(cell), AXES[axis], field=axis)
    except InputError:
        return None


def _joined(*parts: Cell) -> str:
    """Join degrees, minutes, seconds and hemisphere. A missing part is marked, not skipped."""
    texts = [_plain_part(text_of(part)) if has_value(part) else "?" for part in parts]
    return " ".join(texts) if set(texts) != {"?"} else ""


def _plain_part(text: str) -> str:
    """Rewrite a number as programs save it, 52.0 or 1.5E+00, so that another part can follow."""
    return text_of(float(text.replace(",", "."))) if _AS_A_FLOAT.fullmatch(text) else text


def _parsed(
    texts: Sequence[Value], column: ColumnReader, errors: dict[int, str]
) -> Sequence[Sequence[Value]]:
    pairs: list[Pair] = [_NO_POSITION] * len(texts)
    for row, text in enumerate(texts):
        try:
            if text:
                pairs[row] = position_in(str(text), field=column.heading, order=column.unit)
        except InputError as error:
            errors.setdefault(row, str(error))
    return list(zip(*pairs, strict=True))


def heights_above_ground(
    end: str, fields: dict[str, list[Value]], errors: dict[int, str], terrain: "Terrain | None"
) -> None:
    """Replace an end's altitudes by antenna heights, in the rows that have none of their own."""
    for name in (name for name in ALTITUDES if end + name in fields):
        altitudes = fields.pop(end + name)
        nothing: list[Value] = [None] * len(altitudes)
        heights = fields.setdefault(f"{end}antenna_agl_m", list(nothing))
        sites = zip(
            *(fields.get(end + f, nothing) for f in ("lat", "lon", "ground_m")), strict=True
        )
        for row, (altitude_m, (lat, lon, given_m)) in enumerate(zip(altitudes, sites, strict=True)):
            if heights[row] is not None or row in errors or not isinstance(altitude_m, float):
                continue
            if name == "altitude_agl_m":
                heights[row] = altitude_m
            elif (ground_m := ground_at_m(lat, lon, given_m, terrain)) is None:
                problem = "is given above sea level, but the ground there is not known"
                remedy = "add terrain, or give the height above the ground"
                errors[row] = cell_error(f"{end}antenna_agl_m", f"{problem}; {remedy}")
            elif altitude_m - ground_m >= _ON_THE_GROUND_M:
                heights[row] = altitude_m - ground_m
            elif name == "antenna_amsl_m":
                problem = f"{altitude_m:g} m is not above the ground, at {ground_m:.1f} m"
                errors[row] = cell_error(end + name, f"{problem}; give the height above the ground")


def ground_at_m(lat: Value, lon: Value, given_m: Value, terrain: "Terrain | None") -> float | None:
    if isinstance(given_m, float):
        return given_m
    if not (terrain and isinstance(lat, float) and isinstance(lon, float)):
        return None
    try:
        return terrain.elevation_m(lat=lat, lon=lon)
    except InputError:
        return None
