"""What the columns of a survey hold, by their headings."""

import re

from linkplan.core.units import meters_per

#: The label of an end's row, whose ground is that end's own.
SITE_LABELS = {"a": "Site A", "b": "Site B"}
#: What the table reader calls a GPX file's ``ele``.
GPS_HEIGHT = "gps_ele"

_ABOVE_SEA = r"\b(amsl|asl|msl)\b|above (mean )?sea|\belev"
_ABOVE_GROUND = r"\bagl\b|above (the )?ground"
_CLUTTER = r"clutter|\btree|canopy|building|\broof|obstacle|obstruction|\bveg"
# A heading means the first of these that it matches.
_MEANINGS = {
    "limit": r"\blimit\b|\bmost top\b",
    "other": r"^mapped|^altitude a(gl|msl) m$|accuracy|error|precision|\brms\b|geoid|\b[hvp]dop\b"
    r"|\b(type|kind|species|class|code|count|source|datum|units?|date)\b",
    "label": r"^(label|name|point|place|id|(point|place) (name|id))$",
    "ellipsoidal": r"ellips|\bhae\b",
    "width": r"\bwidth\b",
    "distance": r"^(dist|chainage|from a\b|km$)",
    "clutter": rf"(?=.*({_CLUTTER}|\btop\b)).*({_ABOVE_GROUND})",
    "top": rf"(?=.*({_CLUTTER}|\btop\b)).*({_ABOVE_SEA})",
    "bare top": r"tops?\b",
    "clutter ": _CLUTTER,
    "ground": rf"^(?!.*({_ABOVE_GROUND})).*(ground|terrain)",
    "elevation": r"\belev|^(gps )?ele\b|^alt(itude)?\b|^z\b"
    r"|^(ortho\w* )?height.*\b(amsl|asl|msl)\b",
    "unclear": r"height|\bhgt\b|^h\b|\bagl\b",
}


def _words(heading: str) -> list[str]:
    return re.findall("[a-z]+", heading[:80].lower())


def meaning_of(heading: str) -> str | None:
    """Return what a column holds. A ``bare top`` does not say from where it counts."""
    words = " ".join(_words(heading))
    return next((key.strip() for key, form in _MEANINGS.items() if re.search(form, words)), None)


def unit_of(heading: str) -> str:
    """Return the unit of length that a heading names, if any."""
    return next((word for word in reversed(_words(heading)) if meters_per(word)), "")
