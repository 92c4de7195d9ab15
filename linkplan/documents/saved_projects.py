"""Sites and projects as the store holds them, and what a change did to them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, model_validator

from linkplan.core.units import Units
from linkplan.core.validation import Document, Input
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import AglM, AmslM, Latitude, Longitude, Name
from linkplan.documents.inputs.project import Project, SitePlace
from linkplan.documents.results.analysis import Status, StatusScope
from linkplan.documents.results.interference import InterferenceCase
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.outline import Paragraph, Table
from linkplan.documents.results.path import Verdict
from linkplan.documents.results.project import (
    ProjectAnalysis,
    RouteResult,
    SinglePoint,
    UnanalyzedLink,
)
from linkplan.documents.saved import LARGEST_ID, Paging
from linkplan.geo.geodesic import Position

Action = Literal["added", "changed", "deleted"]


class SiteFields(SitePlace, Input):
    """A site to save. Outside a project it needs no name."""


class SiteRevision(Document):
    id: int
    """The same as in ``/ogc``. It stays when the site is moved or renamed."""
    revision: int
    name: str | None
    lat: float
    lon: float
    ground_m: float | None
    """As surveyed. Null for the terrain's, and where the ends here were given different ones."""
    max_agl_m: float | None
    """The tower's height."""
    call_sign: str | None
    updated_at: datetime | None
    """Null while the site is known only from the ends of links."""
    updated_by: str | None

    @property
    def position(self) -> Position:
        return Position(self.lat, self.lon)

    @property
    def own_fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SiteFields.model_fields}


class SavedSite(SiteRevision):
    """A place on which ends and repeaters stand."""

    project_id: int | None
    link_ids: list[int]


class SiteQuery(Paging):
    project_id: int | None = Field(default=None, ge=1, le=LARGEST_ID)
    bbox: str | None = None
    """West,south,east,north in degrees."""


class SavedSites(Document):
    """One page of the sites, oldest first."""

    sites: list[SavedSite]
    total: int
    next_after: int | None


class SiteRevisions(Document):
    """One page of a site's revisions, oldest first. Here ``after`` counts revisions."""

    revisions: list[SiteRevision]
    next_after: int | None


class FieldChange(Document):
    field: str
    """Its path, such as `a.antenna_agl_m`."""
    label: str
    """The same in words."""
    before: Any
    after: Any


class _Change(Document):
    id: int | None
    """This and the revision are null in a project's file."""
    revision: int | None
    name: str | None
    action: Action
    fields: list[FieldChange] = []
    """Of one that is changed."""
    warnings: list[ResultWarning] = []
    """What was left out, or kept in its old place, because of a move."""


class SiteChange(_Change):
    pass


class LinkChange(ListedStatus, _Change):
    """With its results after the change. A neighbor's status may change without a revision."""

    verdict: Verdict | None = None
    status_before: Status | None = None
    verdict_before: Verdict | None = None
    has_new_status: bool = False
    """Whether it had another status or verdict before."""


class Changes(Document):
    """What one request did, or would do. All of it is saved, or none."""

    sites: list[SiteChange] = []
    links: list[LinkChange] = []


class OutdatedRow(Document):
    row: str
    """Where it is in the file."""
    id: int | None
    message: str


class FileChanges(Changes):
    """What an edited file did, or would do."""

    is_applied: bool
    layers: list[str]
    """The layers or sheets that were read. Any others are only results."""
    outdated: list[OutdatedRow]
    """The rows of what has changed since the export. Their edits are not among the changes."""
    absent_links: list[str]
    """The project's links that the file lacks. They stay, as a file never deletes anything."""


class ChangedSite(SavedSite):
    changes: Changes


class SiteUpdate(Input):
    """A field that is left out stays as it is, and null clears it. A site may be sent as read."""

    name: Name | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    ground_m: AmslM | None = None
    """Surveyed. If the site moves and this stays the same, it is of the old place, and dropped."""
    max_agl_m: AglM | None = None
    call_sign: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _ignores_what_is_only_read(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        only_read = ChangedSite.model_fields.keys() - cls.model_fields.keys()
        return {name: value for name, value in fields.items() if name not in only_read}


class ProjectHeading(Document):
    id: int
    revision: int
    """Rises with each change to the project, or to one of its sites or links."""
    name: str | None
    updated_at: datetime
    updated_by: str | None


class SavedProject(ProjectHeading):
    project: Project
    link_ids: list[int]
    """In the order of its links. They are ordinary saved links."""
    site_ids: list[int]
    """In the order of its sites."""


class ChangedProject(SavedProject):
    changes: Changes


class ListedProject(ProjectHeading):
    site_count: int
    link_count: int


class SavedProjects(Document):
    """One page of the projects, oldest first."""

    projects: list[ListedProject]
    total: int
    next_after: int | None


class SavedProjectAnalysis(ProjectAnalysis):
    """Its warnings name each link whose status here is not the one that was saved with it."""

    project_id: int
    project_revision: int
    link_ids: list[int]
    """In the order of ``links``."""


class MappedSite(SavedSite):
    status: Status | None
    """The worst of its links. Null if it has none, or if that is not known."""


class MappedLink(ListedStatus):
    """Its status and verdict are null if it could not be analyzed."""

    id: int
    revision: int
    name: str
    site_ids: dict[str, int]
    coordinates: list[tuple[float, float]]
    """The longitude and latitude of each leg's ends. Longitudes run on past 180 degrees."""
    verdict: Verdict | None = None
    length_km: float | None = None
    fade_margin_db: float | None = None
    """The lower of the two directions."""
    annual_percent: float | None = None
    annual_percent_bound: str | None = None
    saved_status: Status | None
    """As ``GET /links/{id}`` has it. If that differs, the map's warnings say why."""


class ProjectMap(Document):
    """A project's analysis, with only what a map needs of each link."""

    id: int
    revision: int
    name: str | None
    status: Status
    status_scope: StatusScope
    status_reasons: list[ResultWarning]
    warnings: list[ResultWarning]
    sites: list[MappedSite]
    links: list[MappedLink]
    unanalyzed_links: list[UnanalyzedLink]
    routes: list[RouteResult]
    single_points: list[SinglePoint]


class LinkWords(Document):
    facts: str
    why: str
    """Why it does not pass within the project; empty if it does."""


class CaseWords(Document):
    title: str
    facts: str
    text: str


class ProjectWords(Document):
    """Sentences and tables to show as they are. Their words may change, so do not parse them."""

    status_label: str
    summary: str
    reasons: list[str]
    warnings: list[str]
    """Those that are no reason for the status."""
    links: list[LinkWords]
    """In the order of the drawing's own, as are ``routes`` and ``cases``."""
    routes: list[list[Table | Paragraph]]
    routes_note: str
    single_points: list[Table | Paragraph]
    interference: str
    """Empty if no link has radios."""
    cases: list[CaseWords] = []
    cases_note: str = ""
    study: list[Table | Paragraph] = []
    """The receivers, the high/low conflicts, and what was not computed."""


class ProjectDrawing(ProjectMap):
    cases: list[InterferenceCase] | None
    """The worst 200. Null if interference was not studied."""
    words: dict[Units, ProjectWords]
