"""What every writer is given: columns, blocks of rows, their values as written, and their lines."""

import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from linkplan.core.arrays import Floats
from linkplan.formats.gis.antimeridian import cut_line


class OutputColumn(NamedTuple):
    name: str
    #: ``str``, ``float``, ``int`` or ``bool``. Any value may also be ``None``.
    #: Without a type it is text from the user's own table, which may spell numbers.
    kind: type | None = None


class OutputBlock(NamedTuple):
    """Some rows, held by column."""

    values: Sequence[Sequence[Any]]
    #: What is known of the hops by flat name, whatever the columns are called: ``a_lat``, ``name``.
    facts: Mapping[str, Sequence[Any]]

    @property
    def row_count(self) -> int:
        return len(self.values[0])

    def fact(self, name: str) -> Sequence[Any]:
        """Return one value a row, which is ``None`` where it is not known."""
        return self.facts.get(name) or [None] * self.row_count


class OutputTable(NamedTuple):
    columns: Sequence[OutputColumn]
    #: Can be gone through only once.
    blocks: Iterable[OutputBlock]
    #: Gives what there is to say of the whole table, once all of its blocks have been taken.
    summary: Callable[[], Mapping[str, Any]] = dict


def distinct_names(columns: Sequence[OutputColumn], *, reserved: Iterable[str] = ()) -> list[str]:
    """Return names that differ in more than letter case. Results keep theirs."""
    taken, names = set(reserved), [""] * len(columns)
    for place in sorted(range(len(columns)), key=lambda place: (not columns[place].kind, place)):
        name = columns[place].name or f"column_{place + 1}"
        while name.lower() in taken:
            name = f"{name}_{place + 1}"
        taken.add(name.lower())
        names[place] = name
    return names


#: Only what a float gives back digit for digit: neither 007 nor a serial number of 20 digits.
NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)

# By the last word of a column's name. Percentages of time keep all their nines.
_DECIMALS = {"km": 6, "m": 3, "db": 3, "dbm": 3, "deg": 4, "ratio": 4}


def rounded(column: OutputColumn, values: Sequence[float | None]) -> Floats:
    """Return results to a millimeter or a thousandth of a decibel; NaN where unknown."""
    numbers = np.array(values, float)
    numbers[np.isinf(numbers)] = np.nan
    if column.name.endswith("required_agl_m"):  # up, so that the height as written is enough
        numbers = np.ceil((numbers * 1000).round(6)) / 1000
    decimals = _DECIMALS.get(column.name.rpartition("_")[2])
    return numbers if decimals is None else numbers.round(decimals) + 0.0  # no "-0.0"


def as_json(numbers: Sequence[Any]) -> str:
    """Spell many numbers at once, which is far quicker than one by one."""
    return to_json(numbers, inf_nan_mode="null").decode()


def spelled(column: OutputColumn, values: Sequence[Any], *, null: str = "") -> list[str]:
    """Return numbers or truth values as JSON spells them."""
    plain = rounded(column, values).tolist() if column.kind is float else values
    return as_json(plain)[1:-1].replace("null", null).split(",")


def as_texts(column: OutputColumn, values: Sequence[Any]) -> Sequence[str]:
    """Return any column as text, which is empty where a value is unknown."""
    if column.kind is None:
        return values
    return [value or "" for value in values] if column.kind is str else spelled(column, values)


@contextmanager
def with_types(table: OutputTable) -> Iterator[tuple[list[type], Iterator[OutputBlock]]]:
    """Yield one type for each column, and the blocks with their cells turned into that type.

    A user's column holds numbers only if all of its cells do, so the blocks wait on disk.
    """
    types: list[type | None] = [column.kind for column in table.columns]
    given = [place for place, column in enumerate(table.columns) if column.kind is None]
    with tempfile.TemporaryFile() as spool:
        count = 0
        for block in table.blocks:
            for place in given:
                types[place] = _widened(types[place], block.values[place])
            pickle.dump(block, spool)
            count += 1
        spool.seek(0)
        settled = [kind or str for kind in types]

        def typed(block: OutputBlock) -> OutputBlock:
            values = list(block.values)
            for place in given:
                values[place] = [settled[place](cell) if cell else None for cell in values[place]]
            return block._replace(values=values)

        yield settled, (typed(pickle.load(spool)) for _ in range(count))


def _widened(kind: type | None, cells: Sequence[str]) -> type | None:
    """Return the narrowest of int, float and str that holds both what came before and these."""
    if kind is str or not (filled := set(cells) - {""}):
        return kind
    if not all(map(NUMBER.fullmatch, filled)):
        return str
    return float if kind is float or "." in "".join(filled) else int


#: Vertices of longitude, latitude and the antenna's height above sea level, which may be NaN.
Line = list[list[float]]


def lines_of(block: OutputBlock) -> list[Line]:
    """Return each row's line, which is empty without both positions.

    Longitudes run on past 180 degrees, so that a line goes the short way.
    """
    names = [f"{end}_{name}" for end in "ab" for name in ("lon", "lat", "antenna_amsl_m")]
    numbers = [[None if isinstance(x, str) else x for x in block.fact(name)] for name in names]
    ends = np.array(numbers, float).T.reshape(-1, 2, 3)
    placed = (np.abs(ends[..., :2]) <= [180, 90]).all(axis=(1, 2))
    ends[placed, 1, 0] += 360 * np.round((ends[placed, 0, 0] - ends[placed, 1, 0]) / 360)
    ends[..., 2] = ends[..., 2].round(3)
    return [
        line if is_placed else [] for line, is_placed in zip(ends.tolist(), placed, strict=True)
    ]


def parts_of(line: Line) -> list[Line]:
    """Return a line within ±180°: in two parts if it crosses that meridian, in none if empty."""
    if not line or abs(line[1][0]) <= 180:
        return [line] if line else []
    return [part.tolist() for part in cut_line(np.array(line))]
