"""One leg of a link laid over its ground, ready for the physics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkplan.arrays import Floats
from linkplan.profile import FOOTING_M, Profile, graded_edges
from linkplan.propagation.clearance import Rule
from linkplan.propagation.ray import Ray
from linkplan.terrain import Geodesic, Position, Section

_LEAST_POINTS = 500  # the smooth earth has no crests to make points of


@dataclass(frozen=True, kw_only=True)
class Hop:
    section: Section
    #: At the link's k and its lowest frequency.
    ray: Ray
    rules: list[Rule]
    margin_m: float
    sea_fraction: float
    #: Missing for a given profile without positions.
    path: Geodesic | None
    #: The distances of a given profile's points, which are used as they are.
    given_m: Floats | None = None

    @cached_property
    def top(self) -> Profile:
        """What the ray must clear: ground, clutter and margin."""
        return self.section.top + self.margin_m

    @cached_property
    def ceiling(self) -> Profile:
        """The highest that ``top`` may really be where the terrain is in doubt."""
        doubt = self.section.doubt
        return self.top + doubt if doubt.heights_m.any() else self.top

    @property
    def has_open_gap(self) -> bool:
        return bool(self.top.missing.any())

    @cached_property
    def points(self) -> tuple[Floats, Floats, Floats]:
        """Distances, ground and top, for the methods that are defined on points."""
        section, length_m = self.section, self.ray.length_m
        if self.given_m is not None and self.given_m.size > 2 and not section.solids:
            x, top_m = self.given_m, self.top.at(self.given_m)
        else:
            more_m = np.append(np.linspace(0, length_m, _LEAST_POINTS + 1), graded_edges(length_m))
            x, top_m = self.top.split(more_m).polyline()
            keep = np.minimum(x, length_m - x) > FOOTING_M / 2
            keep[[0, -1]] = True
            x, top_m = x[keep], top_m[keep]
        ground_m = section.ground.at(x) + self.margin_m
        ground_m[[0, -1]] = section.ends_m
        return x, ground_m, top_m

    def position(self, along_m: float, across_m: float | None = None) -> Position | None:
        """Return the position of a point on the leg or beside it, if the leg has positions."""
        if self.path is None:
            return None
        return self.path.position(along_m * self.path.length_m / self.ray.length_m, across_m)

    def lat_lon(self, along_m: float, across_m: float | None = None) -> dict[str, float | None]:
        """Return the same as a document's fields."""
        lat, lon = self.position(along_m, across_m) or (None, None)
        return {"lat": lat, "lon": lon}
