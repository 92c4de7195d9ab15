"""A survey as read from a file, and the places of a survey as every view marks them."""

from itertools import accumulate
from typing import Literal

from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import AmslM
from linkplan.documents.inputs.link import SurveyPoint
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.tables.hop_row import route_of
from linkplan.geo.geodesic import Geodesic, Position


class SurveyedSite(Document):
    """The ground under one end. It holds only while that end stands at this position."""

    site: Literal["a", "b"]
    lat: float | None
    lon: float | None
    ground_m: AmslM


class Survey(Document):
    """What was measured, by a file. Rows that were not filled in are left out."""

    survey: list[SurveyPoint]
    """For the link's field of that name."""
    sites: list[SurveyedSite]
    """The rows that are labeled "Site A" and "Site B"."""
    warnings: list[ResultWarning]


class SurveyMark(Document):
    """A stretch of the path that was surveyed, or is to be. Distances count from ``a``."""

    kind: Literal["surveyed", "to_survey"]
    label: str | None
    """Of a survey point its own; of a place to survey ``S1``, ``S2`` and so on, as in its table."""
    leg: int
    """Counts from 1."""
    lat: float | None
    lon: float | None
    """Its place on the path; null for a link without positions."""
    distance_km: float
    start_km: float
    end_km: float
    top_amsl_m: float
    """The measured top, or the highest that passes."""


def place_label(number: int) -> str:
    """Name one of an analysis's ``survey_points``, counted from 1."""
    return f"S{number}"


def survey_marks(analysis: Analysis) -> list[SurveyMark]:
    """Return the survey points that count, and then the places to survey."""
    starts_km = [*accumulate((leg.length_km for leg in analysis.legs), initial=0.0)]
    corners = [Position(lat, lon) for lon, lat in route_of(analysis)]
    marks = []
    for n, leg in enumerate(analysis.legs):
        if not leg.profile.surveyed:
            continue
        path = Geodesic(*corners[n : n + 2]) if corners else None
        for each in leg.profile.surveyed:
            at = path and path.position(path.length_m * each.distance_km / leg.length_km)
            marks.append(
                SurveyMark(
                    kind="surveyed",
                    label=each.label,
                    leg=n + 1,
                    lat=at.lat if at else None,
                    lon=at.lon if at else None,
                    distance_km=starts_km[n] + each.distance_km,
                    start_km=starts_km[n] + each.start_km,
                    end_km=starts_km[n] + each.end_km,
                    top_amsl_m=each.top_amsl_m,
                )
            )
    for number, place in enumerate(analysis.survey_points or [], start=1):
        km, half_km = place.distance_km, place.width_m / 2000
        n = sum(km > start_km for start_km in starts_km[1:-1])
        marks.append(
            SurveyMark(
                kind="to_survey",
                label=place_label(number),
                leg=n + 1,
                lat=place.lat,
                lon=place.lon,
                distance_km=km,
                start_km=max(km - half_km, starts_km[n]),
                end_km=min(km + half_km, starts_km[n + 1]),
                top_amsl_m=place.most_top_amsl_m,
            )
        )
    return marks
