"""A link with all that was found about it, as it stood at one time."""

from datetime import datetime

from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.path import Verdict

#: The version of the links and reports that this linkplan stores.
FORMAT_VERSION = 1


class MapPicture(Document):
    """The shaded relief around a link, north up and even in longitude and latitude."""

    png_base64: str
    bounds: list[float]
    """West, south, east and north of its outer edges, in degrees. East may lie beyond 180."""


class ReportHeading(ListedStatus):
    id: int | None = None
    """This and the next three are null in a report that was never stored."""
    link_id: int | None = None
    link_revision: int | None = None
    created_by: str | None = None
    """The name of the token, if one was needed."""
    created_at: datetime
    name: str | None
    verdict: Verdict
    software_version: str
    format_version: int = FORMAT_VERSION


class Report(ReportHeading):
    """It holds all that its pages and files need, so it never depends on the terrain again."""

    link: Link
    analysis: Analysis
    map: MapPicture | None
    """Null for a link with a given profile."""
    title_block: TitleBlock | None = None


class Reports(Document):
    """One page of reports, oldest first."""

    reports: list[ReportHeading]
    next_after: int | None
    """The ``after`` that gives the next page; null on the last."""
