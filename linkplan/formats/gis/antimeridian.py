"""Lines and polygons cut at the 180th meridian, as KML and RFC 7946 (section 3.1.9) ask.

Vertices are rows of longitude, latitude and, if any, height. Each edge goes the short way.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.geo.geodesic import wrapped_deg


def cut_line(vertices: Floats) -> list[Floats]:
    """Return a line within ±180°, with a new part after each crossing."""
    if _is_whole(vertices):
        return [vertices]
    parts: list[list[Floats]] = []
    turns_before = None
    for start, end in pairwise(_with_crossings(vertices)):
        turns = round((start[0] + end[0]) / 720)
        if turns != turns_before:
            parts.append([_turned(start, turns)])
        parts[-1].append(_turned(end, turns))
        turns_before = turns
    return [np.array(part) for part in parts] or [_turned(vertices, round(vertices[0, 0] / 360))]


def cut_polygon(vertices: Floats) -> list[Floats]:
    """Return a convex polygon within ±180°, in two parts if it crosses that meridian."""
    if _is_whole(vertices):
        return [vertices]
    ring = np.array(list(_with_crossings(np.vstack([vertices, vertices[0]]))))[:-1]
    turns = int(np.sign(max(ring[:, 0], key=abs)))
    near, far = ring[np.abs(ring[:, 0]) <= 180], ring[np.abs(ring[:, 0]) >= 180]
    return [part for part in (near, _turned(far, turns)) if len(part) > 2]


def _is_whole(vertices: Floats) -> bool:
    return bool(np.abs(vertices[:, 0]).max() <= 180 and np.ptp(vertices[:, 0]) < 180)


def _with_crossings(vertices: Floats) -> Iterator[Floats]:
    """Yield the vertices with longitudes that run on past 180°, and a new one where they do."""
    path = np.column_stack([np.unwrap(wrapped_deg(vertices[:, 0]), period=360), vertices[:, 1:]])
    yield path[0]
    for start, end in pairwise(path):
        meridian = math.copysign(180, start[0] + end[0])
        if (start[0] - meridian) * (end[0] - meridian) < 0:
            share = (meridian - start[0]) / (end[0] - start[0])
            yield np.array([meridian, *(start + share * (end - start))[1:]])
        yield end


def _turned(vertices: Floats, turns: int) -> Floats:
    turned = vertices.copy()
    turned[..., 0] = np.round(turned[..., 0] - 360 * turns, 10)
    return turned
