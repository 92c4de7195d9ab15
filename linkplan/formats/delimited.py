"""CSV: reading it as spreadsheets save it, and writing it so that no cell runs as a formula."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.tables.hop_row import HopRow
from linkplan.documents.tables.values import certain_decimal_mark, split_unit, with_point

DELIMITERS = ",;\t|"

# Neither a number such as #12 nor a spreadsheet's error such as #N/A or #REF! begins a comment.
_COMMENT = re.compile(r"#(?!\d|N/?[AVDB]$|[^\W\d_][^\sa-z]*[!?]$|[¡¿])")
_PLAIN_NUMBER = re.compile(r"-?\d{1,20}(?:\.\d{1,20})?", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@－＋＝＠]")
# In cells that each follow a NUL: a start that is neither a word's nor a plain number's.
_MAY_BE_FORMULA = re.compile(r"\0(?![\w\0]|-\d+(?:\.\d+)?\0)")
_NEED_QUOTES = ',"\r\n'


class TextRow(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, delimiter: str, *, name: str) -> list[TextRow]:
    """Return the rows that hold anything but a comment, with their cells trimmed."""
    lines = text.split("\n")
    # An extra line reveals a quote that is never closed: the last cell then takes it in.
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
            rows.append(TextRow(start := reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        message = f"is not CSV ({error}); look for a quote that is not closed"
        raise InputError(f"{name}, line {start + 1}", message) from None
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Tell whether lines that quotes have joined are whole rows, as with two ditto marks."""
    return sum(line.count(delimiter) >= max(width - 1, 1) for line in lines) > 1


def check_width(rows: list[TextRow], headings: int, *, name: str) -> None:
    """Refuse a row with more cells than headings, as one with unquoted decimal commas does."""
    for row in rows:
        if any(row.cells[headings:]):
            remedy = "if its numbers have commas in them, use decimal points or semicolons"
            raise InputError(f"{name}, line {row.line}", f"has more cells than headings; {remedy}")


class Numbers:
    """Reads one table's numbers. The decimal mark is inferred from all of them."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        numbers = set(map(_digits, set(cells)))
        certain = set(map(certain_decimal_mark, numbers)) - {""}
        seen = set("".join(numbers)) & {".", ","}
        self._is_guessed = not certain and delimiter != ","
        #: Empty if the numbers do not show it, or disagree.
        self._decimal = ""
        if len(certain) == 1:
            self._decimal = certain.pop()
        elif "," not in seen:
            self._decimal = "."
        elif "." not in seen and delimiter == ";":
            self._decimal = ","

    def check_thousands(self, column: dict[str, str]) -> None:
        """Refuse 1.020 where it may be 1020. ``column`` has each cell under its name for errors.

        That is so if nothing shows the table's decimal mark, or if the column's other
        numbers are whole and in the hundreds.
        """
        dotted = {
            field: digits for field, cell in column.items() if "." in (digits := _digits(cell))
        }
        if self._decimal == "," or not dotted or "." in map(certain_decimal_mark, dotted.values()):
            return
        if self._is_guessed or any(
            re.fullmatch(r"\+?\d{3}", _digits(cell)) for cell in column.values()
        ):
            field, digits = next(iter(dotted.items()))
            remedy = f"write {digits.replace('.', '')} or {digits}0, and the others likewise"
            raise InputError(field, f"the point in {quoted(digits)} is ambiguous; {remedy}")

    def read(self, cell: str, *, field: str) -> float:
        """Return a cell's number, or raise an error about ``field``."""
        if self._decimal == "." and _PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        if "," in (digits := _digits(cell)) and not self._decimal:
            remedy = "write every number with a decimal point and without thousands separators"
            raise InputError(field, f"the comma in {quoted(cell)} is ambiguous; {remedy}")
        try:
            return float(with_point(digits, self._decimal or "."))
        except ValueError:
            found = f"not {quoted(cell)}" if cell else "but is empty"
            message = f"must be a number, {found}; correct it or drop the row"
            raise InputError(field, message) from None


def _digits(cell: str) -> str:
    """Return a cell's number without spaces; nothing if it has none, or a unit after it."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return cell
    digits, unit = split_unit(cell) or ("", "")
    return "" if unit else digits


def write_csv(analysis: Analysis) -> bytes:
    """Return a hop table of one row."""
    return write_table(list(HopRow.model_fields), [HopRow.of(analysis).model_dump()])


def write_table(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    """Return a whole table, with unrounded numbers. What a row lacks is left empty."""
    texts = ([_as_text(row.get(column)) for column in columns] for row in rows)
    return csv_rows(map(csv_cells, [columns, *texts]))


def csv_rows(rows: Iterable[Iterable[str]]) -> bytes:
    """Return rows of escaped cells as UTF-8, with commas between the cells."""
    return "\r\n".join([*map(",".join, rows), ""]).encode(errors="replace")


def csv_cells(cells: Sequence[str]) -> Sequence[str]:
    """Escape cells. They are first searched all together, since most need no change."""
    joined = "\0".join(["", *cells, "end"])
    if _MAY_BE_FORMULA.search(joined) or any(mark in joined for mark in _NEED_QUOTES):
        escaped = {cell: _escaped(cell) for cell in set(cells)}
        return [escaped[cell] for cell in cells]
    return cells


def _escaped(cell: str) -> str:
    """Put an apostrophe before text that would be taken as a formula, and add any quotes."""
    cell = f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
    return '"' + cell.replace('"', '""') + '"' if any(m in cell for m in _NEED_QUOTES) else cell


def _as_text(value: object) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
