"""The upper convex hull of points: the line of a string stretched over them."""

import numpy as np

from linkplan.core.arrays import Floats, Indices

#: A point this close under the string touches it, so that rounding cannot undo exact grazing.
TOUCHING_M = 1e-9


def highest_in_order(x: Floats, y: Floats, same_m: float = 0.0) -> tuple[Floats, Floats]:
    """Sort points by distance, and keep only the highest of any that are in the same place."""
    if x.size < 2:
        return x, y
    order = x.argsort(kind="stable")
    x, y = x[order], y[order]
    firsts = np.flatnonzero(np.concatenate([[True], x[1:] - x[:-1] > same_m]))
    return x[firsts], np.maximum.reduceat(y, firsts)


def upper_hull(x: Floats, y: Floats) -> Indices:
    """Return the points that the string touches, both ends included. Distances must rise."""
    # A point cannot touch if it is under the line from either end to a farther point.
    seen = np.ones(x.size, bool)
    for way in (1, -1):
        far, over = np.abs(x[::way][1:] - x[::way][0]), y[::way][1:] - y[::way][0]
        steepest = np.maximum.accumulate((over / far)[::-1])[::-1]
        seen[::way][1:-1] &= (over + TOUCHING_M >= far * steepest)[:-1]
    points = np.flatnonzero(seen)
    return points[_chain(x[points].tolist(), y[points].tolist())]


def _chain(x: list[float], y: list[float]) -> list[int]:
    hull: list[int] = []
    for new in range(len(x)):
        while len(hull) > 1:
            first, last = hull[-2], hull[-1]
            chord = y[first] + (y[new] - y[first]) * (x[last] - x[first]) / (x[new] - x[first])
            if y[last] + TOUCHING_M >= chord:
                break
            hull.pop()
        hull.append(new)
    return hull
