"""An analysis's title, status, summary and warnings, written for one reader."""

from collections.abc import Iterable

from linkplan.analysis.summary import explanation_of, summary_of
from linkplan.core.units import METERS, Lengths
from linkplan.core.warnings import ResultWarning, legs_label
from linkplan.core.wording import Wording, k_text
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.reports.content.legacy import StoredSentences


def title(analysis: Analysis, name: str | None, lengths: Lengths = METERS) -> str:
    """Return a name with the link's length, frequency and k-factor."""
    facts = f"{lengths.km(analysis.length_km, 2)}, {analysis.frequency_ghz:g} GHz"
    facts += f", k = {k_text(analysis.k_factor)}"
    return f"{name} ({facts})" if name else facts


def verdict_label(analysis: Analysis) -> str:
    """Return the verdict as it stands beside a status, or nothing if there is no status."""
    return f"Path {analysis.verdict}" if analysis.status else ""


class Sentences:
    """Writes the summary and warnings from their values, or keeps an earlier release's words.

    Parameters
    ----------
    link
        The analyzed link, if there is one. Only the sentences of an earlier release need it.
    names_fields
        Whether to name fields and flags, as the terminal does and the page does not.
    """

    def __init__(
        self,
        analysis: Analysis,
        link: Link | None = None,
        lengths: Lengths = METERS,
        *,
        names_fields: bool = False,
    ) -> None:
        self._analysis = analysis
        names = {"a": analysis.a.name, "b": analysis.b.name}
        names |= {f"repeaters[{n}]": each.name for n, each in enumerate(analysis.repeaters)}
        self.wording = Wording(lengths, names_fields, names, is_fine=analysis.status is not None)
        self._stored = StoredSentences(analysis, link, self.wording)
        self._is_current = _is_current(analysis)

    @property
    def summary(self) -> str:
        """The status, then its explanation."""
        return (
            summary_of(self._analysis, self.wording) if self._is_current else self._stored.summary
        )

    @property
    def explanation(self) -> str:
        """What was found and what would fix it, to stand under the status."""
        if not self._is_current:
            return self._stored.explanation
        return explanation_of(self._analysis, self.wording)

    @property
    def reasons(self) -> list[ResultWarning]:
        """The reasons for the status that the explanation does not give. They stand under it."""
        reasons = self._analysis.status_reasons or []
        if self._is_current:  # it gives the first reason, and always says what the path is like
            reasons = [each for each in reasons[1:] if each.code != "path_not_clear"]
        return self._written(reasons)

    @property
    def warnings(self) -> list[ResultWarning]:
        """Each warning once, with all the legs that it concerns named in its message."""
        return self._written(self._analysis.warnings)

    @property
    def other_warnings(self) -> list[ResultWarning]:
        """The warnings that are no reason for the status. They stand at the back."""
        reasons = self._analysis.status_reasons or []
        return self._written(each for each in self._analysis.warnings if each not in reasons)

    def _written(self, warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
        groups: dict[tuple[str, str], dict[int | None, None]] = {}
        for warning in warnings:
            if warning.is_current:
                leg, text = warning.leg, warning.sentence(self.wording)
            else:
                leg, text = self._stored.warning(warning)
            groups.setdefault((warning.code, text), {})[leg] = None
        return [
            ResultWarning(code=code, message=legs_label(legs) + text)
            for (code, text), legs in groups.items()
        ]


def _is_current(analysis: Analysis) -> bool:
    """Tell whether this release would write the same summary as the one that is stored."""
    if analysis.status is None or not all(
        each.is_current for each in analysis.status_reasons or ()
    ):
        return False
    return summary_of(analysis) == analysis.summary
