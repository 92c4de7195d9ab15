"""Things with an outline and a height that stand near a path: buildings and listed obstacles."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from linkplan.arrays import Floats, Mask, floats
from linkplan.profile import Profile, merge_edges

_OUTLINE_STEP_M = 2.0
_MOST_OUTLINE_POINTS = 500_000
_FAR_ASIDE_M = 1e6


@dataclass(frozen=True)
class Solids:
    """Polygons in meters along and across a path, each with its height above the ground."""

    outlines: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    heights_m: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return self.heights_m.size

    def __add__(self, other: "Solids") -> "Solids":
        return Solids(
            np.append(self.outlines, other.outlines), np.append(self.heights_m, other.heights_m)
        )

    def __getitem__(self, chosen: Mask) -> "Solids":
        return Solids(self.outlines[chosen], self.heights_m[chosen])

    @property
    def middles_m(self) -> Floats:
        """How far along the path the middle of each solid lies."""
        middles_m: Floats = shapely.get_x(shapely.centroid(self.outlines))
        return middles_m

    def under(self, along_m: float) -> Mask:
        """Tell which solids cover a point of the path."""
        under: Mask = shapely.intersects_xy(self.outlines, along_m, 0.0)
        return under

    def cut_away(self, chosen: Mask, start_m: float, end_m: float) -> "Solids":
        """Return the solids, the chosen ones without their parts along a stretch of the path."""
        outlines = self.outlines.copy()
        stretch = shapely.box(start_m, -_FAR_ASIDE_M, end_m, _FAR_ASIDE_M)
        outlines[chosen] = shapely.difference(outlines[chosen], stretch)
        return Solids(outlines, self.heights_m)

    def profile(self, length_m: float) -> Profile:
        """Return the height of the tallest solid along the path; zero where there is none."""
        if not self:
            return Profile.level(length_m)
        crossed = shapely.intersection(self.outlines, shapely.LineString([(0, 0), (length_m, 0)]))
        pieces, solid = shapely.get_parts(crossed, return_index=True)
        real = shapely.length(pieces) > 0
        start_m, _, end_m, _ = shapely.bounds(pieces[real]).T
        edges_m = merge_edges(length_m, start_m, end_m)
        middle_m = (edges_m[:-1] + edges_m[1:]) / 2
        heights_m = np.zeros(middle_m.size)
        first, last = np.searchsorted(middle_m, [start_m, end_m])
        for start, stop, height_m in zip(first, last, self.heights_m[solid[real]], strict=True):
            heights_m[start:stop] = np.maximum(heights_m[start:stop], height_m)
        return Profile.steps(edges_m, heights_m)

    def height_m(self, along_m: ArrayLike, across_m: ArrayLike) -> Floats:
        """Return the height of the tallest solid at each point; zero where there is none."""
        x, y = np.broadcast_arrays(floats(along_m), floats(across_m))
        heights_m = np.zeros(x.size)
        if self:
            points = shapely.points(x.ravel(), y.ravel())
            point, solid = shapely.STRtree(self.outlines).query(points, "intersects")
            np.maximum.at(heights_m, point, self.heights_m[solid])
        return heights_m.reshape(x.shape)

    def eaves(self) -> tuple[Floats, Floats, Floats]:
        """Return points all round the tops of the solids: along, across and above the ground."""
        step_m = max(_OUTLINE_STEP_M, shapely.length(self.outlines).sum() / _MOST_OUTLINE_POINTS)
        dense = shapely.segmentize(self.outlines, step_m)
        points, solid = shapely.get_coordinates(dense, return_index=True)
        return points[:, 0], points[:, 1], self.heights_m[solid]
