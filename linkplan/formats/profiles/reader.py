"""Reading a terrain profile: a table with units, Radio Mobile's export, or the ITU's layout."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.equipment import FileWarning
from linkplan.formats.delimited import Numbers, TextRow
from linkplan.formats.profiles.headings import (
    ProfileColumn,
    class_height_m,
    clutter_columns,
    is_of_classes,
    may_matter,
    may_not_be_ground,
    meaning_of,
    only_column,
    unit_of,
)
from linkplan.formats.profiles.layouts import ITU_BEGIN, HeadedRows, headed_rows, itu_rows
from linkplan.formats.profiles.workbooks import workbook_text
from linkplan.geo.profile import MOST_POINTS

_NO_DATA = (-999, -9999, -32767, -32768, -99999)
_MOST_NAMED = 4
_ZONES_AT_SEA = {
    "A1": False,
    "A2": False,
    "B": True,
    "LAND": False,
    "INLAND": False,
    "COASTAL LAND": False,
    "SEA": True,
    "": False,
}
_ITU_CLASSES = {"3": "suburban", "4": "urban", "5": "dense urban"}
# The first of Radio Mobile's columns. It works out all those after them.
_RADIO_MOBILE = ["distance", "elevation", "color", "height"]


class _Table(NamedTuple):
    columns: list[ProfileColumn]
    rows: list[TextRow]
    delimiter: str
    #: For each row, whether it is over sea; empty if the file does not say.
    at_sea: list[bool]
    #: By their headings, the columns that name each row's class of clutter.
    classes: dict[str, list[str]]
    warnings: list[ResultWarning]


def read_profile(path: Path) -> dict[str, Any]:
    """Return a link's ``profile`` field, and its ``sea_fraction`` where the file marks the sea.

    What was assumed or left unused stays in the profile's ``warnings``.
    """
    sheet, name = workbook_text(path), str(path)
    text = read_text(path) if sheet is None else sheet
    if ITU_BEGIN.lower() in text.lower():
        table = _itu_table(itu_rows(text, name))
    else:
        found = headed_rows(text, name)
        table = (_radio_mobile_table if _is_radio_mobile(found) else _table)(found, path)
    if not 2 <= len(table.rows) <= MOST_POINTS:
        raise InputError(name, f"has {len(table.rows):,} points; give from 2 to {MOST_POINTS:,}")
    cells = (row.cell(column.number) for row in table.rows for column in table.columns)
    numbers = Numbers(cells, table.delimiter)
    profile: dict[str, list[Any]] = {}
    for column in table.columns:
        values = _read_column(table.rows, column, numbers, name)
        profile[column.meaning] = list(map(max, values, profile.get(column.meaning, values)))
    x = np.array(profile["distance_km"])
    if (not_rising := np.flatnonzero(np.diff(x) <= 0)).size:
        line = table.rows[not_rising[0] + 1].line
        raise InputError(f"{name}, line {line}", "the distance must rise; sort and drop repeats")
    if warnings := table.warnings + _add_classes(profile, table, path.name):
        profile["warnings"] = [FileWarning.of(each).model_dump() for each in warnings]
    if not any(table.at_sea):
        return {"profile": profile}
    sea = np.array(table.at_sea, float)
    return {"profile": profile, "sea_fraction": min(1.0, float(np.trapezoid(sea, x) / np.ptp(x)))}


def _read_column(
    rows: list[TextRow], column: ProfileColumn, numbers: Numbers, name: str
) -> list[float]:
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


def _add_classes(profile: dict[str, list[Any]], table: _Table, file: str) -> list[ResultWarning]:
    """Give the usual height of its class to each point that has no height of clutter."""
    stated_m = profile.get("clutter_m", [0.0] * len(table.rows))
    warnings, unknown = [], []
    for heading, cells in table.classes.items():
        bare = dict.fromkeys(cell for cell, m in zip(cells, stated_m, strict=True) if not m)
        heights_m = {cell: class_height_m(cell) for cell in bare}
        if None in heights_m.values():
            unknown.append(heading)
        if tall_m := {cell: height_m for cell, height_m in heights_m.items() if height_m}:
            before_m = profile.get("clutter_m", stated_m)
            profile["clutter_m"] = [
                own_m or max(other_m, tall_m.get(cell, 0))
                for own_m, other_m, cell in zip(stated_m, before_m, cells, strict=True)
            ]
            tallest = max(tall_m, key=tall_m.__getitem__)
            warnings.append(
                warn(
                    "clutter_height_assumed",
                    file=file,
                    heading=quoted(heading),
                    name=quoted(tallest),
                    height_m=tall_m[tallest],
                )
            )
    return warnings[:_MOST_NAMED] + _unused(unknown, file)


def _unused(headings: list[str], file: str) -> list[ResultWarning]:
    named = [*map(quoted, headings[:_MOST_NAMED])]
    return [warn("column_unused", file=file, headings=named)] if named else []


def _table(found: HeadedRows, path: Path) -> _Table:
    (headings, rows, delimiter), name = found, str(path)
    columns = [
        only_column(headings, "distance_km", name),
        ground := only_column(headings, "elevation_m", name),
        *clutter_columns(headings, rows, name),
    ]
    at_sea: list[bool] = []
    classes, unused, zones = {}, [], []
    width = max((len(row.cells) for row in rows), default=0)
    for number in sorted(set(range(min(len(headings), width))) - {each.number for each in columns}):
        heading, cells = headings[number] or f"column {number + 1}", [r.cell(number) for r in rows]
        distinct = set(cells)
        if meaning_of(heading) == "sea":
            at_sea = at_sea or [_ZONES_AT_SEA.get(cell.upper(), False) for cell in cells]
            zones.append((heading, {cell.upper() for cell in distinct} <= _ZONES_AT_SEA.keys()))
        elif is_of_classes(heading, distinct):
            classes[heading] = cells
        elif may_matter(heading, cells):
            unused.append(heading)
    unused += [heading for heading, is_known in zones[:1] if not is_known]
    warnings = _unused(unused, path.name)
    if may_not_be_ground(ground.heading):
        warnings.append(warn("heading_assumed", file=path.name, heading=quoted(ground.heading)))
    return _Table(columns, rows, delimiter, at_sea, classes, warnings)


def _is_radio_mobile(found: HeadedRows) -> bool:
    first = [re.split(r"\W", heading.lower())[0] for heading in found.headings[:4]]
    return [word.replace("colour", "color") for word in first] == _RADIO_MOBILE


def _radio_mobile_table(found: HeadedRows, path: Path) -> _Table:
    headings = found.headings
    columns = [
        ProfileColumn(number, headings[number], unit_of(headings[number]) or unit_m, meaning)
        for number, unit_m, meaning in (
            (0, 1000, "distance_km"),
            (1, 1, "elevation_m"),
            (3, 1, "clutter_m"),
        )
    ]
    taken = warn(
        "heading_assumed", case="radio_mobile", file=path.name, heading=quoted(headings[3])
    )
    return _Table(columns, found.rows, found.delimiter, [], {}, [taken])


def _itu_table(found: HeadedRows) -> _Table:
    columns = [
        ProfileColumn(0, "distance", 1000, "distance_km"),
        ProfileColumn(1, "ground height", 1, "elevation_m"),
        ProfileColumn(3, "cover height", 1, "clutter_m"),
    ]
    at_sea = [row.cell(4) == "1" for row in found.rows]
    # A height that is given holds, even if it is zero.
    classes = ["" if row.cell(3) else _ITU_CLASSES.get(row.cell(2), "") for row in found.rows]
    return _Table(columns, found.rows, found.delimiter, at_sea, {"Coverage Code": classes}, [])
