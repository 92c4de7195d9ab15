"""What a heading means: which field, of which end, in which unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from linkplan.documents.tables.flat import DETAILS, FLAT_NAMES
from linkplan.documents.tables.hop_row import SHAPEFILE_NAME_LENGTH
from linkplan.documents.tables.values import AXES, conversion, unit_of


def by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {each: word for word, others in spellings.items() for each in (word, *others.split())}


#: Each word, and its other spellings without accents.
_WORDS = by_spelling(
    {
        "name": "nom nombre nome naam nazwa bezeichnung название имя 名称",
        "link": "hop circuit strecke liaison enlace",
        "site": "station location loc point pt p node standort sitio stn",
        "lat": "latitude lattitude latitud latitudine breite breitengrad sz szerokosc широта 纬度",
        "lon": "long lng longitude longtitude longitud longitudine lange laenge langengrad dl"
        " долгота 经度",
        "position": "pos coordinates coordinate coords coord gps koordinaten coordenadas",
        "easting": "eastings rechtswert ostwert",
        "northing": "northings hochwert nordwert",
        "height": "ht hgt hght h hohe hoehe hauteur altura altezza hoogte wysokosc",
        "antenna": "ant antenne antennen antena aerial",
        "centerline": "centreline cl acl center centre",
        "tower": "mast pole structure turm torre pylone",
        "agl": "hagl npt",
        "amsl": "asl msl npm",
        "ground": "terrain gnd gelande",
        "elevation": "elev",
        "frequency": "freq frq f frequenz frequence frecuencia frequencia frequenza",
        "polarization": "polarisation pol polar polaryzacja polarizacion",
        "gain": "zysk gewinn ganancia",
        "diameter": "dia diam durchmesser",
        "power": "pwr",
        "threshold": "sensitivity sens",
        "feeder": "cable line waveguide coax",
        "loss": "losses",
        "other": "misc miscellaneous",
        "max": "maximum",
        "min": "minimum minutes minute mins mn minuten minutos minuti minuty минуты мин 分",
        "sec": "seconds second secs sc sek seg sekunden secondes segundos secondi sekundy секунды"
        " сек 秒",
        "deg": "degrees degree degs grad dg degres grados graus gradi stopnie градусы 度",
        "hemisphere": "hem hemi hemisferio emisfero hemisphare",
        "dir": "direction ref",
        "azimuth": "az azi bearing",
        "tx": "transmit transmitter transmitting",
        "rx": "receive receiver receiving",
        "n": "north",
        "s": "south",
        "e": "east",
        "w": "west watt watts",
        "unit": "units uom einheit",
        "m": "meter meters metre metres",
        "ft": "feet foot",
    }
)
#: Words that are ignored.
_FILLERS = {"of", "the", "at", "in", "de", "geo", "main", "tr", "decimal", "dec"}
#: Words that say how an angle is written, which its cells show anyway.
_ANGLE_STYLES = {"deg", "d", "dd", "dms", "dm", "ddm", "ddmmss", "position"}
UNITS = {"ghz", "mhz", "khz", "hz", "m", "ft", "cm", "mm", "inch", "inches", "percent"}
UNITS |= {"db", "dbi", "dbd", "dbm", "dbw", "w", "mw"}

#: The words that mark each end of a hop.
ENDS = {
    **dict.fromkeys(["a", "1", "tx", "from", "start", "near", "local", "source", "src"], "a_"),
    **dict.fromkeys(["origin", "hub", "ap", "master", "left", "ne"], "a_"),
    **dict.fromkeys(["b", "2", "rx", "to", "z", "end", "far", "remote", "target", "dst"], "b_"),
    **dict.fromkeys(["dest", "destination", "client", "cpe", "subscriber", "sm", "slave"], "b_"),
    **dict.fromkeys(["customer", "right", "fe"], "b_"),
}
#: Those of them that, in a list of sites, are a heading for the site's name.
CUSTOMERS = {"customer", "client", "subscriber"}

# Each field's phrases, whose words may come in any order. A flat name is a phrase of its own field.
# Phrases after a bar have a higher rank: they count only if no column has an earlier phrase.
_LINK_HEADINGS = {
    "name": "link name, path name | link, link id, path id",
    "frequency_ghz": "link frequency, centerline frequency, carrier frequency, operating frequency,"
    " channel frequency, design frequency | frequency band",
    "k_factor": "k, earth radius factor",
    "rain_rate_mm_h": "rain rate, rain rate h",
    "eirp_limit_dbm": "max eirp",
    "target_annual_percent": "target availability, required availability",
    "target_fade_margin_db": "required fade margin",
    "line": "wkt, geometry, geom, wkt geom",
    "zone_letter": "zone letter, utm band, lat band, utm hemisphere, hemisphere | band",
}
END_HEADINGS = {
    "name": "| id, label, title | call sign, tower, tower name, tower id",
    "lat": "",
    "lon": "",
    "position": "lat lon, lat lon position, position position, utm, mgrs, usng, utm position,"
    " mgrs position, utm mgrs, grid reference, mgrs reference",
    "easting": "utm easting, utm e, utm x, easting x | x, x position, e",
    "northing": "utm northing, utm n, utm y, northing y | y, y position, n",
    "zone": "utm zone",
    "lat_hemisphere": "n s, ns",
    "lon_hemisphere": "e w, ew",
    "antenna_agl_m": "antenna height, antenna height agl, height agl, agl, antenna centerline,"
    " centerline, centerline height, centerline agl, antenna centerline height,"
    " antenna centerline agl, rad centerline, mounting height, mount height, dish height,"
    " antenna mounting height, install height, installation height"
    " | height | tower height, tower height agl, tower agl | max height, max antenna height",
    "antenna_amsl_m": "antenna amsl, antenna height amsl, centerline amsl",
    "ground_m": "ground elevation, ground height, ground amsl, ground elevation amsl,"
    " ground height amsl, ground altitude, base elevation, height t amsl"
    " | elevation, elevation amsl",
    "diameter_m": "antenna diameter, dish diameter, dish size, antenna size, dish",
    "gain_dbi": "antenna gain, dish gain",
    "tx_power_dbm": "tx output power, output power, radio power | power",
    "rx_threshold_dbm": "threshold",
    "feeder_loss_db": "tx feeder loss, transmission feeder loss",
    "diversity_agl_m": "diversity height, diversity antenna height",
}
#: Fields that give a site's position, or a part of it.
POSITION_FIELDS = {"lat", "lon", "position", "easting", "northing", "line"}
#: The unit of a position whose heading gives the order.
LON_FIRST, LAT_FIRST = "lon, lat", "lat, lon"

_LONGEST_HEADING = 80
_SYNONYMS = [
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
PARTS = {"min": "minutes", "sec": "seconds", "hemisphere": "hemisphere", "dir": "hemisphere"}


class Meaning(NamedTuple):
    field: str
    #: ``a_`` or ``b_``, if the heading names an end.
    end: str = ""
    #: Empty if the heading names none. An angle's is its hemisphere.
    unit: str = ""
    #: Of two columns for one field, the one with the lower rank is used.
    rank: int = 0


def _phrases(table: dict[str, str], fields: list[str]) -> dict[tuple[str, ...], tuple[str, int]]:
    phrases = {}
    for field in [*table, *fields]:
        own = field.removesuffix(f"_{unit_of(field)}").replace("_", " ")
        for rank, group in enumerate(f"{own}, {table.get(field, '')}".split("|")):
            for words in filter(None, map(str.split, group.split(","))):
                phrases[tuple(sorted(_WORDS.get(word, word) for word in words))] = field, rank
    return phrases


END_FIELDS = [name[2:] for name in FLAT_NAMES if name.startswith("a_")]
_IN_WORDS = [name for name in FLAT_NAMES if name not in DETAILS]
_LINK_PHRASES = _phrases(_LINK_HEADINGS, [n for n in _IN_WORDS if n[:2] not in ("a_", "b_")])
# An "Antenna" column may hold anything, so catalog names are read only under their flat names.
_END_PHRASES = _phrases(
    END_HEADINGS,
    [n for n in END_FIELDS if f"a_{n}" in _IN_WORDS and n not in ("antenna", "radio")],
)
_KNOWN = {*_WORDS, *_FILLERS, *_ANGLE_STYLES, *UNITS, *ENDS}.union(*_LINK_PHRASES, *_END_PHRASES)
_KNOWN |= {"above", "sea", "mean", "level", "wgs", "nad", "along"}
_LONGEST_WORD = max(map(len, _KNOWN))


def meanings_of(headings: Sequence[str]) -> list[Meaning | None]:
    """Return what each heading means, given those before it."""
    meanings: list[Meaning | None] = []
    for index, heading in enumerate(headings):
        meaning, before = meaning_of(heading), meanings[-1] if meanings else None
        if before and before.field[:3] in AXES:
            meaning = _continuation(words_of(heading), before) or meaning
        is_bare = meaning and meaning.field == "ground_m" and meaning.rank and not meaning.unit
        if is_bare and index and "azimuth" in words_of(headings[index - 1]):
            meaning = None  # an angle of elevation
        meanings.append(meaning)
    return meanings


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """Return what a heading means by itself."""
    name = heading.strip().lower()
    if name in FLAT_NAMES or f"a_{name}" in DETAILS or heading in ("antenna", "radio"):
        end = name[:2] if name[:2] in ("a_", "b_") else ""
        return Meaning(name.removeprefix(end), end, unit_of(name))
    if len(name) == SHAPEFILE_NAME_LENGTH:
        for whole in (flat for flat in _IN_WORDS if flat.startswith(name)):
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
    for pattern, words in _SYNONYMS:
        text = pattern.sub(words, text)
    return tuple(_WORDS.get(word, word) for word in text.split() if word not in _FILLERS)


@lru_cache(maxsize=4096)
def _pieces(word: str) -> tuple[str, ...]:
    """Split a word such as ``txantennaheight`` into the fewest known words, if it can be."""
    if word in _KNOWN:
        return (word,)
    ways = [
        (word[:length], *rest)
        for length in range(min(len(word) - 1, _LONGEST_WORD), 0, -1)
        if word[:length] in _KNOWN and (rest := _pieces(word[length:]))
    ]
    best = min(ways, key=len, default=())
    return best if any(len(piece) > 2 for piece in best) else ()


def _with_and_without_an_end(words: tuple[str, ...]) -> Iterator[tuple[str, list[str]]]:
    yield "", list(words)
    for index, word in enumerate(words):
        if word in ENDS:
            yield ENDS[word], [*words[:index], *words[index + 1 :]]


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
        of_the_link = None if end or of_a_site else _LINK_PHRASES.get(phrase)
        found = _END_PHRASES.get(phrase) or of_the_link
        if end and phrase == ("frequency",):
            found = "tx_frequency_ghz", 1
        if unit and phrase == ("tower",):
            found = _END_PHRASES["height", "tower"]
        if unit.endswith("hz") and phrase in ((), ("band",)) and not end:
            found = "frequency_ghz", 2
        if found and (not unit or _is_unit_of(unit, found[0])):
            return Meaning(found[0], end, unit, found[1])
    return None


def _is_unit_of(unit: str, field: str) -> bool:
    if field in ("easting", "northing"):
        return unit in ("m", "ft")
    return (field, unit) == ("rain_rate_mm_h", "mm") or bool(conversion(unit, to=unit_of(field)))


def _angle(words: list[str], end: str) -> Meaning | None:
    """Read the heading of a latitude or a longitude, of both, or of a part of one."""
    axes = [word for word in words if word in AXES]
    rest = [word for word in words if word not in (*AXES, *_ANGLE_STYLES, "tower", "antenna")]
    if len(set(axes)) == 2 and not rest:
        return Meaning("position", end, LON_FIRST if axes[0] == "lon" else LAT_FIRST)
    if len(axes) != 1:
        return None
    axis = axes[0]
    if rest in ([], ["y" if axis == "lat" else "x"]):
        return Meaning(axis, end)
    if len(rest) == 1 and rest[0] in _HEMISPHERES[axis]:
        return Meaning(axis, end, rest[0].upper())
    if len(rest) == 1 and rest[0] in PARTS and words[0] == axis:
        return Meaning(f"{axis}_{PARTS[rest[0]]}", end)
    return Meaning(axis, end, rank=1) if set("".join(rest)) == _HEMISPHERES[axis] else None


def _continuation(words: tuple[str, ...], before: Meaning) -> Meaning | None:
    """Read a short heading, such as ``Min`` or ``Lat S``, that continues the angle before it."""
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
