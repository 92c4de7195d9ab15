"""An analysis as the layers of a flat map: one line, and points of several kinds."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.validation import Document
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.path import Verdict
from linkplan.documents.results.survey import survey_marks
from linkplan.documents.tables.edited import LinkOrigin
from linkplan.documents.tables.hop_row import HopRow, route_of
from linkplan.formats.output import Vertices


class LineFeature(LinkOrigin, HopRow):
    pass


class PointFeature(Document):
    lat: float
    lon: float


class SiteFeature(PointFeature):
    end: str
    name: str | None
    ground_m: float
    antenna_agl_m: float
    antenna_amsl_m: float
    required_agl_m: float | None
    sure_agl_m: float | None
    azimuth_deg: float | None
    tilt_deg: float
    gain_dbi: float | None
    rx_level_dbm: float | None
    fade_margin_db: float | None


class RepeaterFeature(PointFeature):
    kind: str
    name: str | None
    distance_km: float
    ground_m: float
    agl_m: float
    a_azimuth_deg: float | None = None
    a_tilt_deg: float | None = None
    b_azimuth_deg: float | None = None
    b_tilt_deg: float | None = None
    face_width_m: float | None = None
    face_height_m: float | None = None
    face_azimuth_deg: float | None = None
    face_tilt_deg: float | None = None
    gain_dbi: float | None = None


class DirectorFeature(PointFeature):
    end: str
    kind: str
    distance_m: float
    center_amsl_m: float
    center_agl_m: float | None
    inner_radius_m: float
    outer_radius_m: float


class _LegFeature(PointFeature):
    leg: int
    """Counts from 1."""
    distance_km: float
    """From ``a``, along the legs."""


class WorstPointFeature(_LegFeature):
    verdict: Verdict
    top_amsl_m: float
    clearance_m: float
    fresnel_radius_m: float
    fresnel_ratio: float


class CrestFeature(_LegFeature):
    top_amsl_m: float
    nu: float
    loss_db: float
    crest_radius_m: float
    sharp: bool


class ReflectionFeature(_LegFeature):
    surface_amsl_m: float
    grazing_deg: float
    delay_ns: float
    amplitude: float
    null_depth_db: float
    shielded: bool


class SurveyedFeature(_LegFeature):
    """Where one of the link's survey points counts on the path."""

    label: str | None
    width_m: float
    top_amsl_m: float


class PlaceToSurveyFeature(_LegFeature):
    label: str
    width_m: float
    most_top_amsl_m: float
    mapped_top_amsl_m: float | None


class MapFeatures(NamedTuple):
    #: The name for one of its features, such as ``site``.
    role: str
    geometry_type: str
    row: type[Document]
    features: Sequence[tuple[Vertices, Document]]


def layers_of(analysis: Analysis, origin: LinkOrigin | None = None) -> list[MapFeatures]:
    """Return every layer, even an empty one. The link's line comes first."""
    link = required_route(analysis), LineFeature(**dict(HopRow.of(analysis)), **dict(origin or ()))
    repeaters = [RepeaterFeature(**vars(repeater)) for repeater in analysis.repeaters]
    return [
        MapFeatures("link", "LineString", LineFeature, [link]),
        _points("site", SiteFeature, sites(analysis)),
        _points("repeater", RepeaterFeature, repeaters),
        _points("worst_point", WorstPointFeature, worst_points(analysis)),
        _points("crest", CrestFeature, crests(analysis)),
        _points("reflection_point", ReflectionFeature, reflection_points(analysis)),
        _points("surveyed_point", SurveyedFeature, surveyed_points(analysis)),
        _points("survey_point", PlaceToSurveyFeature, places_to_survey(analysis)),
        _points("director", DirectorFeature, directors(analysis)),
    ]


def required_route(analysis: Analysis) -> list[tuple[float, float]]:
    """Return the link's route, or refuse a link without positions."""
    if not (route := route_of(analysis)):
        remedy = "give lat and lon for each site, or choose a format without a map, such as CSV"
        raise InputError("link", f"has no positions to put on a map; {remedy}")
    return route


def line(route: Sequence[tuple[float, float]]) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": [list(vertex) for vertex in route]}


def point(*, lon: float, lat: float) -> dict[str, Any]:
    return {"type": "Point", "coordinates": [lon, lat]}


def leg_starts_km(analysis: Analysis) -> list[float]:
    """Return the distance from ``a`` at which each leg starts."""
    return list(accumulate((leg.length_km for leg in analysis.legs[:-1]), initial=0.0))


def sites(analysis: Analysis) -> list[SiteFeature]:
    return [SiteFeature(end=end, **vars(getattr(analysis, end))) for end in "ab"]


def directors(analysis: Analysis) -> list[DirectorFeature]:
    ends = analysis.ends.items()
    return [DirectorFeature(end=name, **vars(end.director)) for name, end in ends if end.director]


def worst_points(analysis: Analysis) -> list[WorstPointFeature]:
    found = [[leg.clearance.worst] if leg.clearance.worst else [] for leg in analysis.legs]
    return [WorstPointFeature(**fields) for fields in _along_the_legs(analysis, found)]


def crests(analysis: Analysis) -> list[CrestFeature]:
    found = [leg.diffraction.crests for leg in analysis.legs]
    return [CrestFeature(**fields) for fields in _along_the_legs(analysis, found)]


def reflection_points(analysis: Analysis) -> list[ReflectionFeature]:
    found = [leg.reflection.points if leg.reflection else [] for leg in analysis.legs]
    return [ReflectionFeature(**fields) for fields in _along_the_legs(analysis, found)]


def surveyed_points(analysis: Analysis) -> list[SurveyedFeature]:
    return [
        SurveyedFeature(**vars(mark), width_m=round(1000 * (mark.end_km - mark.start_km), 3))
        for mark in survey_marks(analysis)
        if mark.kind == "surveyed"
    ]


def places_to_survey(analysis: Analysis) -> list[PlaceToSurveyFeature]:
    marks = [mark for mark in survey_marks(analysis) if mark.kind == "to_survey"]
    pairs = zip(marks, analysis.survey_points or [], strict=True)
    return [PlaceToSurveyFeature(**vars(mark) | vars(place)) for mark, place in pairs]


def _along_the_legs(analysis: Analysis, found: Sequence[Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Yield the fields of what was found on each leg, with distances that count from ``a``."""
    legs = zip(analysis.legs, leg_starts_km(analysis), found, strict=True)
    for number, (leg, start_km, points) in enumerate(legs, start=1):
        for each in points:
            distance_km = start_km + each.distance_km
            yield vars(each) | {"leg": number, "verdict": leg.verdict, "distance_km": distance_km}


def _points(role: str, row: type[PointFeature], points: Sequence[PointFeature]) -> MapFeatures:
    return MapFeatures(role, "Point", row, [([(each.lon, each.lat)], each) for each in points])
