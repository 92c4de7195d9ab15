"""Many paths over one raster's grid, with an upper bound on the ground in each cell they cross.

A track is a path in the columns and rows of a grid. Ground is plain where it is land above sea
level, from one kind of raster, with no void and no cause for a warning. Only such ground is handled
here.

The grid lines divide each track into strips. On a line the height is interpolated between two
posts. Within a strip the ground differs from its chord by three parabolas (bows): one over the
whole strip, and one to each side of where the track crosses a line of the other axis.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, Mask, polynomial
from linkplan.core.errors import InputError
from linkplan.geo.geodesic import WGS84
from linkplan.terrain.profiles.sites import blend_distance_m
from linkplan.terrain.quality.plausibility import max_plausible_height_m
from linkplan.terrain.sources.cells import read_window
from linkplan.terrain.sources.layer import FileLayer, Raster
from linkplan.terrain.sources.mosaic import Mosaic, blend

POWERS = np.arange(6)

_NODES = (1 - np.cos(np.linspace(0, np.pi, POWERS.size))) / 2
_FIT = np.linalg.inv(_NODES[:, None] ** POWERS)
_MOST_LAST_TERM_M = 0.1  # the first term that is left out is smaller by thousands
_MOST_BEND_M = 0.01  # of a track shorter than a cell, which is cut as if it were straight
_MARGIN_CELLS = 3
#: For the ground beside a track: how much narrower than long a cell may be, and the widest margin.
_MOST_ASPECT, _MOST_SIDE_CELLS = 6, 64
_M_PER_DEG = 110_000.0
_AROUND = np.mgrid[0:1:9j, 0:1:9j].reshape(2, -1)

#: Single precision is twice as quick, and good enough here.
Floats32 = NDArray[np.float32]

ROUNDING_M = 0.05


@dataclass(frozen=True, kw_only=True)
class Paths:
    """Arrays of shape (2, n) hold the ends ``a`` and then the ends ``b``."""

    lon: Floats
    lat: Floats
    #: At ``a``, toward ``b``.
    azimuth_deg: Floats
    length_m: Floats
    #: The terrain's height at the sites, NaN where it has none; and the surveyed height, if any.
    terrain_m: Floats
    ground_m: Floats
    #: How far from each site the DEM is blended to a surveyed height.
    blend_m: Floats
    #: Which of ``rasters`` each ``a`` is on.
    owner: Indices
    rasters: list[Raster]

    @classmethod
    def over(
        cls,
        mosaic: Mosaic,
        lon: Floats,
        lat: Floats,
        azimuth_deg: Floats,
        length_m: Floats,
        surveyed_m: Floats,
    ) -> "Paths":
        """Place the sites. A height that was not surveyed is NaN."""
        found = mosaic.sample(lon.ravel(), lat.ravel())
        terrain_m = found.values.reshape(lon.shape)
        cell_m = found.of_owner(lambda raster: raster.cell_m).reshape(lon.shape)
        return cls(
            lon=lon,
            lat=lat,
            azimuth_deg=azimuth_deg,
            length_m=length_m,
            terrain_m=terrain_m,
            ground_m=np.where(np.isnan(surveyed_m), terrain_m, surveyed_m),
            blend_m=blend_distance_m(cell_m, length_m),
            owner=found.owner[: lon.shape[1]],
            rasters=found.rasters,
        )

    def of_raster(self, attribute: str) -> Floats:
        """Return an attribute of the raster at each ``a``, which holds for all of a plain path."""
        return np.array([*(getattr(raster, attribute) for raster in self.rasters), 0.0])[self.owner]

    def at(self, rows: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes at shares of the way along some paths."""
        distance_m = shares[:, None] * self.length_m[rows]
        lon, lat, azimuth_deg = (
            start[rows] + 0 * distance_m for start in (self.lon[0], self.lat[0], self.azimuth_deg)
        )
        return WGS84.fwd(lon, lat, azimuth_deg, distance_m)[:2]


@dataclass(frozen=True)
class Tracks:
    """Some paths on one grid."""

    #: Their numbers among all the paths.
    rows: Indices
    length_m: Floats
    #: Shape (2, powers, n): the column and the row as polynomials in the share of the way.
    terms: Floats
    #: Shape (2, n): the least and the greatest columns and rows, with a margin.
    low: Floats
    high: Floats
    #: Shape (4, n): west, south, east and north.
    boxes: Floats

    @classmethod
    def on(cls, raster: Raster, paths: Paths, rows: Indices, beside_m: Floats) -> "Tracks":
        """Fit the paths, and leave out any that bend too much on this grid.

        ``beside_m`` is how far to each side of them the ground may be asked for.
        """
        lon, lat = paths.at(rows, _NODES[1:-1])
        lon, lat = (
            np.vstack([ends[0, rows], inner, ends[1, rows]])
            for ends, inner in ((paths.lon, lon), (paths.lat, lat))
        )
        grid = raster.to_grid(lon.ravel(), lat.ravel()).reshape(2, *lon.shape)
        grid = np.nan_to_num(grid, posinf=0, neginf=0)
        terms = np.einsum("pn,ant->apt", _FIT, grid - grid[:, :1])
        terms[:, 0] = grid[:, 0]
        margin = _MARGIN_CELLS + np.abs(terms[:, 2:]).sum(axis=1) / 32
        side_cells = np.minimum(_MOST_ASPECT * beside_m / raster.cell_m, _MOST_SIDE_CELLS)
        margin += (side_cells + _MARGIN_CELLS) * (beside_m > 0)
        lon = np.unwrap(lon, period=360, axis=0)
        boxes = np.array([f(degrees, axis=0) for f in (np.min, np.max) for degrees in (lon, lat)])
        pad_deg = margin.max(axis=0) * raster.cell_m * (beside_m > 0) / _M_PER_DEG
        pads_deg = np.stack([pad_deg / np.cos(np.radians(lat)).min(axis=0).clip(0.01), pad_deg])
        boxes += np.vstack([-pads_deg, pads_deg])
        low, high = grid.min(axis=1) - margin, grid.max(axis=1) + margin
        tracks = cls(rows, paths.length_m[rows], terms, np.floor(low), np.ceil(high), boxes)
        last_m = np.abs(terms[:, -1]).max(axis=0) * raster.cell_m
        bend, cells = np.abs(terms[:, 2:]).sum(axis=(0, 1)), np.abs(terms[:, 1]).max(axis=0)
        gentle = (bend < 0.1 * cells) & ((cells >= 1) | (bend * raster.cell_m < _MOST_BEND_M))
        return tracks[gentle & (last_m < _MOST_LAST_TERM_M)]

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Tracks":
        return Tracks(*(values[..., chosen] for values in vars(self).values()))

    def __len__(self) -> int:
        return self.rows.size

    def at(self, track: Indices, distance_m: Floats) -> tuple[Floats, Floats]:
        """Return the columns and the rows of points."""
        share = distance_m / self.length_m[track]
        column, row = (polynomial(terms.take(track, 1), share) for terms in self.terms)
        return column, row

    def by_lines(self) -> tuple[Indices, Floats, Floats, Floats]:
        """Describe each track by the grid lines that it crosses most often, counted from ``a``.

        Line 0 is the last at or behind ``a``. Returns the axis that the lines divide, the places
        of line 0 and of ``b`` on it, and polynomials in a line's number, of shape (2, n, powers),
        for the distance of the crossing and for its place on the other axis.
        """
        nodes = polynomial(self.terms.transpose(1, 0, 2)[..., None], _NODES)
        axis = np.abs(self.terms[:, 1]).argmax(axis=0)
        along, across = (nodes[side, np.arange(len(self))] for side in (axis, 1 - axis))
        start, end = along[:, 0].copy(), along[:, -1].copy()
        first = np.where(end > start, np.floor(start), np.ceil(start))
        span = (end - first)[:, None]
        known = np.stack([self.length_m[:, None] * _NODES, across], axis=-1)
        # The lines around a track shorter than a cell lie too far off for a curve fitted to the
        # track itself, so its chord is prolonged to the first of them.
        if (short := np.abs(self.terms[:, 1]).max(axis=0) < 1).any():
            along[short] = first[short, None] + span[short] * _NODES
            way = (along[short] - start[short, None]) / (end - start)[short, None]
            known[short] = known[short, :1] + way[..., None] * (
                known[short, -1:] - known[short, :1]
            )
        shares = (along - first[:, None]) / span
        terms = np.linalg.solve(
            np.vander(shares.ravel(), POWERS.size, True).reshape(*shares.shape, -1), known
        )
        terms[short, 2:] = 0
        return axis, first, end, np.moveaxis(terms, -1, 0) / np.abs(span) ** POWERS


@dataclass(frozen=True)
class DemWindow:
    """Posts on the grid of one raster and in its unit; NaN wherever the ground is not plain."""

    raster: Raster
    #: The column and the row of the first post.
    corner: Indices
    posts: NDArray[np.float32]

    @classmethod
    def read(
        cls, mosaic: Mosaic, raster: Raster, low: Indices, high: Indices, boxes: Floats
    ) -> "DemWindow":
        """Gather the posts from ``low`` to ``high``, of the rasters that some boxes touch."""
        posts = np.full((high - low + 1)[::-1], np.nan, np.float32)
        window, taken, is_passed = cls(raster, low, posts), np.zeros(posts.shape, bool), False
        for layer in mosaic.layers:
            if is_passed and not isinstance(layer, FileLayer):
                continue  # it is fetched only to fill gaps
            is_passed |= layer.source is raster.source
            for number, _ in layer.touching(boxes):
                window._add(layer.raster(number), taken)
        return window

    def heights_m(self, column: Floats, row: Floats) -> Floats:
        """Return the ``Arcs.heights_m`` of arcs that each keep to one cell, or of points."""
        left, upper = np.floor(column[len(column) // 2]), np.floor(row[len(row) // 2])
        first, width = self.index(left, upper), self.posts.shape[1]
        flat = self.posts.ravel()
        corners = [flat[step:].take(first).astype(float) for step in (0, 1, width, width + 1)]
        return self.raster.in_meters(blend(corners, column - left, row - upper))

    def index(self, column: Floats, row: Floats) -> Indices:
        """Return where whole columns and rows of the raster lie among the flattened posts."""
        width = self.posts.shape[1]
        return np.asarray(
            (row * width + column - (self.corner[1] * width + self.corner[0])).astype(np.intp)
        )

    def _add(self, other: Raster, taken: NDArray[np.bool_]) -> None:
        """Copy a raster's posts; NaN where it is of another kind or disagrees with another tile."""
        first = self._first_post_of(other)
        low, high = self._span_of(other) if first is None else (first, first + other.last[:, 0])
        low = np.maximum(low, self.corner)
        high = np.minimum(high, self.corner + self.posts.shape[::-1] - 1)
        if (high < low).any():
            return
        (left, top), (right, bottom) = low - self.corner, high - self.corner + 1
        ours, had = self.posts[top:bottom, left:right], taken[top:bottom, left:right]
        theirs = np.float32(np.nan) if first is None else _plain(other, low - first, high - first)
        ours[:] = np.where(had & (ours != theirs), np.nan, theirs) if had.any() else theirs
        had[:] = True

    def _first_post_of(self, other: Raster) -> Indices | None:
        """Return where on our grid another raster starts, if it is a tile of the same kind."""
        if _kind(other) != _kind(self.raster):
            return None
        corners = other.last * np.array([[0, 1, 0], [0, 0, 1]])
        shifts = self.raster.to_grid(*other.to_lon_lat(*corners)) - corners
        first: Indices = shifts[:, 0].round().astype(np.intp)
        return first if (shifts == first[:, None]).all() else None

    def _span_of(self, other: Raster) -> tuple[Indices, Indices]:
        """Return the columns and rows of our grid between which another raster affects heights."""
        grid = self.raster.to_grid(*other.to_lon_lat(*((other.last + 2) * _AROUND - 1)))
        if not np.isfinite(grid).all():
            return self.corner, self.corner + self.posts.shape[::-1]
        return grid.min(axis=1).astype(np.intp) - 2, grid.max(axis=1).astype(np.intp) + 2


def _kind(raster: Raster) -> tuple[object, ...]:
    header = raster.header
    return (
        id(raster.source),
        header.crs,
        header.unit,
        raster.error_m,
        raster.is_surface,
        raster.is_bare,
    )


def _plain(raster: Raster, low: Indices, high: Indices) -> NDArray[np.float32] | np.float32:
    """Return a window of posts, with NaN for those that would cause a warning or an error."""
    try:
        posts = read_window(raster.entry, low, high, raster.valid_range)
    except InputError:
        return np.float32(np.nan)
    bounds_m = np.array([0, max_plausible_height_m(raster)])
    least, most = (bounds_m - raster.source.vertical_offset_m) / raster.unit_m
    posts[(posts <= np.float32(max(least, 0))) | (posts > np.float32(most))] = np.nan
    return posts


@dataclass(frozen=True)
class Lines:
    """The grid lines that each of some tracks crosses."""

    count: Indices
    #: The index among a window's posts of line 0, and the steps to the next line and along one.
    start: Indices
    to_next: Indices
    along: Indices
    #: Polynomials in a line's number: the distance of the crossing, and its place on the line.
    terms: Floats

    @classmethod
    def of(cls, tracks: Tracks, window: DemWindow) -> "Lines":
        axis, first, end, terms = tracks.by_lines()
        steps = np.array([1, window.posts.shape[1]])
        return cls(
            count=np.ceil(np.abs(end - first)).astype(np.intp) + 1,
            start=window.index(first * (1 - axis), first * axis),
            to_next=np.where(end > first, steps[axis], -steps[axis]),
            along=steps[1 - axis],
            terms=terms.transpose(0, 2, 1),
        )

    def __getitem__(self, chosen: Indices | slice) -> "Lines":
        return Lines(*(values[..., chosen] for values in vars(self).values()))


@dataclass(frozen=True)
class Strips:
    """One row for each track. The values past its last line are padding."""

    #: At each line.
    distance_m: Floats
    height_m: Floats32
    #: Of each strip: the most by which it rises over its chord, or NaN if it is not plain.
    rise_m: Floats32
    #: Of each strip: its mean height, and its first moment about its middle per width squared.
    mean_m: Floats32
    lean_m: Floats32

    @classmethod
    def of(cls, lines: Lines, window: DemWindow) -> "Strips":
        powers = np.arange(lines.count.max(), dtype=float) ** POWERS[:, None]
        distance_m, place = lines.terms.transpose(0, 2, 1) @ powers
        cell = np.floor(place)
        share = (place - cell).astype(np.float32)
        post = cell.astype(np.intp)
        post *= lines.along[:, None]
        post += (np.stack([lines.start, lines.to_next], axis=1) @ powers[:2]).astype(np.intp)

        along, to_next = lines.along[:, None], lines.to_next[:, None]

        def height_and_slope(post: Indices) -> tuple[Floats32, Floats32]:
            first = window.posts.take(post, mode="clip")
            return first, window.posts.take(post + along, mode="clip") - first

        height, slope = height_and_slope(post)
        height += share * slope
        _, far_in_first_cell = height_and_slope(post[:, :-1] + to_next)
        _, near_in_last_cell = height_and_slope(post[:, 1:] - to_next)

        drift = (place[:, 1:] - place[:, :-1]).astype(np.float32)
        before = np.minimum(np.abs((drift > 0) - share[:, :-1]) / (np.abs(drift) + 1e-9), 1)
        after = 1 - before
        # Each bow is held as four times its height.
        whole = (slope[:, :-1] - slope[:, 1:]) * drift
        early = (slope[:, 1:] - far_in_first_cell) * drift * before * before
        late = (near_in_last_cell - slope[:, :-1]) * drift * after * after

        rise = np.maximum(whole, 0) + np.maximum(early, 0) + np.maximum(late, 0)
        if np.abs(drift).max() > 1:  # on a diagonal, a strip may cross two lines and bow more
            rise[np.abs(np.diff(cell)) > 1] = np.inf
        mean = 3 * (height[:, :-1] + height[:, 1:]) + (whole + early * before + late * after)
        lean = (height[:, 1:] - height[:, :-1]) + (late - early) * before * after
        zero_m, unit_m = window.raster.source.vertical_offset_m, window.raster.unit_m
        return cls(
            distance_m=distance_m,
            height_m=height * unit_m + zero_m,
            rise_m=rise * (unit_m / 4) + ROUNDING_M,
            mean_m=mean * (unit_m / 6) + zero_m,
            lean_m=lean * (unit_m / 12),
        )

    def moments(self, counted: Mask) -> Floats:
        """Return each track's ``Arcs.moments`` over some of its strips."""
        x = self.distance_m
        width_m = x[:, 1:] - x[:, :-1]
        area = width_m * np.where(counted, self.mean_m, 0)
        leaning = np.where(counted, self.lean_m + self.mean_m / 2, 0)
        about_a = np.vecdot(area, x[:, :-1]) + np.vecdot(width_m * width_m, leaning)
        return np.stack([area.sum(axis=1), about_a])
