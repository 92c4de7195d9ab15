"""Setting text for a terminal."""

import re
import textwrap
from collections.abc import Mapping, Sequence

WIDTH = 88

Rows = list[Sequence[str]]

_LABEL_WIDTH = 32
_UNBREAKABLE = re.compile(r"(?<=\d) (?=(?:m|km|dB|dBm|GHz|F1)\b|%)| (?==)|(?<==) ")


def wrapped(text: str, indent: str = "") -> str:
    """Break a paragraph into lines, but not between a number and its unit or inside "k = 4/3"."""
    return textwrap.fill(
        _UNBREAKABLE.sub("\0", text),
        WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    ).replace("\0", " ")


def table(heading: Sequence[str], rows: Rows, *notes: str | None) -> str:
    """Set labels to the left and figures to the right, leaving out rows with nothing to say."""
    rows = [[f"  {row[0]}", *(cell or "-" for cell in row[1:])] for row in rows if any(row[1:])]
    if not rows:
        return ""
    rows.insert(0, heading)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "   ".join([label.ljust(max(widths[0], _LABEL_WIDTH)), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    ]
    return "\n".join([*map(str.rstrip, lines), *(wrapped(f"  {n}", "  ") for n in notes if n)])


def columns(heading: Sequence[str], *each: Mapping[str, str]) -> str:
    """Set one or more columns of labeled figures side by side."""
    return table(heading, [[label, *(column[label] for column in each)] for label in each[0]])


def position(lat: float | None, lon: float | None) -> str:
    """Write a position, or nothing if there is none."""
    return "" if lat is None else f"{lat:.5f}, {lon:.5f}"
