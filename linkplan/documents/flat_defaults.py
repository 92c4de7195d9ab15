"""Flags and parameters that fill in what a table leaves out, or say how to read it."""

from collections.abc import Iterable, Mapping

from linkplan.documents.flat import FLAT_NAMES
from linkplan.errors import InputError

#: Names that stand for the field of both ends, such as ``antenna_agl_m``.
BOTH_ENDS = [
    name.removeprefix("a_")
    for name in FLAT_NAMES
    if name.startswith("a_") and name not in ("a_name", "a_lat", "a_lon")
]
DEFAULT_NAMES = [*BOTH_ENDS, *(name for name in FLAT_NAMES if name != "name")]


def defaults_in(options: Mapping[str, str | None]) -> dict[str, str]:
    """Return the defaults among some options, by flat name. One end's wins over both ends'."""
    both = {f"{end}_{name}": text for name in BOTH_ENDS if (text := options[name]) for end in "ab"}
    own = {name: text for name in FLAT_NAMES if name != "name" and (text := options[name])}
    return both | own


def column_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """Return the heading for each field, given texts such as ``a_lat=Breite A``."""
    mapping: dict[str, str] = {}
    for pair in pairs:
        field, equals, heading = (part.strip() for part in pair.partition("="))
        if not (field and equals and heading):
            raise InputError("column", f"write FIELD=HEADING, as in a_lat=North, not {pair[:60]!r}")
        if mapping.setdefault(field, heading) != heading:
            raise InputError("column", f"names two headings for {field[:60]}; keep one")
    return mapping
