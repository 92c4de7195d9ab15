"""Some rows of a table, both as they came and as a link's fields."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

from linkplan.documents.tables.values import split_unit, with_point

#: Text files hold only text; workbooks and map files also hold numbers and nulls.
Cell = str | float | int | bool | None
Value = float | str | None

#: For columns in which a single point or comma is always the decimal mark.
ANY_MARK = ".,"
_COMMA_NUMBERS = re.compile(r"(?:-?\d*+(?:,\d++)?+(?:\t|\Z))*+", re.ASCII)


@dataclass
class Chunk:
    #: Each row's line, row or feature number, counted from 1.
    lines: list[int]
    #: Each row's cells as they came, one for each heading.
    cells: Sequence[Sequence[Cell]]
    #: A column for each flat name that the table or the defaults give, in the name's unit.
    fields: dict[str, list[Value]]
    #: Why a row cannot be read, by its index in this chunk. Its readable fields are still given.
    errors: dict[int, str]
    #: The decimal mark of each column, by its index, whose numbers may have commas.
    decimal_marks: Mapping[int, str] = field(default_factory=dict)
    #: What options put into empty cells: by a column's index, the text for each such row.
    filled: Mapping[int, Mapping[int, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def plain_cells(self) -> Sequence[Sequence[Cell]]:
        """Return the cells with decimal points in their numbers, and with what options gave."""
        if not (self.decimal_marks or self.filled):
            return self.cells
        columns: list[Sequence[Cell]] = list(zip(*self.cells, strict=True))
        for index, mark in self.decimal_marks.items():
            columns[index] = _all_plain(columns[index], mark)
        for index, texts in self.filled.items():
            columns[index] = [texts.get(row, cell) for row, cell in enumerate(columns[index])]
        return list(zip(*columns, strict=True))

    def row(self, index: int) -> dict[str, float | str]:
        """Return the fields that one row gives, as ``with_flat_fields`` takes them."""
        values = ((name, column[index]) for name, column in self.fields.items())
        return {name: value for name, value in values if value is not None}


def text_of(cell: Cell) -> str:
    """Return a cell as trimmed text. Workbooks hold whole numbers as floats too."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def _all_plain(cells: Sequence[Cell], mark: str) -> Sequence[Cell]:
    with suppress(TypeError):
        text = "\t".join(cast("Sequence[str]", cells))
        if "," not in text and "." not in text:
            return cells
        if "," in mark and text.count("\t") < len(cells) and _COMMA_NUMBERS.fullmatch(text):
            return text.replace(",", ".").split("\t")
    return [_plain(cell, mark) for cell in cells]


def _plain(cell: Cell, mark: str) -> Cell:
    if not isinstance(cell, str) or not ("," in cell or (mark == "," and "." in cell)):
        return cell
    if mark == ANY_MARK:
        mark = "," if "," in cell else "."
    digits, unit = split_unit(cell) or ("", "")
    try:
        return f"{with_point(digits, mark)} {unit}".rstrip() if digits and len(unit) <= 3 else cell
    except ValueError:
        return cell
