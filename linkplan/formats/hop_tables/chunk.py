"""Some rows of a table, both as they came and as a link's fields."""

from collections.abc import Sequence
from dataclasses import dataclass

#: Text files hold only text; workbooks and map files also hold numbers and nulls.
Cell = str | float | int | bool | None
Value = float | str | None


@dataclass
class Chunk:
    #: Each row's line, row or feature number, counted from 1.
    lines: list[int]
    #: Each row's cells as they came, one for each heading.
    cells: Sequence[Sequence[Cell]]
    #: A column for each flat name that the table or the defaults give, in the name's unit.
    fields: dict[str, list[Value]]
    #: Why a row cannot be read, by its index here. Its fields that could be read are still given.
    errors: dict[int, str]

    def __len__(self) -> int:
        return len(self.lines)

    def plain_cells(self) -> Sequence[Sequence[Cell]]:
        """Return the cells with decimal points in their numbers."""
        return self.cells

    def row(self, index: int) -> dict[str, float | str]:
        """Return the fields that one row gives, as ``with_flat_fields`` takes them."""
        values = ((name, column[index]) for name, column in self.fields.items())
        return {name: value for name, value in values if value is not None}
