"""The full analysis of each row."""

from collections.abc import Iterable
from typing import Any

from linkplan.documents.catalog import Catalog
from linkplan.documents.hop_row import HopRow
from linkplan.errors import InputError
from linkplan.planning.analyze import analyze
from linkplan.planning.batch.columns import ANALYZED, Fields, Results, link_of, row_count
from linkplan.terrain import Geodesic, Position, Terrain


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
