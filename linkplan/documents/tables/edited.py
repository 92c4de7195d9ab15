"""A site or a link as a GIS or a spreadsheet sends it back: a row of cells, and its vertices."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple
from unicodedata import normalize

from linkplan.core.errors import InputError
from linkplan.core.validation import Document, quoted
from linkplan.documents.saved import LARGEST_ID
from linkplan.documents.tables.values import NAME_FIELDS, read_value
from linkplan.geo.geodesic import Position, wrapped_deg

#: The columns of ``HopRow`` that are inputs, and those of a site. The others are results.
LINK_INPUTS = (
    "name",
    "frequency_ghz",
    *(f"{end}_{x}" for end in "ab" for x in ("name", "lat", "lon", "antenna_agl_m", "ground_m")),
    "a_gain_dbi",
    "b_gain_dbi",
)
SITE_INPUTS = ("name", "lat", "lon", "ground_m", "max_agl_m", "call_sign")

#: By the end of a column's name, how far a client's rounding may change a value.
_ROUNDING = {"lat": 1.01e-6, "lon": 1.01e-6, "m": 0.0051, "dbi": 0.0051}
WITH_A_COMMA = re.compile(r"-?\d{1,15},\d{1,20}", re.ASCII)
_TEXTS = (*NAME_FIELDS, "site", "call_sign", "fingerprint")

RowKind = Literal["link", "site", "end", "repeater"]


class EditedRow(NamedTuple):
    #: What errors call it.
    field: str
    #: An ``end`` or a ``repeater`` is a point in one link's export.
    kind: RowKind
    #: By their names in lower case. An empty one is ``None``.
    cells: Mapping[str, Any]
    vertices: list[Position]
    #: Whether its table shows that 1,200 is not 1200.
    has_decimal_commas: bool = False

    def value(self, name: str) -> Any:
        """Return a cell as its field takes it."""
        cell = self.cells.get(name)
        if isinstance(cell, Mapping | list):
            raise InputError(name, f"must be a number or text, not {quoted(cell)}")
        if cell is not None and name.removeprefix("a_").removeprefix("b_") in _TEXTS:
            return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        if self.has_decimal_commas and isinstance(cell, str) and WITH_A_COMMA.fullmatch(cell):
            return float(cell.replace(",", "."))
        return read_value(name, cell) if isinstance(cell, str) else cell

    def number(self, name: str) -> int | None:
        """Return an id or a revision."""
        if (value := self.value(name)) is None:
            return None
        if type(value) not in (int, float) or not 0 < value <= LARGEST_ID or value % 1:
            raise InputError(name, f"must be a whole number from 1 up, not {quoted(value)}")
        return int(value)

    def edits(self, names: Iterable[str], *known: Mapping[str, Any]) -> dict[str, Any]:
        """Return the cells that differ from each of the ``known`` versions of the row."""
        values = {name: self.value(name) for name in names if name in self.cells}
        return {
            name: value
            for name, value in values.items()
            if not any(is_same(name, value, each.get(name)) for each in known)
        }


def column_name(heading: object) -> str:
    return "_".join(str(heading).lower().split())


def tidy_cells(given: Mapping[Any, Any]) -> dict[str, Any]:
    """Return cells as ``EditedRow`` holds them."""
    cells: dict[str, Any] = {}
    for key, value in given.items():
        name = column_name(key)
        value = value.strip() or None if isinstance(value, str) else value
        if cells.setdefault(name, value) != value and name in (*LINK_INPUTS, *SITE_INPUTS):
            raise InputError(name, "is given twice; keep one")
    return cells


def is_same(name: str, one: Any, other: Any) -> bool:
    """Tell whether two values of a column differ by no more than a client's rounding."""
    if isinstance(one, Position) and isinstance(other, Position):
        return is_same("lat", one.lat, other.lat) and is_same("lon", one.lon, other.lon)
    if all(type(each) in (int, float) and abs(each) < 1e15 for each in (one, other)):
        ending = name.rpartition("_")[2]
        apart = wrapped_deg(one - other) if ending == "lon" else one - other
        return bool(abs(apart) <= _ROUNDING.get(ending, 0)) or math.isclose(one, other)
    one, other = (
        normalize("NFC", x.strip()) or None if isinstance(x, str) else x for x in (one, other)
    )
    return bool(one == other)


def fingerprint(document: Document) -> str:
    """Return a word that changes with a site or a link, by which an export is known to be old."""
    text = json.dumps(json.loads(document.model_dump_json(exclude_defaults=True)), sort_keys=True)
    return f"x{hashlib.sha256(text.encode()).hexdigest()[:11]}"  # so never a number


class RowOrigin(Document):
    """The columns by which the row of a saved site or link finds its way back."""

    revision: int | None = None
    project_id: int | None = None
    fingerprint: str | None = None


class LinkOrigin(RowOrigin):
    link_id: int | None = None


class SiteOrigin(RowOrigin):
    site_id: int | None = None
