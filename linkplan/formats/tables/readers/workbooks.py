"""The sheet of any workbook that holds the table, and the cells of xlsx files.

A formula is read as the value that was saved with it.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Mapping
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from linkplan.formats.tables.chunk import Cell
from linkplan.formats.tables.heading_row import data_rows, find_heading_row
from linkplan.formats.tables.raw import RawTable, ReadOptions, RowBlock, Sheets

#: The reference of a cell that holds something.
_FILLED = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>""")
_FAILED_FORMULA = re.compile(rb'( t=")e("[^<>]*>(?:<f\b[^<>]*(?:/>|>[^<>]*</f>))?<v>#)')
_MOST_UPLOADED_CHARACTERS = 1_000_000_000


def read_workbook(members: Mapping[str, bytes], options: ReadOptions) -> Sheets:
    """Return the sheets of an xlsx file."""
    try:
        workbook = CalamineWorkbook.from_filelike(_checked(members, options))
        sheets = {s.name: s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
        grids = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name, sheet in options.named_layer(sheets).items()
            if options.layer or sheet.visible == SheetVisibleEnum.Visible
        }
    except CalamineError:
        raise options.error("is a damaged workbook; save it again as xlsx or CSV") from None
    return grids


def table_among(grids: Sheets, options: ReadOptions) -> RawTable:
    """Return the one sheet with such a table, of those that are visible or were asked for."""
    grids = grids or {"": []}
    tables = {name: [[*map(_cell, row)] for row in rows] for name, rows in grids.items()}
    headers = {name: find_heading_row(rows, options) for name, rows in tables.items()}
    # A sheet of sites beside one of hops, or the reverse, has another number of positions.
    ranks = {name: _rank(header.score, options) for name, header in headers.items()}
    best = max(ranks.values())
    alike = {name: name for name, rank in ranks.items() if rank == best}
    name = options.only_layer(alike) if best[0] else next(iter(alike))
    header, rows = headers[name], tables[name]
    lines = list(range(header.next_row + 1, len(rows) + 1))
    whole = data_rows(RowBlock(lines, rows[header.next_row :], {}), header.headings)
    table = RawTable.in_memory(header.headings, whole, "row")
    table.warnings, table.titles = list(header.warnings), header.titles
    return table


def _rank(score: tuple[int, int], options: ReadOptions) -> tuple[int, int]:
    positional, known = score
    return (1, (positional > 2) == options.of_hops) if positional else (0, known)


def _checked(members: Mapping[str, bytes], options: ReadOptions) -> io.BytesIO:
    """Return the workbook packed anew, unless it would take too much memory.

    A sheet is held as one rectangle, however few of its cells are filled.
    """
    cells = 0
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            if references := _FILLED.findall(content):
                last = max({column.upper() for column, _ in references}, key=lambda c: (len(c), c))
                width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(last)))
                height = max(int(row) for _, row in references)
                cells += width * height
                options.check_size(rows=cells // width, columns=width)
            # An error such as #REF! is made text, or it would be read as an empty cell.
            archive.writestr(name, _FAILED_FORMULA.sub(rb"\1str\2", content))
    shared = b"".join(xml for name, xml in members.items() if "sharedstrings" in name.lower())
    if options.uploaded and cells * max(map(len, shared.split(b"si>"))) > _MOST_UPLOADED_CHARACTERS:
        raise options.error("has too many cells for its longest text; shorten it, or send CSV")
    packed.seek(0)
    return packed


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if isinstance(value, str | int) else _time_as_text(value)


def _time_as_text(moment: datetime.date | datetime.time | datetime.timedelta) -> str:
    """Write out a date or a time. Excel takes an angle typed as 36:11:53.9 for a duration."""
    if not isinstance(moment, datetime.timedelta):
        return str(moment)
    minutes, seconds = divmod(round(abs(moment).total_seconds(), 3), 60)
    sign = "-" if moment < datetime.timedelta() else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
