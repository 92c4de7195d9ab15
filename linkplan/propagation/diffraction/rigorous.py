"""The rigorous loss over a row of knife edges: Vogler's integral, or split-step where that is slow.

The field is a Fresnel integral over the open part of each edge's plane. Turning each height into
the complex plane, y = top + z·exp(-jπ/4), makes the integrand decay, provided that the path bends
down at that edge. Where it bends up, the opening is taken as (no edge) - (the screen's own area),
and z runs downward instead.

That leaves one term for each route from antenna to antenna over edge tops that see one another.
Routes share their sight lines, so the sum is built one sight line at a time, and the work grows
only with the square of the number of edges.

Like all knife-edge theory it is scalar and paraxial, and leaves out ground reflection.

References
----------
L. E. Vogler, "An attenuation function for multiple knife-edge diffraction", Radio Science 17, 1982.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Complexes, Floats
from linkplan.core.errors import InputError
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.split_step import split_step_loss_db
from linkplan.propagation.free_space import fresnel_radius_m
from linkplan.propagation.quadrature import gauss_panels

MAX_EDGES = 40

#: The most pairs of nodes to evaluate: a few seconds. Edges very close together need many.
MAX_WORK = 400_000_000

_REACH_RADII = 2.5  # the integrand falls as exp(-π r²) at r Fresnel radii from the top
_REACH_NEPERS = 16.0
_GAUSS_ORDER = 8
_BLOCK = 1_000_000  # pairs of nodes held in memory at once
_EIGHTH_TURN = np.exp(0.25j * np.pi)

#: The slope of each sight line, by the points it joins. Exact fractions keep the test of visibility
#: and the sign of the bend consistent when edges stand in line.
_SightLines = dict[tuple[int, int], Fraction]

#: Spans count as even while the longest is within this factor of the shortest.
_EVEN = 1.1


class _Nodes(NamedTuple):
    z_m: Floats
    #: Negative below the top, where the screen's area is subtracted.
    weight_m: Floats


def rigorous_loss_db(edges: Edges) -> float:
    """Return the loss by Vogler's integral or, beyond its limits on work, by split-step."""
    for solver in (vogler_loss_db, split_step_loss_db, _as_profile_db):
        with np.errstate(divide="ignore"):
            loss_db = solver(edges)
        if loss_db == math.inf:
            raise InputError("edges", "cast a shadow too deep to compute; check their heights")
        if loss_db is not None:
            return loss_db
    raise InputError(
        "edges",
        "too many, or too close together, for the rigorous solvers; space them evenly, or give at"
        f" most {MAX_EDGES}, and only the higher of any two within a few meters of each other",
    )


def vogler_loss_db(edges: Edges, *, max_work: float = MAX_WORK) -> float | None:
    """Return the loss, or ``None`` if that takes more than ``MAX_EDGES`` or ``max_work``."""
    if not edges.count:
        return 0.0
    if edges.count > MAX_EDGES:
        return None
    lines = _sight_lines(edges)
    antenna = _Nodes(np.zeros(1), np.ones(1))
    nodes = [antenna]
    for edge in range(1, edges.count + 1):
        if (found := _nodes(edges, lines, edge, max_count=max_work**0.5 * 4)) is None:
            return None
        nodes.append(found)
    nodes.append(antenna)
    if sum(nodes[start].z_m.size * nodes[end].z_m.size for start, end in lines) > max_work:
        return None

    wavelength_m = edges.wavelength_m
    arriving: list[list[tuple[Fraction, Complexes]]] = [[] for _ in nodes]
    for (start, end), slope in lines.items():
        z_m, weight_m = nodes[start]
        leaving = np.full(z_m.size, start == 0, dtype=complex)
        for earlier_slope, field in arriving[start]:
            bend = earlier_slope - slope
            side = z_m > 0 if bend >= 0 else z_m < 0
            decay = 2 * np.pi / wavelength_m * _EIGHTH_TURN * float(bend)
            leaving[side] += field[side] * np.exp(-decay * z_m[side])
        span_m = edges.distance_m[end] - edges.distance_m[start]
        detour = np.exp(-1j * np.pi / wavelength_m * float(slope) ** 2 * span_m)
        field = _propagate(
            leaving * weight_m,
            from_m=z_m,
            to_m=nodes[end].z_m,
            scale_m=math.sqrt(wavelength_m * span_m),
        )
        arriving[end].append((slope, detour * field))
    total = sum(field[0] for _, field in arriving[-1])
    return float(field_loss_db(total * math.sqrt(wavelength_m * edges.length_m)))


def _sight_lines(edges: Edges) -> _SightLines:
    """Return the pairs of points with a clear view of each other, in order of the first."""
    x, y = ([Fraction(v) for v in part.tolist()] for part in (edges.distance_m, edges.above_m))
    lines: _SightLines = {}
    for start in range(len(x)):
        horizon: Fraction | float = -math.inf
        for end in range(start + 1, len(x)):
            slope = (y[end] - y[start]) / (x[end] - x[start])
            if slope > horizon:
                lines[start, end] = horizon = slope
    return lines


def _nodes(edges: Edges, lines: _SightLines, edge: int, *, max_count: float) -> _Nodes | None:
    """Return Gauss-Legendre nodes on whichever sides of an edge's top some route needs."""
    x, wavelength_m = edges.distance_m, edges.wavelength_m
    bends = [
        before - after
        for before in (slope for (_, end), slope in lines.items() if end == edge)
        for after in (slope for (start, _), slope in lines.items() if start == edge)
    ]
    radius_m = float(
        fresnel_radius_m(d1_m=x[edge], d2_m=x[-1] - x[edge], frequency_ghz=edges.frequency_ghz)
    )
    widest_m = 1.2 * math.sqrt(wavelength_m * min(x[edge] - x[edge - 1], x[edge + 1] - x[edge]))
    sides = []
    for side in (1, -1):
        angles = [abs(float(bend)) for bend in bends if (bend >= 0) == (side > 0)]
        if not angles:
            continue
        slowest, fastest = (math.sqrt(2) * np.pi / wavelength_m * f(angles) for f in (min, max))
        reach_m = 1 / max(1 / (_REACH_RADII * radius_m), slowest / _REACH_NEPERS)
        if reach_m / widest_m * _GAUSS_ORDER > max_count:
            return None
        # Panels start narrow enough for the fastest decay, and widen to suit the shortest span.
        bounds_m = [0.0, 1 / max(1 / widest_m, fastest / 3)]
        while bounds_m[-1] < reach_m:
            bounds_m.append(bounds_m[-1] + min(2 * bounds_m[-1], widest_m))
        sides.append(gauss_panels(side * np.array(bounds_m), order=_GAUSS_ORDER))
    return _Nodes(*np.hstack(sides))


def _propagate(sources: Complexes, *, from_m: Floats, to_m: Floats, scale_m: float) -> Complexes:
    """Propagate a field along a sight line. On the rotated axis, Fresnel's kernel is a Gaussian."""
    parts = np.column_stack([sources.real, sources.imag])
    rows = max(1, _BLOCK // from_m.size)
    blocks = [
        np.exp(-np.pi * ((to_m[row : row + rows, None] - from_m) / scale_m) ** 2) @ parts
        for row in range(0, to_m.size, rows)
    ]
    field: Complexes = np.vstack(blocks) @ np.array([1, 1j]) / scale_m
    return field


def _as_profile_db(edges: Edges) -> float | None:
    """Solve evenly spaced edges as a profile, which leaves out those far under the string."""
    spans_m = np.diff(edges.distance_m)
    if spans_m.max() > _EVEN * spans_m.min():
        return None
    return split_step_loss_db(edges, spacing_m=float(spans_m.min()))
