"""A table on its way to a file: its columns, its blocks of rows, and how values are written."""

import json
import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pydantic_core

from linkplan.core.arrays import Floats
from linkplan.core.units import METERS, Lengths
from linkplan.core.validation import Document

#: Rows of longitude, latitude and, if any, meters above sea level.
Vertices = Sequence[Sequence[float]]

#: Neither 007 nor a serial number of 20 digits.
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)
#: What JSON Schema calls each type of column.
JSON_TYPES: dict[type | None, str] = {
    str: "string",
    float: "number",
    int: "integer",
    bool: "boolean",
}
# By the last word of a column's name. Percentages of time are not rounded.
_DECIMALS = {"km": 6, "m": 3, "db": 3, "dbm": 3, "deg": 4, "ratio": 4}

as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class OutputColumn(NamedTuple):
    name: str
    #: ``str``, ``float``, ``int`` or ``bool``. Any value may also be ``None``.
    #: Without a type it is text from the user's own table, which may hold numbers.
    kind: type | None = None
    #: The keywords of JSON Schema with these names.
    format: str | None = None
    description: str | None = None
    #: Whether it is a user's column that gives a field, so that its 12.10 is surely a number.
    is_read: bool = False


class OutputBlock(NamedTuple):
    """Some rows of hops, held by column."""

    values: Sequence[Sequence[Any]]
    #: The hops' inputs and results by flat name, such as ``a_lat``, whatever the headings are.
    fields: Mapping[str, Sequence[Any]]

    @property
    def row_count(self) -> int:
        return len(self.values[0])

    def field(self, name: str) -> Sequence[Any]:
        """Return one value a row, which is ``None`` where it is not known."""
        return self.fields.get(name) or [None] * self.row_count

    def lines(self, *, with_heights: bool = False) -> list[Vertices]:
        """Return each row's line, which is empty without both positions.

        Longitudes continue past 180°, so that a line goes the short way. A height is the
        antenna's, or NaN.
        """
        axes = ["lon", "lat", *["antenna_amsl_m"] * with_heights]
        columns = (self.field(f"{end}_{axis}") for end in "ab" for axis in axes)
        numbers = [[None if isinstance(x, str) else x for x in column] for column in columns]
        ends = np.array(numbers, float).T.reshape(-1, 2, len(axes))
        valid = (np.abs(ends[..., :2]) <= [180, 90]).all(axis=(1, 2))
        ends[valid, 1, 0] += 360 * np.round((ends[valid, 0, 0] - ends[valid, 1, 0]) / 360)
        ends[..., 2:] = ends[..., 2:].round(3)
        return [line if ok else [] for line, ok in zip(ends.tolist(), valid, strict=True)]


class OutputTable(NamedTuple):
    columns: Sequence[OutputColumn]
    #: Can be iterated only once.
    blocks: Iterable[OutputBlock]
    #: Returns the summary of the whole table. Call it after the last block.
    summary: Callable[[], Mapping[str, Any]] = dict
    #: False if linkplan named the input columns too, as in a mesh.
    has_user_headings: bool = True
    #: For what people read. The columns keep the units in their names.
    lengths: Lengths = METERS


def columns_of(row: type[Document]) -> list[OutputColumn]:
    """Return the columns of a flat document, in its order."""
    kinds, columns = {name: kind for kind, name in JSON_TYPES.items()}, []
    for name, schema in row.model_json_schema()["properties"].items():
        (value,) = (each for each in schema.get("anyOf", [schema]) if each["type"] != "null")
        kind = kinds[value["type"]]
        columns.append(OutputColumn(name, kind, value.get("format"), schema.get("description")))
    return columns


def distinct_names(columns: Sequence[OutputColumn], *, reserved: Iterable[str] = ()) -> list[str]:
    """Return names that differ in more than letter case. Result columns keep theirs."""
    taken, names = set(reserved), [""] * len(columns)
    for index in sorted(range(len(columns)), key=lambda index: not columns[index].kind):
        name = columns[index].name or f"column_{index + 1}"
        while name.lower() in taken:
            name = f"{name}_{index + 1}"
        taken.add(name.lower())
        names[index] = name
    return names


def rounded(column: OutputColumn, values: Sequence[float | None]) -> Floats:
    """Return results to a millimeter or a thousandth of a decibel; NaN where unknown."""
    numbers = np.array(values, float)
    numbers[np.isinf(numbers)] = np.nan
    if column.name.endswith("required_agl_m"):  # up, so that the height as written is enough
        numbers = np.ceil((numbers * 1000).round(6)) / 1000
    if column.name.endswith("_chance"):  # down, so that none is written as surer than it is
        numbers = np.floor((numbers * 10_000).round(6)) / 10_000
    decimals = _DECIMALS.get(column.name.rpartition("_")[2])
    return numbers if decimals is None else numbers.round(decimals) + 0.0  # no "-0.0"


def numbers_json(numbers: Sequence[Any], *, null: str = "") -> str:
    """Format a list of numbers or booleans at once, which is far quicker than one by one."""
    return pydantic_core.to_json(numbers, inf_nan_mode="null").decode().replace("null", null)


def number_texts(column: OutputColumn, values: Sequence[Any], *, null: str = "") -> list[str]:
    """Return a column of numbers or booleans as JSON writes them."""
    numbers = rounded(column, values).tolist() if column.kind is float else values
    return numbers_json(numbers, null=null)[1:-1].split(",")


def as_texts(column: OutputColumn, values: Sequence[Any]) -> Sequence[str]:
    """Return any column as text, which is empty where a value is unknown."""
    if column.kind is None:
        return values
    return [value or "" for value in values] if column.kind is str else number_texts(column, values)


def write_json_list(
    opening: str,
    groups: Iterable[Iterable[str]],
    file: BinaryIO,
    members: Callable[[], Mapping[str, Any]] = dict,
) -> None:
    """Stream a JSON object: its ``opening``, a list of items, and then any further ``members``."""
    file.write(f"{opening}[".encode())
    for number, items in enumerate(groups):
        file.write(b",\n" if number else b"\n")
        file.write(",\n".join(items).encode(errors="replace"))
    rest = "".join(f",\n{as_json(name)}:{as_json(value)}" for name, value in members().items())
    file.write(f"\n]{rest}}}\n".encode(errors="replace"))


@contextmanager
def with_types(table: OutputTable) -> Iterator[tuple[list[type], Iterator[OutputBlock]]]:
    """Yield one type for each column, and the blocks with their cells converted to that type.

    A user's column is numeric only if all its cells are, so the blocks are first spooled to disk.
    """
    types: list[type | None] = [column.kind for column in table.columns]
    untyped = [index for index, kind in enumerate(types) if kind is None]

    def inspected(block: OutputBlock) -> OutputBlock:
        for index in untyped:
            types[index] = _widened(types[index], table.columns[index], block.values[index])
        return block

    with spooled(map(inspected, table.blocks)) as blocks:
        final = [kind or str for kind in types]

        def typed(block: OutputBlock) -> OutputBlock:
            values = list(block.values)
            for index in untyped:
                values[index] = [final[index](cell) if cell else None for cell in values[index]]
            return block._replace(values=values)

        yield final, map(typed, blocks())


@contextmanager
def spooled(blocks: Iterable[OutputBlock]) -> Iterator[Callable[[], Iterator[OutputBlock]]]:
    """Put all the blocks on disk, and yield a function that reads them from the first."""
    with tempfile.TemporaryFile() as spool:
        count = 0
        for block in blocks:
            pickle.dump(block, spool)
            count += 1

        def again() -> Iterator[OutputBlock]:
            spool.seek(0)
            return (pickle.load(spool) for _ in range(count))

        yield again


def is_number(column: OutputColumn, text: str) -> bool:
    """Tell whether a user's text may be written as a number. A label such as 12.10 may not."""
    if not _NUMBER.fullmatch(text):
        return False
    return column.is_read or text in (shown := repr(float(text)), shown.removesuffix(".0"))


def _widened(kind: type | None, column: OutputColumn, cells: Sequence[str]) -> type | None:
    """Return the narrowest of int, float and str that holds both ``kind`` and these cells."""
    if kind is str or not (filled := set(cells) - {""}):
        return kind
    if not all(is_number(column, text) for text in filled):
        return str
    return float if kind is float or "." in "".join(filled) else int
