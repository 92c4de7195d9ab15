"""A project with all that was found about it, as it stood at one time."""

from datetime import datetime

from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import ProjectRoute, ProjectSite
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.results.report import FORMAT_VERSION, MapPicture


class PackageHeading(ListedStatus):
    id: int | None = None
    """Null if it was never stored, and the next two if its project was not."""
    project_id: int | None = None
    project_revision: int | None = None
    created_by: str | None = None
    """The name of the token, if one was needed."""
    created_at: datetime
    name: str | None
    software_version: str
    format_version: int = FORMAT_VERSION


class SavedAs(Document):
    id: int
    revision: int


class Package(PackageHeading):
    """The customer's package. It holds all that its files need, and never reads terrain again."""

    title_block: TitleBlock
    sites: list[ProjectSite]
    links: list[Link]
    """Each with its sites copied in."""
    routes: list[ProjectRoute]
    analysis: ProjectAnalysis
    map: MapPicture | None
    """Null if no link was analyzed on terrain."""
    saved_sites: list[SavedAs] = []
    """The id and revision of each site, as the next is of each link. Empty if it was not saved."""
    saved_links: list[SavedAs] = []


class Packages(Document):
    """One page of packages, oldest first."""

    packages: list[PackageHeading]
    next_after: int | None
