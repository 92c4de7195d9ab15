"""Trees and roofs from rasters: land cover with a height for each class, or heights themselves."""

import math
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Mask, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.map_error import Cover
from linkplan.geo.profile import Profile, in_km
from linkplan.terrain.sources.layer import FileLayer, RasterLayer
from linkplan.terrain.sources.legends import Legend
from linkplan.terrain.sources.mosaic import NO_RASTER, Mosaic, MosaicProfile


class ClutterProfile(NamedTuple):
    """One source's clutter along a path."""

    sampled: MosaicProfile
    #: The height above the ground; NaN where the source has no value.
    height: Profile
    #: The ``Cover``. A raster of heights does not tell trees from roofs, and is taken as a town.
    kind: Profile
    #: One where the source leaves out what may be open sea, else zero.
    blank: Profile

    @property
    def water(self) -> Profile:
        """One over water, else zero."""
        return Profile.steps(self.kind.edges_m, self.kind.heights_m[1] == Cover.WATER).merged()


class ClutterLayer:
    """A raster source of clutter. A cell's value holds across the whole cell."""

    def __init__(self, layer: RasterLayer) -> None:
        self.layer, self.source = layer, layer.source
        products = {self.source.path}  # a source that is fetched is named for its product
        if isinstance(layer, FileLayer):
            products = {entry.header.product for entry in layer.entries}
        self.legend = Legend.of(self.source, products) if self.source.kind == "land_cover" else None
        self.mosaic = Mosaic([layer], stepped=True)

    @property
    def tallest_m(self) -> float:
        """The most that this source can add to the ground anywhere."""
        return max(self.legend.heights_m.values()) if self.legend else math.inf

    def height_m(self, lon: Floats, lat: Floats) -> Floats:
        """Return the height above the ground at positions; NaN where the source has no value."""
        samples = self.mosaic.sample(lon, lat)
        return self._height_m(samples.values, samples.owner != NO_RASTER)

    def along(self, path: Geodesic) -> ClutterProfile:
        """Return the clutter along a path."""
        sampled = self.mosaic.along(path)
        parts = self.describe(sampled.profile.heights_m[1], sampled.owner != NO_RASTER)
        return ClutterProfile(
            sampled, *(Profile.steps(sampled.profile.edges_m, part).merged() for part in parts)
        )

    def describe(self, values: Floats, covered: Mask) -> tuple[Floats, Floats, Floats]:
        """Return what cells stand for: the height, kind and blank of a ``ClutterProfile``."""
        by_height = np.where(values > 0, Cover.TOWN, Cover.OPEN) * covered
        kind = self.legend.cover(values) if self.legend else floats(by_height)
        blank = covered & np.isnan(values) & bool(self.legend)
        return self._height_m(values, covered), kind, floats(blank)

    def _height_m(self, values: Floats, covered: Mask) -> Floats:
        if self.legend:
            return self.legend.height_m(values)
        # Rasters of canopy or buildings often leave open ground without a value.
        return np.where(covered, np.fmax(values, 0), np.nan)


def check_coverage(covers: list[ClutterProfile], exempt: Profile) -> list[ResultWarning]:
    """Warn of ground for which no source gives the clutter, except where ``exempt`` is one."""
    if not covers:
        return []
    known = Profile.steps(exempt.edges_m, np.where(exempt.heights_m[1] > 0, 0, np.nan))
    for cover in covers:
        known = known.combine(cover.height, np.fmax)
    if not known.missing.any():
        return []
    return [warn("clutter_incomplete", gaps_km=in_km(known.stretches(known.missing)))]
