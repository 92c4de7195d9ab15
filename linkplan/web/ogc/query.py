"""The query parameters. The standard requires status 400 for an unknown or unusable one."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, get_args

from werkzeug.datastructures import MultiDict

from linkplan.core.errors import InputError, UnreadableError
from linkplan.core.validation import quoted, suggestion
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.path import Verdict
from linkplan.documents.saved import LARGEST_ID, Box

DEFAULT_LIMIT, MOST_FEATURES = 100, 10_000
FORMATS = ("json", "geojson")
ITEM_PARAMETERS = ("limit", "bbox", "datetime", "after", "offset", "f")

CHOICES: dict[str, tuple[str, ...]] = {"status": get_args(Status), "verdict": get_args(Verdict)}

_OPEN = ("", "..")
_TIME = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?)?", re.ASCII)


class ItemQuery(NamedTuple):
    box: Box | None
    #: In UTC.
    since: datetime | None
    until: datetime | None
    #: The properties that the features must have.
    filters: dict[str, Any]
    window: dict[str, int]


def check_parameters(given: MultiDict[str, str], known: Collection[str]) -> None:
    """Refuse a parameter that would be ignored, so that no filter fails silently."""
    for name, values in given.lists():
        if name not in known:
            raise UnreadableError(name[:60], f"unknown parameter; {suggestion(name[:60], known)}")
        if len(values) > 1:
            raise UnreadableError(name, "is given twice; keep one")
    if given.get("f", "json") not in FORMATS:
        raise UnreadableError("f", f"must be json, not {quoted(given['f'])}")


def read_item_query(given: MultiDict[str, str]) -> ItemQuery:
    """Return which features are asked for."""
    try:
        since, until = _period(given["datetime"]) if "datetime" in given else (None, None)
        window = {
            "limit": _integer(given, "limit", DEFAULT_LIMIT, least=1, most=MOST_FEATURES),
            "after": _integer(given, "after", 0, least=0, most=LARGEST_ID),
            "offset": _integer(given, "offset", 0, least=0, most=LARGEST_ID),
        }
        box = _box(given["bbox"]) if "bbox" in given else None
        return ItemQuery(box, since, until, _filters(given), window)
    except InputError as error:
        raise UnreadableError.of(error.problems) from None


def _integer(given: MultiDict[str, str], name: str, default: int, *, least: int, most: int) -> int:
    """Read a whole number. One above the maximum counts as the maximum."""
    text = given.get(name, str(default))
    if not (text.isascii() and text.isdigit() and float(text) >= least):
        raise InputError(name, f"must be a whole number from {least} up, not {quoted(text)}")
    return int(min(float(text), most))


def _filters(given: MultiDict[str, str]) -> dict[str, Any]:
    filters: dict[str, Any] = {name: given[name] for name in CHOICES if name in given}
    for name, text in filters.items():
        if text not in CHOICES[name]:
            *others, last = CHOICES[name][::-1]
            raise InputError(name, f"must be {', '.join(others)} or {last}, not {quoted(text)}")
    if "project_id" in given:
        filters["project_id"] = _integer(given, "project_id", 0, least=0, most=LARGEST_ID)
    return filters


def _box(text: str) -> Box:
    """Read a box. It may reach beyond the world, as the view of a map does."""
    box = Box.read(text)
    if box.south > 90 or box.north < -90:
        raise InputError("bbox", "lies beyond a pole; give it in degrees, the longitude first")
    return box


def _period(text: str) -> tuple[datetime | None, datetime | None]:
    """Read an instant, or an interval that may be open at one end."""
    first, slash, last = text.partition("/")
    last = last if slash else first
    try:
        since = None if first in _OPEN else _span(first)[0]
        until = None if last in _OPEN else _span(last)[1]
    except (ValueError, OverflowError):
        since = until = None
    if not (since or until):
        forms = "2026-03-01T12:00:00Z, or start/end with .. for an open end"
        raise InputError("datetime", f"must be a time such as {forms}, not {quoted(text)}")
    if since and until and since > until:
        raise InputError("datetime", "ends before it starts; give the earlier time first")
    return since, until


def _span(text: str) -> tuple[datetime, datetime]:
    """Return the first and last instant of a time or a whole day. Without a zone, it is UTC."""
    text = text.upper().replace(" ", "+")  # the plus of a zone is seldom escaped
    if not _TIME.fullmatch(text):
        raise ValueError(text)
    # QGIS writes an open start as the year 0, which Python lacks.
    time = datetime.fromisoformat(re.sub("^0000", "0001", text))
    time = time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    return time, time if "T" in text else time + timedelta(days=1, microseconds=-1)
