"""Trees and roofs from rasters: land cover with a height for each class, or heights themselves."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats, Mask
from linkplan.errors import Notice
from linkplan.profile import Profile, span_km
from linkplan.terrain.geodesic import Geodesic
from linkplan.terrain.land_cover import Legend
from linkplan.terrain.layer import FileLayer
from linkplan.terrain.mosaic import NOBODY, Mosaic, MosaicProfile


class Cover(NamedTuple):
    """One source's clutter along a path."""

    cut: MosaicProfile
    #: Above the ground; NaN where the source does not tell.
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
        """Return the height above the ground at positions; NaN where the source does not tell."""
        samples = self._mosaic.sample(lon, lat)
        return self._height_m(samples.values, samples.owner != NOBODY)

    def along(self, path: Geodesic) -> Cover:
        """Return the clutter along a path."""
        cut = self._mosaic.cut(path)
        values, covered = cut.profile.heights_m[1], cut.owner != NOBODY
        water = values == (self.legend.water if self.legend else np.nan)
        blank = covered & np.isnan(values) & bool(self.legend)
        parts = (self._height_m(values, covered), water, blank)
        return Cover(cut, *(Profile.steps(cut.profile.edges_m, part).merged() for part in parts))

    def _height_m(self, values: Floats, covered: Mask) -> Floats:
        if self.legend:
            return self.legend.height_m(values)
        # Rasters of canopy or buildings often leave open ground without a value.
        return np.where(covered, np.fmax(values, 0), np.nan)


def check_coverage(covers: list[Cover], exempt: Profile) -> list[Notice]:
    """Warn of ground for which no source tells the clutter, except where ``exempt`` is one."""
    if not covers:
        return []
    known = Profile.steps(exempt.edges_m, np.where(exempt.heights_m[1] > 0, 0, np.nan))
    for cover in covers:
        known = known.combine(cover.height, np.fmax)
    if not known.missing.any():
        return []
    message = (
        f"The clutter sources have no value or no known class at"
        f" {span_km(known.stretches(known.missing))}; the ground there is taken as bare."
    )
    return [Notice("clutter_incomplete", message)]
