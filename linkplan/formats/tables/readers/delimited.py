"""CSV and other delimited text, read a block at a time so that memory stays flat."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from linkplan.formats.delimited import DELIMITERS
from linkplan.formats.tables.heading_row import TOP_ROWS, HeadingRow, data_rows, find_heading_row
from linkplan.formats.tables.raw import RawTable, ReadOptions, Row, RowBlock
from linkplan.formats.tables.readers.encodings import CP1252_FALLBACK, choose_encoding

_PIECE_BYTES = 1 << 20
_TOP_CHARACTERS = 200_000
_MOST_LINES_IN_A_CELL = 50
#: Excel may save all of its million rows, however empty.
_MOST_UPLOADED_LINES = 1_100_000
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_UNCLOSED = 'opens a quotation mark that is never closed; close it, or write it twice ("")'


class _Layout(NamedTuple):
    delimiter: str
    header: HeadingRow
    #: How many lines stand above the data.
    top_lines: int


def read_delimited(path: Path, options: ReadOptions) -> RawTable:
    """Open a text table. The delimiter is the one that gives the most known headings."""
    encoding, warnings = choose_encoding(partial(_pieces, path), options)

    def lines() -> Iterator[str]:
        with path.open(encoding=encoding, errors=CP1252_FALLBACK) as file:
            yield file.readline().lstrip("\ufeff")
            yield from file

    top = "".join(islice(lines(), TOP_ROWS))[:_TOP_CHARACTERS].split("\n")
    delimiter, header, top_lines = _find_layout([f"{line}\n" for line in top], options)

    def blocks(size: int) -> Iterator[RowBlock]:
        splitter = _Splitter(islice(lines(), top_lines, None), delimiter, len(header.headings))
        splitter.done = top_lines
        while (block := splitter.take(size)).rows:
            if (block := data_rows(block, header.headings)).rows:
                yield block

    ends = [(piece.count(b"\n"), piece.count(b"\r")) for piece in _pieces(path)]
    line_count = sum(map(max, ends))
    if options.uploaded and line_count > _MOST_UPLOADED_LINES:
        raise options.error(f"is past the limit of {_MOST_UPLOADED_LINES:,} lines; split it")
    rows = max(line_count - top_lines, 1)
    warnings += header.warnings
    return RawTable(header.headings, blocks, rows, "line", warnings, header.titles)


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _PIECE_BYTES), b"")


def _find_layout(top: list[str], options: ReadOptions) -> _Layout:
    def layout(delimiter: str) -> _Layout:
        block = _Splitter(top, delimiter, width=0).take(len(top))
        header = find_heading_row(block.rows, options)
        return _Layout(delimiter, header, [*block.lines, len(top) + 1][header.next_row] - 1)

    if stated := _SEPARATOR_LINE.fullmatch(top[0]):
        top[0] = "\n"
        if stated[1] in f"{DELIMITERS} :~^":
            return layout(stated[1])
    # A comma is the most likely to occur inside the cells of another delimiter, so it loses a tie.
    seen = [mark for mark in reversed(DELIMITERS) if any(mark in line for line in top)]
    best = max(map(layout, seen or ","), key=lambda each: each.header.score)
    if best.header.score[0] < 2 and len(best.header.headings) < 3:
        spaced = layout(" ")
        return spaced if spaced.header.score[0] >= 2 and spaced.header.score[1] > 2 else best
    return best


class _Splitter:
    """Splits lines into cells, so that a stray quotation mark spoils only its own row."""

    def __init__(self, lines: Iterable[str], delimiter: str, width: int) -> None:
        self._lines, self._delimiter, self._width = iter(lines), delimiter, width
        self._ahead: deque[str] = deque()
        #: How many lines have been read.
        self.done = 0

    def take(self, size: int) -> RowBlock:
        """Return the rows that start within the next ``size`` lines."""
        waiting = [self._ahead.popleft() for _ in range(min(size, len(self._ahead)))]
        lines = [*waiting, *islice(self._lines, size - len(waiting))]
        if lines:
            lines[-1] = lines[-1].rstrip("\x1a\0")
        try:
            rows = list(self._reader(lines, strict=True))
        except csv.Error:
            rows = []
        if len(rows) != len(lines):
            self._ahead.extendleft(reversed(lines))
            return self._take_row_by_row(self.done + len(lines))
        self.done += len(lines)
        return RowBlock(list(range(self.done - len(lines) + 1, self.done + 1)), rows, {})

    def _take_row_by_row(self, last_line: int) -> RowBlock:
        block = RowBlock([], [], {})
        rows: list[Row] = []
        while self.done < last_line:
            missing = max(_MOST_LINES_IN_A_CELL - len(self._ahead), 0)
            self._ahead.extend(islice(self._lines, missing))
            row, line_count, error = self._next_row()
            if error:
                block.errors[len(rows)] = error
            block.lines.append(self.done + 1)
            rows.append(row)
            for _ in range(line_count):
                self._ahead.popleft()
            self.done += line_count
        return block._replace(rows=rows)

    def _next_row(self) -> tuple[list[str], int, str]:
        """Return the next row, how many lines it takes, and any reason to refuse it."""
        near = min(len(self._ahead), _MOST_LINES_IN_A_CELL)
        reader = self._reader(chain(islice(self._ahead, near), [""]))
        try:
            row = next(reader)
        except csv.Error:
            limit = f"{csv.field_size_limit():,} characters"
            return [], 1, f"has a cell past the limit of {limit}; shorten it"
        count = reader.line_num  # type: ignore[attr-defined]
        if count == 1 or (count <= near and not self._are_rows(count)):
            return row, count, ""
        return self._ahead[0].rstrip("\n").split(self._delimiter), 1, _UNCLOSED

    def _are_rows(self, count: int) -> bool:
        """Tell whether lines that a quotation mark joins are really separate rows."""
        lines = [line.strip().split(self._delimiter) for line in islice(self._ahead, count)]
        whole = [cells for cells in lines if len(cells) >= max(self._width, 3)]
        return sum(any(map(_NUMBER.fullmatch, cells)) for cells in whole) > 1

    def _reader(self, lines: Iterable[str], *, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=strict)
