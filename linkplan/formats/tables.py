"""Delimited text as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from linkplan.errors import InputError
from linkplan.validation import quoted

DELIMITERS = ",;\t|"

_GROUPING = str.maketrans({"−": "-", " ": "", "\xa0": "", "\u202f": "", "'": "", "’": ""})
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, delimiter: str, *, name: str) -> list[Row]:
    """Return the rows that hold anything but a comment, with their cells trimmed."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}", f"is not CSV ({error})") from None
    return [row for row in rows if any(row.cells) and not row.cells[0].startswith("#")]


def check_width(rows: list[Row], headings: int, *, name: str) -> None:
    """Refuse a row that runs on past the headings, as one with unquoted decimal commas does."""
    for row in rows:
        if any(row.cells[headings:]):
            remedy = "if its numbers have commas in them, use decimal points or semicolons"
            raise InputError(f"{name}, line {row.line}", f"has more cells than headings; {remedy}")


class Numbers:
    """Reads one table's numbers, having learned from all of them which mark is the decimal one."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        cells = [cell.translate(_GROUPING) for cell in cells]
        proven = {
            mark
            for mark in ".,"
            for cell in cells
            if mark in cell and not _is_grouped(cell, mark) and cell.rfind(mark) == _last_mark(cell)
        }
        seen = {mark for mark in ".," if any(mark in cell for cell in cells)}
        if proven:
            self.decimal = proven.pop() if len(proven) == 1 else None
        else:
            self.decimal = (
                "." if seen <= {"."} else "," if (seen, delimiter) == ({","}, ";") else None
            )

    def read(self, cell: str, *, field: str) -> float:
        """Return a cell's number, or raise an error about ``field``."""
        text = cell.translate(_GROUPING)
        if self.decimal is None and "," in text:
            remedy = "write every number with a decimal point and without thousands separators"
            raise InputError(field, f"the comma in {quoted(cell)} is ambiguous; {remedy}")
        thousands = "." if self.decimal == "," else ","
        if _is_grouped(text, thousands):
            text = text.replace(thousands, "")
        if len(text) > 50 or not _PLAIN_NUMBER.fullmatch(
            text := text.replace(self.decimal or ".", ".")
        ):
            found = f"not {quoted(cell)}" if cell else "but is empty"
            raise InputError(field, f"must be a number, {found}; correct it or drop the row")
        return float(text)


def _is_grouped(text: str, mark: str) -> bool:
    """Tell whether a mark could separate thousands."""
    other = "," if mark == "." else r"\."
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+({other}\d*)?", text))


def _last_mark(text: str) -> int:
    return max(text.rfind("."), text.rfind(","))
