"""What an assignment of channels gives."""

from typing import Literal

from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import EndName, Polarization
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Status

UnresolvedReason = Literal[
    "no_plan",
    "not_studied",
    "no_channel",
    "fixed",
    "odd_ring",
    "high_low",
    "status_worse",
    "degraded",
]


class AssignedChannel(Document):
    """One link's channel in the new project."""

    link: str
    plan: str
    channel: int
    high_end: EndName
    polarization: Polarization
    a_tx_frequency_ghz: float
    b_tx_frequency_ghz: float
    width_mhz: float
    """The channel's, whatever the radio's."""
    locked: bool
    changed: bool
    """Whether its frequencies or its polarization differ from before."""
    degradation_db: float | None
    """At the worse end, by all interferers together. Null if the link could not be studied."""
    status_before: Status | None
    """With the project's interference, as is the next. Null if the link cannot be analyzed."""
    status: Status | None


class Unresolved(Document):
    """Something that the assignment could not put right."""

    link: str
    end: EndName | None
    reason: UnresolvedReason
    others: list[str]
    """The other links that have a part in it."""
    message: str
    """Why, and what to do. Do not parse it."""


class ChannelAssignment(Document):
    """A project with channels, as the full study of interference found it afterward."""

    status: Status
    """Of the channels, and not of the links: `fail` if a criterion of interference is still broken,
    and `check` if anything else is unresolved or in doubt."""
    assignments: list[AssignedChannel]
    """Of every link that has a channel, in the project's order."""
    unresolved: list[Unresolved]
    channel_count: int
    """How many different pairs of frequencies the assignments use."""
    warnings: list[ResultWarning]
    project: Project
    """The new project, ready to analyze or to save."""
