"""What a search for relay sites is asked, and what it finds."""

from typing import Any

from pydantic import ConfigDict, Field

from linkplan.core.validation import Document, Input, InputPart, Number
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import (
    AglM,
    AmslM,
    FrequencyGhz,
    KFactor,
    Latitude,
    Longitude,
    Name,
    Polarization,
)
from linkplan.documents.inputs.catalog import NamedAntenna, NamedRadio
from linkplan.documents.inputs.link import Preset, Target
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Status, StatusScope
from linkplan.documents.search import TALLEST_MAST_M, AllowedArea

MOST_JOINED_SITES, MOST_TOWERS, LONGEST_HOP_KM = 100, 300, 200


class GivenSite(InputPart):
    """A site to join, or a tower that may serve as a relay."""

    name: Name | None = None
    lat: Latitude
    lon: Longitude
    antenna_agl_m: AglM | None = None
    ground_m: AmslM | None = None
    """The surveyed ground above sea level; it replaces the terrain's."""
    max_agl_m: AglM | None = None
    """The tower's height: no antenna on it may be higher."""
    call_sign: Name | None = None


_EXAMPLE: dict[str, Any] = {
    "frequency_ghz": 11,
    "sites": [
        {"name": "West", "lat": 36.2101, "lon": -84.1697},
        {"name": "East", "lat": 36.2161, "lon": -84.0912},
    ],
    "reach_km": 1,
}


class RelayRequest(Input):
    """The sites to join, what may be built, and the hops' equipment and rules."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: Name | None = None
    """Of the project."""
    frequency_ghz: FrequencyGhz
    sites: list[GivenSite] = Field(min_length=2, max_length=MOST_JOINED_SITES)
    towers: list[GivenSite] = Field(default=[], max_length=MOST_TOWERS)
    """They stand already, and so are taken before any new site."""
    mast_agl_m: Number = Field(default=30, ge=2, le=TALLEST_MAST_M)
    """The antennas' height at a new site, and on a tower that gives no height."""
    antenna_agl_m: AglM | None = None
    """For the ``sites`` that give none; by default ``mast_agl_m``."""
    max_hop_km: Number = Field(default=50, ge=0.1, le=LONGEST_HOP_KM)
    ring: bool = Field(default=False, strict=True)
    """Whether the sites must stay joined when any one hop is lost."""
    sure: bool = Field(default=False, strict=True)
    """Whether to take only hops whose paths pass, and so need no survey."""
    reach_km: Number | None = Field(default=None, ge=0.1, le=100)
    """How far beyond the box around the sites to look: by default one hop, up to 15 km."""
    allowed_area: AllowedArea | None = None
    """GeoJSON polygons in which a new site is allowed; anywhere on land by default."""
    antenna: NamedAntenna | None = None
    """At every end; by default a generic dish."""
    radio: NamedRadio | None = None
    """At every end; by default the generic one of the band, if there is one."""
    polarization: Polarization = "vertical"
    k_factor: KFactor | None = None
    clearance_rules: Preset = "p530_temperate"
    terrain_margin_m: Number = Field(default=0, ge=0, le=1000)
    target: Target = Target()
    """Each hop is judged by it. It does not steer the search."""


class GivenSites(Document):
    """A table of sites, as it was read."""

    sites: list[GivenSite]
    unused: list[str]
    """The columns that were not used."""
    warnings: list[ResultWarning]


class Relay(Document):
    name: str
    lat: float
    lon: float
    ground_m: float
    agl_m: float
    """Of its highest antenna."""


class RelayHop(Document):
    """A hop that the full analysis finds clear."""

    name: str
    a: str
    """The name of a site of the project, as is ``b``."""
    b: str
    length_km: float
    line_of_sight_chance: float | None
    fade_margin_db: float | None
    """In the worse direction."""
    status: Status
    status_reasons: list[ResultWarning]


class UnconnectedSite(Document):
    """A site that has no way to the largest group of sites."""

    name: str
    lat: float
    lon: float
    needed_agl_m: float | None = None
    """An antenna this high at the site would join it."""
    needed_hop_km: float | None = None
    """So would a hop this long."""
    remedy: ResultWarning


class RelaySearch(Document):
    """The relays that join some sites, and the network as a project."""

    status: Status
    """The project's; ``fail`` if a site is not joined, or a ring that was asked for is open."""
    status_scope: StatusScope
    relays: list[Relay]
    """The new sites."""
    towers: list[Relay]
    """The listed towers that are used."""
    hops: list[RelayHop]
    unconnected: list[UnconnectedSite]
    off_ring: list[str]
    """If a ring was asked for, the joined sites that the loss of one hop can still cut off."""
    candidates: int
    """How many places for a new site were tried against each other."""
    least_relays: int
    """No choice among them has fewer new sites. Less than were found, if the work ran out."""
    project: Project
    warnings: list[ResultWarning]
