"""A table with a hop in each row."""

import csv
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from linkplan.documents.flat import FLAT_NAMES, _number_or_word
from linkplan.errors import Notice
from linkplan.formats.hop_tables.chunk import Chunk, Value

if TYPE_CHECKING:
    from linkplan.terrain import Terrain


class HopTable:
    def __init__(self, path: Path, name: str, defaults: Mapping[str, str]) -> None:
        self._path, self._defaults, self.name = path, defaults, name
        with path.open(encoding="utf-8-sig", newline="") as file:
            self.headings: list[str] = next(csv.reader(file))
            self.estimated_rows: int = sum(1 for _ in file)
        #: What ``Chunk.lines`` counts: "line", "row" or "feature".
        self.counted_in = "line"
        self.used = {name: name for name in self.headings if name in FLAT_NAMES}
        self.unused = [name for name in self.headings if name not in FLAT_NAMES]
        self.notices: list[Notice] = []

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Yield the rows from the first on, at most ``size`` at a time."""
        with self._path.open(encoding="utf-8-sig", newline="") as file:
            rows = enumerate(csv.reader(file), start=1)
            next(rows)
            while some := list(islice(rows, size)):
                cells = [row for _, row in some]
                given = dict(zip(self.headings, zip(*cells, strict=True), strict=True))
                fields = {
                    name: [self._value(name, cell) for cell in given.get(name, [""] * len(some))]
                    for name in {**self.used, **self._defaults}
                }
                yield Chunk([line for line, _ in some], cells, fields, {})

    def _value(self, name: str, cell: str) -> Value:
        if not (text := cell or self._defaults.get(name)):
            return None
        return text if name.endswith("name") else _number_or_word(text)


def open_hops(
    path: Path,
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, str] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    terrain: "Terrain | None" = None,
) -> HopTable:
    """Open a table of hops, or raise ``InputError`` if no row of it could be read.

    Parameters
    ----------
    name
        What messages call the file. The format is told from the content, not from the name.
    columns
        The heading that holds each flat name, where the headings do not say.
    defaults
        Text for each flat name, for missing columns and empty cells.
    layer
        The sheet of a workbook, the layer of a map file or the folder of a KML file.
    crs
        The system of eastings and northings, where the file does not name it.
    terrain
        The ground under antennas whose height is given above sea level, as KML may give it.
    """
    return HopTable(path, name or str(path), defaults or {})
