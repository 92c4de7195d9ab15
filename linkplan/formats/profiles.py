"""Terrain profiles as files: CSV with units in its headings, and ITU-R Study Group 3's layout."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkplan.documents.analysis import Analysis
from linkplan.errors import InputError
from linkplan.files import read_text
from linkplan.formats.tables import DELIMITERS, Numbers, Row, check_width, split_rows
from linkplan.profile import MOST_POINTS
from linkplan.units import metres_per

# A heading means the first of these that it matches.
_MEANINGS = {
    "sea": r"^zone|^radio met",
    "clutter_m": r"clutter|obstruct|obstacle|cover h|tree|canopy|building",
    "distance_km": r"^[dx]\b|dist|range|chainage",
    "elevation_m": r"^[hz]\b|elev|height|hgt|ground|terrain|altitude",
}
_MOST_TITLE_LINES = 30
_BEGIN, _END = "{Begin of Profile}", "{End of Profile}"


class _Column(NamedTuple):
    number: int
    heading: str
    unit_m: float


class _Table(NamedTuple):
    columns: dict[str, _Column]
    rows: list[Row]
    delimiter: str
    #: For each row, whether it is over sea; empty if the file does not say.
    at_sea: list[bool]


def read_profile(path: Path) -> dict[str, Any]:
    """Return a link's ``profile`` field, and its ``sea_fraction`` where the file marks the sea."""
    text, name = read_text(path), str(path)
    table = (_itu_table if _BEGIN.lower() in text.lower() else _headed_table)(text, name)
    if not 2 <= len(table.rows) <= MOST_POINTS:
        raise InputError(name, f"has {len(table.rows):,} points; give from 2 to {MOST_POINTS:,}")
    columns = table.columns
    cells = (row.cell(column.number) for row in table.rows for column in columns.values())
    numbers = Numbers(cells, table.delimiter)

    def read(row: Row, meaning: str) -> float:
        number, heading, unit_m = columns[meaning]
        cell = row.cell(number) or ("0" if meaning == "clutter_m" else "")
        scale = unit_m / 1000 if meaning == "distance_km" else unit_m
        return numbers.read(cell, field=f"{name}, line {row.line}, {heading}") * scale

    profile = {meaning: [read(row, meaning) for row in table.rows] for meaning in columns}
    x = np.array(profile["distance_km"])
    if (stalls := np.flatnonzero(np.diff(x) <= 0)).size:
        line = table.rows[stalls[0] + 1].line
        raise InputError(f"{name}, line {line}", "the distance must rise; sort and drop repeats")
    if not any(table.at_sea):
        return {"profile": profile}
    sea = np.array(table.at_sea, float)
    return {"profile": profile, "sea_fraction": min(1.0, float(np.trapezoid(sea, x) / np.ptp(x)))}


def _headed_table(text: str, name: str) -> _Table:
    for start, line in enumerate(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]):
        for delimiter in DELIMITERS:
            rows = split_rows(line, delimiter, name=name)
            headings = rows[0].cells if rows else []
            meanings = [_meaning(heading) for heading in headings]
            if {"distance_km", "elevation_m"} <= set(meanings):
                rows = split_rows(text, delimiter, name=name)
                rows = [row for row in rows if row.line > start + 1]
                check_width(rows, len(headings), name=name)
                zone = meanings.index("sea") if "sea" in meanings else None
                at_sea = [] if zone is None else [row.cell(zone).upper() == "B" for row in rows]
                return _Table(_columns(headings, meanings, name), rows, delimiter, at_sea)
    raise InputError(name, "has no headings for distance and height; add distance_km,elevation_m")


def _meaning(heading: str) -> str | None:
    words = " ".join(heading.lower().replace("_", " ").split())
    return next((key for key, pattern in _MEANINGS.items() if re.search(pattern, words)), None)


def _columns(headings: list[str], meanings: list[str | None], name: str) -> dict[str, _Column]:
    units_m = [metres_per(re.findall("[a-z]+|$", h.lower())[-2:][0]) for h in headings]
    columns = {}
    for meaning in ("distance_km", "elevation_m", "clutter_m"):
        named = [n for n in range(len(headings)) if meanings[n] == meaning]
        found = [_Column(n, headings[n], unit_m) for n in named if (unit_m := units_m[n])]
        if len(found) > 1:
            both = " and ".join(f'"{column.heading}"' for column in found[:2])
            raise InputError(name, f"{both} could each be the {meaning}; remove or rename one")
        if found:
            columns[meaning] = found[0]
        elif named and (meaning != "clutter_m" or "height" in headings[named[0]].lower()):
            remedy = "end it with one of (km), (m), (mi) or (ft)"
            raise InputError(name, f'the heading "{headings[named[0]]}" has no unit; {remedy}')
    return columns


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
    columns = {
        "distance_km": _Column(0, "distance", 1000),
        "elevation_m": _Column(1, "ground height", 1),
        "clutter_m": _Column(3, "cover height", 1),
    }
    return _Table(columns, rows, delimiter, [row.cell(4) == "1" for row in rows])


def write_profile(analysis: Analysis, layout: str) -> str:
    """Return the profile from ``a`` to ``b`` in one of ``LAYOUTS``."""
    points: list[_Point] = []
    for leg in analysis.legs:
        profile, start_km = leg.profile, points.pop()[0] if points else 0.0
        clutter_m = profile.clutter_m or [0.0] * len(profile.distance_km)
        distance_km = [round(start_km + x, 9) for x in profile.distance_km]
        points += zip(distance_km, profile.elevation_m, clutter_m, strict=True)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(LAYOUTS[layout](analysis, points))
    return text.getvalue()


_Point = tuple[float, float | None, float]


def _in_units(far: str, high: str) -> Callable[[Analysis, list[_Point]], list[list[Any]]]:
    scales = [1000 / (metres_per(far) or 1), *[1 / (metres_per(high) or 1)] * 2]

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
