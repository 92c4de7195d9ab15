"""Terrain profiles as files: CSV with units in its headings, and ITU-R Study Group 3's layout."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.core.units import meters_per
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.results.analysis import Analysis, TerrainGap
from linkplan.formats.delimited import DELIMITERS, Numbers, TextRow, check_width, split_rows
from linkplan.geo.profile import MOST_POINTS

# A heading means the first of these that it matches.
_MEANINGS = {
    "sea": r"^zone|^radio met",
    "clutter_m": r"clutter|obstruct|obstacle|\bcover|\btree|canopy|building|bldg|\bveg|forest",
    "distance_km": r"^[dx]\b|dist|range|chainage",
    "elevation_m": r"^[hz]\b|elev|height|hgt|ground|terrain|altitude",
}
# A heading for clutter that matches this gives its kind, not its height.
_KINDS = r"code|type|class|categor|\bid\b|kind|name|label|land cover|coverage"
_ABOVE_SEA = r"\b(amsl|asl|msl)\b|elev|altitude"
_NOT_A_HEIGHT = r"width|depth|length|dist|offset|clearance|radius"
_NOT_THE_GROUND = r"\b(antenna|tower|mast|los|line of sight|beam|ray|fresnel)\b"
_REFERENCES = ("agl", "amsl", "asl", "msl")  # which may follow a unit
_NO_DATA = (-999, -9999, -32767, -32768, -99999)
_MOST_TITLE_LINES = 30
_MOST_CLUTTER_COLUMNS = 20
_SAME_KM = 2e-6
_BEGIN, _END = "{Begin of Profile}", "{End of Profile}"
_Point = tuple[float, float | None, float]


class _Column(NamedTuple):
    number: int
    heading: str
    unit_m: float
    meaning: str


class _Table(NamedTuple):
    columns: list[_Column]
    rows: list[TextRow]
    delimiter: str
    #: For each row, whether it is over sea; empty if the file does not say.
    at_sea: list[bool]
    #: The headings of other columns of lengths.
    unused: list[str]


def read_profile(path: Path, warnings: list[ResultWarning] | None = None) -> dict[str, Any]:
    """Return a link's ``profile`` field, and its ``sea_fraction`` where the file marks the sea.

    Columns of lengths that were not understood are reported in ``warnings``.
    """
    text, name = read_text(path), str(path)
    table = (_itu_table if _BEGIN.lower() in text.lower() else _headed_table)(text, name)
    if not 2 <= len(table.rows) <= MOST_POINTS:
        raise InputError(name, f"has {len(table.rows):,} points; give from 2 to {MOST_POINTS:,}")
    if table.unused and warnings is not None:
        warnings.append(
            warn("column_unused", file=path.name, headings=[*map(quoted, table.unused[:10])])
        )
    cells = (row.cell(column.number) for row in table.rows for column in table.columns)
    numbers = Numbers(cells, table.delimiter)
    profile: dict[str, list[float]] = {}
    for column in table.columns:
        values = _read_column(table.rows, column, numbers, name)
        profile[column.meaning] = list(map(max, values, profile.get(column.meaning, values)))
    x = np.array(profile["distance_km"])
    if (not_rising := np.flatnonzero(np.diff(x) <= 0)).size:
        line = table.rows[not_rising[0] + 1].line
        raise InputError(f"{name}, line {line}", "the distance must rise; sort and drop repeats")
    if not any(table.at_sea):
        return {"profile": profile}
    sea = np.array(table.at_sea, float)
    return {"profile": profile, "sea_fraction": min(1.0, float(np.trapezoid(sea, x) / np.ptp(x)))}


def _read_column(rows: list[TextRow], column: _Column, numbers: Numbers, name: str) -> list[float]:
    cells = {f"{name}, line {row.line}, {column.heading}": row.cell(column.number) for row in rows}
    if column.unit_m <= 1 and column.meaning != "clutter_m":  # no path is 1,020 km long
        numbers.check_thousands(cells)
    blank = "0" if column.meaning == "clutter_m" else ""
    scale = column.unit_m / 1000 if column.meaning == "distance_km" else column.unit_m
    values = []
    for field, cell in cells.items():
        if (value := numbers.read(cell or blank, field=field)) in _NO_DATA:
            raise InputError(field, f"{value:g} marks a missing value; fill it in or drop the row")
        values.append(value * scale)
    return values


def _headed_table(text: str, name: str) -> _Table:
    start, delimiter, headings = _find_headings(text, name)
    body = "\n" * start + text.split("\n", start)[-1]  # without the titles, but counting them
    rows = split_rows(body, delimiter, name=name)[1:]
    check_width(rows, len(headings), name=name)
    meanings = [_meaning(heading) for heading in headings]
    zone = meanings.index("sea") if "sea" in meanings else None
    at_sea = [] if zone is None else [row.cell(zone).upper() == "B" for row in rows]
    columns = [
        _only_column(headings, "distance_km", name),
        _only_column(headings, "elevation_m", name),
        *_clutter_columns(headings, rows, name),
    ]
    used = {column.number for column in columns}
    unused = [h for number, h in enumerate(headings) if number not in used and _unit_m(h)]
    return _Table(columns, rows, delimiter, at_sea, unused)


def _find_headings(text: str, name: str) -> tuple[int, str, list[str]]:
    """Return the number of lines above the headings, the delimiter and the headings."""
    for start, line in enumerate(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]):
        for delimiter in DELIMITERS:
            with suppress(InputError):  # a title need not be CSV
                for row in split_rows(line, delimiter, name=name):
                    if {"distance_km", "elevation_m"} <= set(map(_meaning, row.cells)):
                        return start, delimiter, row.cells
    raise InputError(name, "has no headings for distance and height; add distance_km,elevation_m")


def _words(heading: str) -> str:
    return " ".join(heading.lower().replace("_", " ").split())


def _meaning(heading: str) -> str | None:
    words = _words(heading)
    meaning = next((key for key, pattern in _MEANINGS.items() if re.search(pattern, words)), None)
    is_above_ground = re.search(_NOT_THE_GROUND, words) and not re.search("ground|terrain", words)
    return None if meaning == "elevation_m" and is_above_ground else meaning


def _unit_m(heading: str) -> float | None:
    words = [w for w in re.findall("[a-z]+", heading.lower()) if w not in _REFERENCES]
    return meters_per(words[-1]) if words else None


def _only_column(headings: list[str], meaning: str, name: str) -> _Column:
    named = {n: heading for n, heading in enumerate(headings) if _meaning(heading) == meaning}
    found = [_Column(n, h, unit_m, meaning) for n, h in named.items() if (unit_m := _unit_m(h))]
    if len(found) > 1:
        both = " and ".join(f'"{column.heading}"' for column in found[:2])
        raise InputError(name, f"{both} could each be the {meaning}; remove or rename one")
    if not found:
        raise _without_unit(named[min(named)], name)
    if meaning == "elevation_m" and "agl" in re.findall("[a-z]+", found[0].heading.lower()):
        remedy = "give the ground's height above sea level as elevation_m"
        raise InputError(name, f'"{found[0].heading}" counts from the ground; {remedy}')
    return found[0]


def _clutter_columns(headings: list[str], rows: list[TextRow], name: str) -> list[_Column]:
    """Return every column of clutter heights, and refuse one that cannot be read as such."""
    named = {n: heading for n, heading in enumerate(headings) if _meaning(heading) == "clutter_m"}
    if len(named) > _MOST_CLUTTER_COLUMNS:
        limit = f"the limit of {_MOST_CLUTTER_COLUMNS} columns of clutter"
        raise InputError(name, f"has more than {limit}; keep the highest of each row")
    columns = []
    for number, heading in named.items():
        words, unit_m = _words(heading), _unit_m(heading)
        if re.search(_NOT_A_HEIGHT, words):
            continue
        if re.search(_ABOVE_SEA, words):
            remedy = "give its height above the ground instead, as clutter_m"
            raise InputError(name, f'"{heading}" counts from sea level; {remedy}')
        if unit_m:
            columns.append(_Column(number, heading, unit_m, "clutter_m"))
        elif not re.search(_KINDS, words) and any(row.cell(number)[:1].isdigit() for row in rows):
            raise _without_unit(heading, name)
    return columns


def _without_unit(heading: str, name: str) -> InputError:
    remedy = "end it with one of (km), (m), (mi) or (ft)"
    return InputError(name, f'the heading "{heading}" has no unit; {remedy}')


def _itu_table(text: str, name: str) -> _Table:
    counted = re.search(f'Number of Points:?"?\\s*?([{DELIMITERS}])', text, re.IGNORECASE)
    delimiter = counted[1] if counted else ","
    rows = split_rows(text, delimiter, name=name)
    labels = [row.cells[0].lower() for row in rows]
    if _BEGIN.lower() not in labels or _END.lower() not in labels:
        raise InputError(name, f"must have its points between the lines {_BEGIN} and {_END}")
    rows = rows[labels.index(_BEGIN.lower()) + 1 : labels.index(_END.lower())]
    if rows and rows[0].cells[0].lower().startswith("number of points"):
        count = rows.pop(0)
        if count.cell(1).partition(".")[0] != str(len(rows)):
            message = f"announces {count.cell(1)} points, but {len(rows)} follow; correct it"
            raise InputError(f"{name}, line {count.line}", message)
    columns = [
        _Column(0, "distance", 1000, "distance_km"),
        _Column(1, "ground height", 1, "elevation_m"),
        _Column(3, "cover height", 1, "clutter_m"),
    ]
    return _Table(columns, rows, delimiter, [row.cell(4) == "1" for row in rows], [])


def write_profile(analysis: Analysis, layout: str) -> str:
    """Return the profile from ``a`` to ``b`` in one of ``LAYOUTS``, without heights in voids."""
    points: list[_Point] = []
    for leg in analysis.legs:
        profile, start_km = leg.profile, points.pop()[0] if points else 0.0
        clutter_m = profile.clutter_m or [0.0] * len(profile.distance_km)
        distance_km = [round(start_km + x, 9) for x in profile.distance_km]
        points += zip(distance_km, profile.elevation_m, clutter_m, strict=True)
    points = _with_voids(points, [gap for gap in analysis.terrain.gaps if gap.bridged])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(LAYOUTS[layout](analysis, points))
    return text.getvalue()


def _with_voids(points: list[_Point], gaps: list[TerrainGap]) -> list[_Point]:
    """Remove the heights that bridge voids: in a file they would look like measured ground."""
    x, ground_m, clutter_m = np.array(points, float).T
    kept, added = np.ones(x.size, bool), dict[float, _Point]()
    for gap in gaps:
        kept &= (x < gap.start_km - _SAME_KM) | (x > gap.end_km + _SAME_KM)
        middle_km = (gap.start_km + gap.end_km) / 2
        for at_km in np.clip([gap.start_km, middle_km, gap.end_km], 0, x[-1]).tolist():
            height_m, cover_m = (float(np.interp(at_km, x, h)) for h in (ground_m, clutter_m))
            is_known = at_km != middle_km and not np.isnan(height_m)
            added[round(at_km, 6)] = at_km, height_m if is_known else None, cover_m
    return sorted([*compress(points, kept), *added.values()], key=lambda point: point[0])


def _in_units(far: str, high: str) -> Callable[[Analysis, list[_Point]], list[list[Any]]]:
    scales = [1000 / (meters_per(far) or 1), *[1 / (meters_per(high) or 1)] * 2]

    def rows(_: Analysis, points: list[_Point]) -> list[list[Any]]:
        return [[f"distance_{far}", f"elevation_{high}", f"clutter_{high}"]] + [
            [None if v is None else _plain(v * scale) for v, scale in zip(p, scales, strict=True)]
            for p in points
        ]

    return rows


def _itu_rows(analysis: Analysis, points: list[_Point]) -> list[list[Any]]:
    if any(height_m is None for _, height_m, _ in points):
        raise InputError("profile", "the ITU layout cannot hold a gap in the terrain; use csv")
    a, b = analysis.a, analysis.b
    return [
        ["linkplan"],
        *(["Tx LAT:", a.lat], ["Tx LON:", a.lon], ["Rx LAT:", b.lat], ["Rx LON:", b.lon]),
        ["First Point TX or RX:", "T"],
        ["Tot. Path Length(km):", points[-1][0]],
        ["#Profile"],
        ["Distance", "Ground height", "Coverage Code", "Ground cover height", "Radio Met Code"],
        ["[km]", "[m]", "", "[m]", ""],
        [_BEGIN],
        ["Number of Points:", len(points)],
        # Cover is "open" or "urban, trees"; the climate is "inland", as the sea is not marked.
        *([_plain(x), h, 4 if cover_m else 2, cover_m, 4] for x, h, cover_m in points),
        [_END],
    ]


def _plain(value: float) -> str:
    return np.format_float_positional(value, precision=9, trim="-")


LAYOUTS = {"csv": _in_units("km", "m"), "csv-feet": _in_units("mi", "ft"), "itu": _itu_rows}
