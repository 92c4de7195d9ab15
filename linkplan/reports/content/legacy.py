"""The summary, warnings and assumptions that an earlier release stored as finished sentences.

Release 0.1.0 kept no values with them. To print them in feet and without field names, as that
release did, this module has to parse them. No other code parses linkplan's own sentences.
"""

import math
import re
from functools import cached_property
from typing import get_args

from linkplan.core.units import METERS, Lengths, Unit
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording, isolated, method_name, site_label
from linkplan.documents.inputs.link import DiffractionMethod, Link
from linkplan.documents.results.analysis import Analysis
from linkplan.terrain.sources.provenance import Provenance

_OF_A_LEG = re.compile(r"(?:Leg (\d): )?(.*)", re.DOTALL)
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]\d+)?"
_LENGTH = re.compile(rf"(?<![\w.])(?:({_NUMBER}) to )?({_NUMBER}) (m|km|mm)(?![\w/])")
_A_LEAST_HEIGHT = re.compile(r"\b(to|least|take) $")
_FOR_THE_OPERATOR = re.compile(r" with `linkplan \w+`|, such as --dem \w+| \(default_height_m\)")
_ASKS_FOR_GROUND = re.compile(r"(?<=Give )\S+\.ground_m(?: and \S+\.ground_m)?(?= to count)")
_A_REPEATER = re.compile(r"repeaters\[\d\](?!\.\w)")
_ANY_SITE = r"(?:[ab]|repeaters\[\d\])"
_END = re.compile(
    r"(?<= )b(?=[ ,;:]|\.(?!\w))"
    r"|(?<= )a(?=[,;:]|\.(?!\w)| (?:to|and|or|is|has|gets|alone|reaches|stands)\b)"
)
#: A link's fields in plain words, replaced in this order.
_FIELDS = {
    rf"Give {_ANY_SITE}\.ground_m.* to count from the ground": "Survey the ground at each site",
    rf"\b({_ANY_SITE})\.ground_m": r"the surveyed ground at \1",
    r"obstacles\[\d+\]\.top_amsl_m": "an obstacle's top above sea level",
    r"give it as top_agl_m": "give it as such",
    r"within max_agl_m": "within the height limits",
    r"\bmax_agl_m": "height limit",
    r"\bagl_m": "its height",
    r"\bwidth_m": "width",
    r"\btx_power_dbm": "transmitter power",
    r"\brx_overload_dbm of ([-\d.]*\d)": r"overload level of \1 dBm",
}
_ANY_METHOD = f"(?:{'|'.join(get_args(DiffractionMethod))})"
_METHOD = re.compile(rf"^{_ANY_METHOD}(?= )|(?<=\(){_ANY_METHOD}(?=\))|\bdelta_bullington\b")


class StoredSentences:
    """Rewrites sentences that are stored in meters and name the link's fields."""

    def __init__(self, analysis: Analysis, link: Link | None, wording: Wording) -> None:
        self._analysis, self._link, self._wording = analysis, link, wording
        self.lengths = wording.lengths

    @property
    def summary(self) -> str:
        return self._for_reader(self._analysis.summary)

    @property
    def explanation(self) -> str:
        word = (self._analysis.status or self._analysis.verdict).capitalize()
        text = self._for_reader(self._analysis.summary.removeprefix(f"{word}: "))
        return text[:1].upper() + text[1:]

    def warning(self, warning: ResultWarning) -> tuple[int | None, str]:
        """Return a warning's leg, and its sentence without it."""
        number, message = _OF_A_LEG.findall(warning.message)[0]
        if self._wording.names_fields and len(self._analysis.legs) > 1:
            message = _ASKS_FOR_GROUND.sub("each site's ground_m", message)
        return int(number) if number else None, self._for_reader(message)

    @cached_property
    def names(self) -> set[str]:
        """The users' texts that the sentences may quote. They are never converted."""
        names = [obstacle.label for obstacle in self._link.obstacles] if self._link else []
        names += [n for each in self._analysis.terrain.sources for n in (each.name, *each.files)]
        return set(filter(None, names)) - {"copernicus"}

    @cached_property
    def _exact(self) -> dict[str, str]:
        return _exact_conversions(self._analysis, self.lengths)

    def _for_reader(self, sentence: str) -> str:
        if self._wording.names_fields:
            return _with_repeater_labels(sentence)
        quoted = sorted((name for name in self.names if name in sentence), key=len, reverse=True)
        names = "|".join(rf"(?<!\w){re.escape(name)}(?!\w)" for name in quoted)
        parts = re.split(f"({names})", sentence) if quoted else [sentence]
        return "".join(
            isolated(part) if number % 2 else self._rewritten(part, opens=number == 0)
            for number, part in enumerate(parts)
        )

    def _rewritten(self, text: str, *, opens: bool) -> str:
        for field, words in _FIELDS.items():
            text = re.sub(field, words, text)
        if self.lengths != METERS:
            text = _LENGTH.sub(self._converted, text)
        text = _METHOD.sub(lambda found: method_name(found[0]), text)
        text = _with_repeater_labels(_FOR_THE_OPERATOR.sub("", text))
        text = _END.sub(lambda found: site_label(found[0]), text)
        return text[:1].upper() + text[1:] if opens else text

    def _converted(self, found: re.Match[str]) -> str:
        if found[0] in self._exact:
            return self._exact[found[0]]
        first, last, symbol = found.groups()
        unit = getattr(self.lengths, symbol)
        upward = bool(_A_LEAST_HEIGHT.search(found.string, 0, found.start()))
        numbers = [_in_unit(number, unit, upward) for number in (first, last) if number]
        return f"{' to '.join(numbers)} {unit.symbol}"


def stored_assumptions(source: Provenance) -> list[str]:
    """Return what was assumed of a source, without the names of the settings."""
    return [re.sub(r" \(\w+\)$", "", each) for each in source.assumed]


def _with_repeater_labels(text: str) -> str:
    """Write R1 for ``repeaters[0]``, except in a field that the user may have to set."""
    return _A_REPEATER.sub(lambda found: site_label(found[0]), text)


def _in_unit(number: str, unit: Unit, upward: bool) -> str:
    """Convert a written number, keeping its decimals and at least two figures."""
    value = float(number.replace(",", "")) / unit.size
    digits = len(number.partition("e")[0].partition(".")[2])
    digits = max(digits, 1 - math.floor(math.log10(abs(value)))) if value else digits
    if upward:
        value = math.ceil(round(value * 10**digits, 6)) / 10**digits
    return f"{value:z.{digits}f}"


def _exact_conversions(analysis: Analysis, lengths: Lengths) -> dict[str, str]:
    """Convert what the tables show too from its unrounded value, so that the two agree."""
    exact, masts_m = {}, []
    for leg in analysis.legs:
        for point in filter(None, [leg.clearance.worst, *(r.worst for r in leg.clearance.rules)]):
            exact[METERS.km(point.distance_km, 2)] = lengths.km(point.distance_km, 2)
            exact[METERS.m(abs(point.clearance_m))] = lengths.m(abs(point.clearance_m))
        if masts := leg.masts:
            masts_m += [masts.a_required_agl_m or 0, masts.b_required_agl_m or 0]
            masts_m += [pair.a_agl_m, pair.b_agl_m] if (pair := masts.least_total) else []
    return exact | {METERS.m.at_least(m): lengths.m.at_least(m) for m in sorted(masts_m)}
