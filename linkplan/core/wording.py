"""How values are put into words: sites, methods, lengths and users' own names.

A sentence is kept as a template with typed values, and is written only when its reader is known.
A template is a format string, with these rules:

- A value whose name ends in ``_m``, ``_km`` or ``_mm`` is a length. It is written in the reader's
  unit, with the symbol. The format ``at_least`` rounds it up, and ``spans`` lists pairs of them.
- A value whose name ends in ``site`` holds ``a``, ``b`` or ``repeaters[0]``, and one that ends in
  ``method`` a diffraction method. Both are written by name, unless the format is ``field``.
- ``{is_left:left|right}`` chooses by a boolean. The formats ``k`` and ``percent`` write a k-factor
  and an availability. A list of texts is joined by commas.
- A part in square brackets is left out if one of its values is missing.
- Fields, flags and commands stand in backticks, inside such a part. It is left out for a reader
  of the page or of a report, who has no use for them.
- A field that every reader must be told of stands in angle brackets, as ``<top_agl_m>``, or is a
  value whose name ends in ``field``. The page has it in words.
- A value that is a ``Phrase`` is written for the same reader.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import cache
from string import Formatter
from typing import Any, NamedTuple, Self, cast

from linkplan.core.units import LENGTHS, METERS, Lengths, Unit, Units

_MOST_SPANS = 3
_METHODS = {
    "delta_bullington": "Delta-Bullington",
    "deygout_3": "Deygout with three edges",
    "epstein_peterson": "Epstein-Peterson",
    "three_edge": "Hristov's three edges",
    "rigorous": "Vogler's integral",
    "split_step": "Split-step",
}
_FIELD = re.compile(r"<([a-z][\w.]*)>")
_UNIT_ENDING = re.compile(r"_(mm|k?m|deg|[gm]hz|db[mi]?|percent|mbps|n_km|mm_h)$")
_FIELD_WORDS = {
    "a": "site A",
    "b": "site B",
    "lat": "latitude",
    "lon": "longitude",
    "agl": "height above ground",
    "amsl": "height above sea level",
    "min": "minimum",
    "max": "maximum",
    "tx": "transmit",
    "rx": "receive",
    "db": "in dB",
    "eirp": "EIRP",
}
_DIRECTION_MARKS = re.compile("[\u202a-\u202e\u2066-\u2069]")


class FieldName(NamedTuple):
    """A value that is a field which programs know by another name, as a table's columns are."""

    name: str
    path: str


class Wording(NamedTuple):
    """The way to write sentences for one reader."""

    lengths: Lengths = METERS
    #: Whether the reader writes link files and commands, and so is told of fields and flags.
    names_fields: bool = True
    #: The users' names for the sites, by field.
    site_names: Mapping[str, str | None] = {}
    #: Whether positions are written to a centimeter. The reports of 0.1.0 have them to a meter.
    is_fine: bool = True

    def position(self, lat: float | None, lon: float | None) -> str:
        """Write the position of something that is built."""
        return position(lat, lon, decimals=7 if self.is_fine else 5)

    def sexagesimal(self, lat: float | None, lon: float | None) -> str:
        return sexagesimal(lat, lon, decimals=3 if self.is_fine else 1)

    def say(self, template: str, /, **values: Any) -> str:
        """Fill in a template."""
        words = []
        for is_optional, has_fields, pieces in _parts(template):
            if has_fields and not self.names_fields:
                continue
            if is_optional and any(name and values.get(name) is None for _, name, _ in pieces):
                continue
            for text, name, spec in pieces:
                words.append(_FIELD.sub(lambda found: self.field(found[1]), text))
                words.append(self._value(name, values[name], spec) if name else "")
        return "".join(words)

    def field(self, path: str) -> str:
        """Return a field's path, or "latitude of site A" for a reader who has never seen it."""
        return path if self.names_fields else " of ".join(map(_step_words, path.split(".")[::-1]))

    def site(self, field: str) -> str:
        """Return "site A", "repeater R1", or a site's own name with its label."""
        site, _, part = field.partition(".")
        label = site_label(site)
        if name := self.site_names.get(site):
            words = f"{isolated(shortened(name, 30))} ({label})"
        else:
            words = f"{'site' if len(label) == 1 else 'repeater'} {label}"
        return f"the {part} antenna of {words}" if part else words

    def _value(self, name: str, value: Any, spec: str) -> str:
        if isinstance(value, Phrase):
            return value.said(self)
        if isinstance(value, FieldName):
            return value.name if self.names_fields else self.field(value.path)
        if spec == "field":
            return str(value)
        if name.endswith("field"):
            return self.field(value)
        if "|" in spec:
            return spec.split("|")[not value]
        if spec == "k":
            return k_text(value)
        if name.endswith(("site", "method")):
            return self.site(value) if name.endswith("site") else method_name(value)
        if isinstance(value, str):
            return value if self.names_fields else isolated(value)
        if name.endswith(("_m", "_km", "_mm")):
            return _length(getattr(self.lengths, name.rpartition("_")[2]), value, spec)
        if isinstance(value, list):
            return ", ".join(self._value(name, each, spec) for each in value)
        return percent_text(value, None) if spec == "percent" else format(value, spec)


#: For JSON and the terminal, and for the page and reports in meters.
WITH_FIELDS, PLAIN = Wording(), Wording(names_fields=False)


class Phrase(str):
    """A message as programs and the terminal get it, which can be written again for the page.

    Errors are raised with one if they quote a length or name a field or a flag.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        phrase = super().__new__(cls, WITH_FIELDS.say(template, **values))
        phrase.template, phrase.values = template, values
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:  # for worker processes
        return (self.template,), self.values

    @classmethod
    def joined(cls, separator: str, parts: list[str]) -> Self:
        values = {f"part{number}": part for number, part in enumerate(parts)}
        return cls(separator.join(f"{{{name}}}" for name in values), **values)

    def said(self, wording: Wording) -> str:
        return wording.say(self.template, **self.values)


class Prewritten(Phrase):
    """A phrase that is too long for one template, and so is kept as each reader would get it."""

    def __new__(cls, text: str, /, **by_units: str) -> Self:
        phrase = str.__new__(cls, text)
        phrase.template, phrase.values = text, by_units
        return phrase

    @classmethod
    def by(cls, write: Callable[[Wording], str]) -> Self:
        plain = {units: write(Wording(lengths, False)) for units, lengths in LENGTHS.items()}
        return cls(write(WITH_FIELDS), **cast(dict[str, str], plain))

    def said(self, wording: Wording) -> str:
        units = next(units for units, lengths in LENGTHS.items() if lengths == wording.lengths)
        return self.template if wording.names_fields else self.values[units]


def plain_message(message: str, lengths: Lengths) -> str:
    """Return a message for a reader who has no use for fields and flags."""
    return message.said(Wording(lengths, False)) if isinstance(message, Phrase) else message


def plain_messages(message: str) -> dict[Units, str]:
    """Return a message as the page shows it, in each of the units."""
    return {units: plain_message(message, lengths) for units, lengths in LENGTHS.items()}


def _step_words(step: str) -> str:
    name, _, number = step.rstrip("]").partition("[")
    if name == "repeaters" and number:
        return PLAIN.site(step)
    if number:
        return f"{_step_words(name).removesuffix('s')} {int(number) + 1}"
    words = (name if "_per_" in name else _UNIT_ENDING.sub("", name)).split("_")
    return " ".join(_FIELD_WORDS.get(word, word) for word in words)


@cache
def _parts(template: str) -> list[tuple[bool, bool, list[tuple[str, str, str]]]]:
    """Split a template at its brackets, and each part into text, name and format."""
    return [
        (
            number % 2 == 1,
            "`" in part,
            [(text, name or "", spec or "") for text, name, spec, _ in Formatter().parse(part)],
        )
        for number, part in enumerate(re.split(r"[][]", template))
    ]


def _length(unit: Unit, value: Any, spec: str) -> str:
    if spec == "at_least":
        return unit.at_least(value)
    if spec == "spans":
        spans = [f"{start / unit.size:.2f} to {unit(end, 2)}" for start, end in value[:_MOST_SPANS]]
        more = len(value) - len(spans)
        return ", ".join(spans) + (f" and {more} more places" if more else "")
    if unit.size == 1 or spec.endswith(("f", ".6g")):  # else three figures will do
        return f"{value / unit.size:{spec}} {unit.symbol}"
    return unit.brief(value)


def site_label(field: str) -> str:
    """Return A, B or R1 for ``a``, ``b`` or ``repeaters[0]``."""
    return f"R{int(field[-2]) + 1}" if field.startswith("repeaters") else field.upper()


def method_name(method: str) -> str:
    """Return the name by which engineers know a diffraction method."""
    return _METHODS.get(method) or spoken(method)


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


def k_text(k_factor: float | str) -> str:
    """Return a k-factor as planners say it."""
    if isinstance(k_factor, str):
        return k_factor
    return next((f"{n}/3" for n in (2, 4) if abs(k_factor - n / 3) < 1e-3), f"{k_factor:.3g}")


def percent_text(percent: float, bound: str | None) -> str:
    """Write an availability rounded down, with two figures beyond its nines."""
    digits = min(max(1 - math.floor(math.log10(max(100 - percent, 1e-9))), 1), 6)
    forms = {
        "at_least": "at least {}",
        "at_most": "at most {}",
        "extrapolated": "{} (extrapolated)",
    }
    shown = math.floor(round(percent * 10**digits, 4)) / 10**digits
    return forms.get(bound or "", "{}").format(f"{shown:.{digits}f} %")


def failing_ratio(found: float, required: float) -> float:
    """Return a clearance that breaks its rule, so that two decimals never round it to a pass."""
    return min(found, required - 0.01)


def air(k_factor: float | str) -> str:
    """Return "at k = 4/3", or its like for a flat earth."""
    return "over a flat earth" if k_factor == "flat" else f"at k = {k_text(k_factor)}"


def named(label: str, name: str | None) -> str:
    """Return a site's label with its name, if it has one."""
    return f"{label}: {isolated(name)}" if isolated(name) else label


def position(lat: float | None, lon: float | None, *, decimals: int = 5) -> str:
    """Write a position, or nothing if there is none. Zeros past the fifth decimal are left off."""
    if lat is None or lon is None:
        return ""
    shown = next(
        n
        for n in range(5, decimals + 1)
        if all(round(d, n) == round(d, decimals) for d in (lat, lon))
    )
    return f"{lat:.{shown}f}, {lon:.{shown}f}"


def sexagesimal(lat: float | None, lon: float | None, *, decimals: int = 1) -> str:
    """Write a position in degrees, minutes and seconds, or nothing if there is none."""

    def angle(degrees: float, sides: str) -> str:
        minutes, parts = divmod(round(abs(degrees) * 3600 * 10**decimals), 60 * 10**decimals)
        seconds = f"{parts / 10**decimals:0{decimals + 3}.{decimals}f}"
        return f"{minutes // 60}°{minutes % 60:02}′{seconds}″ {sides[degrees < 0]}"

    return "" if lat is None or lon is None else f"{angle(lat, 'NS')}, {angle(lon, 'EW')}"
