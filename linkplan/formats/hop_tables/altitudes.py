"""Antenna heights that a file gives as altitudes."""

from typing import TYPE_CHECKING

from linkplan.errors import InputError
from linkplan.formats.hop_tables.chunk import Value

if TYPE_CHECKING:
    from linkplan.terrain import Terrain

#: A KML vertex's altitude in either mode, and a column of heights above sea level.
ALTITUDES = ("altitude_agl_m", "altitude_amsl_m", "antenna_amsl_m")

#: A globe's terrain and ours differ, so an altitude this near the ground is the ground's own.
_ON_THE_GROUND_M = 1.0


def heights_above_ground(
    end: str, fields: dict[str, list[Value]], errors: dict[int, str], terrain: "Terrain | None"
) -> None:
    """Replace an end's altitudes by antenna heights, in the rows that have none of their own."""
    for name in (name for name in ALTITUDES if end + name in fields):
        altitudes = fields.pop(end + name)
        nothing: list[Value] = [None] * len(altitudes)
        heights = fields.setdefault(f"{end}antenna_agl_m", list(nothing))
        sites = zip(
            *(fields.get(end + f, nothing) for f in ("lat", "lon", "ground_m")), strict=True
        )
        for row, (altitude_m, (lat, lon, given_m)) in enumerate(zip(altitudes, sites, strict=True)):
            if heights[row] is not None or row in errors or not isinstance(altitude_m, float):
                continue
            if name == "altitude_agl_m":
                heights[row] = altitude_m
            elif (ground_m := _ground_m(lat, lon, given_m, terrain)) is None:
                problem = "is given above sea level, but the ground there is not known"
                remedy = "add terrain, or give the height above the ground"
                errors[row] = f"{end}antenna_agl_m: {problem}; {remedy}"
            elif altitude_m - ground_m >= _ON_THE_GROUND_M:
                heights[row] = altitude_m - ground_m
            elif name == "antenna_amsl_m":
                problem = f"{altitude_m:g} m is not above the ground, at {ground_m:.1f} m"
                errors[row] = f"{end}{name}: {problem}; give the height above the ground"


def _ground_m(lat: Value, lon: Value, given_m: Value, terrain: "Terrain | None") -> float | None:
    if isinstance(given_m, float):
        return given_m
    if not (terrain and isinstance(lat, float) and isinstance(lon, float)):
        return None
    try:
        return terrain.elevation_m(lat=lat, lon=lon)
    except InputError:
        return None
