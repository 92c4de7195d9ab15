"""What goes into a batch, and what comes out."""

from collections.abc import Mapping, Sequence
from typing import Any

from linkplan.documents.catalog import Catalog
from linkplan.documents.flat import with_flat_fields
from linkplan.documents.link import Link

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
