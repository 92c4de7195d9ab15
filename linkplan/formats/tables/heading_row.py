"""Which rows are not data: titles, the headings, totals and a second table's rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.tables.chunk import Cell, text_of
from linkplan.formats.tables.headings import (
    END_FIELDS,
    ENDS,
    POSITION_FIELDS,
    UNITS,
    meaning_of,
    meanings_of,
    words_of,
)
from linkplan.formats.tables.raw import MOST_COLUMNS, RawTable, ReadOptions, Row, RowBlock
from linkplan.geo.coordinates import parse_angle

#: The headings must be within this many rows of the top.
TOP_ROWS = 100

_LINKPLANNER_SITES = ["Name", "Latitude", "Longitude", "Maximum Height", "Description", "Node Type"]
_UNDER_A_HEADING = {*UNITS, "deg", "min", "sec", "dms", "lat", "lon"}
_DEFAULT_HEADING = "column {}"
_NUMERIC = re.compile(r"[-+−(]?[NSEW]? ?[.,]?\d")
_TOTALS = {
    in_case(word) + colon
    for word in ("total", "totals", "subtotal", "grand total", "sum", "average", "count", "summe")
    for in_case in (str.lower, str.upper, str.title, str.capitalize)
    for colon in ("", ":")
}


class HeadingRow(NamedTuple):
    headings: list[str]
    #: The index of the first row under it.
    next_row: int
    #: How many of its headings are of positions, and how many are known at all.
    score: tuple[int, int]
    warnings: tuple[ResultWarning, ...] = ()
    #: The texts above it.
    titles: tuple[str, ...] = ()


def find_heading_row(rows: Sequence[Row], options: ReadOptions) -> HeadingRow:
    """Return the likeliest headings among a table's first rows."""
    texts = [_trimmed(row) for row in rows[:TOP_ROWS]]
    scores = [_score(row, options) for row in texts]
    score = max(scores, default=(0, 0))
    if score[0] or (score[1] > 1 and not _is_data(texts[scores.index(score)])):
        header = _with_its_neighbors(texts, scores.index(score), options)
    else:
        header = _without_known_headings(texts, options)
    # A lone cell under no heading may have been shifted, so only a whole column counts.
    widths = [len(row) for row in texts[header.next_row :] if row]
    heading_width = len(rows[header.next_row - 1]) if header.next_row else 0
    width = max(len(header.headings), min(heading_width, max(widths, default=0)))
    numbered = zip_longest(range(1, width + 1), header.headings)
    return header._replace(
        headings=[heading or _DEFAULT_HEADING.format(n) for n, heading in numbered],
        titles=tuple(text for row in texts[: max(header.next_row - 1, 0)] for text in row),
    )


def data_rows(block: RowBlock, headings: list[str]) -> RowBlock:
    """Return the rows that hold data, each with as many cells as there are headings."""
    lines, rows, errors = block
    width = len(headings)
    if width and not errors and set(map(len, rows)) == {width}:
        firsts = [str(row[0]).strip() for row in rows]
        if headings[0] not in firsts and {first[:1] for first in firsts}.isdisjoint({"", "#"}):
            return block
    kept = RowBlock([], [], {})
    cells: list[Row] = []
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        texts = [] if row.count("") == len(row) else _trimmed(row)
        is_comment = texts and texts[0].startswith("#") and sum(map(bool, texts)) < min(width, 3)
        is_rule = not "".join(texts).strip("-=_:")
        if index not in errors and (is_rule or is_comment or texts == headings):
            continue
        if index in errors or len(texts) > width:
            remedy = "if a name or a number has a comma in it, put it in quotes"
            kept.errors[len(cells)] = errors.get(index, f"has more cells than headings; {remedy}")
        kept.lines.append(line)
        cells.append([*row[:width], *[""] * (width - len(row))])
    return kept._replace(rows=cells)


def is_same_heading(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def has_no_heading(headings: Sequence[str], index: int) -> bool:
    return headings[index] == _DEFAULT_HEADING.format(index + 1)


def _trimmed(row: Row) -> list[str]:
    texts = [text_of(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _is_data(row: list[str]) -> bool:
    return sum(bool(_NUMERIC.match(text)) for text in row) > 1


def _score(row: list[str], options: ReadOptions) -> tuple[int, int]:
    positional = known = 0
    for text in filter(None, row[:MOST_COLUMNS]):
        named = [key for key, heading in options.columns.items() if is_same_heading(heading, text)]
        is_named = bool(named) and not text.isdigit()
        if is_named or not text[0].isdigit() or text[-1].isalpha():
            meaning = meaning_of(named[0] if is_named else text)
            is_known = bool(meaning) or options.is_heading(text)
            known += is_known and (is_named or len(text) > 1 or text in "xyXY")
            positional += bool(meaning and meaning.field in POSITION_FIELDS and text not in "NE")
    return positional, known


def _with_its_neighbors(rows: list[list[str]], index: int, options: ReadOptions) -> HeadingRow:
    """Join headings with a row of groups above them, or with a row of units below."""
    headings, next_row = rows[index], index + 1
    if index and _names_both_ends(rows[index - 1]):
        headings = _under_groups(rows[index - 1], headings)
    below = rows[next_row] if next_row < len(rows) else []
    marks = [words[0] for words in map(words_of, below) if len(words) == 1]
    has_units = _UNDER_A_HEADING.intersection(marks) or sum(mark in ENDS for mark in marks) > 3
    if has_units and not any(_NUMERIC.match(text) for text in below):
        padded = [*headings, *[""] * len(below)]
        spread: Iterator[str] = accumulate(padded, lambda left, text: text or left)
        pairs = zip(spread, zip_longest(headings, below, fillvalue=""), strict=False)
        headings = [f"{group} {unit}" if unit.strip("-") else own for group, (own, unit) in pairs]
        next_row += 1
    return HeadingRow(headings, next_row, _score(headings, options))


def _names_both_ends(row: list[str]) -> bool:
    meanings = filter(None, map(meaning_of, row))
    return {"a_", "b_"} <= {meaning.end for meaning in meanings if meaning.field == "name"}


def _under_groups(groups: list[str], headings: list[str]) -> list[str]:
    joined, group = [], ""
    for above, heading in zip_longest(groups, headings, fillvalue=""):
        group = above or group
        alone, together = meaning_of(heading), meaning_of(f"{group} {heading}")
        is_of_an_end = not alone or alone.field in END_FIELDS or alone.field in POSITION_FIELDS
        is_joined = heading and together and together.end and is_of_an_end
        joined.append(f"{group} {heading}" if is_joined else heading or above)
    return joined


def _without_known_headings(rows: list[list[str]], options: ReadOptions) -> HeadingRow:
    """Take the row above the data as the headings. LINKPlanner's site lists need none."""
    for index, row in enumerate(rows):
        if not _is_data(row):
            continue
        if index and len(rows[index - 1]) >= len(row):
            return HeadingRow(rows[index - 1], index, (0, 1))
        if not (options.of_hops or options.columns) and _is_named_site(row):
            width = max(map(len, rows[index:]))
            headings = [*_LINKPLANNER_SITES, *[""] * width][:width]
            warning = warn("headings_assumed", file=options.name, headings=headings[:4])
            return HeadingRow(headings, index, (2, 3), (warning,))
        return HeadingRow([""] * max(map(len, rows[index:])), index, (0, 1))
    index = next((index for index, row in enumerate(rows) if row), 0)
    return HeadingRow(rows[index] if rows else [], index + bool(rows), (0, 0))


def _is_named_site(row: list[str]) -> bool:
    try:
        name, lat, lon, *_ = row
        parse_angle(lat, "latitude", field="lat"), parse_angle(lon, "longitude", field="lon")
    except (ValueError, InputError):
        return False
    return name.isdigit() or not re.fullmatch(r"[-+−\d.,°'\" NSEW]*\d[.,°'\" NSEW]*", name)


class NonDataRows:
    """Finds totals, repeated headings and other tables' rows, in one pass over the blocks."""

    def __init__(self, raw: RawTable, names: Sequence[int]) -> None:
        """``names`` are the indices of the columns of names."""
        self._meanings, self._counted_in = meanings_of(raw.headings), raw.counted_in
        self._headings = raw.headings
        self._labels = [] if raw.from_geometry else sorted({0, *names})
        #: The error of each row, for as long as the rows are under another table's headings.
        self._other_table_error = ""

    def errors_in(self, block: RowBlock, columns: Sequence[Sequence[Cell]]) -> dict[int, str]:
        """Return an error for each such row. The block holds the errors of its cells."""
        found = {}
        for row in range(len(block.rows)) if block.errors or self._other_table_error else ():
            if row in block.errors and (problem := self._heading_row_error(block, row)):
                found[row] = problem
            elif self._other_table_error:
                found[row] = self._other_table_error
        for labels in (columns[index] for index in self._labels):
            for row, label in () if _TOTALS.isdisjoint(labels) else enumerate(labels):
                if label in _TOTALS:
                    problem = f"{quoted(str(label))} looks like a row of totals"
                    found[row] = f"{problem}; remove it, or give it another name"
        return found

    def _heading_row_error(self, block: RowBlock, row: int) -> str:
        """Return the error of a row of headings, and note whether they differ from the first."""
        if _is_data(texts := [text_of(cell) for cell in block.rows[row]]):
            return ""
        meanings = meanings_of(texts)
        named = (m for text, m in zip(texts, meanings, strict=True) if m and len(text) > 1)
        if sum(meaning.field in POSITION_FIELDS for meaning in named) < 2:
            return ""
        self._other_table_error = ""
        # Headings that were joined from two rows come again as their parts.
        if meanings == self._meanings or all(map(str.__contains__, self._headings, texts)):
            return "repeats the headings; remove it"
        remedy = "give each table a file or a sheet of its own"
        location = f"{self._counted_in} {block.lines[row]}"
        self._other_table_error = f"stands under the other headings of {location}; {remedy}"
        return f"has other headings than the first; {remedy}"
