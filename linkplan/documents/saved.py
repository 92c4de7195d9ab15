"""Links and sites as the store holds them, and the ways to choose among them."""

import math
from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import Field

from linkplan.core.errors import InputError
from linkplan.core.validation import Document, Input
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import Name
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Status, StatusScope
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.path import Verdict
from linkplan.documents.tables.hop_row import HopRow

LARGEST_ID = 2**31 - 1


class Box(NamedTuple):
    """In degrees. West is the greater for a box across the 180th meridian."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def read(cls, text: str) -> "Box":
        """Read four numbers, or six of which the third and the last are heights."""
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            numbers = []
        sides = numbers[:2] + numbers[3:5] if len(numbers) == 6 else numbers
        if len(sides) != 4 or not all(map(math.isfinite, numbers)) or sides[1] > sides[3]:
            raise InputError(
                "bbox", "must be west,south,east,north in degrees, as in -85,36,-84,37"
            )
        return cls(*sides)


class Paging(Input):
    limit: int = Field(default=100, ge=1, le=1000)
    after: int = Field(default=0, ge=0, le=LARGEST_ID)
    """Start after this id. Unlike ``offset``, it stays quick and right if the list changes."""
    offset: int = Field(default=0, ge=0, le=LARGEST_ID)

    @property
    def window(self) -> dict[str, int]:
        return {"after": self.after, "offset": self.offset, "limit": self.limit}


class LinkQuery(Paging):
    q: Name | None = None
    """Words that must all be in the link's or its sites' names, whatever their case and accents."""
    status: Status | None = None
    """A link that was last saved by 0.1.0 has none until it is saved again."""
    verdict: Verdict | None = None
    bbox: str | None = None
    """West,south,east,north in degrees: a box that the link's legs must touch."""
    project_id: int | None = Field(default=None, ge=1, le=LARGEST_ID)
    stale: bool | None = None
    """Only the links whose ``is_stale`` is so."""
    order: Literal["oldest", "newest"] = "oldest"
    """Which come first, by when they were first saved. ``after`` follows this order."""


class Basis(NamedTuple):
    """What a result is worked out on, as in ``SavedLink``."""

    terrain: str | None = None
    terrain_edition: str | None = None
    software_version: str | None = None


class SavedLink(ListedStatus):
    """One revision of a link."""

    id: int
    revision: int
    """Counts from 1, and rises with each change."""
    link: Link
    verdict: Verdict
    """Like the status, as found when this revision was saved."""
    length_km: float
    updated_at: datetime
    updated_by: str | None
    """The name of the token, if one was needed."""
    terrain: str | None = None
    """The sources that it was analyzed on. Null, as is the next, for a given profile."""
    terrain_edition: str | None = None
    """A name that changes with those sources' files and settings."""
    software_version: str | None = None
    """Of the linkplan that analyzed it. Null, as are the two before, if 0.1.0 saved it."""
    is_stale: bool = False
    """Whether the service now has another terrain or version, so that the result may differ."""
    project_id: int | None = None
    """Of its project, if any. The latest revision's ``status`` counts the interference there."""
    status_alone: Status | None = None
    """Of this revision on its own, as ``POST /analyses`` gives it."""
    site_ids: dict[str, int] = {}
    """The sites that it stands on, by `a`, `b` and, in a project, `repeaters[0]` and so on."""
    change_warnings: list[ResultWarning] = []
    """What became of its measurements, if this revision moved it."""


class DeletedLink(SavedLink):
    """The last revision of a link that was deleted."""

    deleted_at: datetime | None
    """Null if 0.1.0 deleted it."""
    deleted_by: str | None
    """The name of the token, if one was needed."""


class DeletedLinks(Document):
    """One page of the deleted links, by their ids."""

    links: list[DeletedLink]
    next_after: int | None


class SavedLinks(Document):
    """One page of the saved links, by default oldest first."""

    links: list[SavedLink]
    total: int
    """Of all the pages."""
    next_after: int | None
    """The ``after`` that gives the next page; null on the last."""


class BriefEnd(Document):
    name: str | None
    lat: float | None
    lon: float | None
    ground_m: float | None
    """The surveyed ground, if the link gives it."""


class LinkHeading(Document):
    """What tells a link from others. It is too little to analyze or to save."""

    name: str | None
    frequency_ghz: float
    a: BriefEnd
    b: BriefEnd


class BriefLink(ListedStatus):
    """What a list and a map need of a ``SavedLink``, under the same names."""

    id: int
    revision: int
    project_id: int | None
    link: LinkHeading
    coordinates: list[tuple[float, float]]
    """Longitude and latitude of each end and turn; none for a link without positions."""
    verdict: Verdict
    length_km: float
    updated_at: datetime
    updated_by: str | None
    is_stale: bool


class BriefLinks(Document):
    """One page, as in ``SavedLinks``."""

    links: list[BriefLink]
    total: int
    next_after: int | None


class Revisions(Document):
    """One page of a link's revisions, oldest first. Here ``after`` counts revisions."""

    revisions: list[SavedLink]
    next_after: int | None


class LinkFeature(NamedTuple):
    id: int
    revision: int
    updated_at: datetime
    #: Longitudes and latitudes; empty for a link without positions.
    route: list[tuple[float, float]]
    row: HopRow
    project_id: int | None
    warnings: list[ResultWarning]


class Site(Document):
    """A site with the main results of its links."""

    id: int
    name: str | None
    lat: float
    lon: float
    ground_m: float | None
    """As surveyed, or else the lowest that an end here was analyzed with."""
    link_count: int
    antenna_agl_m: float | None
    """The highest of the antennas here."""
    required_agl_m: float | None
    """The highest that any link needs here; null if that is unknown for one."""
    status: Status | None
    """The worst status of its links; null if that is not known."""
    status_scope: StatusScope | None
    """It is ``path`` if any of its links has no radios."""
    verdict: Verdict | None
    """The worst verdict of its links."""
    max_agl_m: float | None
    """The tower's height."""
    call_sign: str | None
    project_id: int | None
    revision: int
