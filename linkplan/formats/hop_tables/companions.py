"""Columns that belong to another one: the parts of an angle, a quantity's unit, or a datum."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from linkplan.documents.flat_values import AXES, conversion, unit_of
from linkplan.formats.hop_tables.chunk import text_of
from linkplan.formats.hop_tables.column import ColumnReader, holds_anything, with_unit
from linkplan.formats.hop_tables.header import is_unheaded
from linkplan.formats.hop_tables.headings import Meaning, meaning_of, words_of
from linkplan.formats.hop_tables.sheet import ReadOptions, Row
from linkplan.validation import quoted

_HEMISPHERES = {"lat": {"n", "s", "north", "south"}, "lon": {"e", "w", "east", "west"}}
_WHOLE = re.compile(r"[-+−]?\d{1,3} ?[°º]?")
_SIXTIETHS = re.compile(r"[0-5]?\d([.,]\d+)?\W{0,3}")
#: Datums that lie tens to hundreds of meters from WGS84.
_OLD_DATUM = re.compile(
    r"nad\W*(19)?27|ed\W*50|osgb|agd\W*(66|84)|nzgd\W*(19)?49|p?sad\W*(56|69)|tokyo|pulkovo|dhdn",
    re.IGNORECASE,
)


def with_parts_by_content(
    meanings: Sequence[Meaning | None], headings: Sequence[str], sample: Sequence[Row]
) -> list[Meaning | None]:
    """Add the minutes, seconds and hemispheres that only their cells show to be such.

    They count if latitude and longitude both have them, as under a heading merged over its parts.
    """

    def parts(start: int, angle: Meaning) -> Iterator[tuple[int, str]]:
        for place in range(start + 1, min(start + 4, len(headings))):
            if own := meanings[place]:
                if own.field.startswith(f"{angle.field}_"):
                    continue
                return
            texts = _texts(sample, place)
            if _mostly([text.lower() in _HEMISPHERES[angle.field] for text in texts]):
                yield place, "hemisphere"
                return
            is_part = place < start + 3 and is_unheaded(headings, place)
            before = _texts(sample, place - 1)
            if not (is_part and _mostly([bool(_SIXTIETHS.fullmatch(text)) for text in texts])):
                return
            if place == start + 1 and not _mostly([bool(_WHOLE.fullmatch(x)) for x in before]):
                return
            yield place, "minutes" if place == start + 1 else "seconds"

    found = {
        place: Meaning(f"{angle.field}_{part}", angle.end)
        for start, angle in enumerate(meanings)
        if angle and angle.field in AXES
        for place, part in parts(start, angle)
    }
    fields = {meaning.field[4:] for meaning in found.values() if meaning.field[:3] == "lat"}
    fields &= {meaning.field[4:] for meaning in found.values() if meaning.field[:3] == "lon"}
    kept = {place: meaning for place, meaning in found.items() if meaning.field[4:] in fields}
    return [kept.get(place, meaning) for place, meaning in enumerate(meanings)]


def with_its_units(
    column: ColumnReader, headings: Sequence[str], sample: Sequence[Row]
) -> ColumnReader:
    """Join a column that names no unit to one such as ``Power unit``, or to a ``Unit`` after it."""
    if column.unit or not (to := unit_of(column.field)):
        return column
    own = meaning_of(column.heading)
    for place, words in enumerate(map(words_of, headings)):
        if "unit" not in words:
            continue
        about = meaning_of(rest) if (rest := " ".join(w for w in words if w != "unit")) else None
        is_named = about and about.field == column.field and about.end in ("", own and own.end)
        is_next = not about and place == column.place + 1
        if (is_named or is_next) and any(conversion(x, to=to) for x in _texts(sample, place)):
            cells = (with_unit(row[column.place], row[place]) for row in sample)
            return replace(column, unit_place=place, sample=[*filter(holds_anything, cells)])
    return column


def check_datum(headings: Sequence[str], sample: Sequence[Row], reading: ReadOptions) -> None:
    """Refuse a table that says its positions are on an old datum, unless that was allowed for."""
    for place, heading in enumerate(headings):
        if "datum" in heading.lower() and not reading.crs:
            for text in filter(_OLD_DATUM.search, _texts(sample, place)):
                remedy = "give its EPSG code as the option crs, such as EPSG:4267 for NAD27"
                raise reading.refusal(f"has positions on the datum {quoted(text)}; {remedy}")


def _texts(sample: Sequence[Row], place: int) -> list[str]:
    return [text_of(row[place]) for row in sample if holds_anything(row[place])]


def _mostly(answers: list[bool]) -> bool:
    return 2 * sum(answers) > len(answers)
