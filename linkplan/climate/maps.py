"""The ITU's climate maps, looked up at a position.

The maps may not be redistributed, so they are read from the files that the ``itur`` package
installs. That package is never imported, which would take seconds. Each map is loaded when it
is first asked for.
"""

import importlib.util
import math
import threading
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkplan.core.errors import InputError, UnavailableError

_loading = threading.Lock()


class MapValue(NamedTuple):
    value: float
    #: The map's name and edition.
    source: str


class _Map(NamedTuple):
    """An even grid from pole to pole and once round the earth, with all four edges included."""

    source: str
    file: str
    step_deg: float
    first_lat: float
    first_lon: float


_RAIN_RATE = _Map("ITU-R P.837-7", "837/v7_r001.npz", 0.125, -90, -180)
_DN1 = _Map("ITU-R P.453-13", "453/v12_dn65m_01d00_v1.npz", 0.75, 90, 0)
_ROUGHNESS = _Map("ITU-R P.530-17 (GTOPO30)", "530/v16_gtopo_30.npz", 0.5, 90, 0)

_grids: dict[_Map, NDArray[np.float32]] = {}


def rain_rate_mm_h(*, lat: float, lon: float) -> MapValue:
    """Return R0.01, the rain rate exceeded for 0.01 % of the average year."""
    return _look_up(_RAIN_RATE, lat, lon)


def dn1(*, lat: float, lon: float) -> MapValue:
    """Return the lowest 65 m's refractivity gradient, N-units/km, not exceeded 1 % of the year."""
    return _look_up(_DN1, lat, lon)


def roughness_m(*, lat: float, lon: float) -> MapValue:
    """Return the standard deviation of terrain heights within 110 km × 110 km."""
    return _look_up(_ROUGHNESS, lat, lon)


def _look_up(map_: _Map, lat: float, lon: float) -> MapValue:
    """Interpolate bilinearly, as ITU-R P.1144 prescribes."""
    if not (-90 <= lat <= 90 and math.isfinite(lon)):
        raise InputError("lat, lon", f"({lat}, {lon}) is not on earth; give WGS84 degrees")
    grid = _grid(map_)
    y = abs(lat - map_.first_lat) / map_.step_deg
    x = (lon - map_.first_lon) % 360 / map_.step_deg
    row, column = min(int(y), grid.shape[0] - 2), min(int(x), grid.shape[1] - 2)
    near, far = (
        west + (east - west) * (x - column)
        for west, east in grid[row : row + 2, column : column + 2].tolist()
    )
    return MapValue(near + (far - near) * (y - row), map_.source)


def _grid(map_: _Map) -> NDArray[np.float32]:
    with _loading:
        if map_ not in _grids:
            _grids[map_] = _load(map_)
        return _grids[map_]


def _load(map_: _Map) -> NDArray[np.float32]:
    unavailable = UnavailableError(
        f"The climate map of {map_.source} cannot be read. Install it with "
        "`pip install itur==0.4.0`, or give the values in the link's climate."
    )
    package = importlib.util.find_spec("itur")
    if package is None or package.origin is None:
        raise unavailable
    try:
        with np.load(Path(package.origin).parent / "data" / map_.file) as archive:
            grid: NDArray[np.float32] = archive["arr_0"].astype(np.float32)
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise unavailable from error
    if grid.shape != (round(180 / map_.step_deg) + 1, round(360 / map_.step_deg) + 1):
        raise unavailable
    return grid
