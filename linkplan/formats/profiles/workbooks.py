"""The sheet of a workbook that holds a profile, as the text of a CSV file."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError
from linkplan.core.files import MOST_BYTES
from linkplan.formats.profiles.layouts import has_headings

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of xlsx and ods, and of xls


def workbook_text(path: Path) -> str | None:
    """Return a workbook's profile, or ``None`` if the file is no workbook."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return None  # reading it as text will tell what is wrong, and may read a pipe
    with path.open("rb") as file:
        if not file.read(4).startswith(_MARKS) or path.stat().st_size > MOST_BYTES:
            return None
    from linkplan.formats.tables.raw import ReadOptions, listed
    from linkplan.formats.tables.reader import read_sheets

    sheets = read_sheets(path, ReadOptions(str(path), (), uploaded=True))  # for the lower limits
    texts = {name: _as_text(rows, path) for name, rows in sheets.items()}
    found = {name: text for name, text in texts.items() if has_headings(text)}
    if len(found) > 1:
        remedy = "hide all but one, or save that as a file of its own"
        raise InputError(str(path), f"has profiles on the sheets {listed(list(found))}; {remedy}")
    return next(iter(found.values()), "")


def _as_text(rows: Sequence[Sequence[Any]], path: Path) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    first = min((_first_filled(row) for row in rows if any(map(str, row))), default=0)
    for row in rows:
        writer.writerow(map(_cell, row[first:]))
        if text.tell() > 2 * MOST_BYTES:
            raise InputError(str(path), "has a sheet too large for a profile; remove it")
    return text.getvalue()


def _first_filled(row: Sequence[Any]) -> int:
    return next(number for number, value in enumerate(row) if value != "")


def _cell(value: Any) -> str:
    """Write a value on one line. A fraction gets so many digits that its point is not in doubt."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.9f}"
    return " ".join(str(value).split())
