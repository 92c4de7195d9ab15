"""SPLAT! site files: a name, a latitude, a west-positive longitude and a height in feet."""

import math
import re

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.tables.values import read_number
from linkplan.formats.tables.raw import RawTable, ReadOptions, Row, RowBlock
from linkplan.geo.coordinates import parse_angle

_HEADINGS = ["name", "lat", "lon", "antenna_agl_m"]
_ANGLE = r"[-+−]?[\d.,]+([ \t]+-?[\d.,]+){0,2}[ \t]*[NSEW]?"
_LAYOUT = re.compile(rf"[^\n]*\n\s*{_ANGLE}\s*\n\s*{_ANGLE}\s*\n\s*[\d.,]+[ \tA-Za-z']*\s*")
_LONGEST_FILE = 1000


def is_splat(text: str) -> bool:
    """Tell a site file by its four lines."""
    lines = [line.strip() for line in text.strip().splitlines()]
    is_table = any(line.count(",") > 1 or ("," in line and "." in line) for line in lines[1:])
    return len(text) < _LONGEST_FILE and not is_table and bool(_LAYOUT.fullmatch("\n".join(lines)))


def read_splat(texts: list[str], options: ReadOptions) -> RawTable:
    """Return a row for each file."""
    rows: list[Row] = []
    errors = {}
    for number, text in enumerate(texts):
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        try:
            rows.append(_site(lines, options))
        except InputError as error:
            rows.append([*lines[:1], None, None, None, None][: len(_HEADINGS)])
            errors[number] = error.problems[0].message
    whole = RowBlock(list(range(1, len(rows) + 1)), rows, errors)
    return RawTable.in_memory(_HEADINGS, whole, "site")


def _site(lines: list[str], options: ReadOptions) -> Row:
    if len(lines) < 4:
        raise options.error("needs four lines: name, latitude, longitude and height")
    name, lat, lon, height, *_ = lines
    try:
        height_m = read_number(height.rstrip("."), field="antenna_agl_m", unit="ft")
    except ValueError as reason:
        raise options.error(f"{quoted(height)} {reason}") from None
    return [name, parse_angle(lat, "latitude", field="lat"), _east_of(lon), height_m]


def _east_of(text: str) -> float:
    """Read degrees west, from -180 to 360, unless a letter names the hemisphere."""
    if re.search("[EW]", text.upper()):
        return parse_angle(text, "longitude", field="lon")
    turned = 0
    if (whole := re.match(r"\d{3}(?!\d)", text)) and 180 <= int(whole[0]) <= 360:
        turned, text = 180, f"{int(whole[0]) - 180}{text[3:]}"
    return round(math.remainder(-turned - parse_angle(text, "longitude", field="lon"), 360), 10)
