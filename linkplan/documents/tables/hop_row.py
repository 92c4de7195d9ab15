"""A link and its main results as one row of a table, or as a feature's properties."""

from collections.abc import Iterable
from typing import Any, Self

from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, Status, StatusScope
from linkplan.documents.results.listed import codes_of, listed_status
from linkplan.documents.results.path import Verdict

#: A Shapefile cuts the names of its columns to this.
SHAPEFILE_NAME_LENGTH = 10
#: What a row does not hold. Read back as input, it is thus another link, and often a clearer one.
LEFT_OUT = "obstacles, clearance rules, k, terrain margin and equipment"

_END_FIELDS = (
    "name",
    "lat",
    "lon",
    "antenna_agl_m",
    "ground_m",
    "gain_dbi",
    "azimuth_deg",
    "tilt_deg",
    "required_agl_m",
    "rx_level_dbm",
    "fade_margin_db",
)


class HopRow(Document):
    name: str | None
    frequency_ghz: float
    a_name: str | None
    a_lat: float | None
    a_lon: float | None
    a_antenna_agl_m: float
    b_name: str | None
    b_lat: float | None
    b_lon: float | None
    b_antenna_agl_m: float
    status: Status | None
    """Whether the link will work. Null, as are the next two, if it was analyzed by 0.1.0."""
    status_scope: StatusScope | None
    """It is ``path`` without radios, when only the path could be checked."""
    status_reasons: str | None
    """Their codes, the most serious first, separated by spaces."""
    verdict: Verdict
    line_of_sight_chance: float | None
    """From 0 to 1. Null for a given profile, and if it was analyzed by 0.1.0."""
    length_km: float
    clearance_m: float | None
    """At the worst point of all the legs."""
    fresnel_ratio: float | None
    diffraction_db: float | None
    total_loss_db: float | None
    annual_percent: float | None
    annual_percent_bound: str | None
    """``at_least``, ``at_most`` or ``extrapolated``, if the figure is only a bound."""
    meets_target: bool | None
    repeater_count: int
    a_ground_m: float
    a_gain_dbi: float | None
    a_azimuth_deg: float | None
    a_tilt_deg: float
    a_required_agl_m: float | None
    a_rx_level_dbm: float | None
    a_fade_margin_db: float | None
    b_ground_m: float
    b_gain_dbi: float | None
    b_azimuth_deg: float | None
    b_tilt_deg: float
    b_required_agl_m: float | None
    b_rx_level_dbm: float | None
    b_fade_margin_db: float | None
    summary: str
    warnings: str
    """Their codes, separated by spaces."""

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        points = filter(None, (leg.clearance.worst for leg in analysis.legs))
        worst = min(points, key=lambda point: point.fresnel_ratio, default=None)
        availability = analysis.availability
        return cls(
            name=analysis.name,
            frequency_ghz=analysis.frequency_ghz,
            **listed_status(analysis),
            verdict=analysis.verdict,
            line_of_sight_chance=analysis.line_of_sight_chance,
            length_km=analysis.length_km,
            clearance_m=worst.clearance_m if worst else None,
            fresnel_ratio=worst.fresnel_ratio if worst else None,
            diffraction_db=analysis.losses.diffraction_db,
            total_loss_db=analysis.losses.total_db,
            annual_percent=availability.annual_percent if availability else None,
            annual_percent_bound=availability.bound if availability else None,
            meets_target=analysis.meets_target,
            repeater_count=len(analysis.repeaters),
            summary=analysis.summary,
            warnings=codes_of(analysis.warnings),
            **{
                f"{end}_{field}": getattr(getattr(analysis, end), field)
                for end in "ab"
                for field in _END_FIELDS
            },
        )


def route_of(analysis: Analysis) -> list[tuple[float, float]]:
    """Return the longitude and latitude of each leg's ends; none for a link without positions.

    Longitudes continue past 180 degrees, so that a line through them goes the short way.
    """
    turns = [repeater for repeater in analysis.repeaters if repeater.splits_path]
    return _through([analysis.a, *turns, analysis.b])


def planned_route(link: Link) -> list[tuple[float, float]]:
    """Return the same of a link that need not have been analyzed."""
    return _through([link.a, *link.turns.values(), link.b])


def _through(sites: Iterable[Any]) -> list[tuple[float, float]]:
    route: list[tuple[float, float]] = []
    for lon, lat in [(site.lon, site.lat) for site in sites]:
        if lon is not None and lat is not None:
            route.append((lon + 360 * round((route[-1][0] - lon) / 360) if route else lon, lat))
    return route


def is_exported(names: Iterable[str]) -> bool:
    """Tell whether these are the columns of ``HopRow``. A batch's output has no repeater count."""
    short = {name[:SHAPEFILE_NAME_LENGTH].lower() for name in names}
    return short >= {"verdict", "repeater_count"[:SHAPEFILE_NAME_LENGTH]}
