"""The columns that go into a batch and come out of it, and the full analysis of each row."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from linkplan.analysis.analyze import analyze
from linkplan.analysis.summary import summary_of
from linkplan.core.errors import InputError
from linkplan.core.wording import FieldName, Phrase, Prewritten
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.tables.flat import FLAT_NAME_OF, FLAT_NAMES, defaults_in, with_flat_fields
from linkplan.documents.tables.hop_row import HopRow
from linkplan.documents.tables.results import ANALYZED
from linkplan.documents.tables.values import read_value
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.terrain.terrain import Terrain

#: For each flat name that a table gives, one value a row, or ``None`` where that row gives none.
Fields = Mapping[str, Sequence[float | str | None]]
Results = dict[str, list[Any]]

#: A valid hop, in which other fields can be checked.
ANY_HOP = {
    "frequency_ghz": 10.0,
    **{f"{end}_{name}": 0.0 for end in "ab" for name in ("lat", "antenna_agl_m")},
    "a_lon": 0.0,
    "b_lon": 0.1,
}
#: Fields that are valid or not, whatever else a row holds.
_INDEPENDENT = {
    "frequency_ghz",
    "polarization",
    "k_factor",
    "clearance_rules",
    "diffraction_method",
    "terrain_margin_m",
    "reflection_ground",
    "reflection_counted",
    "multipath_method",
    "rain_method",
    "installation_date",
    *(f"{end}_{name}" for end in "ab" for name in ("antenna_agl_m", "antenna", "radio")),
}


def row_count(fields: Fields) -> int:
    return len(next(iter(fields.values()), ()))


def rows_of(columns: Mapping[str, Sequence[Any]], rows: Sequence[int]) -> Results:
    return {name: [values[row] for row in rows] for name, values in columns.items()}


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
    """Return an error on one line, with fields named as a table does: ``a_lat``, not ``a.lat``."""

    def line(field: str, text: str) -> str:
        text = "; ".join(text.splitlines()) if "\n" in text else text
        is_field = field in FLAT_NAME_OF or field in ("a", "b")  # and not a raster's name
        name = FieldName(FLAT_NAME_OF.get(field, field), field) if is_field else field
        return Phrase("{name}: {text}", name=name, text=text)

    return Phrase.joined("; ", [line(*problem) for problem in error.problems])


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
        "summary": Prewritten.by(partial(summary_of, analysis)),
        "link": (link, analysis),
        "worst_km": worst and worst.distance_km,
        "a_antenna_amsl_m": analysis.a.antenna_amsl_m,
        "b_antenna_amsl_m": analysis.b.antenna_amsl_m,
    }


def checked_defaults(options: Mapping[str, Any], catalog: Catalog) -> dict[str, str]:
    """Return the defaults among some options, by flat name. Refuse one that fails every row."""
    defaults = defaults_in(options)
    for name in sorted(defaults.keys() & _INDEPENDENT):
        hop = {**ANY_HOP, name: read_value(name, defaults[name])}
        try:
            link_of({key: [value] for key, value in hop.items()}, 0, catalog)
        except InputError as error:
            for field, message in error.problems:
                if field == FLAT_NAMES[name]:
                    raise InputError(name if options[name] else name[2:], message) from None
    return defaults
