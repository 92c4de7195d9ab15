"""The columns that a batch adds to a table."""

from collections.abc import Iterable

_OF_AN_END = (
    "azimuth_deg",
    "tilt_deg",
    "antenna_amsl_m",
    "required_agl_m",
    "rx_level_dbm",
    "fade_margin_db",
)

#: The columns of the quick results. Any value may be ``None``; ``status_reasons`` and
#: ``warnings`` hold codes.
SCREENED: dict[str, type] = {
    "status": str,
    "status_scope": str,
    "status_reasons": str,
    "verdict": str,
    "length_km": float,
    "clearance_m": float,
    "fresnel_ratio": float,
    "diffraction_db": float,
    "warnings": str,
    "error": str,
    "worst_km": float,
    "total_loss_db": float,
    **{f"{end}_{name}": float for name in _OF_AN_END for end in "ab"},
    "line_of_sight_chance": float,
}
#: The columns of full analyses.
ANALYZED: dict[str, type] = {
    **SCREENED,
    "annual_percent": float,
    "annual_percent_bound": str,
    "meets_target": bool,
    "summary": str,
}

_ALWAYS = {"verdict", "length_km", "clearance_m", "fresnel_ratio", "diffraction_db", "error"}


def has_earlier_results(headings: Iterable[str]) -> bool:
    """Tell whether a table is the output of a batch."""
    return _ALWAYS.issubset(headings)
