"""The columns that go into a batch and come out of it, and the full analysis of each row."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.tables.flat import with_flat_fields
from linkplan.documents.tables.hop_row import HopRow
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.terrain.terrain import Terrain

#: For each flat name that a table gives, one value a row, or ``None`` where that row gives none.
Fields = Mapping[str, Sequence[float | str | None]]
Results = dict[str, list[Any]]

OF_AN_END = (
    "azimuth_deg",
    "tilt_deg",
    "antenna_amsl_m",
    "required_agl_m",
    "rx_level_dbm",
    "fade_margin_db",
)

#: The columns of the quick results. Any value may be ``None``; ``warnings`` holds codes.
SCREENED: dict[str, type] = {
    "verdict": str,
    "length_km": float,
    "clearance_m": float,
    "fresnel_ratio": float,
    "diffraction_db": float,
    "warnings": str,
    "error": str,
    "worst_km": float,
    "total_loss_db": float,
    **{f"{end}_{name}": float for name in OF_AN_END for end in "ab"},
}
#: The columns of full analyses.
ANALYZED: dict[str, type] = {
    **SCREENED,
    "annual_percent": float,
    "annual_percent_bound": str,
    "meets_target": bool,
    "summary": str,
}


def row_count(fields: Fields) -> int:
    return len(next(iter(fields.values()), ()))


def link_of(fields: Fields, row: int, catalog: Catalog) -> Link:
    """Return one row's link, or raise an ``InputError``."""
    given: dict[str, Any] = {
        name: str(values[row]) for name, values in fields.items() if values[row] is not None
    }
    return Link.model_validate(catalog.copied_into(with_flat_fields({}, given)))


def analyze_rows(
    fields: Fields, terrain: Terrain, catalog: Catalog, names: Iterable[str] = ANALYZED
) -> Results:
    """Return the ``ANALYZED`` columns. ``link``, if named, holds each link with its analysis."""
    rows = [_row(fields, row, terrain, catalog) for row in range(row_count(fields))]
    return {name: [row.get(name) for row in rows] for name in names}


def error_text(error: InputError) -> str:
    return "; ".join(str(error).splitlines())


def _row(fields: Fields, row: int, terrain: Terrain, catalog: Catalog) -> dict[str, Any]:
    found: dict[str, Any] = {}
    try:
        link = link_of(fields, row, catalog)
        path = Geodesic(*(Position(end.lat or 0, end.lon or 0) for end in (link.a, link.b)))
        found = {
            "length_km": path.length_m / 1000,
            "a_azimuth_deg": path.a_azimuth_deg,
            "b_azimuth_deg": path.b_azimuth_deg,
        }
        analysis = analyze(link, terrain)
    except InputError as error:
        return {**found, "error": error_text(error)}
    worst = analysis.legs[0].clearance.worst
    return {
        **dict(HopRow.of(analysis)),
        "link": (link, analysis),
        "worst_km": worst and worst.distance_km,
        "a_antenna_amsl_m": analysis.a.antenna_amsl_m,
        "b_antenna_amsl_m": analysis.b.antenna_amsl_m,
    }
