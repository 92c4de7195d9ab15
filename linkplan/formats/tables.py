"""Delimited text as spreadsheets save it."""

import csv
import re
from collections.abc import Iterable
from typing import NamedTuple

from linkplan.errors import InputError
from linkplan.validation import quoted

DELIMITERS = ",;\t|"

_GROUPING = str.maketrans({"−": "-", " ": "", "\xa0": "", "\u202f": "", "'": "", "’": ""})
# Neither a number such as #12 nor a spreadsheet's error such as #N/A or #REF! begins a comment.
_COMMENT = re.compile(r"#(?!\d|N/?[AVDB]$|[^\W\d_][^\sa-z]*[!?]$|[¡¿])")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, delimiter: str, *, name: str) -> list[Row]:
    """Return the rows that hold anything but a comment, with their cells trimmed."""
    lines = text.split("\n")
    # A quote that is never closed shows itself by swallowing one more line.
    ended = (f"{line}\n" for line in [*lines, ""])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            if reader.line_num > start + 1 and (
                reader.line_num > len(lines)
                or _are_rows(lines[start : reader.line_num], delimiter, len(cells))
            ):
                remedy = 'opens a quote (") that is not closed on that line; close or remove it'
                raise InputError(f"{name}, line {start + 1}", remedy)
            rows.append(Row(start := reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        message = f"is not CSV ({error}); look for a quote that is not closed"
        raise InputError(f"{name}, line {start + 1}", message) from None
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Tell whether lines that quotes have joined are whole rows, as with two ditto marks."""
    return sum(line.count(delimiter) >= max(width - 1, 1) for line in lines) > 1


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
        self._is_guessed = not proven and delimiter != ","
        if proven:
            self.decimal = proven.pop() if len(proven) == 1 else None
        else:
            self.decimal = (
                "." if seen <= {"."} else "," if (seen, delimiter) == ({","}, ";") else None
            )

    def check_thousands(self, column: dict[str, str]) -> None:
        """Refuse 1.020 where it may be 1020, in cells by their fields that could hold either.

        It may be where nothing shows the table's decimal mark, and where the column's other
        numbers are whole and in the hundreds.
        """
        cells = {field: cell.translate(_GROUPING) for field, cell in column.items()}
        dotted = [field for field, cell in cells.items() if "." in cell]
        if self.decimal == "," or not dotted or not all(_is_grouped(cells[f], ".") for f in dotted):
            return
        if self._is_guessed or any(re.fullmatch(r"\d{3}", cell) for cell in cells.values()):
            cell = cells[dotted[0]]
            remedy = f"write {cell.replace('.', '')} or {cell}0, and the others likewise"
            raise InputError(dotted[0], f"the point in {quoted(cell)} is ambiguous; {remedy}")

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
