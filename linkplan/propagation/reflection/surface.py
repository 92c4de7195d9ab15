"""What a path's reflections are worked out from: its ground, and how well that is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.geo.profile import FOOTING_M, Profile, graded_edges, merge_edges
from linkplan.propagation.reflection.ground import GROUNDS, Ground

_SKYLINE_BINS = 96
_SKETCH_LINES = 10
_SAME_HEIGHT_M = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class ReflectingSurface:
    #: The bare ground, which reflects.
    ground: Profile
    #: The same with its trees and buildings, which shield.
    top: Profile
    #: One material for the whole path, or the material at a distance in meters from ``a``.
    material: Ground | Callable[[float], Ground] = GROUNDS["medium_ground"]
    #: Where each stretch of known water starts and ends. It is level whatever the map says.
    water_m: Sequence[tuple[float, float]] = ()
    #: The size of the map's cells; ``None`` for a profile that is given as points.
    resolution_m: float | None = None
    #: The standard deviation of the heights' error from one cell to the next.
    noise_m: float = 0.0

    @property
    def length_m(self) -> float:
        return self.ground.length_m

    @cached_property
    def cell_m(self) -> float:
        """The spacing of the heights; zero for a sketch of a few lines, which is taken as drawn."""
        if self.resolution_m is not None:
            return self.resolution_m
        widths_m = np.diff(self.ground.edges_m)
        return float(np.median(widths_m)) if widths_m.size > _SKETCH_LINES else 0.0

    def material_at(self, distance_m: float) -> Ground:
        return self.material(distance_m) if callable(self.material) else self.material

    def reversed(self) -> "ReflectingSurface":
        """Return the surface as seen from ``b``."""
        d = self.length_m
        return replace(
            self,
            ground=self.ground.reversed(),
            top=self.top.reversed(),
            material=lambda distance_m: self.material_at(d - distance_m),
            water_m=[(d - end, d - start) for start, end in self.water_m],
        )

    def up_to(self, distance_m: float) -> "ReflectingSurface":
        """Return the part between ``a`` and a distance."""
        return replace(
            self,
            ground=_up_to(self.ground, distance_m),
            top=_up_to(self.top, distance_m),
            resolution_m=self.cell_m,
            water_m=[(x, min(end, distance_m)) for x, end in self.water_m if x < distance_m],
        )

    @cached_property
    def skyline(self) -> tuple[Floats, Floats]:
        """The distances and heights of the highest points in each of about 150 stretches.

        A level top gives both its ends. The footings and the gaps give none.
        """
        bins_m = stations_m(self.length_m, _SKYLINE_BINS)
        fine = self.top.split(bins_m)
        middle_m = fine.distances_m[1]
        keep = (middle_m > FOOTING_M) & (middle_m < self.length_m - FOOTING_M) & ~fine.missing
        x, h = fine.distances_m[:, keep].T.ravel(), fine.heights_m[:, keep].T.ravel()
        owner = np.repeat(np.searchsorted(bins_m, middle_m[keep]), 3)
        highest_m = np.full(bins_m.size, -np.inf)
        np.maximum.at(highest_m, owner, h)
        tops = np.flatnonzero(h >= highest_m[owner] - _SAME_HEIGHT_M)
        new_bin = np.diff(owner[tops], prepend=-1, append=-1) != 0
        chosen = tops[new_bin[:-1] | new_bin[1:]]
        return x[chosen], h[chosen]


def stations_m(length_m: float, count: int) -> Floats:
    """Return distances from end to end that are the same from either, and crowd toward both.

    Fresnel zones do the same, so every zone gets its share of stations.
    """
    spread_m = length_m * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    return merge_edges(length_m, spread_m, graded_edges(length_m))


def _up_to(profile: Profile, distance_m: float) -> Profile:
    whole = profile.split([distance_m])
    arcs = np.count_nonzero(whole.distances_m[1] < distance_m)
    return Profile(np.append(whole.edges_m[:arcs], distance_m), whole.heights_m[:, :arcs])
