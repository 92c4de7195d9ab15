"""Which ground can decide anything about a ray.

Clearance, needed heights and horizons all touch the upper hull of the ground, once the ground is
lifted by the earth's bulge and the room that the ray wants. No point of that hull lies under a
line from an antenna to ground farther on, and nearly all other points do.
"""

from typing import NamedTuple, Protocol

import numpy as np

from linkplan.arcs import Arcs
from linkplan.arrays import Floats, Indices, Mask
from linkplan.profile import FOOTING_M
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.bulk.sheet import Sheet
from linkplan.terrain.bulk.strips import ROUNDING_M, Lines, Singles, Strips

_LINES_AT_ONCE = 32_000  # so that the arrays stay in the processor's cache


class Questions(Protocol):
    """The bounds of all that will be asked about the paths."""

    #: The lowest antenna at each ``a`` and each ``b``, above sea level.
    lowest_m: Floats
    #: Rows of distances across which no arc may reach.
    corners_m: Floats

    def glance(self, rows: Indices, x: Floats, height_m: Singles) -> None:
        """Take note of a row of points on each of some paths. Minus infinity does not count."""

    def lift_m(self, rows: Indices, x: Floats) -> Floats:
        """Return the most that will be added to the ground: concave, and zero at both ends."""


class InSight(NamedTuple):
    """The strips that need a closer look, and what is known of each track."""

    track: Indices
    start_m: Floats
    end_m: Floats
    #: The ``Arcs.moments`` of the other strips.
    moments: Floats
    #: From each end: the slope of the horizon, and a distance within which it does not lie.
    horizon: Floats
    nearest_m: Floats


def sift(lines: Lines, rows: Indices, sheet: Sheet, paths: Paths, asked: Questions) -> InSight:
    """Return the strips of some tracks that are not sure to be hidden."""
    step = max(_LINES_AT_ONCE // lines.count.max(), 1)
    parts = []
    for first in range(0, rows.size, step):
        part = _sift(lines[first : first + step], rows[first : first + step], sheet, paths, asked)
        parts.append(part._replace(track=part.track + first))
    return InSight(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def in_sight(arcs: Arcs, kept: InSight, rows: Indices, paths: Paths, asked: Questions) -> Mask:
    """Tell which arcs may matter. Those near a site, always cut, are mostly under its horizon."""
    x, track, row = arcs.distances_m, arcs.path, rows[arcs.path]
    from_b_m = paths.length_m[row] - x
    top_m = arcs.heights_m + asked.lift_m(row, x)
    seen = (x[1] > FOOTING_M) & (from_b_m[1] > FOOTING_M)
    for end, far_m in enumerate((x, from_b_m)):
        start, middle, last = over_m = top_m - kept.horizon[end, track] * far_m
        most_m = over_m.max(axis=0) + np.abs(2 * middle - start - last) / 2 + ROUNDING_M
        seen &= ~(most_m < asked.lowest_m[end, row]) | (far_m[1] > kept.nearest_m[end, track])
    return np.asarray(seen)


def _sift(lines: Lines, rows: Indices, sheet: Sheet, paths: Paths, asked: Questions) -> InSight:
    strips, length_m = Strips.of(lines, sheet), paths.length_m[rows, None]
    x = np.minimum(np.maximum(strips.distance_m, 0), length_m)
    # Near a site the ground may follow a survey, and a strip may lie partly off the path.
    a_m, b_m = np.maximum(paths.pull_m[:, rows, None], FOOTING_M)
    number, last = np.arange(x.shape[1]), lines.count[:, None] - 1
    inner = (number > 1) & (number < last - 1) & (x > a_m) & (x < length_m - b_m)
    height_m = np.where(inner, strips.height_m, -np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):
        asked.glance(rows, x, height_m)
        lift_m = asked.lift_m(rows[:, None], x).astype(np.float32)
        bend_m = np.zeros_like(lift_m)
        bend_m[:, 1:-1] = np.abs(np.diff(lift_m, 2))
        spare_m = strips.rise_m + (bend_m[:, :-1] + bend_m[:, 1:]) / 4
        a_over_m, b_over_m = height_m + lift_m - asked.lowest_m[:, rows, None].astype(np.float32)
        from_a, a_horizon = _hidden(x, a_over_m, spare_m)
        from_b, b_horizon = _hidden((length_m - x)[:, ::-1], b_over_m[:, ::-1], spare_m[:, ::-1])
    hidden = (from_a | from_b[:, ::-1]) & inner[:, :-1] & inner[:, 1:]
    track, strip = np.divmod(np.flatnonzero(~hidden & (number[:-1] < last)), hidden.shape[1])
    each = np.arange(rows.size)
    first_m, last_m = x[each, inner.argmax(axis=1)], x[each, -1 - inner[:, ::-1].argmax(axis=1)]
    return InSight(
        track=track,
        start_m=x[track, strip],
        end_m=x[track, strip + 1],
        moments=strips.moments(hidden),
        horizon=np.nan_to_num([a_horizon, b_horizon], nan=-1e9, neginf=-1e9),
        nearest_m=np.stack([first_m, length_m[:, 0] - last_m]),
    )


def _hidden(far_m: Floats, over_m: Singles, spare_m: Singles) -> tuple[Mask, Singles]:
    """Return which strips lie under a line from an antenna to later ground, and the steepest."""
    far = far_m.astype(np.float32)
    steepest = np.fmax.accumulate((over_m / far)[:, ::-1], axis=1)[:, ::-1]
    beyond = steepest[:, 1:]
    starts_under = over_m[:, :-1] + spare_m < beyond * far[:, :-1]
    return starts_under & (over_m[:, 1:] + spare_m < beyond * far[:, 1:]), steepest[:, 0]
