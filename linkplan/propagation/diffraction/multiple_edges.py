"""The classic shortcuts for several knife edges.

Each is built from the exact loss of one edge, with no empirical correction. None is reliable on
every path: ``vogler`` computes the loss that they estimate. Like it they are scalar and
paraxial, and know no ground reflection.

The constructions bear their authors' names, and are the textbook forms. They have been checked
against a separate computation, and not against the original papers.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arcs import Arcs
from linkplan.errors import InputError
from linkplan.propagation.diffraction.delta_bullington import bullington_nu
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, counted_loss_db
from linkplan.propagation.ray import Ray


def main_edge_loss_db(edges: Edges) -> float:
    """Return the loss of the edge with the greatest ν, as if it stood alone."""
    return float(counted_loss_db(edges.nu(slice(1, -1)).max(initial=CLEAR_NU)))


def deygout_loss_db(edges: Edges) -> float:
    """Return the loss of the main edge, plus that of the path on each side of it, and so on.

    Too high where edges are close together or of like importance.
    """
    return _sum_of_main_edges_db(edges, Edges.nu)


def deygout_3_loss_db(edges: Edges) -> float:
    """Return Deygout's sum for the main edge and one more on each side."""
    return _sum_of_main_edges_db(edges, Edges.nu, levels=2)


def epstein_peterson_loss_db(edges: Edges) -> float:
    """Return the sum over the edges on the string, each taken between its neighbors there.

    Too low where edges are close together and deep in shadow.
    """
    taut = edges.only(edges.string)
    return float(counted_loss_db(taut.local_nu).sum()) if taut.count else main_edge_loss_db(edges)


def giovaneli_loss_db(edges: Edges) -> float:
    """Return Deygout's sum over the edges on the string, with raised terminals.

    Each main edge is lit along the rays that really reach it, over its neighbors.
    """
    taut = edges.only(edges.string)
    return _sum_of_main_edges_db(taut, _raised_nu) if taut.count else main_edge_loss_db(edges)


def bullington_loss_db(edges: Edges) -> float:
    """Return the loss of one edge placed where the two horizon rays cross.

    Too low wherever more than one edge matters.
    """
    if not edges.count:
        return 0.0
    level = Ray(
        length_m=edges.length_m,
        a_height_m=0,
        b_height_m=0,
        frequency_ghz=edges.frequency_ghz,
        k_factor=math.inf,
    )
    tops = Arcs.of_points(edges.distance_m[1:-1], edges.above_m[1:-1])
    return counted_loss_db(bullington_nu(level, tops)).item()


def three_edge_loss_db(edges: Edges) -> float:
    """Return the three-edge product: Giovaneli's construction about the middle one of three.

    Valid where ``is_convex_hill``; elsewhere it can be 30 dB too high.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas,
    eqs. (3.86) to (3.91).
    """
    if edges.count != 3:
        raise InputError("edges", "give exactly three edges for the three-edge product")
    nu = (
        edges.nu(1, between=(0, 2)),
        _raised_nu(edges, 2, between=(0, 4)),
        edges.nu(3, between=(2, 4)),
    )
    return float(counted_loss_db(np.array(nu)).sum())


def is_convex_hill(edges: Edges) -> bool:
    """Tell whether there are three edges and the string touches them all."""
    return edges.count == 3 and edges.string.size == 5


def _sum_of_main_edges_db(
    edges: Edges, nu_of_main: Callable[..., ArrayLike], levels: float = math.inf
) -> float:
    counted, spans = [], [(0, edges.count + 1, 1)]
    while spans:
        start, end, level = spans.pop()
        if end - start < 2 or level > levels:
            continue
        nu = edges.nu(slice(start + 1, end), between=(start, end))
        if nu.max() > CLEAR_NU:
            main = start + 1 + int(nu.argmax())
            counted.append(nu_of_main(edges, main, between=(start, end)))
            spans += [(start, main, level + 1), (main, end, level + 1)]
    return float(counted_loss_db(np.array(counted)).sum())


def _raised_nu(edges: Edges, main: int, *, between: tuple[int, int]) -> float:
    """Return ν of an edge after raising each terminal to the line over the edge's neighbor."""
    x, y = edges.distance_m, edges.above_m.copy()
    for terminal, neighbor in zip(between, (main - 1, main + 1), strict=True):
        slope = (y[neighbor] - y[main]) / (x[neighbor] - x[main])
        y[terminal] = max(y[terminal], y[main] + slope * (x[terminal] - x[main]))
    return float(replace(edges, above_m=y).nu(main, between=between))
