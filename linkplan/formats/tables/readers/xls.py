"""Workbooks of Excel 97 to 2003."""

import datetime
import io
import struct
from typing import Any

import xlrd

from linkplan.core.errors import InputError
from linkplan.formats.tables.raw import ReadOptions, Sheets

_MOST_HOURS = 360  # a longer time is a date, and no angle
#: All the ways in which xlrd has been seen to fail on a damaged file.
_FAILURES = (
    *(xlrd.XLRDError, xlrd.compdoc.CompDocError, xlrd.formula.FormulaError, struct.error),
    *(ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError),
    RecursionError,
)


def read_xls(content: bytes, options: ReadOptions) -> Sheets:
    """Return the sheets of an xls file."""
    grids, cell_count = {}, 0
    try:
        _check_chains(xlrd.compdoc.CompDoc(content, logfile=io.StringIO()).SSAT)
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
        for name in options.named_layer(dict.fromkeys(book.sheet_names())):
            sheet = book.sheet_by_name(name)
            cell_count += sheet.nrows * max(sheet.ncols, 1)
            options.check_size(rows=cell_count, columns=1)
            if options.layer or not sheet.visibility:
                grids[name] = [[_value(cell, book.datemode) for cell in row] for row in sheet]
            book.unload_sheet(name)
    except InputError:
        raise
    except _FAILURES:
        remedy = "save it as xlsx without a password"
        raise options.error(f"is a damaged or a locked workbook; {remedy}") from None
    return grids


def _check_chains(next_sectors: list[int]) -> None:
    """Refuse short sectors that lead in a circle, which xlrd would follow without end."""
    reached_from: dict[int, int] = {}
    for first in range(len(next_sectors)):
        sector = first
        while 0 <= sector < len(next_sectors) and sector not in reached_from:
            reached_from[sector], sector = first, next_sectors[sector]
        if reached_from.get(sector) == first:
            raise ValueError("a circle")


def _value(cell: Any, date_mode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) * 24 <= _MOST_HOURS:
        return datetime.timedelta(days=cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment if cell.value % 1 else moment.date()
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
