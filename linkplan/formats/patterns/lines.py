"""What the forms of pattern file share: lines, numbers, points, and the result of parsing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.delimited import Numbers

_NUMBER = re.compile(r"[+-]?(?:\d{1,12}(?:[.,]\d{0,20})?|[.,]\d{1,20})", re.ASCII)


class PatternLine(NamedTuple):
    """A line of a file, with the file name and line number for messages."""

    file: str
    number: int
    text: str

    @property
    def location(self) -> str:
        return f"{self.file}, line {self.number}"

    @property
    def is_data(self) -> bool:
        return self.text.startswith(tuple("0123456789+-."))

    @property
    def uncommented(self) -> "PatternLine":
        return self.before(r"!|\s#|\s//")

    def before(self, mark: str) -> "PatternLine":
        """Return the line up to the first match of a pattern."""
        return self._replace(text=re.split(mark, self.text, maxsplit=1)[0].rstrip(",; \t"))

    def error(self, message: str) -> InputError:
        return InputError(self.location, message)


class PatternPoint(NamedTuple):
    #: Clockwise or upward from boresight.
    angle_deg: float
    #: Relative to the gain that the file states.
    level_db: float


@dataclass(kw_only=True)
class PatternFile:
    """What a file states, whatever its format."""

    azimuth: list[PatternPoint]
    elevation: list[PatternPoint] | None
    #: In azimuth.
    cross_polar: list[PatternPoint] | None = None
    name: str | None = None
    gain_dbi: float | None = None
    frequency_mhz: float | None = None
    #: An envelope lies above the real pattern, so it makes the beam look wider than it is.
    is_envelope: bool = False
    azimuth_width_deg: float | None = None
    elevation_width_deg: float | None = None
    warnings: list[ResultWarning] = field(default_factory=list)


def lines_of(text: str, *, name: str) -> list[PatternLine]:
    """Return the lines that hold anything but a comment, without what a spreadsheet adds."""
    plain = text.replace("−", "-").replace('"', "").replace("\xa0", " ")
    trimmed = (line.strip().rstrip(",; \t") for line in plain.split("\n"))
    return [
        PatternLine(name, number, line)
        for number, line in enumerate(trimmed, start=1)
        if line and not line.startswith(("#", "!", "//"))
    ]


def split_number(text: str) -> tuple[float, str] | None:
    """Return the number with which a heading's value begins, and the words after it."""
    if match := _NUMBER.match(text):
        return float(match[0].replace(",", ".")), text[match.end() :].strip()
    return None


def stated_number(line: PatternLine | None) -> float | None:
    """Return the number in a heading that may be missing or hold a word."""
    found = split_number(line.text) if line else None
    return found[0] if found else None


def read_number(cell: str, line: PatternLine, numbers: Numbers) -> float:
    """Return an angle or a level, which may be a placeholder for a null, such as 999."""
    if abs(number := numbers.read(cell, field=line.location)) > 10_000:
        raise line.error(f"{quoted(cell)} is too large for an angle or a level; correct it")
    return number


def read_pairs(
    lines: Sequence[PatternLine], *, may_have_phase: bool = False
) -> list[tuple[float, float]]:
    """Return the angle and the value on each line. A phase after them is not needed."""
    rows = [_cells(line.uncommented) for line in lines]
    if may_have_phase and _has_phases(lines, rows):
        rows = [row[:2] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        if len(row) != 2:
            raise line.error(
                f"must hold an angle and one value, not {quoted(line.text)}; correct it"
            )
    numbers = Numbers((cell for row in rows for cell in row), ";")
    pairs = []
    for line, row in zip(lines, rows, strict=True):
        angle_deg, value = (read_number(cell, line, numbers) for cell in row)
        if abs(angle_deg) > 360:
            raise line.error(f"has an angle of {angle_deg:g}°; keep angles within ±360°")
        pairs.append((angle_deg, value))
    return pairs


def check_count(heading: PatternLine, found: int) -> list[ResultWarning]:
    """Compare a cut's number of points with its heading's. Too few mean a damaged file."""
    declared = stated_number(heading)
    if declared is None or declared == found:
        return []
    counts = f"announces {declared:g} points, but {found} follow"
    if found < declared:
        raise heading.error(f"{counts}; get a complete copy of the file, or correct the count")
    return [warn("pattern_point_count", declared=declared, found=found)]


def unused_cut(label: PatternLine) -> ResultWarning:
    """Return the warning about a cut that is left out."""
    return warn("pattern_cut_unused", label=quoted(label.text), line=label.number)


def _cells(line: PatternLine) -> list[str]:
    # Where anything else separates the two numbers, a comma is a decimal mark.
    for separator in (";", r",?\s+,?", ","):
        cells = [cell.strip() for cell in re.split(separator, line.text) if cell.strip()]
        if len(cells) > 1:
            break
    return cells


def _has_phases(lines: Sequence[PatternLine], rows: list[list[str]]) -> bool:
    """Tell a third column from decimal commas among commas, as in ``45,-3,5`` for -3.5 dB."""
    if {len(row) for row in rows} != {3} or not all(_NUMBER.fullmatch(row[2]) for row in rows):
        return False
    if not all(re.fullmatch(r"[-+\d,]+", line.uncommented.text) for line in lines):
        return True
    phases = {row[2] for row in rows}
    if not any(row[1].startswith("-") for row in rows):  # the angle may have the decimals
        return not any(phase.strip("0") for phase in phases)
    are_decimals = len(set(map(len, phases))) == 1 and all(
        p.isdigit() and len(p) < 3 for p in phases
    )
    return not (are_decimals and any(map(int, phases)))


def band_middle_mhz(line: PatternLine | None) -> float | None:
    """Read one frequency, or the middle of a band such as 1710-1880."""
    if not line or not (first := split_number(line.text)):
        return None
    low, rest = first
    high, unit = split_number(rest.lstrip("-– ")) or first
    return (low + high) / 2 * (1000 if unit.lower() == "ghz" else 1)
