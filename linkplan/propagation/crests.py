"""The few arcs of each path that decide its clearance, needed heights and horizons.

Each of those is the greatest of (h + bulge + n·F1 - ray)/w along the path, where w is the Fresnel
radius, the distance from one end, or 1. An arc is kept if it may reach one of these maxima. The
formulas themselves then run on the kept arcs, as they run on all the arcs of a single link.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkplan.core.arrays import Floats, Indices, PerPath
from linkplan.core.compiled import compiled, helper
from linkplan.geo.arcs import Arcs
from linkplan.geo.bundle import Bundle
from linkplan.geo.profile import FOOTING_M, GROWTH
from linkplan.propagation.clearance import PROFILE_ERROR_M, Rules
from linkplan.propagation.ray import Rays

# What w is, and where the loops keep it. The ground and the bulge come after these.
_RADIUS, _FROM_A, _FROM_B, _ONE = range(4)
_SLACK_M, _ROUNDING = 2e-4, 1e-6  # the sifting is done in single precision
_F, _FAR_BELOW_M = np.float32, -1e9
_MOST_GRADES = 160  # the arcs that grading adds to a path of 1,000 km


def find_crests(
    rays: Rays, ground: Bundle, paths: Indices, rules: Sequence[Rules], raised_m: Floats
) -> Arcs:
    """Return the arcs that matter to the rules and to delta-Bullington on some paths.

    The rays, the rules and the heights by which the ground is raised are those of these paths. The
    first rule must be at the rays' own k. Each path needs some ground that is not missing.
    """
    # Each measure is a k, a number of Fresnel radii, a height that is added, and w.
    measures: list[tuple[PerPath, PerPath, float, int]] = [(k, 0, 0, _RADIUS) for k, _ in rules]
    for w in (_FROM_A, _FROM_B):
        measures += [(k_factor, ratio, PROFILE_ERROR_M, w) for k_factor, ratio in rules]
        measures += [(rays.k_factor, 0, 0, w), (np.inf, 0, 0, w)]
    measures.append((np.inf, 0, 0, _ONE))
    middle_m = rays.length_m / 2
    radius_m = rays.radius_m(middle_m)
    added_m = np.array(
        [
            (rays.at_k(k).bulge_m(middle_m), n * radius_m, m + 0 * radius_m)
            for k, n, m, _ in measures
        ]
    )
    ends_m = np.array([rays.a_height_m, rays.b_height_m]) - raised_m
    given = (
        ground.first,
        ground.heights_m,
        paths,
        ends_m,
        added_m,
        np.array([m[3] for m in measures]),
    )
    kept = np.empty((32 * paths.size, 6))
    while (count := _keep(ground.edges_m, *given, kept)) > len(kept):
        kept = np.empty((count, 6))
    path, start_m, end_m, *heights_m = kept[:count].T
    x, path = np.array([start_m, (start_m + end_m) / 2, end_m]), path.astype(np.intp)
    return Arcs(path, x, np.array(heights_m) + raised_m[path])


def near_points(
    rays: Rays,
    ground: Bundle,
    paths: Indices,
    step_m: Floats,
    parts: tuple[Indices, Floats, Floats, Floats],
) -> tuple[Indices, Floats, Floats]:
    """Return those of the points at (n + ½)·``step_m`` where the ground comes near the rays.

    Each of the ``parts`` is a ray's number, a start, an end, and how near counts. Its first point
    with any ground is always taken. Returns each point's part, distance and height.
    """
    ray, start_m, end_m, within_m = parts
    begin, stop = (np.ceil(x / step_m[ray] - 0.5).astype(np.intp) for x in (start_m, end_m))
    length_m = rays.length_m + 0 * step_m
    at_a_m, middle_m, at_b_m = (rays.clearance_m(share * length_m, 0) for share in (0, 0.5, 1))
    curves = np.array([at_a_m, at_b_m - at_a_m, 4 * middle_m - 2 * (at_a_m + at_b_m)])[:, ray]
    part = np.empty(np.sum(stop - begin), np.intp)
    x, h = np.empty(part.size), np.empty(part.size)
    on = ground.first, ground.edges_m, ground.heights_m, paths[ray], begin, stop, step_m[ray]
    count = _near(part, x, h, *on, np.ascontiguousarray(curves), within_m)
    return part[:count], x[:count], h[:count]


@compiled
def _near(
    found_part: Indices,
    found_x: Floats,
    found_h: Floats,
    first: Indices,
    edges_m: Floats,
    heights_m: Floats,
    paths: Indices,
    begin: Indices,
    stop: Indices,
    step_m: Floats,
    curves: Floats,
    within_m: Floats,
) -> int:
    count = arc = 0
    for part in range(paths.size):
        arc, before = max(arc, first[paths[part]]), count
        per_m = 1 / edges_m[first[paths[part] + 1] - 1]
        for n in range(begin[part], stop[part]):
            x = (n + 0.5) * step_m[part]
            while edges_m[arc + 1] <= x:
                arc += 1
            start, middle, end = heights_m[0, arc], heights_m[1, arc], heights_m[2, arc]
            t, share = (x - edges_m[arc]) / (edges_m[arc + 1] - edges_m[arc]), x * per_m
            h = start + t * (end - start + (1 - t) * (4 * middle - 2 * (start + end)))
            ray_m = curves[0, part] + share * (curves[1, part] + (1 - share) * curves[2, part])
            found_part[count], found_x[count], found_h[count] = part, x, h
            count += ray_m - h < (within_m[part] if count > before else np.inf)
    return count


@compiled
def _keep(
    edges_m: Floats,
    first: Indices,
    heights_m: Floats,
    paths: Indices,
    ends_m: Floats,
    added_m: Floats,
    divisors: Indices,
    kept: Floats,
) -> int:
    """Fill in each kept arc's path, ends and heights. Return their count, if they fit or not.

    Whole groups of arcs are sifted first, and then the arcs of the groups that are left.
    """
    most, total = 0, 0
    for path in paths:
        most = max(most, first[path + 1] - first[path] + _MOST_GRADES)
    x, h, scratch = np.empty((4, most)), np.empty((4, most)), np.ones((7, 4, most), np.float32)
    is_near, is_kept = np.empty(most, np.uint8), np.empty(most, np.uint8)
    for n in range(paths.size):
        start, stop = first[paths[n]], first[paths[n] + 1] - 1
        arcs = (
            edges_m[start : stop + 1],
            heights_m[0, start:],
            heights_m[1, start:],
            heights_m[2, start:],
        )
        size = 1 + int(math.sqrt(stop - start) / 2)
        ray = edges_m[stop], ends_m[0, n], ends_m[1, n]
        groups, count = _group(arcs, size, x, h), 0
        _sift(x, h, groups, ray, added_m[:, :, n], divisors, scratch, is_near)
        for group in range(groups):
            if is_near[group]:
                low = group * size
                count = _grade(arcs, low, min(low + size, stop - start), x, h, count)
        _sift(x, h, count, ray, added_m[:, :, n], divisors, scratch, is_kept)
        for i in range(count):
            if is_kept[i]:
                row = min(total, len(kept) - 1)
                kept[row, 0], kept[row, 1], kept[row, 2] = n, x[0, i], x[2, i]
                kept[row, 3], kept[row, 4], kept[row, 5] = h[0, i], h[1, i], h[2, i]
                total += 1
    return total


#: A path's edges, and the heights at the start, the middle and the end of its arcs.
_Arcs = tuple[Floats, Floats, Floats, Floats]


@helper
def _group(arcs: _Arcs, size: int, x: Floats, h: Floats) -> int:
    """Fill in a level arc over each group of arcs, and a fourth point that is on the ground."""
    # The tops borrow a row of x, of which each group writes over only what has been read.
    (edges_m, start, middle, end), count, tops_m = arcs, arcs[0].size - 1, x[3]
    for i in range(count):
        bow = abs(2 * middle[i] - start[i] - end[i]) / 8
        top_m = max(max(start[i], end[i]), middle[i]) + bow
        tops_m[i] = top_m if middle[i] == middle[i] else _FAR_BELOW_M
    groups, last_m = -(-count // size), edges_m[count] - FOOTING_M
    for group in range(groups):
        low, high = np.uintp(group * size), np.uintp(min((group + 1) * size, count))
        top_m, sample = _FAR_BELOW_M, (low + high) // np.uintp(2)
        for i in range(low, high):
            top_m = top_m if top_m > tops_m[i] else tops_m[i]
        x0 = min(max(edges_m[low], FOOTING_M), last_m)
        x1 = max(min(edges_m[high], last_m), FOOTING_M)
        x[0, group], x[1, group], x[2, group] = x0, (x0 + x1) / 2, x1
        h[0, group] = h[1, group] = h[2, group] = top_m
        at_m = (edges_m[sample] + edges_m[sample + np.uintp(1)]) / 2
        is_ground = x0 <= at_m <= x1 and not math.isnan(middle[sample])
        x[3, group], h[3, group] = (at_m, middle[sample]) if is_ground else (x0, _FAR_BELOW_M)
    return groups


@helper
def _grade(arcs: _Arcs, low: int, high: int, x: Floats, h: Floats, count: int) -> int:
    """Add the ``Profile.arcs`` within some arcs, with the middle as a fourth point. Count on."""
    edges_m, length_m = arcs[0], arcs[0][-1]
    for arc in range(low, high):
        start, middle, end = arcs[1][arc], arcs[2][arc], arcs[3][arc]
        x0, last_m = max(edges_m[arc], FOOTING_M), min(edges_m[arc + 1], length_m - FOOTING_M)
        per_m, bow = 1 / (edges_m[arc + 1] - edges_m[arc]), 4 * middle - 2 * (start + end)
        while x0 < last_m and not math.isnan(middle):
            x1 = min(last_m, x0 * GROWTH, length_m - (length_m - x0) * (1 / GROWTH))
            for point, share in enumerate((0.0, 0.5, 1.0, 0.5)):
                x[point, count] = x0 + share * (x1 - x0)
                t = (x[point, count] - edges_m[arc]) * per_m
                h[point, count] = start + t * (end - start + (1 - t) * bow)
            x0, count = x1, count + 1
    return count


@helper
def _sift(
    x: Floats,
    h: Floats,
    count: int,
    ray: tuple[float, float, float],
    added_m: Floats,
    divisors: Indices,
    scratch: NDArray[np.float32],
    is_kept: NDArray[np.uint8],
) -> None:
    """Mark the arcs that may reach the greatest value that a measure has at the fourth points."""
    per_m, a_m, rise_m = 1 / ray[0], ray[1], ray[2] - ray[1]
    radius, above, bulge, ratios = scratch[_RADIUS], scratch[4], scratch[5], scratch[6, 0]
    for point in range(4):
        for i in range(count):
            share = x[point, i] * per_m
            above[point, i] = h[point, i] - a_m - rise_m * share
            scratch[_FROM_A, point, i], scratch[_FROM_B, point, i] = share, 1 - share
        for i in range(count):
            bulge[point, i] = _F(4) * scratch[_FROM_A, point, i] * scratch[_FROM_B, point, i]
            radius[point, i] = np.sqrt(bulge[point, i])
    is_kept[:count] = 0
    for measure in range(divisors.size):
        b, f, c = _F(added_m[measure, 0]), _F(added_m[measure, 1]), _F(added_m[measure, 2])
        w = scratch[divisors[measure]]
        for i in range(count):
            ratios[i] = (above[3, i] + b * bulge[3, i] + f * radius[3, i] + c) / w[3, i]
        best = _greatest(ratios, count)
        of_radius = abs(f - best) if divisors[measure] == _RADIUS else f
        least = _F(-_SLACK_M - _ROUNDING * (abs(b) + f + abs(best))) - c
        for i in range(count):
            g0 = above[0, i] + b * bulge[0, i] + f * radius[0, i] - best * w[0, i]
            g1 = above[1, i] + b * bulge[1, i] + f * radius[1, i] - best * w[1, i]
            g2 = above[2, i] + b * bulge[2, i] + f * radius[2, i] - best * w[2, i]
            # A parabola rises over its three points by an eighth of its bow at most. The zone is
            # no parabola, and may add its whole bow.
            top = g0 if g0 > g2 else g2
            top = (top if top > g1 else g1) + _F(0.25) * abs(g1 + g1 - g0 - g2)
            top += of_radius * (radius[1, i] + radius[1, i] - radius[0, i] - radius[2, i])
            is_kept[i] |= top > least


@helper
def _greatest(values: NDArray[np.float32], count: int) -> Any:
    """Return the greatest of the first values, which are spoiled. Halving takes many at once."""
    while count > 1:
        half, count = count // 2, count - count // 2
        upper = values[count:]
        for i in range(half):
            values[i] = values[i] if values[i] > upper[i] else upper[i]
    return values[0]
