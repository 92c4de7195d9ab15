"""The options of a comparison of fixes, and its results."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, WrapValidator

from linkplan.core.units import Units
from linkplan.core.validation import Document, Number
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.catalog import UnitCosts
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import route_corners
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Analysis, Status, StatusScope
from linkplan.documents.results.outline import Table
from linkplan.documents.results.path import PlaceToSurvey, Verdict
from linkplan.documents.results.report import MapPicture
from linkplan.documents.search import BLOCKED_EXAMPLE, LinkRequest, SearchArea
from linkplan.geo.geodesic import Position

FixKind = Literal[
    "survey",
    "settings",
    "taller_masts",
    "larger_dishes",
    "diversity",
    "ring_director",
    "flat_reflector",
    "back_to_back",
    "ring_segment",
    "two_repeaters",
    "active_repeater",
    "move_end",
]
#: Each has its price under the same name in ``UnitCosts``.
CostItem = Literal[
    "site",
    "power",
    "mast_m",
    "tall_mast_m",
    "dish_m2",
    "reflector_m2",
    "ring_m2",
    "radio",
    "survey_place",
]

#: Text in meters, which a view can write again in its reader's units.
Words = Annotated[
    str, WrapValidator(lambda text, check: text if isinstance(text, Phrase) else check(text))
]


class FixOptions(SearchArea):
    """Where to look, and what things cost."""

    move_m: Number = Field(default=500, ge=0, le=5000)
    """How far an end may be moved; 0 keeps both in place."""
    costs: UnitCosts | None = None
    """By default the catalog's. Without any, linkplan's own weights rank the options."""


class FixRequest(LinkRequest, FixOptions):
    """A link and the options. The link's own fields may also stand in place of ``link``."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"link": BLOCKED_EXAMPLE}]})


class BuildItem(Document):
    """One thing that must be built, bought or done."""

    description: Words
    site: str | None
    """Such as ``a`` or ``repeaters[0]``."""
    quantities: dict[CostItem, float]
    """What it takes of each thing that has a unit cost."""


class FixOption(Document):
    """A remedy, with whatever must go with it. Its figures come from the full analysis."""

    kind: FixKind
    title: str
    status: Status
    """That of ``link``, against the link's own target."""
    status_scope: StatusScope
    status_reasons: list[ResultWarning]
    verdict: Verdict
    line_of_sight_chance: float | None
    """That every leg of every hop has one."""
    fade_margin_db: float | None
    """Of the worse direction of the worst hop."""
    reaches_margin: bool | None
    """Whether it has the margin that was aimed at, and that its target needs."""
    annual_percent: float | None
    """From end to end, and in the target's mode."""
    bound: Literal["at_least", "at_most", "extrapolated"] | None
    build: list[BuildItem]
    effort: float
    """How much that is by linkplan's own weights, in which a meter of mast counts 1."""
    cost: float | None
    """The same by the unit costs, if there are any."""
    notes: list[Words]
    """What ``link`` leaves out of the link that was given, and what else to know."""
    survey_points: list[PlaceToSurvey]
    """The places on ``link`` whose measurement would settle its line of sight."""
    link: Link
    """Ready to analyze. With an active repeater it is the hop that sets the status."""
    project: Project | None
    """With an active repeater, all the hops and the route over them."""
    hops: list[Link]
    """The project's links from ``a`` to ``b``, each standing alone; empty without one."""

    @property
    def route(self) -> list[Position]:
        """The corners from ``a`` to ``b``; none if the link has no positions."""
        routes = [route_corners(each) for each in self.hops or [self.link]]
        return [*routes[0][:1], *(corner for route in routes for corner in route[1:])]


class UnusedRemedy(Document):
    kind: FixKind
    title: str
    reason: Words


class FixComparison(Document):
    """Every remedy for a link that does not pass, side by side."""

    name: str | None
    status: Status
    """Of the link as it was given."""
    status_scope: StatusScope
    summary: Words
    target_fade_margin_db: float | None
    """The least margin that was aimed at; null without radios."""
    currency: str | None
    options: list[FixOption]
    """The best first. There are none for a link that passes."""
    not_applicable: list[UnusedRemedy]
    warnings: list[ResultWarning]


@dataclass(frozen=True, kw_only=True)
class FixReport:
    """A comparison with all else that its files show."""

    link: Link
    comparison: FixComparison
    given: Analysis
    #: Of each of its hops; none if no option works.
    first_choice: list[Analysis]
    map: MapPicture | None
    created_at: datetime
    software_version: str


class FixWords(Document):
    """A comparison as the page shows it. Its words may change, so do not parse them."""

    summary: str
    key: str
    """What the table's columns mean."""
    table: Table | None
    """A row for each option, as have the next two."""
    build: list[list[str]]
    remarks: list[list[str]]
    not_applicable: list[str]
    """The reason for each such remedy."""
    warnings: list[str]


class FixDrawing(Document):
    comparison: FixComparison
    words: dict[Units, FixWords]
