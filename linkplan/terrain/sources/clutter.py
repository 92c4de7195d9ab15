"""Trees and roofs from rasters: land cover with a height for each class, or heights themselves."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Mask
from linkplan.core.errors import InputError
from linkplan.core.validation import suggestion
from linkplan.core.warnings import ResultWarning, warn
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import Profile, in_km
from linkplan.terrain.sources.layer import FileLayer
from linkplan.terrain.sources.mosaic import NO_RASTER, Mosaic, MosaicProfile

_CODES = 256

# Trees, suburbs, towns and city centers have the representative heights of ITU-R P.1812.
_LEGENDS: dict[str, dict[int, tuple[str, float]]] = {
    "worldcover": {
        10: ("trees", 15),
        20: ("shrub", 3),
        30: ("grass", 0),
        40: ("crops", 2),
        50: ("built_up", 15),
        60: ("bare", 0),
        70: ("snow", 0),
        80: ("water", 0),
        90: ("wetland", 0),
        95: ("mangroves", 15),
        100: ("moss", 0),
    },
    "nlcd": {
        11: ("water", 0),
        12: ("snow", 0),
        21: ("developed_open", 3),
        22: ("developed_low", 10),
        23: ("developed_medium", 15),
        24: ("developed_high", 20),
        31: ("bare", 0),
        **dict.fromkeys([41, 42, 43], ("trees", 15)),
        51: ("dwarf_shrub", 0),
        52: ("shrub", 3),
        **dict.fromkeys([71, 72, 81], ("grass", 0)),
        **dict.fromkeys([73, 74], ("moss", 0)),
        82: ("crops", 2),
        90: ("woody_wetland", 15),
        95: ("wetland", 0),
    },
}


class Legend(NamedTuple):
    name: str
    heights_m: dict[int, float]
    water: int

    @classmethod
    def of(cls, layer: FileLayer) -> "Legend":
        """Return the legend that a source's settings or file names choose, with its changes."""
        source = layer.source
        products = {entry.header.product for entry in layer.entries}
        name = source.legend or (products.pop() if len(products) == 1 else "")
        if name not in _LEGENDS:
            remedy = "the same codes mean different things; add ,legend=worldcover or ,legend=nlcd"
            raise InputError(Path(source.path).name, f"has no known legend, and {remedy}")
        classes = _LEGENDS[name]
        heights_m = {code: height_m for code, (_, height_m) in classes.items()}
        for key in sorted(source.heights_m, key=str.isdecimal):  # a code overrides its name
            codes = [int(key)] if key.isdecimal() else [c for c in classes if classes[c][0] == key]
            field = f"heights_m.{key} of {source.name}"
            if not codes or codes[0] >= _CODES:
                remedy = suggestion(key, dict.fromkeys(label for label, _ in classes.values()))
                raise InputError(field, f"is no class of {name}; {remedy}")
            if not 0 <= source.heights_m[key] <= 1000:
                raise InputError(field, "must be from 0 to 1000")
            heights_m |= dict.fromkeys(codes, source.heights_m[key])
        return cls(name, heights_m, next(c for c in classes if classes[c][0] == "water"))

    def height_m(self, codes: Floats) -> Floats:
        """Return the height of each class; NaN for a void and for a code not in the legend."""
        table_m = np.full(_CODES + 1, np.nan)
        table_m[list(self.heights_m)] = list(self.heights_m.values())
        return table_m[np.where((codes >= 0) & (codes < _CODES), codes, _CODES).astype(np.intp)]


class Cover(NamedTuple):
    """One source's clutter along a path."""

    sampled: MosaicProfile
    #: The height above the ground; NaN where the source has no value.
    height: Profile
    #: One over water, else zero.
    water: Profile
    #: One where the source leaves out what may be open sea, else zero.
    blank: Profile


class ClutterLayer:
    """A raster source of clutter. A cell's value holds across the whole cell."""

    def __init__(self, layer: FileLayer) -> None:
        self.layer, self.source = layer, layer.source
        self.legend = Legend.of(layer) if layer.source.kind == "land_cover" else None
        self._mosaic = Mosaic([layer], stepped=True)

    @property
    def tallest_m(self) -> float:
        """The most that this source can add to the ground anywhere."""
        return max(self.legend.heights_m.values()) if self.legend else math.inf

    def height_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return the height above the ground at positions; NaN where the source has no value."""
        samples = self._mosaic.sample(lon, lat)
        return self._height_m(samples.values, samples.owner != NO_RASTER)

    def along(self, path: Geodesic) -> Cover:
        """Return the clutter along a path."""
        sampled = self._mosaic.along(path)
        values, covered = sampled.profile.heights_m[1], sampled.owner != NO_RASTER
        water = values == (self.legend.water if self.legend else np.nan)
        blank = covered & np.isnan(values) & bool(self.legend)
        parts = (self._height_m(values, covered), water, blank)
        return Cover(
            sampled, *(Profile.steps(sampled.profile.edges_m, part).merged() for part in parts)
        )

    def _height_m(self, values: Floats, covered: Mask) -> Floats:
        if self.legend:
            return self.legend.height_m(values)
        # Rasters of canopy or buildings often leave open ground without a value.
        return np.where(covered, np.fmax(values, 0), np.nan)


def check_coverage(covers: list[Cover], exempt: Profile) -> list[ResultWarning]:
    """Warn of ground for which no source gives the clutter, except where ``exempt`` is one."""
    if not covers:
        return []
    known = Profile.steps(exempt.edges_m, np.where(exempt.heights_m[1] > 0, 0, np.nan))
    for cover in covers:
        known = known.combine(cover.height, np.fmax)
    if not known.missing.any():
        return []
    return [warn("clutter_incomplete", gaps_km=in_km(known.stretches(known.missing)))]
