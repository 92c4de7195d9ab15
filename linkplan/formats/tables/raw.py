"""The options that every format's reader takes, and the table of cells that it returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning
from linkplan.formats.tables.chunk import Cell

if TYPE_CHECKING:
    from linkplan.terrain.terrain import Terrain

#: The prefixes of the sites' fields, in a table of hops and in a list of sites.
HOP_ENDS, SITE_ENDS = ("a_", "b_"), ("",)
MOST_COLUMNS = 1000
_MOST_UPLOADED_FEATURES = 100_000

Row = Sequence[Cell]
#: The values of a workbook's sheets by their names: the visible ones, or the one asked for.
Sheets = Mapping[str, Sequence[Sequence[Any]]]
_Layer = TypeVar("_Layer")


@dataclass(frozen=True)
class ReadOptions:
    """How a file is to be read; ``open_hops`` explains the options."""

    name: str
    ends: tuple[str, ...]
    columns: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    layer: str | None = None
    crs: str | None = None
    terrain: "Terrain | None" = None
    uploaded: bool = False
    #: Tells the headings of another kind of table, which has more than sites.
    is_heading: Callable[[str], bool] = lambda _: False

    @property
    def of_hops(self) -> bool:
        return self.ends == HOP_ENDS

    def error(self, message: str) -> InputError:
        return InputError(self.name, message)

    def check_size(self, *, rows: int, columns: int) -> None:
        """Refuse a table that is to be held in memory, if it is too large for that."""
        if columns > MOST_COLUMNS:
            raise self.error(f"has more than the limit of {MOST_COLUMNS:,} columns; remove some")
        if rows * columns > (most := 5_000_000 if self.uploaded else 50_000_000):
            remedy = "remove stray cells and unneeded columns, or save it as CSV"
            raise self.error(f"spans more than the limit of {most:,} cells; {remedy}")

    def check_features(self, count: int) -> None:
        if self.uploaded and count > _MOST_UPLOADED_FEATURES:
            limit = f"the limit of {_MOST_UPLOADED_FEATURES:,} features"
            raise self.error(f"has more than {limit}; send it in parts")

    def named_layer(self, layers: Mapping[str, _Layer]) -> dict[str, _Layer]:
        """Return the layer that was asked for, or all if none was."""
        if not self.layer:
            return dict(layers)
        alike = [name for name in layers if name.strip().lower() == self.layer.strip().lower()]
        for name in [self.layer] if self.layer in layers else alike:
            return {name: layers[name]}
        known = f"use one of {listed(list(layers))}" if layers else "leave it out"
        raise InputError("layer", f"{self.name} has no {quoted(self.layer)}; {known}")

    def only_layer(self, layers: Mapping[str, _Layer]) -> _Layer:
        """Return the one layer that could be read, rather than guess among several."""
        if len(layers) > 1:
            remedy = "choose one with the option layer"
            raise self.error(f"has several sheets or layers, {listed(list(layers))}; {remedy}")
        return next(iter(layers.values()))


class RowBlock(NamedTuple):
    """Rows with one cell for each heading."""

    lines: list[int]
    rows: Sequence[Row]
    #: By a row's index in this block.
    errors: dict[int, str]


@dataclass
class RawTable:
    headings: list[str]
    #: Yields the rows from the first on, at most so many at a time.
    blocks: Callable[[int], Iterator[RowBlock]]
    estimated_rows: int
    #: What ``RowBlock.lines`` counts, such as "line" or "feature".
    counted_in: str
    warnings: list[ResultWarning] = field(default_factory=list)
    #: The texts above the headings.
    titles: Sequence[str] = ()
    #: The index of each column that was made from a map's geometry, by its field.
    from_geometry: dict[str, int] = field(default_factory=dict)

    @classmethod
    def in_memory(cls, headings: list[str], whole: RowBlock, counted_in: str) -> "RawTable":
        def blocks(size: int) -> Iterator[RowBlock]:
            for first in range(0, len(whole.rows), size):
                lines, rows = whole.lines[first : first + size], whole.rows[first : first + size]
                bad = filter(whole.errors.__contains__, range(first, first + len(rows)))
                yield RowBlock(lines, rows, {row - first: whole.errors[row] for row in bad})

        return cls(headings, blocks, len(whole.rows), counted_in)


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return the first few names in quotes, for a message."""
    return ", ".join(map(quoted, names[:most])) + (" and more" if len(names) > most else "")
