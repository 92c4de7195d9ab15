"""What linkplan finds about a network."""

from typing import Literal

from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.results.analysis import Analysis, Status, StatusScope
from linkplan.documents.results.interference import InterferenceStudy


class UnanalyzedLink(Document):
    """A link that could not be analyzed, as when it leaves the terrain."""

    name: str
    message: str
    """Why not. It may name fields and flags."""
    plain_messages: dict[Units, str]
    """The same without fields and flags, in each of the units."""


class RouteRate(Document):
    """For how much of the year a route carries this rate or more."""

    throughput_mbps: float
    annual_percent: float
    bound: Literal["at_least", "extrapolated"] | None
    independent_annual_percent: float


class RouteResult(Document):
    """From end to end. Its availabilities are at the target's throughput, if that is given."""

    name: str
    a: str
    b: str
    status: Status
    """It passes only if the links that pass are enough for it."""
    status_scope: StatusScope
    """It is ``path`` if it needs a link without radios."""
    status_reasons: list[ResultWarning]
    meets_target: bool | None
    """Null without a target, and where it cannot be shown."""
    annual_percent: float | None
    """The cautious figure: it holds however the links' outages coincide. Null if it is unknown."""
    bound: Literal["at_least", "at_most", "extrapolated"] | None
    least_annual_percent: float | None
    """The same from the least that the methods allow for each link. A target is tested on it."""
    outage_minutes_per_year: float | None
    independent_annual_percent: float | None
    """If the links' outages are independent, which those by rain are not."""
    independent_is_bound: bool
    """Whether the mesh was too large to count in full, so that the true figures are no lower."""
    throughput_mbps: float | None
    """Without fading, over the one fastest path. Null if the radios have no modes."""
    mean_throughput_mbps: float | None
    """Over the year, by the cautious figures."""
    rates: list[RouteRate]
    """The slowest first."""
    links: list[str]
    """The most reliable path, in order from ``a``. Empty if no links join the two sites."""
    sites: list[str]
    """Those along that path."""
    length_km: float | None
    weakest_link: str | None
    """The one of ``links`` that is down for longest."""
    critical_links: list[str]
    """Those whose loss cuts the route."""
    critical_sites: list[str]
    """Likewise, between its ends."""


class SinglePoint(Document):
    """A single point of failure: a site or a link whose loss cuts the network."""

    kind: Literal["site", "link"]
    name: str
    cut_off_count: int
    """How many other sites it would cut off from the largest part that is left."""
    cut_off_sites: list[str]
    """The first ten of them."""


class Mount(Document):
    """An antenna or a reflector on a tower."""

    links: list[str]
    """Several share it if they have the same antenna, band, height and azimuth."""
    field: str
    """Which part of the first link it is, such as `a`, `b.diversity` or `repeaters[0]`."""
    toward: list[str]
    agl_m: float
    """Of its center."""
    height_m: float | None
    """Its size from bottom to top. Of an antenna known by its gain, that of such a dish."""
    azimuth_deg: float | None
    tilt_deg: float | None
    is_above_limit: bool = False
    clashes_with: int | None = None
    """The first other mount whose place it takes, counted from 1."""


class Tower(Document):
    """A site, or an end or a repeater that names none."""

    name: str
    is_site: bool
    lat: float | None
    lon: float | None
    ground_m: float | None
    """As surveyed, or else the terrain's. Null if it is not known."""
    max_agl_m: float | None
    call_sign: str | None
    mounts: list[Mount]
    """From the top down."""


class ProjectAnalysis(Document):
    """Everything found about a project."""

    name: str | None
    status: Status
    """The worst of its links and routes. It is ``check`` at best if a link was not analyzed."""
    status_scope: StatusScope
    """It is ``path`` if a link has no radios."""
    status_reasons: list[ResultWarning]
    links: list[Analysis]
    """In the project's order, without those of ``unanalyzed_links``."""
    unanalyzed_links: list[UnanalyzedLink]
    routes: list[RouteResult]
    single_points: list[SinglePoint]
    """Those that cut off the most come first."""
    towers: list[Tower]
    interference: InterferenceStudy | None = None
    """It is counted in the links and routes. Null if no link has radios, or if it is turned off."""
    warnings: list[ResultWarning]
    """About the network. Each link has its own."""

    @property
    def links_by_name(self) -> dict[str, Analysis]:
        return {analysis.name or "": analysis for analysis in self.links}
