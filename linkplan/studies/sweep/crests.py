"""The few points of the radials that decide the hop to each site.

Seen from the antenna, ground at a distance x lies above the ray to a site at distance L by an angle
q. With u = L/x - 1, the antenna's horizon has the greatest q, and the site's the greatest q/u. The
least clearance in Fresnel radii is at the greatest q/√u. A clearance rule adds (L - x)·δ + c·√u to
q, for its own k and its share of the zone.

For a fixed q each of these only rises or only falls with x. So the greatest q of a block of points
bounds them all, and most blocks need no closer look. Only the points are chosen here: the formulas
of a hop then run on them.
"""

import math
from collections.abc import Sequence

import numpy as np

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.core.compiled import for_work, helper
from linkplan.propagation.clearance import Rules
from linkplan.propagation.ray import Rays
from linkplan.studies.sweep.viewshed import Fan

_BLOCK = 16
_ITEMS_A_SITE = 50
_FROM_SITE, _IN_RADII = 1, 2  # the other measures have no divisor


def deciding_points(fan: Fan, rays: Rays, rules: Sequence[Rules], counts: Indices) -> Indices:
    """Return the points that matter to the rays of a fan, among the first ``counts`` of each.

    The rows are the antenna's horizon, the site's, the worst point, and the point of each rule.
    The rays start at one antenna and have one k.
    """
    x, length_m = fan.distance_m, np.asarray(rays.length_m)
    middle_m = length_m / 2

    def drop_per_m(k_factor: Floats | float) -> Floats:
        return floats(rays.at_k(k_factor).bulge_m(middle_m) / middle_m**2)

    drop = drop_per_m(rays.k_factor)
    angles = np.nan_to_num((fan.top_m - rays.a_height_m) / x - drop[0] * x, nan=-1e6)
    highest = np.maximum.reduceat(angles, np.arange(0, x.size, _BLOCK), axis=1)
    ray_angle = (rays.b_height_m - rays.a_height_m) / length_m - drop * length_m
    terms, zone = np.zeros((3 + len(rules), 2, length_m.size)), rays.radius_m(middle_m) / middle_m
    for row, (k_factor, ratio) in enumerate(rules, start=3):
        terms[row] = drop_per_m(k_factor) - drop, ratio * zone
    found = np.empty((len(terms), length_m.size), np.intp)
    choose = for_work(_choose, _ITEMS_A_SITE * length_m.size)
    choose(angles, highest, x, fan.left, fan.share, counts, length_m, ray_angle, terms, found)
    return found


@helper
def _measure(row: int, q: float, x: float, length_m: float, bulge: float, zone: float) -> float:
    if row == _FROM_SITE:
        return q * x / (length_m - x)
    if row == _IN_RADII:
        return q * abs(q) * x / (length_m - x)
    return q + (length_m - x) * bulge + zone * math.sqrt(length_m / x - 1) if row else q


def _choose(
    angles: Floats,
    highest: Floats,
    x: Floats,
    left: Indices,
    share: Floats,
    counts: Indices,
    length_m: Floats,
    ray_angle: Floats,
    terms: Floats,
    found: Indices,
) -> None:
    most_q, bounds = np.empty(highest.shape[1]), np.empty(highest.shape[1])
    for site in range(left.size):
        one, w, count, length = left[site], share[site], counts[site], length_m[site]
        blocks, ray = (count + _BLOCK - 1) // _BLOCK, ray_angle[site]
        for block in range(blocks):
            most_q[block] = (1 - w) * highest[one, block] + w * highest[one + 1, block] - ray
        for row in range(len(found)):
            bulge, zone, first = terms[row, 0, site], terms[row, 1, site], 0
            for block in range(blocks):
                near, far = x[block * _BLOCK], x[min((block + 1) * _BLOCK, count) - 1]
                is_rising = (_FROM_SITE <= row <= _IN_RADII) & (most_q[block] > 0)
                where, more = near + is_rising * (far - near), max(-bulge, 0.0) * (far - near)
                bounds[block] = _measure(row, most_q[block], where, length, bulge, zone) + more
                if bounds[block] > bounds[first]:
                    first = block
            best, winner = -math.inf, 0
            for turn in range(blocks):  # the likeliest block comes first
                block = first + turn - blocks * (first + turn >= blocks)
                if bounds[block] <= best:
                    continue
                for point in range(block * _BLOCK, min((block + 1) * _BLOCK, count)):
                    q = (1 - w) * angles[one, point] + w * angles[one + 1, point] - ray
                    value = _measure(row, q, x[point], length, bulge, zone)
                    if value > best:
                        best, winner = value, point
            found[row, site] = winner
