"""OpenDocument spreadsheets.

A few bytes can repeat a cell, a row or a space a billion times, so they are counted first.
"""

import datetime
import re
from typing import Any
from xml.parsers import expat

from linkplan.core.errors import InputError
from linkplan.formats.tables.raw import ReadOptions, Sheets

_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M([\d.]+)S")
_CELLS = ("table-cell", "covered-table-cell")
_MOST_ROWS, _MOST_SPACES = 2**20, 100
#: What repeats may add to a file, in cells and in characters.
_MOST_REPEATED_CELLS, _MOST_REPEATED_CHARACTERS = 5_000_000, 100_000_000


def read_ods(content: bytes, options: ReadOptions) -> Sheets:
    """Return the sheets in the ``content.xml`` of an ods file."""
    sheets, parser = _Sheets(options), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = sheets.start, sheets.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = sheets.text, sheets.refuse_entities
    try:
        parser.Parse(content, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, OverflowError, LookupError):
        raise options.error("is a damaged workbook; save it again as xlsx or CSV") from None
    chosen = options.named_layer(sheets.grids)
    return {n: rows for n, rows in chosen.items() if options.layer or n not in sheets.hidden}


class _Sheets:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self.grids: dict[str, list[list[Any]]] = {}
        self.hidden: set[str] = set()
        self._hidden_styles: set[str] = set()
        #: The attributes of each open element, by its name.
        self._open: list[tuple[str, dict[str, str]]] = []
        self._rows: list[list[Any]] = []
        self._row: list[Any] = []
        self._texts: list[str] = []
        #: Empty ones are added only when something follows them.
        self._empty_rows = self._empty_cells = 0
        self._width = self._cell_count = self._repeated_cells = self._repeated_characters = 0

    def refuse_entities(self, *_: object) -> None:
        raise ValueError("entities")

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        # LibreOffice states each value's type twice, and only its own word marks an error.
        own = {
            name.rpartition(":")[2]: value for name, value in sorted(given.items(), reverse=True)
        }
        if tag == "table-properties" and own.get("display") == "false":
            self._hidden_styles.add(self._open[-1][1].get("name", ""))
        elif tag == "table":
            self._rows = self.grids[own.get("name", "")] = []
            self._empty_rows = self._width = 0
            if own.get("style-name") in self._hidden_styles:
                self.hidden.add(own.get("name", ""))
        elif tag == "table-row":
            self._row, self._empty_cells = [], 0
        elif tag in _CELLS:
            self._texts = []
        elif tag in ("s", "tab", "line-break"):
            self.text(" " * min(int(own.get("c", 1)), _MOST_SPACES))
        elif tag == "p" and self._texts and self._open[-1][0] in _CELLS:
            self._texts.append("\n")
        self._open.append((tag, own))

    def text(self, text: str) -> None:
        nearest = [tag for tag, _ in self._open[-4:]]
        if "p" in nearest and "annotation" not in nearest:
            self._texts.append(text)

    def end(self, _: str) -> None:
        tag, own = self._open.pop()
        if tag in _CELLS:
            count = max(int(own.get("number-columns-repeated", 1)), 1)
            if (value := _value(own, "".join(self._texts))) == "":
                self._empty_cells += count
                return
            self._options.check_size(rows=1, columns=len(self._row) + self._empty_cells + count)
            self._count_repeats([value], count - 1)
            self._row += [""] * self._empty_cells + [value] * count
            self._empty_cells = 0
        elif tag == "table-row":
            count = max(int(own.get("number-rows-repeated", 1)), 1)
            if not self._row:
                self._empty_rows += count
                return
            self._count_repeats(self._row, count - 1)
            self._count_repeats([""], self._empty_rows)
            self._width = max(self._width, len(self._row))
            self._cell_count += (self._empty_rows + count) * self._width
            self._options.check_size(rows=self._cell_count, columns=1)
            self._rows += [[]] * self._empty_rows + [self._row] * count
            self._empty_rows = 0

    def _count_repeats(self, values: list[Any], times: int) -> None:
        if not times:
            return
        self._repeated_cells += times * len(values)
        self._repeated_characters += times * sum(len(str(value)) for value in values)
        if (
            times > _MOST_ROWS
            or self._repeated_cells > _MOST_REPEATED_CELLS
            or self._repeated_characters > _MOST_REPEATED_CHARACTERS
        ):
            remedy = "remove stray rows, or save it as CSV"
            raise self._options.error(f"repeats its cells past the limit of their number; {remedy}")


def _value(own: dict[str, str], text: str) -> Any:
    kind = own.get("value-type")
    if kind in ("float", "percentage", "currency"):
        return float(own["value"]) * (100 if kind == "percentage" else 1)
    if kind == "time" and (found := _DURATION.fullmatch(own["time-value"])):
        hours, minutes, seconds = map(float, found.groups()[1:])
        length = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return -length if found[1] else length
    if kind == "boolean":
        return own["boolean-value"] == "true"
    return own["date-value"] if kind == "date" else text or own.get("string-value", "")
