"""The ground at the two ends of a path: from the terrain, or from a survey."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Mask, PerPath
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.geo.geodesic import Position
from linkplan.terrain.profiles.path_profile import Mast
from linkplan.terrain.quality.false_heights import stored_corners_m
from linkplan.terrain.quality.plausibility import looks_like_feet
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import NO_RASTER, Mosaic

_LEAST_MISMATCH_M = 5.0


class SiteGround(NamedTuple):
    """The terrain at one site. Its height is NaN in a void."""

    height_m: float
    raster: Raster
    position: Position


def find_site_grounds(mosaic: Mosaic, sites: dict[str, Position]) -> list[SiteGround]:
    """Return the terrain at named sites, or raise an error with the likeliest remedy."""
    lat, lon = np.array([*sites.values()], float).T
    found, grounds = mosaic.sample(lon, lat), []
    for field, height_m, owner in zip(sites, found.values.tolist(), found.owner, strict=True):
        if owner == NO_RASTER:
            raise _off_the_terrain(mosaic, sites[field], field)
        grounds.append(SiteGround(height_m, found.rasters[owner], sites[field]))
    return grounds


def _off_the_terrain(mosaic: Mosaic, position: Position, field: str) -> InputError:
    lat, lon = position
    mistakes = {
        "latitude and longitude may be swapped": Position(lon, lat),
        "longitude is positive to the east and negative to the west": Position(lat, -lon),
        "latitude is positive to the north and negative to the south": Position(-lat, lon),
    }
    for mistake, meant in mistakes.items():
        if abs(meant.lat) <= 90 and _covers(mosaic, meant):
            return InputError(
                field, f"{position} is off the terrain, but {meant} is on it: {mistake}"
            )
    return InputError(
        field,
        Phrase(
            "{position} is off the terrain, which {extent}. Check the position[, add a raster with"
            " `--dem`, or use `--dem copernicus` for anywhere in the world]",
            position=str(position),
            extent=_extent(mosaic),
        ),
    )


def check_site(mast: Mast, terrain: SiteGround) -> list[ResultWarning]:
    """Refuse a site whose height is unknown, and warn if its survey and the DEM disagree."""
    end, name = mast.field, terrain.raster.name
    if mast.ground_m is None:
        if math.isnan(terrain.height_m):
            message = Phrase(
                "{name} has a void at this site{cause}; give the site's surveyed height, or add a"
                " source that covers it",
                name=name,
                cause=_cause_of_void(terrain),
            )
            raise InputError(f"{end}.ground_m", message)
        return []
    if not is_mismatch(mast.ground_m - terrain.height_m, terrain.raster.error_m):
        return []
    if looks_like_feet(read_m=mast.ground_m, true_m=terrain.height_m):
        case = "survey_in_feet"
    elif looks_like_feet(read_m=terrain.height_m, true_m=mast.ground_m):
        case = "raster_in_feet"
    else:
        case = ""
    return [
        warn(
            "ground_mismatch",
            case=case,
            site=end,
            surveyed_m=mast.ground_m,
            terrain_m=terrain.height_m,
            file=name,
            source=terrain.raster.source.name,
        )
    ]


def _cause_of_void(terrain: SiteGround) -> str:
    raster, (lat, lon) = terrain.raster, terrain.position
    _, false_m = stored_corners_m(
        raster, np.floor(raster.to_grid(np.array([lon]), np.array([lat])))
    )
    for height_m in false_m[~np.isnan(false_m)].tolist():
        if height_m == raster.source.vertical_offset_m:
            return Phrase(
                ": a hole of zeros with straight edges[ (if they are real, set `sea_floor=true`)]"
            )
        return Phrase(": a height of {height_m:,.0f}, which cannot be true", height_m=height_m)
    return ""


def is_mismatch(apart_m: PerPath, error_m: PerPath) -> Mask:
    """Tell whether a surveyed height is too far from the terrain's for both to be right."""
    return np.asarray(np.abs(apart_m) > np.maximum(2 * error_m, _LEAST_MISMATCH_M))


def blend_distance_m(cell_m: Floats, length_m: PerPath) -> Floats:
    """Return the distance from a site over which the DEM is blended to a surveyed height."""
    return np.minimum(cell_m, length_m / 3)


def _covers(mosaic: Mosaic, position: Position) -> bool:
    return bool(
        mosaic.sample(np.array([position.lon]), np.array([position.lat])).owner[0] != NO_RASTER
    )


def _extent(mosaic: Mosaic) -> str:
    bounds = np.array([layer.extent for layer in mosaic.layers])
    (west, south), (east, north) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    return f"lies within lat {south:.3f} to {north:.3f} and lon {west:.3f} to {east:.3f}"
