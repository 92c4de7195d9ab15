"""What the columns of a profile hold, by their headings and their cells."""

import re
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.units import meters_per
from linkplan.formats.delimited import TextRow

# A heading means the first of these that it matches.
_MEANINGS = {
    "sea": r"^zone|^radio met",
    "clutter_m": r"clutter|obstruct|obstacle|\bcover|\btree|canopy|building|bldg|\bveg|forest",
    "distance_km": r"^[dx]\b|dist|range|chainage",
    "elevation_m": r"^[hz]\b|elev|height|hgt|ground|terrain|altitude",
}
# A heading for clutter that matches this gives its kind, not its height.
_KINDS = r"code|type|class|categor|\bid\b|kind|name|label|land cover|coverage"
_ABOVE_SEA = r"\b(amsl|asl|msl)\b|elev|altitude"
_NOT_A_HEIGHT = r"width|depth|length|dist|offset|clearance|radius"
_NOT_THE_GROUND = r"\b(antenna|tower|mast|los|line of sight|beam|ray|fresnel)\b"
REFERENCES = ("agl", "amsl", "asl", "msl")  # which may follow a unit
_MOST_CLUTTER_COLUMNS = 20
# Alone, these may also be the height of trees, of a mast or of the ray.
_MAY_NOT_BE_GROUND = r"^(height|hgt|altitude)\b(?!.*(ground|terrain|amsl|asl|msl))"
# What is worked out from a profile, or only places a point, and so cannot change an answer.
_HARMLESS = (
    r"^(lat|lon|lng|east|north)|^(no|nr|n|id|fid|point|index|sample)\b|^#$|fresnel|\bf1\b|bulge"
    r"|curvature|clearance|loss|\b(los|line of sight|beam|ray)\b|azimuth|bearing|slope|grade"
)
_REMARKS = r"^(note|comment|remark|descr|name|label)"

# The words for each class of clutter. Trees, suburbs, towns and city centers have the
# representative heights of ITU-R P.1812, and the others those of land cover.
_CLASSES_M = {
    r"dense urban|city cent(er|re)|high rise": 20.0,
    r"urban|town|built up|industr(y|ial)|((dense|mixed|deciduous|coniferous|evergreen) )?"
    r"(forest|trees?|wood(s|land)?)": 15.0,
    r"suburban|village|residential": 10.0,
    r"shrubs?|scrub|bush(es)?": 3.0,
    r"crops?|cropland": 2.0,
    r"rural|open( land| ground)?|none|bare|grass(land)?|field|pasture|water|sea|lake|river|0|": 0.0,
}


class ProfileColumn(NamedTuple):
    number: int
    heading: str
    unit_m: float
    meaning: str


def _words(heading: str) -> str:
    return " ".join(heading.lower().replace("_", " ").split())


def meaning_of(heading: str) -> str | None:
    words = _words(heading)
    meaning = next((key for key, pattern in _MEANINGS.items() if re.search(pattern, words)), None)
    is_above_ground = re.search(_NOT_THE_GROUND, words) and not re.search("ground|terrain", words)
    return None if meaning == "elevation_m" and is_above_ground else meaning


def unit_of(heading: str) -> float | None:
    words = [w for w in re.findall("[a-z]+", heading.lower()) if w not in REFERENCES]
    return meters_per(words[-1]) if words else None


def only_column(headings: list[str], meaning: str, name: str) -> ProfileColumn:
    named = {n: heading for n, heading in enumerate(headings) if meaning_of(heading) == meaning}
    found = [
        ProfileColumn(n, h, unit_m, meaning) for n, h in named.items() if (unit_m := unit_of(h))
    ]
    if len(found) > 1:
        both = " and ".join(f'"{column.heading}"' for column in found[:2])
        raise InputError(name, f"{both} could each be the {meaning}; remove or rename one")
    if not found:
        raise _without_unit(named[min(named)], name)
    if meaning == "elevation_m" and "agl" in re.findall("[a-z]+", found[0].heading.lower()):
        remedy = "give the ground's height above sea level as elevation_m"
        raise InputError(name, f'"{found[0].heading}" counts from the ground; {remedy}')
    return found[0]


def clutter_columns(headings: list[str], rows: list[TextRow], name: str) -> list[ProfileColumn]:
    """Return every column of clutter heights, and refuse one that cannot be read as such."""
    named = {n: heading for n, heading in enumerate(headings) if meaning_of(heading) == "clutter_m"}
    if len(named) > _MOST_CLUTTER_COLUMNS:
        limit = f"the limit of {_MOST_CLUTTER_COLUMNS} columns of clutter"
        raise InputError(name, f"has more than {limit}; keep the highest of each row")
    columns = []
    for number, heading in named.items():
        words, unit_m = _words(heading), unit_of(heading)
        if re.search(_NOT_A_HEIGHT, words):
            continue
        if re.search(_ABOVE_SEA, words):
            remedy = "give its height above the ground instead, as clutter_m"
            raise InputError(name, f'"{heading}" counts from sea level; {remedy}')
        if unit_m:
            columns.append(ProfileColumn(number, heading, unit_m, "clutter_m"))
        elif not re.search(_KINDS, words) and any(row.cell(number)[:1].isdigit() for row in rows):
            raise _without_unit(heading, name)
    return columns


def _without_unit(heading: str, name: str) -> InputError:
    remedy = "end it with one of (km), (m), (mi) or (ft)"
    return InputError(name, f'the heading "{heading}" has no unit; {remedy}')


def may_not_be_ground(heading: str) -> bool:
    """Tell a heading that is taken for the ground's height, but could mean another."""
    return bool(re.search(_MAY_NOT_BE_GROUND, _words(heading)))


def class_height_m(cell: str) -> float | None:
    """Return the usual height of the class of clutter that a cell names, if it names one."""
    words = _words(cell.replace("-", " "))
    parts = [
        next((m for names, m in _CLASSES_M.items() if re.fullmatch(names, part.strip())), None)
        for part in words.split("/")
    ]
    return None if None in parts else max(filter(None, parts), default=0.0)


def is_of_classes(heading: str, cells: set[str]) -> bool:
    """Tell a column that names classes of clutter, whatever its heading."""
    if meaning_of(heading) == "clutter_m":
        return not re.search(_NOT_A_HEIGHT, _words(heading))
    return not re.search(_REMARKS, _words(heading)) and any(
        cell[:1].isalpha() and class_height_m(cell) is not None for cell in cells
    )


def may_matter(heading: str, cells: list[str]) -> bool:
    """Tell whether a column that is not used might have changed the answer."""
    words, distinct = _words(heading), set(cells)
    if re.search(_REMARKS, words):
        return any(class_height_m(word) for cell in distinct for word in re.findall(r"\w+", cell))
    if re.search(_HARMLESS, words) and meaning_of(heading) != "clutter_m":
        return False
    counts = [*map(str, range(len(cells) + 1))]
    is_count = cells in (counts[:-1], counts[1:]) and not unit_of(heading) and len(cells) > 2
    return not is_count and any(cell.strip("0.,-") for cell in distinct)
