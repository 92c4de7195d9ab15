"""Rows as CSV that a spreadsheet can open without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from linkplan.documents.analysis import Analysis
from linkplan.documents.hop_row import HopRow

_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@－＋＝＠]")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)


def write_csv(analysis: Analysis) -> bytes:
    """Return a hop table of one row."""
    return write_table(list(HopRow.model_fields), [HopRow.of(analysis).model_dump()])


def write_table(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    """Return UTF-8 with commas and decimal points. What a row lacks is left empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(harmless, columns))
    writer.writerows([harmless(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode()


def harmless(value: object) -> object:
    """Put an apostrophe before text that would be taken as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
