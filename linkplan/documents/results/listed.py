"""A link's status as lists, tables and maps hold it."""

from collections.abc import Iterable
from typing import Any, get_args

from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.results.analysis import Analysis, Status, StatusScope
from linkplan.documents.results.project import ProjectAnalysis


class ListedStatus(Document):
    status: Status | None = None
    """Whether the link will work. Null, as are the next two, if it was analyzed by 0.1.0."""
    status_scope: StatusScope | None = None
    """It is ``path`` without radios, when only the path could be checked."""
    status_reasons: str | None = None
    """The codes of the reasons, the most serious first, separated by spaces."""


def listed_status(analysis: Analysis | ProjectAnalysis) -> dict[str, Any]:
    """Return the fields of ``ListedStatus``."""
    reasons = analysis.status_reasons
    return {
        "status": analysis.status,
        "status_scope": analysis.status_scope,
        "status_reasons": None if reasons is None else codes_of(reasons),
    }


def codes_of(warnings: Iterable[ResultWarning]) -> str:
    return " ".join(dict.fromkeys(warning.code for warning in warnings))


def worst_status(statuses: Iterable[Status | None]) -> Status | None:
    """Return the worst of some statuses. One that is not known could be any."""
    found = set(statuses)
    if None in found:
        return "fail" if "fail" in found else None
    return min(found, key=get_args(Status).index)
