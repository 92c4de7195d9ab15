"""Many rasters read as one surface. Where several have a value, the first listed wins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices
from linkplan.core.errors import InputError
from linkplan.geo.geodesic import Geodesic
from linkplan.geo.profile import MOST_POINTS, Profile, quarter_points
from linkplan.terrain.sources.layer import Raster, RasterLayer

#: A point's owner is the index of the raster that covers it, or this if none does.
NO_RASTER = -1

#: The column and row offsets of the four posts around a point.
CELL_CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])
# Extra edges near each site: an error there is magnified thousands of times at the far end, and a
# short arc has less error than a long one.
NEAR_END_M = np.array([4.0, 16.0])
_HALF_A_CELL = (0.5, 0.5)
_MOST_SEAMS = 3  # where unlike tiles meet, a borrowed post may itself lie in a seam


class Samples(NamedTuple):
    """Values at points, and which of ``rasters`` gave each or has a void there."""

    values: Floats
    owner: Indices
    rasters: list[Raster]

    def of_owner(self, attribute: Callable[[Raster], float]) -> Floats:
        """Return an attribute of each point's raster; zero where there is none."""
        return attributes(self.rasters, attribute)[self.owner]


@dataclass(frozen=True)
class MosaicProfile:
    """A mosaic along a path, and which of ``rasters`` gave each arc or has a void there."""

    profile: Profile
    owner: Indices
    rasters: list[Raster]

    @cached_property
    def used(self) -> list[Raster]:
        """The rasters that gave values."""
        counts = np.bincount(self.owner[~self.profile.missing])
        return [self.rasters[n] for n in np.flatnonzero(counts)]

    def of_owner(self, attribute: Callable[[Raster], float]) -> Profile:
        """Return an attribute of each arc's raster; zero where there is none."""
        edges_m, owner = self.stretches
        steps = Profile.steps(edges_m, attributes(self.rasters, attribute)[owner])
        return steps.merged() if owner.size > 1 else steps

    @cached_property
    def stretches(self) -> tuple[Floats, Indices]:
        """The edges between owners, and the owner of each stretch."""
        starts = np.append(0, 1 + np.flatnonzero(self.owner[1:] != self.owner[:-1]))
        return np.append(self.profile.edges_m[starts], self.profile.length_m), self.owner[starts]


class Mosaic:
    """Bilinear between cell centers or, if ``stepped``, level across each cell."""

    def __init__(self, layers: Sequence[RasterLayer], *, stepped: bool = False) -> None:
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

    def along(self, path: Geodesic) -> MosaicProfile:
        """Return the profile along a path, with an arc for every cell that it crosses."""
        profile = Profile.steps([0, path.length_m], [np.nan])
        owner = np.array([NO_RASTER])
        rasters: list[Raster] = []
        near_ends_m = [] if self.stepped else [*NEAR_END_M, *(path.length_m - NEAR_END_M)]
        for layer in self.layers:
            if (crossings_m := self._crossings(layer, path, profile)) is None:
                continue
            coarse, profile = profile, profile.split(np.append(crossings_m, near_ends_m))
            owner = owner[coarse.arc_at(profile.distances_m[1])]
            arcs = np.flatnonzero(profile.missing)
            x = quarter_points(profile.edges_m)[:, arcs]
            heights = profile.heights_m.copy()
            heights[:, arcs], found = self.read_arcs(layer, *path.at(x.T.ravel()), rasters)
            profile = Profile(profile.edges_m, heights)
            owner[arcs] = np.where(found == NO_RASTER, owner[arcs], found)
        return MosaicProfile(profile, owner, rasters)

    def read_arcs(
        self, layer: RasterLayer, lon: Floats, lat: Floats, rasters: list[Raster]
    ) -> tuple[Floats, Indices]:
        """Return the heights and owners of arcs in one layer, from each one's quarter points."""
        found = self._sample([layer], lon, lat, rasters)
        values, owners = found.values.reshape(-1, 3).T, found.owner.reshape(-1, 3).T
        # Rounding can put a sliver of an arc astride two rasters, or two cells.
        level = self.stepped | (owners[0] != owners[2])
        return Profile.arcs_through_quarters(np.where(level, values[1], values)), owners[1]

    def _crossings(self, layer: RasterLayer, path: Geodesic, known: Profile) -> Floats | None:
        """Return where the path meets a layer's grid lines, wherever it still lacks values."""
        x = path.waypoints_m
        missing_before = np.append(0, np.cumsum(known.missing))
        wanted = missing_before[known.arc_at(x[1:]) + 1] > missing_before[known.arc_at(x[:-1])]
        start_m, end_m = x[:-1][wanted], x[1:][wanted]
        places = np.array(path.at(x))
        start, end = places[:, :-1].compress(wanted, 1), places[:, 1:].compress(wanted, 1)
        boxes = np.vstack([np.minimum(start, end), np.maximum(start, end)])
        parts, count = [], known.edges_m.size
        for number, near in layer.touching(boxes):
            raster = layer.raster(number)
            grid = raster.to_grid(*np.hstack([start.take(near, 1), end.take(near, 1)]))
            grids = grid[:, : near.size], grid[:, near.size :]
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
        layers: Sequence[RasterLayer],
        lon: Floats,
        lat: Floats,
        rasters: list[Raster],
        seams: int = _MOST_SEAMS,
    ) -> Samples:
        values, owner = np.full(lon.size, np.nan), np.full(lon.size, NO_RASTER)
        for layer in layers:
            pending = np.flatnonzero(np.isnan(values))
            for number, near in layer.touching(np.array([lon[pending], lat[pending]] * 2)):
                points = pending[near]
                points = points[np.isnan(values[points])]
                if not points.size:
                    continue
                raster = layer.raster(number)
                grid = raster.to_grid(lon[points], lat[points])
                inside = raster.holds(grid, raster.reach if seams == _MOST_SEAMS else _HALF_A_CELL)
                if not inside.all():
                    points, grid = points[inside], grid.compress(inside, 1)
                if self.stepped:
                    nearest = np.floor(grid + 0.5).astype(np.intp)
                    column, row = np.minimum(np.maximum(nearest, 0), raster.last)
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
        share = grid - first
        # On a grid line the posts past it do not count, so the same ones are taken twice.
        posts = np.array([first, np.ceil(grid)], np.intp)
        if posts.min(initial=0) >= 0 and (posts[1] <= raster.last).all():
            return blend(raster.cells(posts[:, None, 1], posts[:, 0]).reshape(4, -1), *share)
        posts = posts[CELL_CORNERS, [[0], [1]]].reshape(2, -1)
        column, row = nearest = np.minimum(np.maximum(posts, 0), raster.last)
        heights = raster.cells(row, column)
        if seams:
            beyond = (posts != nearest).any(axis=0)
            lon, lat = raster.to_lon_lat(*posts[:, beyond])
            theirs = self._sample(self.layers, lon, lat, [], seams - 1).values
            heights[beyond] = np.where(np.isnan(theirs), heights[beyond], theirs)
        return blend(heights.reshape(4, -1), *share)


def blend(corners: Sequence[Floats] | Floats, along: Floats, down: Floats) -> Floats:
    """Interpolate between the two posts of a cell's first row and the two of its second."""
    upper, lower = (near + along * (far - near) for near, far in (corners[:2], corners[2:]))
    blended: Floats = upper + down * (lower - upper)
    return blended


def attributes(rasters: list[Raster], attribute: Callable[[Raster], float]) -> Floats:
    """Return an attribute of each raster, and last a zero for ``NO_RASTER``."""
    return np.array([*map(attribute, rasters), 0.0])
