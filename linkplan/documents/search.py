"""The options of a repeater search, and its results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import AfterValidator, ConfigDict, Field, model_validator

from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError
from linkplan.core.validation import Document, Input, Number, fault
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.fields import FaceM, LossDb
from linkplan.documents.inputs.link import Link, with_link_apart
from linkplan.documents.results.analysis import Status, StatusScope
from linkplan.documents.results.path import Verdict, tallest_agl_m
from linkplan.geo.geodesic import Position

MOST_VERTICES = 200_000
_COLOR_SPAN_DB = 25.0
DEFAULT_MARGIN_DB = 20.0
TALLEST_MAST_M = 1000.0

SearchedKind = Literal["flat_reflector", "back_to_back"]

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def polygons_of(geojson: Mapping[str, Any]) -> Any:
    """Return an array of the polygons in a geometry, a feature or a collection."""
    shapes = [shapely.geometry.shape(geometry) for geometry in _geometries(geojson)]
    return shapely.get_parts(np.array(shapes, object))


def _geometries(geojson: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    kind = geojson["type"]
    if kind in _MEMBERS:
        for member in geojson[_MEMBERS[kind]]:
            yield from _geometries(member)
    elif kind == "Feature":
        yield from _geometries(geojson["geometry"]) if geojson["geometry"] else ()
    elif kind in ("Polygon", "MultiPolygon"):
        yield geojson


def _holds_polygons(geojson: dict[str, Any]) -> dict[str, Any]:
    try:
        with np.errstate(invalid="ignore"):
            points = shapely.get_coordinates(polygons_of(geojson))
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        RuntimeError,
        shapely.GEOSException,
    ):
        raise fault("is not valid GeoJSON; give polygons as closed rings of [lon, lat]") from None
    if not points.size:
        raise fault("holds no polygons; give a Polygon, a MultiPolygon, or features of them")
    if len(points) > MOST_VERTICES:
        raise fault(f"has more than the limit of {MOST_VERTICES:,} vertices; simplify or clip it")
    if not (np.abs(points) <= (180, 90)).all():
        raise fault("has points off the globe; use WGS84 degrees, longitude first")
    return geojson


AllowedArea = Annotated[dict[str, Any], AfterValidator(_holds_polygons)]


class SearchArea(Input):
    """Where to look for a site."""

    reach_km: Number | None = Field(default=None, ge=0.1, le=100)
    """How far beyond the box around the ends to look: by default half the hop, from 5 to 15 km."""
    allowed_area: AllowedArea | None = None
    """GeoJSON polygons in which building is allowed; anywhere on land by default."""


class RepeaterSearchOptions(SearchArea):
    """What may be built, and where to look."""

    mast_agl_m: Number = Field(default=10, ge=1, le=TALLEST_MAST_M)
    """The repeater's center above the ground."""
    target_fade_margin_db: LossDb | None = None
    """The margin to reach: by default the link's ``target.fade_margin_db``, or else 20 dB."""
    kind: SearchedKind | None = None
    """Either kind by default, unless a size is given for only one."""
    face_width_m: FaceM | None = None
    """With ``face_height_m``, the one reflector to try."""
    face_height_m: FaceM | None = None
    dish_diameter_m: Number | None = Field(default=None, ge=0.1, le=30)
    """The one size of back-to-back dishes to try."""
    band_margin: bool = Field(default=False, strict=True)
    """Whether a link without a target aims at its band's usual margin, in place of 20 dB."""
    stock_sizes: bool = Field(default=False, strict=True)
    """Whether to pick from the billboards and dishes that are sold, in place of round sizes."""
    jumper_loss_db: LossDb | Literal["usual"] = 0
    """Between back-to-back dishes; ``usual`` is 1 to 3 dB, by band."""
    count: int = Field(default=5, ge=1, le=20, strict=True)
    """The most candidates to list."""
    spacing_m: Number | None = Field(default=None, ge=1, le=100_000)
    """The least distance between candidates: by default 500 m, or a tenth of a shorter hop."""

    def check(self) -> None:
        """Refuse hardware that is half described, of the other kind, or too large for the mast."""
        if (self.face_width_m is None) != (self.face_height_m is None):
            missing = "face_height_m" if self.face_width_m else "face_width_m"
            raise InputError(missing, "is required to fix a reflector's size; give both sides")
        sizes = {"face_height_m": "flat_reflector", "dish_diameter_m": "back_to_back"}
        for field, kind in sizes.items():
            size_m = getattr(self, field)
            if size_m and self.kind not in (None, kind):
                message = Phrase(f"is a size of <{kind}>, but kind is <{self.kind}>; keep one")
                raise InputError(field, message)
            if size_m and size_m / 2 > self.mast_agl_m:
                text = (
                    "{size_m:g} would reach into the ground;"
                    " raise <mast_agl_m> to at least {least_m:g}"
                )
                raise InputError(field, Phrase(text, size_m=size_m, least_m=size_m / 2))


BLOCKED_EXAMPLE: dict[str, Any] = {
    "frequency_ghz": 11,
    "a": {"lat": 36.2101, "lon": -84.1697, "antenna_agl_m": 25},
    "b": {"lat": 36.2161, "lon": -84.0912, "antenna_agl_m": 25},
}
_EXAMPLE: dict[str, Any] = {"link": BLOCKED_EXAMPLE, "mast_agl_m": 10}


class LinkRequest(Input):
    """A link beside some options. The link's own fields may also stand in place of ``link``."""

    link: Link

    @model_validator(mode="before")
    @classmethod
    def _accept_a_bare_link(cls, data: Any) -> Any:
        return with_link_apart(data, cls.model_fields)


class RepeaterSearchRequest(LinkRequest, RepeaterSearchOptions):
    """A link and the options. The link's own fields may also stand in place of ``link``."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})


class RepeaterCandidate(Document):
    """A site and what to build there. Its figures come from the full analysis of ``link``."""

    lat: float
    lon: float
    ground_m: float
    """The terrain above sea level."""
    agl_m: float
    kind: SearchedKind
    hardware: str
    """The kind and size in words."""
    status: Status
    """Of the link through this repeater, against the link's own target."""
    status_scope: StatusScope
    status_reasons: list[ResultWarning]
    verdict: Verdict
    line_of_sight_chance: float | None
    """That both legs have one; null if a gap in the terrain could change it."""
    sure_agl_m: float | None
    """The lowest mast here that makes both legs sure; null if none would without taller ends."""
    a_leg_km: float
    b_leg_km: float
    included_angle_deg: float
    """Between the legs in space: 0 is straight back, 180 straight on."""
    fresnel_ratio: float
    """The least clearance on either leg, at the link's k."""
    total_loss_db: float
    """Between isotropic antennas at the ends."""
    fade_margin_db: float | None
    """Of the worse direction; null without radios and antennas."""
    reaches_margin: bool | None
    meets_target: bool | None
    """Whether the link meets its own target, including any availability."""
    needs_survey: bool
    """Whether a warning makes its clearance uncertain."""
    warnings: list[ResultWarning]
    link: Link
    """The link with this repeater in it, ready to analyze."""


class SearchedArea(Document):
    bounds: list[float]
    """West, south, east and north in degrees; west is the greater across the 180th meridian."""
    reach_km: float
    cell_m: float
    """The longer side of a cell of the search's grid."""
    cells: int
    allowed_cells: int
    """Those on known land where building is allowed."""
    open_cells: int
    """Those of them that meet the clearance rules toward both ends, by the grid's estimate."""
    unknown_cells: int
    """Those of them that a gap in the terrain hides from an end."""


class RepeaterSearch(Document):
    """The sites at which one passive repeater would make a hop work."""

    name: str | None
    summary: str
    direct_status: Status
    """Of the hop without a repeater, as is the next."""
    direct_verdict: Verdict
    mast_agl_m: float
    target_fade_margin_db: float
    candidates: list[RepeaterCandidate]
    """Those that reach the margin come first: the sure ones, then by hardware and by loss."""
    taller_mast: RepeaterCandidate | None
    """If there is no candidate, the site that needs the lowest mast, however tall."""
    area: SearchedArea
    warnings: list[ResultWarning]

    @property
    def ranked(self) -> list[tuple[int, RepeaterCandidate]]:
        """The candidates numbered from 1, or else the site for a sensible taller mast as 0."""
        if (taller := self.taller_mast) and taller.agl_m <= tallest_agl_m(self.mast_agl_m):
            return [(0, taller)]
        return list(enumerate(self.candidates, 1))


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchMap:
    """A search with the grid behind it, from which maps are made. Row 0 is the northernmost."""

    search: RepeaterSearch
    link: Link
    ends: dict[str, Position]
    #: West, south, east and north of the cells' outer edges. Longitudes may run past 180.
    edges: tuple[float, float, float, float]
    ground_m: Floats
    #: The grid's estimate of ``quantity``; NaN where a repeater cannot be built or see both ends.
    level_db: Floats
    quantity: Literal["fade_margin_db", "total_loss_db"]
    #: The hardware that ``level_db`` assumes, in words.
    hardware: str

    @property
    def color_range_db(self) -> tuple[float, float]:
        """The lowest and the highest level of a color scale that reaches the best."""
        known_db = self.level_db[~np.isnan(self.level_db)]
        if self.quantity == "fade_margin_db":
            low_db = float(known_db.max() if known_db.size else 0) - _COLOR_SPAN_DB
        else:
            low_db = float(known_db.min() if known_db.size else 0)
        return low_db, low_db + _COLOR_SPAN_DB
