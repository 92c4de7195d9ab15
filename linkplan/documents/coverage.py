"""What a coverage map is asked for, and what it finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from rasterio import Affine

from linkplan.core.errors import InputError, Problem
from linkplan.core.units import Units
from linkplan.core.validation import Document, Input, Number
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.fields import AglM, Latitude, Longitude
from linkplan.documents.inputs.equipment import Pointing
from linkplan.documents.inputs.link import End, Link, with_link_apart
from linkplan.documents.results.analysis import Status, StatusScope
from linkplan.documents.results.outline import Table
from linkplan.documents.results.path import Verdict

MOST_RADIUS_KM = 100.0
MOST_SERVERS, MOST_CUSTOMERS = 200, 20_000

#: What a picture of the map, or its polygons, may show.
Theme = Literal["status", "level", "margin", "rate", "mast", "server"]

#: The fields of an end that belong to its place, and that no other place takes over.
PLACE_FIELDS = ("site", "name", "lat", "lon", "ground_m")

#: Each band of a map, in order, with its unit.
BANDS = {
    "rx_level_dbm": "dBm",
    "fade_margin_db": "dB",
    "fresnel_ratio": "",
    "required_agl_m": "m",
    "grade": "",
    "best_mode": "",
    "throughput_mbps": "Mbit/s",
    "server": "",
    "total_loss_db": "dB",
}


class Grade(IntEnum):
    """A cell's status, with ``check`` in two steps."""

    FAIL = 0
    #: It does not fail, but its path is not clear, or it is outside the hub's main beam.
    DOUBTFUL = 1
    #: It is clear on the map, but something may overturn that or take its margin.
    CLEAR = 2
    PASS = 3


class HubLink(Link):
    """A link whose ``a`` is a hub and whose ``b`` is a customer's equipment, anywhere around it."""

    def _check_places(self) -> None:
        remedies = {
            "profile": "tells nothing of the ground around the hub; remove it",
            "repeaters": "belong to one path, and a map is of direct hops; remove them",
            "obstacles": "belong to one path; remove them, and give a raster of clutter instead",
            "survey": "belongs to one path; remove it",
        }
        if problems := [
            Problem(name, text) for name, text in remedies.items() if getattr(self, name)
        ]:
            raise InputError.of(problems)


class WholeEnd(Input, End):
    """An end that is checked by itself."""


class ListedEnd(End):
    """A hub or a customer. It takes what it does not give from the link's ``a`` or ``b``."""

    lat: Latitude
    lon: Longitude
    antenna_agl_m: AglM | None = None  # type: ignore[assignment]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        """It is checked when it is whole."""
        return self

    @property
    def _given(self) -> set[str]:
        return {name for name in self.model_fields_set if getattr(self, name) is not None}

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, serialize: SerializerFunctionWrapHandler) -> Any:
        """A default that came back in a request would take the place of the link's own value."""
        return {name: value for name, value in serialize(self).items() if name in self._given}

    def over(self, usual: End) -> End:
        """Return the whole end."""
        given = {name: getattr(self, name) for name in self._given}
        whole = WholeEnd.model_validate(dict(usual) | dict.fromkeys(PLACE_FIELDS) | given)
        return End.model_construct(**dict(whole))


class CoverageOptions(Input):
    """How far to look, from which hubs, and for whom."""

    radius_km: Number = Field(ge=0.1, le=MOST_RADIUS_KM)
    """Around each hub."""
    cell_m: Number | None = Field(default=None, ge=1, le=2000)
    """About how large a cell is; by default as large as the terrain's."""
    sectors: list[Pointing] = Field(default=[], max_length=24)
    """The hub has one of its antennas for each of these. A listed hub may have its own pointing."""
    hubs: list[ListedEnd] = Field(default=[], max_length=MOST_SERVERS)
    """In place of the link's ``a``. Sectors that differ are listed as hubs in one place."""
    customers: list[ListedEnd] = Field(default=[], max_length=MOST_CUSTOMERS, fail_fast=True)
    """Each is given the full analysis."""
    demand_mbps: Number | None = Field(default=None, gt=0, le=1e6)
    """What each customer uses in the busy hour, for the load on the sectors."""

    def check(self) -> None:
        if self.demand_mbps and not self.customers:
            raise InputError("demand_mbps", Phrase("needs a list of <customers>; add one"))


_EXAMPLE: dict[str, Any] = {
    "link": {
        "frequency_ghz": 5.8,
        "a": {
            "lat": 36.1983,
            "lon": -84.2308,
            "antenna_agl_m": 30,
            "antenna": {"kind": "sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 90},
            "radio": "generic-unlicensed-40mhz",
        },
        "b": {
            "antenna_agl_m": 8,
            "antenna": "generic-panel-23dbi",
            "radio": "generic-unlicensed-40mhz",
        },
    },
    "radius_km": 3,
    "sectors": [{"azimuth_deg": 0, "tilt_deg": -6}, {"azimuth_deg": 90, "tilt_deg": -6}],
}


class CoverageRequest(CoverageOptions):
    """A link and the options. The link's own fields may also stand in place of ``link``."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    link: HubLink

    @model_validator(mode="before")
    @classmethod
    def _accept_a_bare_link(cls, data: Any) -> Any:
        return with_link_apart(data, cls.model_fields)


class CoveredArea(Document):
    bounds: list[float]
    """West, south, east and north in degrees; west is the greater across the 180th meridian."""
    radius_km: float
    cell_m: float
    """The longer side of a cell."""
    cells: int
    """Those within the radius of a hub."""
    pass_km2: float
    clear_km2: float
    """To check: clear on the map, but not sure."""
    doubtful_km2: float
    """To check: not clear, or outside the main beam."""
    fail_km2: float
    unknown_km2: float
    """Without terrain, there or on the way."""


class ServerResult(Document):
    """One antenna of a hub, and what it is the best server of."""

    name: str
    hub: str
    lat: float
    lon: float
    antenna_agl_m: float
    azimuth_deg: float | None
    """Null without a pointing, as is the next."""
    tilt_deg: float | None
    pass_km2: float
    check_km2: float
    pass_customers: int
    check_customers: int
    shared_mbps: float | None
    """The rate that each of all those customers gets, if they are all busy at once."""
    load_percent: float | None
    """The share of the time that it sends, if each of them uses ``demand_mbps``."""


class CustomerResult(Document):
    """A customer's hop to the best server. Its figures come from the full analysis."""

    name: str
    lat: float | None = None
    lon: float | None = None
    status: Status | None = None
    """Null if there is an ``error``."""
    server: str | None = None
    """If the status is ``fail``, the one that comes nearest to serving."""
    verdict: Verdict | None = None
    length_km: float | None = None
    azimuth_deg: float | None = None
    """From the customer to the hub."""
    rx_level_dbm: float | None = None
    fade_margin_db: float | None = None
    """Of the worse direction."""
    mode: str | None = None
    """The fastest that keeps the target's fade margin both ways; null if the status is ``fail``."""
    throughput_mbps: float | None = None
    annual_percent: float | None = None
    fresnel_ratio: float | None = None
    line_of_sight_chance: float | None = None
    required_agl_m: float | None = None
    status_reasons: str | None = None
    """Their codes."""
    error: str | None = None


class CoverageResult(Document):
    """Where some hubs reach, and whom they serve."""

    name: str | None
    status_scope: StatusScope
    customer_agl_m: float
    area: CoveredArea
    servers: list[ServerResult]
    """The band ``server`` counts them from 1."""
    modes: list[str]
    """The band ``best_mode`` counts them from 1."""
    customers: list[CustomerResult]
    warnings: list[ResultWarning]


class ListedEnds(Document):
    """A table of hubs or customers, as it was read."""

    ends: list[ListedEnd]
    unread: list[CustomerResult]
    """The customers whose rows have an error."""
    unused: list[str]
    """The headings of the columns that were not used."""
    warnings: list[ResultWarning]


class LegendEntry(Document):
    label: str
    color: str
    """Such as ``#ff8800``."""
    opacity: float


class DrawnTheme(Document):
    theme: Theme
    units: Units | None
    """Null if it holds in any."""
    title: str
    legend: list[LegendEntry]
    cells: str
    """A byte for each cell, row by row from the north, packed by zlib and written in base64.

    It is the cell's place in the legend, counted from 1, or 0 beyond the radius.
    """


class CoverageDrawing(Document):
    coverage: CoverageResult
    links: list[HubLink]
    """Each server's link. With a position for ``b`` it is the hop to that place."""
    edges: list[float]
    """West, south, east and north. Longitudes may run past 180 degrees."""
    shape: list[int]
    """The rows and the columns."""
    servers: str
    """Each cell's best server, counted from 1, or 0 for none. It is packed as a theme's cells."""
    themes: list[DrawnTheme]
    notes: dict[Units, list[str]]
    """The summary, and then the warnings."""
    tables: dict[Units, Table | None]
    """The servers; null for a lone one without customers."""


def transform_of(edges: Sequence[float], shape: Sequence[int]) -> Affine:
    """Return the transform of a grid in degrees, whose first row is the northernmost."""
    (rows, columns), (west, south, east, north) = shape, edges
    return Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)


@dataclass(frozen=True, kw_only=True, eq=False)
class CoverageMap:
    """A coverage with its cells, in WGS84. Row 0 is the northernmost, and NaN is no data."""

    coverage: CoverageResult
    #: An array for each of the ``BANDS``.
    bands: dict[str, NDArray[np.float32]]
    #: West, south, east and north of the cells' outer edges. Longitudes may run past 180.
    edges: tuple[float, float, float, float]
    ground_m: NDArray[np.float32]
    #: The cells within the radius of a hub.
    in_reach: NDArray[np.bool_]
    #: Each server's link, whose ``b`` lacks only a position.
    links: list[Link]

    crs = "EPSG:4326"

    def __getitem__(self, band: str) -> NDArray[np.float32]:
        return self.bands[band]

    @property
    def transform(self) -> Affine:
        """From a column and a row to the longitude and latitude of that cell's corner."""
        return transform_of(self.edges, self.ground_m.shape)
