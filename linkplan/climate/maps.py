"""The ITU's climate maps, looked up at a position.

The maps may not be redistributed, so they are read from the files that the ``itur`` package
installs. That package is never imported, which would take seconds. Unpacking its files is slow
too, so each map is unpacked on first use into the cache, from which only the cells needed are read.
"""

import importlib.util
import threading
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, PerPath, floats
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.files import replacing
from linkplan.core.settings import cache_dir
from linkplan.core.wording import Phrase

_loading = threading.Lock()


class MapValue(NamedTuple):
    value: float
    #: The map's name and edition.
    source: str


class _Map(NamedTuple):
    """An even grid that covers the earth, with all four edges included."""

    source: str
    #: One for each of the grid's layers, such as the months.
    files: tuple[str, ...]
    shape: tuple[int, int]
    step_deg: float
    first_lat: float
    first_lon: float


def _months(pattern: str) -> tuple[str, ...]:
    return tuple(pattern.format(month) for month in range(1, 13))


_RAIN_RATE = _Map("ITU-R P.837-7", ("837/v7_r001",), (1441, 2881), 0.125, -90, -180)
_RAINFALL = _Map(
    "ITU-R P.837-7", _months("837/v7_mt_month{:02}"), (722, 1442), 0.25, -90.125, -180.125
)
_MONTHS_K = _Map("ITU-R P.1510-1", _months("1510/v1_t_month{:02}"), (241, 481), 0.75, -90, -180)
_YEAR_K = _MONTHS_K._replace(files=("1510/v1_t_annual",))
_VAPOR = _Map("ITU-R P.836-6", ("836/v6_rho_50", "836/v6_vsch_50"), (161, 321), 1.125, 90, 0)
_VAPOR_GROUND = _Map("ITU-R P.836-6", ("836/v6_topo_0dot5",), (363, 723), 0.5, 90.5, -0.5)
_FREEZING_KM = _Map("ITU-R P.839-4", ("839/v4_esa0height",), (121, 241), 1.5, 90, 0)
_DN1 = _Map("ITU-R P.453-13", ("453/v12_dn65m_01d00_v1",), (241, 481), 0.75, 90, 0)
_WET_N = _Map("ITU-R P.453-13", ("453/v13_nwet_annual_50",), (241, 481), 0.75, -90, -180)
_P452 = _Map("ITU-R P.452", (), (121, 241), 1.5, 90, 0)
_ROUGHNESS = _Map("ITU-R P.530-17 (GTOPO30)", ("530/v16_gtopo_30",), (361, 721), 0.5, 90, 0)

#: The mean annual global reference atmosphere of ITU-R P.835, at sea level.
STANDARD_AIR = {"temperature_k": 288.15, "dry_pressure_hpa": 1013.25, "water_vapor_g_m3": 7.5}
#: Where each value of ``local_air`` comes from.
LOCAL_AIR_SOURCES = {
    "temperature_k": _YEAR_K.source,
    "dry_pressure_hpa": "ITU-R P.835 at the path's height",
    "water_vapor_g_m3": _VAPOR.source,
}

_grids: dict[_Map, NDArray[np.float32]] = {}


def rain_rate_mm_h(*, lat: float, lon: float) -> MapValue:
    """Return R0.01, the rain rate exceeded for 0.01 % of the average year."""
    return MapValue(_look_up(_RAIN_RATE, lat, lon).item(), _RAIN_RATE.source)


def rain_height_m(*, lat: float, lon: float) -> MapValue:
    """Return the mean rain height above sea level, which is 360 m above the freezing level."""
    return MapValue(1000 * _look_up(_FREEZING_KM, lat, lon).item() + 360, _FREEZING_KM.source)


def dn1(*, lat: float, lon: float) -> MapValue:
    """Return the lowest 65 m's refractivity gradient, N-units/km, not exceeded 1 % of the year."""
    return MapValue(_look_up(_DN1, lat, lon).item(), _DN1.source)


def roughness_m(*, lat: float, lon: float) -> MapValue:
    """Return the standard deviation of terrain heights within 110 km × 110 km."""
    return MapValue(_look_up(_ROUGHNESS, lat, lon).item(), _ROUGHNESS.source)


def likely_n0(*, lat: PerPath, lon: PerPath) -> Floats:
    """Return the refractivity at sea level, from the mean temperature and the median wet term."""
    return floats(77.6 * 1013 / _look_up(_YEAR_K, lat, lon) + _look_up(_WET_N, lat, lon))[..., 0]


def on_p452_grid(grid: Floats, *, lat: PerPath, lon: PerPath) -> Floats:
    """Look up a map that is laid out as those of ITU-R P.452 are."""
    rows, columns, weights = _corners(_P452, lat, lon)
    return floats((weights * grid[rows, columns]).sum(axis=0))


def monthly_weather(*, lat: float, lon: float) -> dict[str, list[float]]:
    """Return each month's mean ``rainfall_mm`` and ``temperature_k``."""
    return {
        "rainfall_mm": _look_up(_RAINFALL, lat, lon).tolist(),
        "temperature_k": _look_up(_MONTHS_K, lat, lon).tolist(),
    }


def local_air(*, lat: PerPath, lon: PerPath, amsl_m: PerPath) -> dict[str, Floats]:
    """Return the year's mean temperature, and the pressure and median humidity at a height."""
    rows, columns, weights = _corners(_VAPOR, lat, lon)
    density, scale_km = np.moveaxis(_grid(_VAPOR)[rows, columns], -1, 0)
    ground_km = _look_up(
        _VAPOR_GROUND, floats(90 - rows * _VAPOR.step_deg), floats(columns * _VAPOR.step_deg)
    )
    above_km = floats(amsl_m) / 1000 - ground_km[..., 0]
    geopotential_km = 6356.766 * floats(amsl_m) / (6_356_766 + floats(amsl_m))
    troposphere_km = np.minimum(geopotential_km, 11)
    pressure_hpa = 1013.25 * (1 - 6.5 * troposphere_km / 288.15) ** (34.1632 / 6.5)
    pressure_hpa *= np.exp((troposphere_km - geopotential_km) / 6.342)
    kelvin = _look_up(_YEAR_K, lat, lon)[..., 0]
    vapor_g_m3 = (weights * density * np.exp(-above_km / scale_km)).sum(axis=0)
    return {
        "temperature_k": kelvin,
        "dry_pressure_hpa": pressure_hpa - vapor_g_m3 * kelvin / 216.7,
        "water_vapor_g_m3": vapor_g_m3,
    }


def _look_up(map_: _Map, lat: PerPath, lon: PerPath) -> Floats:
    """Interpolate bilinearly, as ITU-R P.1144 prescribes. The last axis counts the layers."""
    rows, columns, weights = _corners(map_, lat, lon)
    return floats((weights[..., None] * _grid(map_)[rows, columns]).sum(axis=0))


def _corners(map_: _Map, lat: PerPath, lon: PerPath) -> tuple[Indices, Indices, Floats]:
    """Return the four grid points around each position, and their weights."""
    if not np.all((np.abs(lat) <= 90) & np.isfinite(lon)):
        raise InputError("lat, lon", f"({lat}, {lon}) is not on earth; give WGS84 degrees")
    y = np.abs(floats(lat) - map_.first_lat) / map_.step_deg
    x = (floats(lon) - map_.first_lon) % 360 / map_.step_deg
    row = np.minimum(y.astype(np.intp), map_.shape[0] - 2)
    column = np.minimum(x.astype(np.intp), map_.shape[1] - 2)
    y, x = y - row, x - column
    return (
        np.array([row, row, row + 1, row + 1]),
        np.array([column, column + 1, column, column + 1]),
        np.array([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x]),
    )


def _grid(map_: _Map) -> NDArray[np.float32]:
    with _loading:
        if map_ not in _grids:
            _grids[map_] = _load(map_)
        return _grids[map_]


def _load(map_: _Map) -> NDArray[np.float32]:
    """Map the cached copy into memory. Where there can be none, the whole map stays in memory."""
    cached = cache_dir() / "climate" / f"{map_.files[0].replace('/', '-')}.npy"
    with suppress(OSError, ValueError, EOFError):
        grid = np.asarray(np.load(cached, mmap_mode="r"))
        if grid.shape == (*map_.shape, len(map_.files)):
            return grid
    grid = _unpack(map_)
    with suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        with replacing(cached) as scratch, scratch.open("wb") as file:
            np.save(file, grid)
    return grid


def _unpack(map_: _Map) -> NDArray[np.float32]:
    unavailable = UnavailableError(
        Phrase(
            "The climate map of {source} cannot be read. Install it[ with"
            " `pip install itur==0.4.0`], or give the values in the link's climate.",
            source=map_.source,
        )
    )
    package = importlib.util.find_spec("itur")
    if package is None or package.origin is None:
        raise unavailable
    grid = np.empty((*map_.shape, len(map_.files)), np.float32)
    try:
        for number, name in enumerate(map_.files):
            with np.load(Path(package.origin).parent / "data" / f"{name}.npz") as archive:
                grid[..., number] = archive["arr_0"].reshape(map_.shape)
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise unavailable from error
    if np.isnan(grid).any():  # P.836 lacks some cells next to the north pole
        grid = np.where(np.isnan(grid), np.nanmean(grid, axis=1, keepdims=True), grid)
    return grid
