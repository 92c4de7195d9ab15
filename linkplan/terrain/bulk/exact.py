"""Cutting chosen strips into arcs, one for each cell, as ``Mosaic.cut`` does with a whole path."""

import numpy as np

from linkplan.arcs import Arcs
from linkplan.arrays import Floats, Indices, enumerate_repeats, polynomial
from linkplan.profile import FOOTING_M
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.bulk.sheet import DemWindow
from linkplan.terrain.bulk.sight import HeightAllowance, InSight
from linkplan.terrain.bulk.tracks import Tracks
from linkplan.terrain.mosaic import NEAR_END_M

_TICKS_PER_M, _TICK_BITS = 2**28, 48


def cut(kept: InSight, tracks: Tracks, sheet: DemWindow, paths: Paths) -> Arcs:
    """Return the arcs of the kept strips, split wherever anything that is added has a corner."""
    rows, length_m, ramp_m = tracks.rows, tracks.length_m, HeightAllowance(*kept.lift).ramp_m
    steps_m = np.array([FOOTING_M, *NEAR_END_M])[:, None] + 0 * length_m
    pulls_m = paths.pull_m[:, rows]
    offsets_m = (paths.ground_m - paths.terrain_m)[:, rows]
    a_m, b_m = (np.vstack([steps_m, ramp_m, pull_m]) for pull_m in pulls_m * (offsets_m != 0))
    marks_m = [a_m, length_m - b_m]
    distance_m = np.vstack(marks_m).clip(0, length_m).ravel()
    marked = np.arange(distance_m.size) % rows.size
    track, crossing_m = _crossings(kept, tracks)
    track, x = _arcs_within(kept, np.append(track, marked), np.append(crossing_m, distance_m))

    h = sheet.heights_m(*tracks.at(track, x))
    if offsets_m.any():
        for end, far_m in enumerate((x, length_m[track] - x)):
            h += offsets_m[end, track] * np.maximum(1 - far_m / pulls_m[end, track], 0)
    return Arcs(track, x, h)


def _crossings(kept: InSight, tracks: Tracks) -> tuple[Indices, Floats]:
    """Return where the kept strips cross the grid's other lines."""
    across = 1 - np.abs(tracks.terms[:, 1]).argmax(axis=0)
    terms = tracks.terms[across, :, np.arange(len(tracks))].T
    shares = np.stack([kept.start_m, kept.end_m]) / tracks.length_m[kept.track]
    start, end = polynomial(terms.take(kept.track, 1), shares)
    least = np.floor(np.minimum(start, end))
    strip, more = enumerate_repeats((np.floor(np.maximum(start, end)) - least).astype(np.intp))
    line, track, (first, last) = least[strip] + 1 + more, kept.track[strip], shares[:, strip]
    per_cell = (last - first) / (end - start)[strip]
    share = first + (line - start[strip]) * per_cell
    share -= (polynomial(terms.take(track, 1), share) - line) * per_cell
    return track, share.clip(first, last) * tracks.length_m[track]


def _arcs_within(kept: InSight, track: Indices, distance_m: Floats) -> tuple[Indices, Floats]:
    """Split the kept strips at further distances. Returns the arcs' tracks and ``distances_m``."""
    # Each mark is one integer, to be sorted at once: its track, its distance, and whether a strip
    # ends there (0), goes on (1) or starts (2).
    marks = [(kept.track, kept.end_m), (track, distance_m), (kept.track, kept.start_m)]
    keys = np.concatenate(
        [
            ((owner << _TICK_BITS) + (x * _TICKS_PER_M).astype(np.intp)) * 4 + kind
            for kind, (owner, x) in enumerate(marks)
        ]
    )
    keys.sort()
    is_inside, keys = np.cumsum((keys & 3) - 1) > 0, keys >> 2
    arcs = np.flatnonzero(is_inside[:-1] & (np.diff(keys) > 0))
    start_m, end_m = ((keys[arcs + side] & (2**_TICK_BITS - 1)) / _TICKS_PER_M for side in (0, 1))
    return keys[arcs] >> _TICK_BITS, np.stack([start_m, (start_m + end_m) / 2, end_m])
