"""A mosaic cut along one path or many. The rules for voids and for the sea take either."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from linkplan.core.arrays import Floats, Indices
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import Geodesic
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.mosaic import NO_RASTER, MosaicProfile, attributes

_SAME_M = 1e-6


class Locator(Protocol):
    def __call__(
        self, path: Indices, along_m: Floats, across_m: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes of points on some paths or beside them."""


@dataclass(frozen=True)
class Cut:
    """The values along some paths, and which of ``rasters`` gave each arc or has a void there."""

    bundle: Bundle
    owner: Indices
    rasters: list[Raster]
    locate: Locator

    @classmethod
    def of(cls, sampled: MosaicProfile, geodesic: Geodesic) -> "Cut":
        def locate(
            path: Indices,
            along_m: Floats,
            across_m: Floats | None = None,
        ) -> tuple[Floats, Floats]:
            return geodesic.at(along_m, across_m)

        return cls(Bundle.of(sampled.profile), sampled.owner, sampled.rasters, locate)

    def of_owner(self, attribute: Callable[[Raster], float], arcs: Indices | slice) -> Floats:
        """Return an attribute of some arcs' rasters; zero where there is none."""
        return attributes(self.rasters, attribute)[self.owner[arcs]]

    def middles(self, arcs: Indices) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes of some arcs."""
        return self.locate(self.bundle.path_of(arcs), self.bundle.distances_m(arcs, 0.5))

    @cached_property
    def zeros(self) -> Indices:
        """The arcs at which a file holds exactly zero throughout."""
        heights_m, zero_m = (
            self.bundle.heights_m,
            {r.source.vertical_offset_m for r in self.rasters},
        )
        low_m, high_m = min(zero_m, default=0) - _SAME_M, max(zero_m, default=0) + _SAME_M
        is_near = (heights_m[1] > low_m) & (heights_m[1] < high_m) & (self.owner != NO_RASTER)
        if is_near.any():
            is_near &= ((heights_m[::2] > low_m) & (heights_m[::2] < high_m)).all(axis=0)
        arcs = np.flatnonzero(is_near)
        if len(zero_m) <= 1:
            return arcs
        apart_m = heights_m[:, arcs] - self.of_owner(lambda r: r.source.vertical_offset_m, arcs)
        return arcs.compress((np.abs(apart_m) < _SAME_M).all(axis=0))

    @cached_property
    def owners(self) -> Bundle:
        """Each arc's owner, as level steps."""
        return self.bundle.steps(self.owner)

    def steps_of(self, attribute: Callable[[Raster], float]) -> Bundle:
        """Return an attribute of the rasters as level steps; zero where there is none."""
        owner = self.owners.heights_m[1].astype(np.intp)
        return self.owners.steps(attributes(self.rasters, attribute)[owner])

    def whose(self, condition: Callable[[Raster], bool], arcs: Indices) -> Indices:
        """Return those of some arcs, which must all have rasters, where a condition holds."""
        if all(map(condition, self.rasters)):
            return arcs
        return arcs[self.of_owner(condition, arcs) > 0]

    def greatest(self, attribute: Callable[[Raster], float]) -> Floats:
        """Return for each path the most of an attribute among the rasters that gave it values."""
        found = np.full(self.bundle.first.size - 1, -np.inf)
        np.maximum.at(found, self.bundle.path_of(self._used), self.of_owner(attribute, self._used))
        return found

    @cached_property
    def _used(self) -> Indices:
        """The first arc of each stretch with values from one raster."""
        giver = self.owner.copy()
        giver[self.bundle.missing] = NO_RASTER
        starts = np.append(0, 1 + np.flatnonzero(giver[1:] != giver[:-1]))
        return starts.compress(giver[starts] != NO_RASTER)
