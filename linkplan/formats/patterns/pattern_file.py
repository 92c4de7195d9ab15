"""What a pattern file says, in common terms but not yet checked, and helpers for reading it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.delimited import Numbers

_NUMBER = re.compile(r"[+-]?(?:\d{1,12}(?:[.,]\d{0,20})?|[.,]\d{1,20})", re.ASCII)


class Line(NamedTuple):
    """A line of a file, and the place that a message about it should name."""

    place: str
    text: str

    @property
    def is_data(self) -> bool:
        return self.text[0] in "0123456789+-."

    def error(self, message: str) -> InputError:
        return InputError(self.place, message)


class Point(NamedTuple):
    #: Clockwise or upward from boresight.
    angle_deg: float
    #: Relative to the gain that the file states.
    level_db: float


@dataclass(kw_only=True)
class PatternFile:
    azimuth: list[Point]
    elevation: list[Point] | None
    name: str | None = None
    gain_dbi: float | None = None
    frequency_mhz: float | None = None
    #: An envelope lies over the real pattern, so it makes the beam look wider than it is.
    is_envelope: bool = False
    azimuth_width_deg: float | None = None
    elevation_width_deg: float | None = None
    warnings: list[ResultWarning] = field(default_factory=list)


def lines_of(text: str, *, name: str) -> list[Line]:
    """Return the lines that hold anything but a comment, without what a spreadsheet adds."""
    plain = text.replace("−", "-").replace('"', "").replace("\xa0", " ")
    trimmed = (line.strip().rstrip(",; \t") for line in plain.split("\n"))
    return [
        Line(f"{name}, line {number}", line)
        for number, line in enumerate(trimmed, start=1)
        if line and not line.startswith(("#", "!"))
    ]


def split_number(text: str) -> tuple[float, str] | None:
    """Return the number with which a heading's value begins, and the words after it."""
    if match := _NUMBER.match(text):
        return float(match[0].replace(",", ".")), text[match.end() :].strip()
    return None


def stated_number(line: Line | None) -> float | None:
    """Return the number in a heading that may be missing or hold a word."""
    found = split_number(line.text) if line else None
    return found[0] if found else None


def read_number(cell: str, line: Line, numbers: Numbers) -> float:
    """Return an angle or a level, which may be a stand-in for a null such as 999."""
    if abs(number := numbers.read(cell, field=line.place)) > 10_000:
        raise line.error(f"{quoted(cell)} is too large for an angle or a level; correct it")
    return number


def read_pairs(lines: Sequence[Line]) -> list[tuple[float, float]]:
    """Return the angle and the value on each line."""
    rows = [_cells(line) for line in lines]
    numbers = Numbers((cell for row in rows for cell in row), ";")
    pairs = []
    for line, row in zip(lines, rows, strict=True):
        angle_deg, value = (read_number(cell, line, numbers) for cell in row)
        if abs(angle_deg) > 360:
            raise line.error(f"has an angle of {angle_deg:g}°; keep angles within ±360°")
        pairs.append((angle_deg, value))
    return pairs


def check_count(heading: Line, found: int) -> list[ResultWarning]:
    """Compare a cut's number of points with its heading's. Too few mean a damaged file."""
    declared = stated_number(heading)
    if declared is None or declared == found:
        return []
    counts = f"announces {declared:g} points, but {found} follow"
    if found < declared:
        raise heading.error(f"{counts}; get a complete copy of the file, or correct the count")
    return [warn("pattern_point_count", declared=declared, found=found)]


def _cells(line: Line) -> list[str]:
    # Where anything else separates the two numbers, a comma is a decimal mark.
    for separator in (";", r",?\s+,?", ","):
        cells = [cell.strip() for cell in re.split(separator, line.text) if cell.strip()]
        if len(cells) > 1:
            break
    if len(cells) != 2:
        raise line.error(f"must hold an angle and one value, not {quoted(line.text)}; correct it")
    return cells
