"""Where a table's own columns and the results stand in the output."""

from collections.abc import Mapping, Sequence
from itertools import chain

from linkplan.errors import Notice
from linkplan.formats.hop_output import OutputBlock, OutputColumn
from linkplan.formats.hop_tables import Cell, Chunk
from linkplan.planning.batch import ANALYZED, Results

# A table with all of these is the output of an earlier batch.
_MARKS = {"verdict", "length_km", "clearance_m", "fresnel_ratio", "diffraction_db", "error"}
_NAMES = ("name", "a_name", "b_name")


class Layout:
    """The table's columns in their order, and then the results.

    Earlier results are replaced where they stand, so that none can be taken for a new one.
    A column of the user's own that is named like a result is kept under another name.
    """

    def __init__(
        self, headings: Sequence[str], used: Mapping[str, str], kinds: Mapping[str, type]
    ) -> None:
        earlier = {**ANALYZED, **kinds} if set(headings) >= _MARKS else {}
        self.columns: list[OutputColumn] = []
        self._new_names: list[str] = []
        #: The headings of the earlier results.
        self.replaced = {name for name in headings if name in earlier and name not in used}
        self._places: list[int | None] = []  # in the table, of the columns that come from it
        for place, heading in enumerate(headings):
            if heading not in self.replaced:
                name = self._renamed(heading, headings) if heading in kinds else heading
                self._add(OutputColumn(name, str if used.get(heading) in _NAMES else None), place)
            elif heading not in headings[:place]:
                self._add(OutputColumn(heading, earlier[heading]))
        for name, kind in kinds.items():
            if name not in self.replaced:
                self._add(OutputColumn(name, kind))

    @property
    def notices(self) -> list[Notice]:
        names = ", ".join(self._new_names)
        message = f"The table's own columns that are named like results are now called {names}."
        return [Notice("column_renamed", message)] if names else []

    def block(self, chunk: Chunk, results: Results) -> OutputBlock:
        """Return some rows beside their results."""
        cells, unknown = [*chain.from_iterable(chunk.plain_cells())], [None] * len(chunk)
        width = len(cells) // len(chunk)
        values = [
            results.get(column.name, unknown) if place is None else _as_texts(cells[place::width])
            for column, place in zip(self.columns, self._places, strict=True)
        ]
        return OutputBlock(values, {**chunk.fields, **results})

    def _add(self, column: OutputColumn, place: int | None = None) -> None:
        self.columns.append(column)
        self._places.append(place)

    def _renamed(self, heading: str, headings: Sequence[str]) -> str:
        name = f"input_{heading}"
        while name in headings:
            name = f"input_{name}"
        self._new_names.append(name)
        return name


def _as_texts(cells: Sequence[Cell]) -> Sequence[Cell]:
    return cells if set(map(type, cells)) == {str} else [*map(_as_text, cells)]


def _as_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):  # workbooks hold whole numbers as floats too
        return "" if cell != cell else repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)
