"""The two figures of refractivity that ITU-R P.452 takes from maps that may not be passed on."""

from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from linkplan.climate.maps import likely_n0, on_p452_grid
from linkplan.core.arrays import Floats, PerPath, floats
from linkplan.core.errors import InputError, UnavailableError
from linkplan.core.files import read_text
from linkplan.core.settings import p452_maps_dir

#: Where a figure comes from: the input, the operator's copy of the ITU's map, or a stand-in.
RefractivitySource = Literal["given", "itu_map", "stand_in"]

STAND_IN_DELTA_N, STAND_IN_N0 = 45.0, 325.0
DELTA_N_RANGE, N0_RANGE = (0.0, 100.0), (250.0, 450.0)

_SHAPE = (121, 241)


class Refractivity(NamedTuple):
    #: The fall over the lowest kilometer, and the value at sea level, in N-units.
    delta_n: Floats
    n0: Floats


def refractivity_source(given: float | None) -> RefractivitySource:
    return "given" if given is not None else "itu_map" if p452_maps_dir() else "stand_in"


def refractivity(
    *, lat: PerPath, lon: PerPath, delta_n: float | None = None, n0: float | None = None
) -> Refractivity:
    """Return what is given, or else the figures of the operator's maps, or else stand-ins."""
    everywhere, folder = np.zeros_like(floats(lat)), p452_maps_dir()

    def mapped(name: str, limits: tuple[float, float]) -> Floats | None:
        return on_p452_grid(_read_map(folder, name, limits), lat=lat, lon=lon) if folder else None

    lapse = mapped("DN50.TXT", DELTA_N_RANGE) if delta_n is None else delta_n
    level = mapped("N050.TXT", N0_RANGE) if n0 is None else n0
    return Refractivity(
        everywhere + (STAND_IN_DELTA_N if lapse is None else lapse),
        everywhere + (likely_n0(lat=lat, lon=lon).clip(*N0_RANGE) if level is None else level),
    )


@lru_cache(maxsize=4)
def _read_map(folder: Path, name: str, limits: tuple[float, float]) -> Floats:
    try:
        path = next((each for each in folder.iterdir() if each.name.upper() == name), None)
        grid = floats(read_text(path).split()).reshape(_SHAPE) if path else None
    except (OSError, ValueError, InputError):
        grid = None
    if grid is None or not np.all((grid >= limits[0]) & (grid <= limits[1])):
        raise UnavailableError(
            f"The folder in LINKPLAN_P452_MAPS has no readable {name}, with 121 rows of 241 numbers"
            f" from {limits[0]:g} to {limits[1]:g}. Copy it from the ITU's files for P.452, or"
            " unset the variable to use the stand-ins."
        )
    return grid
