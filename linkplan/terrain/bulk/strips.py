"""A first look at every cell that the paths cross, which costs little and errs only upward.

The grid lines cut each path into strips. On a line the height is a blend of two posts. Within a
strip the ground leaves its chord by three parabolic bows: one over the whole strip, and one to each
side of the place where the path crosses a line of the other family.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkplan.arrays import Floats, Indices, Mask
from linkplan.terrain.bulk.sheet import DemWindow
from linkplan.terrain.bulk.tracks import POWERS, Tracks

#: Single precision is twice as quick, and good enough here.
Singles = NDArray[np.float32]

ROUNDING_M = 0.05


@dataclass(frozen=True)
class Lines:
    """The grid lines that each of some tracks crosses."""

    count: Indices
    #: Where among a sheet's posts line 0 starts, and the steps to the next line and along one.
    start: Indices
    to_next: Indices
    along: Indices
    #: Polynomials in a line's number: the distance of the crossing, and its place on the line.
    terms: Floats

    @classmethod
    def of(cls, tracks: Tracks, sheet: DemWindow) -> "Lines":
        axis, first, end, terms = tracks.by_lines()
        steps = np.array([1, sheet.posts.shape[1]])
        return cls(
            count=np.ceil(np.abs(end - first)).astype(np.intp) + 1,
            start=sheet.index(first * (1 - axis), first * axis),
            to_next=np.where(end > first, steps[axis], -steps[axis]),
            along=steps[1 - axis],
            terms=terms.transpose(0, 2, 1),
        )

    def __getitem__(self, chosen: Indices | slice) -> "Lines":
        return Lines(*(values[..., chosen] for values in vars(self).values()))


@dataclass(frozen=True)
class Strips:
    """One row for each track, padded with nonsense past its last line."""

    #: At each line.
    distance_m: Floats
    height_m: Singles
    #: Of each strip: the most by which it rises over its chord, or NaN if it is not plain.
    rise_m: Singles
    #: Of each strip: its mean height, and its first moment about its middle per width squared.
    mean_m: Singles
    lean_m: Singles

    @classmethod
    def of(cls, lines: Lines, sheet: DemWindow) -> "Strips":
        powers = np.arange(lines.count.max(), dtype=float) ** POWERS[:, None]
        distance_m, place = lines.terms.transpose(0, 2, 1) @ powers
        cell = np.floor(place)
        share = (place - cell).astype(np.float32)
        post = cell.astype(np.intp)
        post *= lines.along[:, None]
        post += (np.stack([lines.start, lines.to_next], axis=1) @ powers[:2]).astype(np.intp)

        along, to_next = lines.along[:, None], lines.to_next[:, None]

        def height_and_slope(post: Indices) -> tuple[Singles, Singles]:
            first = sheet.posts.take(post, mode="clip")
            return first, sheet.posts.take(post + along, mode="clip") - first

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
        zero_m, unit_m = sheet.raster.source.vertical_offset_m, sheet.raster.unit_m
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
