"""What links, sites and methods are called, and users' own names made fit to show."""

import re
import unicodedata

from linkplan.documents.fields import KWritten, k_text
from linkplan.documents.results.analysis import Analysis
from linkplan.reports.lengths import METERS, Lengths

_METHODS = {
    "delta_bullington": "Delta-Bullington",
    "deygout_3": "Deygout with three edges",
    "epstein_peterson": "Epstein-Peterson",
    "three_edge": "Hristov's three edges",
    "rigorous": "Vogler's integral",
    "split_step": "Split-step",
}
_DIRECTION_MARKS = re.compile("[\u202a-\u202e\u2066-\u2069]")
_A_REPEATER = re.compile(r"repeaters\[\d\](?!\.\w)")


def title(analysis: Analysis, name: str | None, lengths: Lengths = METERS) -> str:
    """Return a name with the link's length, frequency and k."""
    facts = f"{lengths.km(analysis.length_km, 2)}, {analysis.frequency_ghz:g} GHz"
    facts += f", k = {k_text(analysis.k_factor)}"
    return f"{name} ({facts})" if name else facts


def figure_title(analysis: Analysis, lengths: Lengths) -> str:
    """Return what names the link over a figure, short enough for one line."""
    return title(analysis, isolated(shortened(analysis.name or "", 55)), lengths)


def site_label(field: str) -> str:
    """Return A, B or R1 for ``a``, ``b`` or ``repeaters[0]``."""
    return f"R{int(field[-2]) + 1}" if field.startswith("repeaters") else field.upper()


def with_repeater_labels(text: str) -> str:
    """Write R1 for ``repeaters[0]``, except in a field that the user may have to set."""
    return _A_REPEATER.sub(lambda found: site_label(found[0]), text)


def method_name(method: str) -> str:
    """Return the name by which engineers know a diffraction method."""
    return _METHODS.get(method) or spoken(method)


def air(k_factor: KWritten) -> str:
    """Return "at k = 4/3", or its like for a flat earth."""
    return "over a flat earth" if k_factor == "flat" else f"at k = {k_text(k_factor)}"


def spoken(identifier: str) -> str:
    """Return "Flat reflector" for ``flat_reflector``."""
    return identifier.replace("_", " ").capitalize()


def isolated(name: str | None) -> str:
    """Return a user's text so that, if it runs from right to left, its neighbors do not."""
    name = " ".join(_DIRECTION_MARKS.sub("", name or "").split())
    leftward = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name)
    return f"\u2068{name}\u2069" if leftward else name


def shortened(name: str, width: int) -> str:
    """Cut a name to about this many Latin letters' width, even in a script without spaces."""
    used = 0.0
    for count, letter in enumerate(name):
        used += _width(letter)
        if used > width:
            return f"{name[:count].rstrip()}…"
    return name


def _width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MW@mw":
        return 1.7
    return 0 if unicodedata.category(letter) == "Mn" else 1.25 if letter.isupper() else 1
