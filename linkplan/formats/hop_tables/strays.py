"""Rows that may read well but are no hop or site: totals, and a second table's rows."""

from collections.abc import Sequence

from linkplan.formats.hop_tables.chunk import Cell, text_of
from linkplan.formats.hop_tables.header import is_data
from linkplan.formats.hop_tables.headings import PLACING, meanings_of
from linkplan.formats.hop_tables.sheet import RawTable, RowBlock
from linkplan.validation import quoted

_TOTALS = {
    spelled(word) + colon
    for word in ("total", "totals", "subtotal", "grand total", "sum", "average", "count", "summe")
    for spelled in (str.lower, str.upper, str.title, str.capitalize)
    for colon in ("", ":")
}


class NonDataRows:
    """Finds them in one pass over a table's blocks."""

    def __init__(self, sheet: RawTable, names: Sequence[int]) -> None:
        """``names`` are the places of the columns of names."""
        self._meanings, self._counted_in = meanings_of(sheet.headings), sheet.counted_in
        self._headings = sheet.headings
        self._labels = [] if sheet.from_geometry else sorted({0, *names})
        #: Why the rows cannot be read, while they stand under other headings.
        self._astray = ""

    def of(self, block: RowBlock, columns: Sequence[Sequence[Cell]]) -> dict[int, str]:
        """Return each one's error, given a block with the errors of its cells."""
        found = {}
        for row in range(len(block.rows)) if block.errors or self._astray else ():
            if row in block.errors and (fault := self._as_headings(block, row)):
                found[row] = fault
            elif self._astray:
                found[row] = self._astray
        for labels in (columns[place] for place in self._labels):
            for row, label in () if _TOTALS.isdisjoint(labels) else enumerate(labels):
                if label in _TOTALS:
                    problem = f"{quoted(str(label))} looks like a row of totals"
                    found[row] = f"{problem}; remove it, or give it another name"
        return found

    def _as_headings(self, block: RowBlock, row: int) -> str:
        """Return the error of a row of headings, and note whether they differ from the first."""
        if is_data(texts := [text_of(cell) for cell in block.rows[row]]):
            return ""
        meanings = meanings_of(texts)
        placing = zip(texts, meanings, strict=True)
        if sum(bool(m and m.field in PLACING and len(text) > 1) for text, m in placing) < 2:
            return ""
        self._astray = ""
        # Headings that were joined from two rows come again as their parts.
        if meanings == self._meanings or all(map(str.__contains__, self._headings, texts)):
            return "repeats the headings; remove it"
        remedy = "give each table a file or a sheet of its own"
        place = f"{self._counted_in} {block.lines[row]}"
        self._astray = f"stands under the other headings of {place}; {remedy}"
        return f"has other headings than the first; {remedy}"
