"""Lines and polygons cut at the 180th meridian, as KML and RFC 7946 (section 3.1.9) ask.

Each edge goes the short way around the earth.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.formats.output import Vertices
from linkplan.geo.geodesic import wrapped_deg


def cut_line(vertices: Vertices) -> Sequence[Vertices]:
    """Return a line within ±180°, with a new part after each crossing. An empty line has none."""
    if not vertices or _needs_no_cut(vertices):
        return [vertices] if vertices else []
    parts: list[list[Any]] = []
    turns_before = None
    for start, end in pairwise(_with_crossings(np.array(vertices))):
        turns = round((start[0] + end[0]) / 720)
        if turns != turns_before:
            parts.append([_shifted(start, turns)])
        parts[-1].append(_shifted(end, turns))
        turns_before = turns
    return parts or [_shifted(np.array(vertices), round(vertices[0][0] / 360))]


def cut_polygon(vertices: Vertices) -> Sequence[Vertices]:
    """Return a convex polygon within ±180°, in two parts if it crosses that meridian."""
    if _needs_no_cut(vertices):
        return [vertices]
    ring = np.array(list(_with_crossings(np.array([*vertices, vertices[0]]))))[:-1]
    turns = int(np.sign(max(ring[:, 0], key=abs)))
    near, far = ring[np.abs(ring[:, 0]) <= 180], ring[np.abs(ring[:, 0]) >= 180]
    return [part for part in (near.tolist(), _shifted(far, turns)) if len(part) > 2]


def _needs_no_cut(vertices: Vertices) -> bool:
    west, east = min(lons := [vertex[0] for vertex in vertices]), max(lons)
    return west >= -180 and east <= 180 and east - west < 180


def _with_crossings(vertices: Floats) -> Iterator[Floats]:
    """Yield the vertices with longitudes that continue past 180°, and a new one where they do."""
    path = np.column_stack([np.unwrap(wrapped_deg(vertices[:, 0]), period=360), vertices[:, 1:]])
    yield path[0]
    for start, end in pairwise(path):
        meridian = math.copysign(180, start[0] + end[0])
        if (start[0] - meridian) * (end[0] - meridian) < 0:
            share = (meridian - start[0]) / (end[0] - start[0])
            yield np.array([meridian, *(start + share * (end - start))[1:]])
        yield end


def _shifted(vertices: Floats, turns: int) -> Any:
    shifted = vertices.copy()
    shifted[..., 0] = np.round(shifted[..., 0] - 360 * turns, 10)
    return shifted.tolist()
