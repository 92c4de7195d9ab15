"""Geodesics as they run across a raster's grid: polynomials, good to a fraction of a millimeter."""

from dataclasses import dataclass

import numpy as np

from linkplan.arrays import Floats, Indices, Mask, polynomial
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.raster import Raster

POWERS = np.arange(6)

_NODES = (1 - np.cos(np.linspace(0, np.pi, POWERS.size))) / 2
_FIT = np.linalg.inv(_NODES[:, None] ** POWERS)
_MOST_LAST_TERM_M = 0.1  # the first term that is left out is smaller by thousands
_MARGIN_CELLS = 3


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
    def on(cls, raster: Raster, paths: Paths, rows: Indices) -> "Tracks":
        """Fit the paths, and leave out any that bend too much on this grid."""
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
        lon = np.unwrap(lon, period=360, axis=0)
        boxes = np.array([f(degrees, axis=0) for f in (np.min, np.max) for degrees in (lon, lat)])
        low, high = grid.min(axis=1) - margin, grid.max(axis=1) + margin
        tracks = cls(rows, paths.length_m[rows], terms, np.floor(low), np.ceil(high), boxes)
        last_m = np.abs(terms[:, -1]).max(axis=0) * raster.cell_m
        gentle = np.abs(terms[:, 2:]).sum(axis=(0, 1)) < 0.1 * np.abs(terms[:, 1]).max(axis=0)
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
        start, end = along[:, 0], along[:, -1]
        first = np.where(end > start, np.floor(start), np.ceil(start))
        span = (end - first)[:, None]
        known = np.stack([self.length_m[:, None] * _NODES, across], axis=-1)
        shares = (along - first[:, None]) / span
        terms = np.linalg.solve(
            np.vander(shares.ravel(), POWERS.size, True).reshape(*shares.shape, -1), known
        )
        return axis, first, end, np.moveaxis(terms, -1, 0) / np.abs(span) ** POWERS
