"""UTM and MGRS references on WGS84, as NGA.STND.0037 lays them out. The polar caps have none."""

import re
from collections.abc import Callable
from functools import cache

#: Bands of 8 degrees from 80 S; the last has 12.
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_COLUMNS, _ROWS = "ABCDEFGHJKLMNPQRSTUVWXYZ", "ABCDEFGHJKLMNPQRSTUV"
_SQUARE_M = 100_000
_FALSE_NORTHING_M = 10_000_000
#: A reference near the edge of a band is often given the band of its neighbor.
_BAND_SLACK_DEG = 0.5

_ZONE = r"(?:UTM:? ?)?(?:ZONE:? ?)?(?P<zone>\d\d?) ?(?P<letter>NORTH|SOUTH|[A-Z])?"
_EAST = r"(?:E[:=]? ?)?(?P<east>\d{6}(?:[.,]\d+)?) ?M? ?E?"
_NORTH = r"(?:N[:=]? ?)?(?P<north>\d{1,8}(?:[.,]\d+)?) ?M? ?N?"
_GAP = r"(?: ?[,;/] ?| )"
_UTM = [
    re.compile(_GAP.join(order), re.ASCII)
    for order in ((_ZONE, _EAST, _NORTH), (_EAST, _NORTH, _ZONE))
]
_MGRS = re.compile(
    r"(?:(?:MGRS|USNG):? ?)?(\d\d?) ?([A-Z]) ?([A-Z])([A-Z]) ?(\d+)(?: (\d+))?", re.ASCII
)


def read_grid_reference(text: str) -> tuple[float, float] | None:
    """Return the latitude and longitude, or ``None`` for text that is neither UTM nor MGRS.

    A reference that cannot be right raises ``ValueError``, with words that follow the text.
    """
    text = text.upper()
    if found := _MGRS.fullmatch(text):
        zone, band, column, row, digits, more = found.groups("")
        if len(digits + more) % 2 or (more and len(more) != len(digits)):
            raise ValueError("needs as many digits for the easting as for the northing")
        return _from_mgrs(int(zone), band, column, row, digits + more)
    for pattern in _UTM:
        if found := pattern.fullmatch(text):
            east_m, north_m = (float(found[axis].replace(",", ".")) for axis in ("east", "north"))
            return _from_utm(int(found["zone"]), found["letter"], east_m, north_m)
    return None


def _from_utm(zone: int, letter: str | None, east_m: float, north_m: float) -> tuple[float, float]:
    if not letter:
        raise ValueError(f'names no hemisphere; write the zone as "{zone}N" or "{zone} south"')
    if not (_SQUARE_M <= east_m <= 9 * _SQUARE_M and north_m <= _FALSE_NORTHING_M):
        raise ValueError("lies outside its zone; give the easting and then the northing, in meters")
    north = _unproject(zone, east_m, north_m)
    south = _unproject(zone, east_m, north_m - _FALSE_NORTHING_M)
    if letter == "S" and _is_in_band(north[0], "S"):
        raise ValueError(
            f"is ambiguous: S may be the latitude band, which puts it at {north[0]:.1f}° N, or the"
            f" southern hemisphere, at {-south[0]:.1f}° S;"
            f' write the zone as "{zone} north" or "{zone} south"'
        )
    if letter in ("N", "NORTH", "S", "SOUTH"):
        lat, lon = north if letter[0] == "N" else south
        if not -80 - _BAND_SLACK_DEG <= lat <= 84 + _BAND_SLACK_DEG:
            raise ValueError("lies nearer the pole than UTM reaches; check the hemisphere")
        return lat, lon
    lat, lon = north if letter > "N" else south
    if not _is_in_band(lat, letter):
        raise ValueError(f"has a northing that is not in band {letter}; check both")
    return lat, lon


def _from_mgrs(zone: int, band: str, column: str, row: str, digits: str) -> tuple[float, float]:
    """Return the center of the square that the digits name."""
    if not 3 <= (count := len(digits) // 2) <= 8:
        raise ValueError("needs 3 to 8 digits each of easting and northing; 3 name a 100 m square")
    # Three zones share out the column letters; in even zones the rows start at F.
    columns = _COLUMNS[(zone - 1) % 3 * 8 :][:8]
    if column in columns and row in _ROWS:
        step_m = _SQUARE_M / 10**count
        east_m = (columns.index(column) + 1) * _SQUARE_M + (int(digits[:count]) + 0.5) * step_m
        lowest = (_ROWS.index(row) - (0 if zone % 2 else 5)) % len(_ROWS)
        for square in range(lowest, _FALSE_NORTHING_M // _SQUARE_M, len(_ROWS)):
            north_m = square * _SQUARE_M + (int(digits[count:]) + 0.5) * step_m
            lat, lon = _unproject(zone, east_m, north_m - (band < "N") * _FALSE_NORTHING_M)
            if _is_in_band(lat, band):
                return lat, lon
    raise ValueError(f"names the square {column}{row}, which is not in {zone}{band}; check both")


def _is_in_band(lat: float, band: str) -> bool:
    if band not in _BANDS:
        raise ValueError(f"has the band {band}; bands run from C to X, without I and O")
    bottom = -80 + 8 * _BANDS.index(band)
    return bottom - _BAND_SLACK_DEG <= lat <= bottom + (12 if band == "X" else 8) + _BAND_SLACK_DEG


def _unproject(zone: int, east_m: float, from_equator_m: float) -> tuple[float, float]:
    lon, lat = _projection(zone)(east_m, from_equator_m, inverse=True)
    return lat, lon


@cache
def _projection(zone: int) -> Callable[..., tuple[float, float]]:
    from pyproj import Proj

    if not 1 <= zone <= 60:
        raise ValueError(f"has the zone {zone}; zones run from 1 to 60")
    return Proj(proj="utm", zone=zone, ellps="WGS84")
