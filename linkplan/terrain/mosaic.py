"""Many rasters read as one surface. Where several have a value, the first listed wins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats, Indices, Mask
from linkplan.errors import InputError
from linkplan.profile import MOST_POINTS, Profile, quarter_points
from linkplan.terrain.geodesic import Geodesic
from linkplan.terrain.layer import Layer
from linkplan.terrain.raster import Raster

#: The owner of a point that no raster covers.
NOBODY = -1

_CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])[:, :, None]
_HALF_A_CELL = (0.5, 0.5)
_MOST_SEAMS = 3  # where unlike tiles meet, a borrowed post may itself lie in a seam


class Samples(NamedTuple):
    """Values at points, and which of ``rasters`` gave each or has a void there."""

    values: Floats
    owner: Indices
    rasters: list[Raster]

    def of_owner(self, quality: Callable[[Raster], float]) -> Floats:
        """Return a quality of each point's raster; zero where there is none."""
        return np.array([*map(quality, self.rasters), 0.0])[self.owner]


@dataclass(frozen=True)
class Cut:
    """A mosaic along a path, and which of ``rasters`` gave each arc or has a void there."""

    profile: Profile
    owner: Indices
    rasters: list[Raster]

    @property
    def used(self) -> list[Raster]:
        """The rasters that gave values."""
        return [self.rasters[n] for n in np.unique(self.owner[~self.profile.missing])]

    def of_owner(self, quality: Callable[[Raster], float]) -> Profile:
        """Return a quality of each arc's raster; zero where there is none."""
        samples = Samples(self.profile.heights_m[1], self.owner, self.rasters)
        return Profile.steps(self.profile.edges_m, samples.of_owner(quality)).merged()


class Mosaic:
    """Bilinear between cell centers or, if ``stepped``, level across each cell."""

    def __init__(self, layers: Sequence[Layer], *, stepped: bool = False) -> None:
        self.layers, self.stepped = layers, stepped

    def sample(self, lon: Floats, lat: Floats) -> Samples:
        """Return the values at positions; NaN in a void and off the rasters."""
        return self._sample(self.layers, lon, lat, [])

    def sample_alone(self, raster: Raster, lon: Floats, lat: Floats) -> Floats:
        """Return one raster's own values, whether or not it is the preferred one."""
        grid = raster.to_grid(lon, lat)
        inside = raster.holds(grid, raster.reach)
        values = np.full(lon.size, np.nan)
        values[inside] = self._bilinear(raster, grid[:, inside], seams=0)
        return values

    def cut(self, path: Geodesic) -> Cut:
        """Return the profile along a path, with an arc for every cell that it crosses."""
        profile = Profile.steps([0, path.length_m], [np.nan])
        owner = np.array([NOBODY])
        rasters: list[Raster] = []
        for layer in self.layers:
            if (crossings_m := self._crossings(layer, path, profile)) is None:
                continue
            coarse, profile = profile, profile.split(crossings_m)
            owner = owner[coarse.arc_at(profile.distances_m[1])]
            arcs = np.flatnonzero(profile.missing)
            x = quarter_points(profile.edges_m)[:, arcs]
            found = self._sample([layer], *path.at(x.T.ravel()), rasters)
            values, owners = found.values.reshape(-1, 3).T, found.owner.reshape(-1, 3).T
            # Rounding can put a sliver of an arc astride two rasters, or two cells.
            level = self.stepped | (owners[0] != owners[2])
            heights = profile.heights_m.copy()
            heights[:, arcs] = Profile.arcs_through_quarters(np.where(level, values[1], values))
            profile = Profile(profile.edges_m, heights)
            owner[arcs] = np.where(owners[1] == NOBODY, owner[arcs], owners[1])
        return Cut(profile, owner, rasters)

    def _crossings(self, layer: Layer, path: Geodesic, known: Profile) -> Floats | None:
        """Return where the path meets a layer's grid lines, wherever it still lacks values."""
        x = path.waypoints_m
        missing_before = np.append(0, np.cumsum(known.missing))
        wanted = missing_before[known.arc_at(x[1:]) + 1] > missing_before[known.arc_at(x[:-1])]
        start_m, end_m = x[:-1][wanted], x[1:][wanted]
        start, end = np.array(path.at(start_m)), np.array(path.at(end_m))
        boxes = np.vstack([np.minimum(start, end), np.maximum(start, end)])
        parts, count = [], known.edges_m.size
        for number, near in layer.touching(boxes):
            raster = layer.raster(number)
            grids = raster.to_grid(*start[:, near]), raster.to_grid(*end[:, near])
            segment, fraction = raster.crossings(*grids, walls=self.stepped)
            at_m = start_m[near][segment] + fraction * (end_m - start_m)[near][segment]
            parts.append(at_m[known.missing[known.arc_at(at_m)]])
            if (count := count + parts[-1].size) > MOST_POINTS:
                raise InputError(
                    layer.source.name,
                    f"the path crosses more than the limit of {MOST_POINTS:,} cells;"
                    " use a coarser raster, or keep the fine one to the ends of the path",
                )
        return np.concatenate(parts) if parts else None

    def _sample(
        self,
        layers: Sequence[Layer],
        lon: Floats,
        lat: Floats,
        rasters: list[Raster],
        seams: int = _MOST_SEAMS,
    ) -> Samples:
        values, owner = np.full(lon.size, np.nan), np.full(lon.size, NOBODY)
        for layer in layers:
            pending = np.flatnonzero(np.isnan(values))
            for number, near in layer.touching(np.stack([lon[pending], lat[pending]] * 2)):
                points = pending[near][np.isnan(values[pending[near]])]
                if not points.size:
                    continue
                raster = layer.raster(number)
                grid = raster.to_grid(lon[points], lat[points])
                inside = raster.holds(grid, raster.reach if seams == _MOST_SEAMS else _HALF_A_CELL)
                points, grid = points[inside], grid[:, inside]
                if self.stepped:
                    column, row = np.clip(np.floor(grid + 0.5).astype(np.intp), 0, raster.last)
                    values[points] = raster.cells(row, column)
                else:
                    values[points] = self._bilinear(raster, grid, seams)
                if raster not in rasters:
                    rasters.append(raster)
                owner[points] = rasters.index(raster)
        return Samples(values, owner, rasters)

    def _bilinear(self, raster: Raster, grid: Floats, seams: int) -> Floats:
        """Interpolate between four posts. A void at any that counts makes the result void.

        A post beyond the raster's edge comes from the raster that lies there. Where none does,
        the last half cell is level.
        """
        first = np.floor(grid)
        fraction = (grid - first)[:, None]
        weights = np.where(_CORNERS, fraction, 1 - fraction).prod(axis=0).ravel()
        posts = (first[:, None].astype(np.intp) + _CORNERS).reshape(2, -1)
        column, row = nearest = np.clip(posts, 0, raster.last)
        heights = raster.cells(row, column)
        beyond: Mask = (posts != nearest).any(axis=0) & (weights > 0)
        if seams and beyond.any():
            lon, lat = raster.to_lon_lat(*posts[:, beyond])
            theirs = self._sample(self.layers, lon, lat, [], seams - 1).values
            heights[beyond] = np.where(np.isnan(theirs), heights[beyond], theirs)
        blend: Floats = np.where(weights > 0, weights * heights, 0).reshape(4, -1).sum(axis=0)
        return blend
