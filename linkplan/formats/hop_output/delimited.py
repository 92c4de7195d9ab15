"""CSV in UTF-8, with commas and decimal points, that a spreadsheet opens without running it."""

import re
from collections.abc import Sequence
from typing import BinaryIO

from linkplan.formats.gis.spreadsheet import _cell as harmless
from linkplan.formats.hop_output.table import Table
from linkplan.formats.hop_output.values import as_texts

_NEED_QUOTES = ',"\r\n'
# In cells that follow a null each: a start that is neither a word's nor a plain number's.
_ODD_START = re.compile(r"\0(?![\w\0]|-\d+\.?\d+\0)")


def write_csv(table: Table, file: BinaryIO) -> None:
    """Write the headings and then each block as it comes."""
    file.write(
        f"{','.join(_escaped([c.name for c in table.columns]))}\r\n".encode(errors="replace")
    )
    for block in table.blocks:
        cells = [
            _escaped(as_texts(column, values))
            if column.kind in (None, str)
            else as_texts(column, values)
            for column, values in zip(table.columns, block.values, strict=True)
        ]
        lines = "\r\n".join(map(",".join, zip(*cells, strict=True)))
        file.write(f"{lines}\r\n".encode(errors="replace"))


def _escaped(cells: Sequence[str]) -> Sequence[str]:
    """Look at a whole column at once, since most need nothing done to them."""
    joined = "\0".join(["", *cells, "end"])
    if not (any(mark in joined for mark in _NEED_QUOTES) or _ODD_START.search(joined)):
        return cells
    escaped = {cell: _quoted(str(harmless(cell))) for cell in set(cells)}
    return [escaped[cell] for cell in cells]


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if any(m in cell for m in _NEED_QUOTES) else cell
