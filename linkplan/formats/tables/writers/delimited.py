"""CSV in UTF-8, with commas and decimal points, that a spreadsheet opens without running it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import BinaryIO

import numpy as np

from linkplan.formats.tables.writers.table import (
    OutputBlock,
    OutputColumn,
    OutputTable,
    as_json,
    as_texts,
    rounded,
)

_NEED_QUOTES = ',"\r\n'
# In cells that follow a null each: a start that is neither a word's nor a plain number's.
_ODD_START = re.compile(r"\0(?![\w\0]|-\d+(?:\.\d+)?\0)")


def write_csv(table: OutputTable, file: BinaryIO) -> None:
    """Write the headings and then each block as it comes."""
    lines = [",".join(_escaped([column.name for column in table.columns]))]
    for block in table.blocks:
        lines += map(",".join, zip(*_stretches(table.columns, block), strict=True))
        _write(lines, file)
    _write(lines, file)


def _write(lines: list[str], file: BinaryIO) -> None:
    file.write("\r\n".join([*lines, ""]).encode(errors="replace"))
    lines.clear()


def _stretches(columns: Sequence[OutputColumn], block: OutputBlock) -> Iterator[Sequence[str]]:
    """Yield each row's text for one column, or for several of numbers side by side."""
    pairs = zip(columns, block.values, strict=True)
    for are_numbers, group in groupby(pairs, lambda pair: pair[0].kind is float):
        if are_numbers:
            numbers = np.column_stack([rounded(*pair) for pair in group])
            yield as_json(numbers.tolist()).replace("null", "")[2:-2].split("],[")
        else:
            yield from (_escaped(as_texts(*pair)) for pair in group)


def _escaped(cells: Sequence[str]) -> Sequence[str]:
    """Look at a whole column at once, since most need nothing done to them."""
    joined = "\0".join(["", *cells, "end"])
    if _ODD_START.search(joined):
        from linkplan.formats.delimited import harmless  # slow to import

        changed = {cell: str(harmless(cell)) for cell in set(cells)}
        cells = [changed[cell] for cell in cells]
    if any(mark in joined for mark in _NEED_QUOTES):
        changed = {cell: _quoted(cell) for cell in set(cells)}
        cells = [changed[cell] for cell in cells]
    return cells


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if any(m in cell for m in _NEED_QUOTES) else cell
