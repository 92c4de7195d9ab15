"""What a heading means: which field, of which end, in which unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from linkplan.documents.flat import FLAT_NAMES
from linkplan.documents.flat_values import AXES, conversion, unit_of
from linkplan.formats.exported_rows import SHAPEFILE_NAME_LENGTH
from linkplan.formats.hop_tables import vocabulary
from linkplan.formats.hop_tables.vocabulary import ANGLE_STYLES, ENDS, FILLERS, UNITS, WORDS

#: Fields that say where a site is, or help to.
PLACING = {"lat", "lon", "position", "easting", "northing", "line"}
#: The unit of a position whose heading puts the longitude first.
LON_FIRST = "lon, lat"

_LONGEST_HEADING = 80
_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in {
        r"above (mean )?sea( level)?|\ba m s l\b": "amsl",
        r"(above|over|uber) (ground|grund)|\ba g l\b": "agl",
        r"\b(wgs ?84|nad ?83|etrs ?89|gda ?(94|2020)|epsg 4326)\b": "",
        r"\b(ground|agl|threshold|power) level\b": r"\1",
        r"\bs ([12])\b": r"\1",
        r"\b(deg\w* min\w*( sec\w*)?|d m s|dd mm( ss( s+)?| m+)?|dd d+)\b": "dms",
        r"\bin$": "inch",
    }.items()
]
_HEMISPHERES = {"lat": {"n", "s"}, "lon": {"e", "w"}}
_PARTS = {"min": "minutes", "sec": "seconds", "hemisphere": "hemisphere", "dir": "hemisphere"}


class Meaning(NamedTuple):
    field: str
    #: ``a_`` or ``b_``, if the heading names an end.
    end: str = ""
    #: Empty if the heading names none. An angle's is its hemisphere.
    unit: str = ""
    #: Of two columns for one field, that with the lower rank is meant.
    rank: int = 0


def _phrases(table: dict[str, str], fields: list[str]) -> dict[tuple[str, ...], tuple[str, int]]:
    phrases = {}
    for field in [*table, *fields]:
        own = field.removesuffix(f"_{unit_of(field)}").replace("_", " ")
        for rank, group in enumerate(f"{own}, {table.get(field, '')}".split("|")):
            for words in filter(None, map(str.split, group.split(","))):
                phrases[tuple(sorted(WORDS.get(word, word) for word in words))] = field, rank
    return phrases


END_FIELDS = [name[2:] for name in FLAT_NAMES if name.startswith("a_")]
_OF_THE_LINK = _phrases(
    vocabulary.OF_THE_LINK, [n for n in FLAT_NAMES if n[:2] not in ("a_", "b_")]
)
# An "Antenna" column may hold anything, so the names of the catalog go by their flat names alone.
_OF_AN_END = _phrases(
    vocabulary.OF_AN_END, [field for field in END_FIELDS if field not in ("antenna", "radio")]
)
_KNOWN = {*WORDS, *FILLERS, *ANGLE_STYLES, *UNITS, *ENDS}.union(*_OF_THE_LINK, *_OF_AN_END)
_KNOWN |= {"above", "sea", "mean", "level", "wgs", "nad", "along"}
_LONGEST_WORD = max(map(len, _KNOWN))


def meanings_of(headings: Sequence[str]) -> list[Meaning | None]:
    """Return what each heading means, given those before it."""
    meanings: list[Meaning | None] = []
    for place, heading in enumerate(headings):
        meaning, before = meaning_of(heading), meanings[-1] if meanings else None
        if before and before.field[:3] in AXES:
            meaning = _continuation(words_of(heading), before) or meaning
        is_bare = meaning and meaning.field == "ground_m" and meaning.rank and not meaning.unit
        if is_bare and place and "azimuth" in words_of(headings[place - 1]):
            meaning = None  # an angle of elevation
        meanings.append(meaning)
    return meanings


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """Return what a heading means by itself."""
    name = heading.strip().lower()
    if name in FLAT_NAMES or heading in ("antenna", "radio"):
        end = name[:2] if name[:2] in ("a_", "b_") else ""
        return Meaning(name.removeprefix(end), end, unit_of(name))
    if len(name) == SHAPEFILE_NAME_LENGTH:
        for whole in (flat for flat in FLAT_NAMES if flat.startswith(name)):
            if meaning := meaning_of(whole):
                return meaning._replace(unit="")
    words = words_of(heading)
    if "end" in words and ENDS.keys() & set(words) - {"end"}:
        words = tuple("site" if word == "end" else word for word in words)  # as in "far end"
    for end, rest in _with_and_without_an_end(words):
        if meaning := _look_up(rest, end):
            is_level = meaning.field == "tx_power_dbm" and "rx" in words and "tx" not in words
            return None if is_level else meaning
    return None


@lru_cache(maxsize=4096)
def words_of(heading: str) -> tuple[str, ...]:
    """Return a heading's words in their usual spelling, whatever its case, accents and marks."""
    if len(heading) > _LONGEST_HEADING:
        return ()
    text = re.sub(r"[(\[]['′’][)\]]", " ft", heading.replace("%", " percent").replace("º", ""))
    letters = unicodedata.normalize("NFKD", text).casefold().replace("ł", "l")
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub("[\u0300-\u036f]", "", letters)))
    text = " ".join(piece for word in text.split() for piece in _pieces(word) or [word])
    for pattern, words in _REWORDINGS:
        text = pattern.sub(words, text)
    return tuple(WORDS.get(word, word) for word in text.split() if word not in FILLERS)


@lru_cache(maxsize=4096)
def _pieces(word: str) -> tuple[str, ...]:
    """Part a word such as ``txantennaheight`` into the fewest known ones, or return none."""
    if word in _KNOWN:
        return (word,)
    ways = [
        (word[:cut], *rest)
        for cut in range(min(len(word) - 1, _LONGEST_WORD), 0, -1)
        if word[:cut] in _KNOWN and (rest := _pieces(word[cut:]))
    ]
    best = min(ways, key=len, default=())
    return best if any(len(piece) > 2 for piece in best) else ()


def _with_and_without_an_end(words: tuple[str, ...]) -> Iterator[tuple[str, list[str]]]:
    yield "", list(words)
    for place, word in enumerate(words):
        if word in ENDS:
            yield ENDS[word], [*words[:place], *words[place + 1 :]]


def _look_up(words: list[str], end: str) -> Meaning | None:
    of_a_site = "site" in words
    words = [word for word in words if word != "site"]
    if angle := _angle(words, end):
        return angle
    if not words:
        return Meaning("name", end, rank=1) if end or of_a_site else None
    if words == ["height"] and of_a_site and not end:
        return None  # often the ground's
    units = [word for word in words if word in UNITS]
    for unit in ["", *units[-1:]]:
        phrase = tuple(sorted(word for word in words if word != unit))
        found = _OF_AN_END.get(phrase) or (None if end or of_a_site else _OF_THE_LINK.get(phrase))
        if end and phrase == ("frequency",):
            found = "tx_frequency_ghz", 1
        if unit and phrase == ("tower",):
            found = _OF_AN_END["height", "tower"]
        if unit.endswith("hz") and phrase in ((), ("band",)) and not end:
            found = "frequency_ghz", 2
        if found and (not unit or _suits(unit, found[0])):
            return Meaning(found[0], end, unit, found[1])
    return None


def _suits(unit: str, field: str) -> bool:
    if field in ("easting", "northing"):
        return unit in ("m", "ft")
    return (field, unit) == ("rain_rate_mm_h", "mm") or bool(conversion(unit, to=unit_of(field)))


def _angle(words: list[str], end: str) -> Meaning | None:
    """Read the heading of a latitude or a longitude, of both, or of a part of one."""
    axes = [word for word in words if word in AXES]
    rest = [word for word in words if word not in (*AXES, *ANGLE_STYLES, "tower", "antenna")]
    if len(set(axes)) == 2 and not rest:
        return Meaning("position", end, LON_FIRST if axes[0] == "lon" else "")
    if len(axes) != 1:
        return None
    axis = axes[0]
    if rest in ([], ["y" if axis == "lat" else "x"]):
        return Meaning(axis, end)
    if len(rest) == 1 and rest[0] in _HEMISPHERES[axis]:
        return Meaning(axis, end, rest[0].upper())
    if len(rest) == 1 and rest[0] in _PARTS and words[0] == axis:
        return Meaning(f"{axis}_{_PARTS[rest[0]]}", end)
    return Meaning(axis, end, rank=1) if set("".join(rest)) == _HEMISPHERES[axis] else None


def _continuation(words: tuple[str, ...], before: Meaning) -> Meaning | None:
    """Read a short heading, such as ``Min`` or ``Lat S``, that carries on the angle before it."""
    axis, _, last = before.field.partition("_")
    rest = "".join(w for w in words if w not in (axis, "site") and ENDS.get(w) != before.end)
    if rest in ("min", "m", "mm") and not last:
        part = "minutes"
    elif rest in ("sec", "s", "ss") and last == "minutes":
        part = "seconds"
    elif rest == "hemisphere" or set(rest) == _HEMISPHERES[axis] or (rest == "dir" and last):
        part = "hemisphere"
    else:
        return None
    return Meaning(f"{axis}_{part}", before.end)
