"""Finding the headings and the rows in a profile's text."""

import re
from contextlib import suppress
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.units import meters_per
from linkplan.core.validation import quoted
from linkplan.formats.delimited import DELIMITERS, TextRow, check_width, split_rows
from linkplan.formats.profiles.headings import REFERENCES, meaning_of, unit_of

ITU_BEGIN, ITU_END = "{Begin of Profile}", "{End of Profile}"

_MOST_TITLE_LINES, _LONGEST_HEADINGS = 30, 2000
#: Stands for any run of white space.
SPACES = " "
_MARKS = ("start", "end")  # Radio Mobile's, around its points
# A delimiter, or a figure as in the title "Distance 5 km, height 30 m".
_NOT_SPACED = re.compile(r"[,;|]|(^|\s)\d")
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")


class HeadedRows(NamedTuple):
    headings: list[str]
    rows: list[TextRow]
    delimiter: str


def has_headings(text: str) -> bool:
    """Tell whether a text has headings for distance and height."""
    return ITU_BEGIN.lower() in text.lower() or _find_headings(text) is not None


def headed_rows(text: str, name: str) -> HeadedRows:
    """Return the table below any titles. A row of units becomes part of the headings."""
    if not (found := _find_headings(text)):
        remedy = "add a first line such as distance_km,elevation_m"
        raise InputError(name, f"has no headings for distance and height; {remedy}")
    start, delimiter, headings = found
    body = "\n" * (start + 1) + "".join(text.split("\n", start + 1)[start + 1 :])
    if _is_spaced(body, delimiter):
        delimiter = SPACES
    if delimiter == SPACES:
        body = "\n".join(map(_tabbed, body.split("\n")))
    rows = split_rows(body, "\t" if delimiter == SPACES else delimiter, name=name)
    rows = [row for row in rows if not _is_mark(row)]
    if rows and _are_units(rows[0]):
        units = rows.pop(0)
        headings = [
            _with_unit(heading, _unit_in(units.cell(n)), name) for n, heading in enumerate(headings)
        ]
    check_width(rows, len(headings), name=name)
    if delimiter == SPACES:
        _check_no_blanks(rows, headings, name)
    return HeadedRows(headings, rows, delimiter)


def _find_headings(text: str) -> tuple[int, str, list[str]] | None:
    """Return the number of lines above the headings, the delimiter and the headings."""
    lines = text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]
    for start, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if _are_headings(cells := _cells(line, delimiter)):
                return start, delimiter, cells
    # A title or a comment may have the same words, so the line nearest to the numbers is taken.
    for start, line in reversed([*enumerate(lines)]):
        bare = line.lstrip("#% \t")[:_LONGEST_HEADINGS]
        for delimiter in DELIMITERS:
            if _are_headings(cells := _cells(bare, delimiter)):
                return start, delimiter, cells
        if not _NOT_SPACED.search(bare) and _are_headings(cells := _spaced_headings(bare)):
            return start, SPACES, cells
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(InputError):  # a title need not be CSV
        for row in split_rows(line, delimiter, name=""):
            return row.cells
    return []


def _are_headings(cells: list[str]) -> bool:
    return {"distance_km", "elevation_m"} <= set(map(meaning_of, cells))


def _spaced_headings(line: str) -> list[str]:
    """Split headings that may have spaces of their own, as "Ground height (m)" has."""
    if '"' in line:
        return _cells(line.strip(), SPACES)
    words = re.findall(r"\s*(?:[(\[][^()\[\]]*[)\]]|[^\s(\[]+)", line)
    is_aligned = "  " in line.strip()
    last_unit = max((n for n, word in enumerate(words) if unit_of(word)), default=-1)
    headings: list[str] = []
    for number, word in enumerate(words):
        is_unit = word.strip()[0] in "([" or meters_per(word) or word.strip().lower() in REFERENCES
        goes_on = not word.startswith("  ") and (is_aligned or number <= last_unit)
        if headings and (is_unit or (goes_on and _is_unfinished(headings[-1], is_aligned))):
            headings[-1] += word
        else:
            headings.append(word.strip())
    return headings


def _is_unfinished(heading: str, is_aligned: bool) -> bool:
    """Tell whether the next word may belong to a heading."""
    return not unit_of(heading) and (is_aligned or meaning_of(heading) is not None)


def _is_spaced(body: str, delimiter: str) -> bool:
    """Tell rows that spaces separate, although their headings have a delimiter."""
    lines = [line for line in body.strip().split("\n", 10)[:10] if not line.startswith("#")]
    return any(line.split()[1:] for line in lines) and delimiter not in "".join(lines)


def _tabbed(line: str) -> str:
    return "\t".join(re.findall(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|\S+', line))


def _is_mark(row: TextRow) -> bool:
    """Tell a line that only marks off the points, such as a rule under the headings."""
    text = "".join(row.cells).lower()
    return text in _MARKS or (len(text) > 3 and not text.strip("-=_+ "))


def _unit_in(cell: str) -> str:
    """Return the unit that a cell holds and nothing else, such as "m" or "m AMSL"."""
    unit, *others = re.findall(r"[^\s()\[\].]+", cell) or [""]
    is_unit = meters_per(unit) and all(word.lower() in REFERENCES for word in others)
    return " ".join([unit, *others]) if is_unit else ""


def _are_units(row: TextRow) -> bool:
    return any(map(_unit_in, row.cells)) and not any(map(_NUMBER.fullmatch, row.cells))


def _with_unit(heading: str, unit: str, name: str) -> str:
    if unit and unit_of(heading) not in (None, unit_of(unit)):
        raise InputError(name, f"{quoted(heading)} has the unit {quoted(unit)} below it; keep one")
    return f"{heading} ({unit})" if unit and not unit_of(heading) else heading


def _check_no_blanks(rows: list[TextRow], headings: list[str], name: str) -> None:
    """Refuse a short row. Among spaces, nothing shows which of its cells is missing."""
    lengths = [number for number, heading in enumerate(headings) if unit_of(heading)]
    needed = max(lengths, default=-1) + 1
    for row in rows:
        if len(row.cells) < needed:
            remedy = "fill in every cell, or separate them with commas"
            raise InputError(f"{name}, line {row.line}", f"has fewer cells than headings; {remedy}")


def itu_rows(text: str, name: str) -> HeadedRows:
    """Return the points in the layout of ITU-R Study Group 3, whose columns have a fixed order."""
    counted = re.search(f'Number of Points:?"?\\s*?([{DELIMITERS}])', text, re.IGNORECASE)
    delimiter = counted[1] if counted else ","
    rows = split_rows(text, delimiter, name=name)
    labels = [row.cells[0].lower() for row in rows]
    if ITU_BEGIN.lower() not in labels or ITU_END.lower() not in labels:
        raise InputError(name, f"must have its points between the lines {ITU_BEGIN} and {ITU_END}")
    rows = rows[labels.index(ITU_BEGIN.lower()) + 1 : labels.index(ITU_END.lower())]
    if rows and rows[0].cells[0].lower().startswith("number of points"):
        count = rows.pop(0)
        if count.cell(1).partition(".")[0] != str(len(rows)):
            message = f"announces {count.cell(1)} points, but {len(rows)} follow; correct it"
            raise InputError(f"{name}, line {count.line}", message)
    return HeadedRows(["distance", "ground height", "", "cover height", ""], rows, delimiter)
