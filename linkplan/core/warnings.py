"""The one type of warning. What each code says is in ``warnings.toml``."""

import math
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ConfigDict

from linkplan.core.validation import Document
from linkplan.core.wording import PLAIN, WITH_FIELDS, Wording

WarningValue = bool | int | float | str | list[float | str | list[float]] | None

#: A critical warning can overturn the verdict, so a link that has one never passes. A serious one
#: can overturn the budget, and so does the same to a link that has a fade margin. A routine one
#: says what was assumed, or tells of something that the figures already count.
Severity = Literal["critical", "serious", "routine"]

TABLE_FILE = Path(__file__).with_suffix(".toml")
_QUOTED = "quoted"


class WarningKind(NamedTuple):
    severity: Severity
    #: The sentence and the remedy of each case. The usual case has no name.
    cases: dict[str, tuple[str, str]]


def _kind(entry: dict[str, Any]) -> WarningKind:
    cases = {"": entry, **entry.get("cases", {})}
    texts = {name: (case["sentence"], case.get("remedy", "")) for name, case in cases.items()}
    return WarningKind(entry["severity"], texts)


TABLE = {code: _kind(each) for code, each in tomllib.loads(TABLE_FILE.read_text("utf-8")).items()}
CRITICAL_CODES = [code for code, kind in TABLE.items() if kind.severity == "critical"]


class ResultWarning(Document):
    """A limit of a result, or a problem that it shows. Programs match the code."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str
    """What is wrong and what to do, in meters. It may name fields and flags. Do not parse it."""
    plain_message: str | None = None
    """The same without fields and flags. Null, as are the others, in a report made by 0.1.0."""
    leg: int | None = None
    """The leg that it concerns, counted from 1. Null on a link with one leg."""
    site: str | None = None
    """The site that it concerns, such as `a`, `b.diversity` or `repeaters[0]`."""
    values: dict[str, WarningValue] | None = None
    """The figures in the message, unrounded. `case` tells the situations of one code apart."""

    def on_leg(self, number: int) -> "ResultWarning":
        """Return the same warning about one leg of several, counted from 1."""
        return _written(self.code, self.values or {}, number, self.site)

    def at_site(self, site: str) -> "ResultWarning":
        """Return the same warning about one site."""
        return _written(self.code, self.values or {}, self.leg, site)

    def sentence(self, wording: Wording, *, with_remedy: bool = True) -> str:
        """Write the warning for a reader, without its leg."""
        return _sentence(self.code, self.values or {}, self.site, wording, with_remedy)

    @property
    def is_current(self) -> bool:
        """Whether the table still says this. If not, a stored warning keeps its own words."""
        if self.values is None:
            return False
        try:
            return self.message == legs_label([self.leg]) + self.sentence(WITH_FIELDS)
        except (AttributeError, LookupError, TypeError, ValueError):
            return False


def _written(code: str, values: dict[str, Any], leg: int | None, site: str | None) -> ResultWarning:
    message = plain = legs_label([leg]) + _sentence(code, values, site, WITH_FIELDS)
    if "`" in message or not message.isascii():  # a field, or a name that may run right to left
        plain = legs_label([leg]) + _sentence(code, values, site, PLAIN)
    return ResultWarning.model_construct(
        code=code, message=message, plain_message=plain, leg=leg, site=site, values=values
    )


def warn(code: str, /, *, site: str | None = None, **values: Any) -> ResultWarning:
    """Return a warning with the values that its sentence in the table names."""
    return _written(code, {k: _as_json(v) for k, v in values.items()}, None, site)


def quoted_warning(code: str, text: str) -> ResultWarning:
    """Return a warning whose words are already written, as those that a link keeps of a file."""
    return warn(code, case=_QUOTED, text=text)


def distinct(warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
    """Leave out each warning that reads the same as an earlier one."""
    first: dict[tuple[str, str], ResultWarning] = {}
    for warning in warnings:
        first.setdefault((warning.code, warning.message), warning)
    return list(first.values())


def severity_of(code: str) -> Severity:
    """Return a code's severity. A link's pattern may bring codes of its own, which are serious."""
    return TABLE[code].severity if code in TABLE else "serious"


def rank(code: str) -> int:
    """Return a code's place in a list of warnings: the critical ones first, the rest as found."""
    return CRITICAL_CODES.index(code) if code in CRITICAL_CODES else len(CRITICAL_CODES)


def legs_label(legs: Iterable[int | None]) -> str:
    """Return "Leg 1: " or "Legs 1 and 2: ", or nothing if no leg is meant."""
    numbers = [str(leg) for leg in legs if leg]
    if len(numbers) > 1:
        return f"Legs {', '.join(numbers[:-1])} and {numbers[-1]}: "
    return f"Leg {numbers[0]}: " if numbers else ""


def _sentence(
    code: str, values: dict[str, Any], site: str | None, wording: Wording, with_remedy: bool = True
) -> str:
    case = values.get("case", "")
    template = "{text}" if case == _QUOTED else " ".join(TABLE[code].cases[case][: 1 + with_remedy])
    if site and "{site" not in template:
        template = "At {site}: " + template
    return wording.say(template, site=site, **values).rstrip()


def _as_json(value: Any) -> Any:
    """Return NumPy's values as Python's, and as text those that JSON cannot hold."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_as_json(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
