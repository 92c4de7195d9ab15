"""The lowest antenna that meets the clearance rules, for many far ends at once.

A ray from an antenna of height h to a site at distance L meets a rule over the ground at distance x
if its slope is at least

    s(x, L) = (top(x) - h)/x + (L - x)/2kR + ratio·√(λ(1/x - 1/L))

and the site's antenna must then stand at h + L·max s. Unlike a line of sight, s depends on L,
so one running maximum does not serve a whole radial. But ∂²s/∂x∂L is positive, even where k grows
with L: the point that governs never moves back as the site moves out. Solving the middle site
therefore splits the ground between the sites before it and those after, and a radial of n points
takes n log n steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkplan.core.arrays import Floats, Indices, enumerate_repeats
from linkplan.propagation.earth import bulge_m
from linkplan.propagation.free_space import fresnel_radius_m


@dataclass(frozen=True, kw_only=True, eq=False)
class RadialClearance:
    """One antenna, and the clearance rules for a leg of each of several lengths."""

    antenna_m: float
    frequency_ghz: float
    length_m: Floats
    #: Shape (rules, lengths).
    k_factor: Floats
    fresnel_ratio: Floats

    def nearest(self, count: int) -> "RadialClearance":
        """Return a copy with only the first ``count`` lengths."""
        k_factor, ratio = self.k_factor[:, :count], self.fresnel_ratio[:, :count]
        return replace(self, length_m=self.length_m[:count], k_factor=k_factor, fresnel_ratio=ratio)

    def slope_over(self, distance_m: Floats, top_m: Floats) -> Floats:
        """Return the least slope of each leg, given its own ground; NaN if any is missing.

        The arguments have a row for each length, with points strictly between the leg's ends.
        """
        legs = np.arange(self.length_m.size)[:, None]
        slopes = [self._slope(rule, legs, distance_m, top_m) for rule in range(len(self.k_factor))]
        least: Floats = np.max(slopes, axis=(0, 2))
        return least

    def slope_along(self, top_m: Floats) -> Floats:
        """Return the least slope to every point of some radials, over the points before it.

        ``top_m`` has a row for each radial and a column for each length, and the lengths increase.
        The first point has no ground before it, so its slope is -inf. Past a gap it is NaN.
        """
        missing = np.isnan(top_m)
        top_m = np.where(missing, self.antenna_m, top_m)
        least = np.full(top_m.shape, -np.inf)
        for rule in range(len(self.k_factor)):
            for legs in self._orderly_runs(rule):
                least[:, legs] = np.maximum(least[:, legs], self._bisect(rule, legs, top_m))
        least[:, 1:][np.logical_or.accumulate(missing, axis=1)[:, :-1]] = np.nan
        return least

    def _slope(self, rule: int, leg: Indices, distance_m: Floats, top_m: Floats) -> Floats:
        rest_m = self.length_m[leg] - distance_m
        earth_m = bulge_m(d1_m=distance_m, d2_m=rest_m, k_factor=1) / self.k_factor[rule][leg]
        zone_m = fresnel_radius_m(d1_m=distance_m, d2_m=rest_m, frequency_ghz=self.frequency_ghz)
        needed_m: Floats = top_m + earth_m + self.fresnel_ratio[rule][leg] * zone_m
        return (needed_m - self.antenna_m) / distance_m

    def _orderly_runs(self, rule: int) -> list[Indices]:
        """Split the lengths wherever a change of rule could move the governing point back."""
        k, ratio = self.k_factor[rule, 1:], self.fresnel_ratio[rule, 1:]
        breaks = np.flatnonzero((ratio[1:] != ratio[:-1]) | (k[1:] < k[:-1])) + 1
        return np.split(np.arange(1, self.length_m.size), breaks)

    def _bisect(self, rule: int, legs: Indices, top_m: Floats) -> Floats:
        """Solve every ``stride``-th leg between its solved neighbors, then halve the stride."""
        radials, points = top_m.shape
        governing = np.zeros((radials, legs.size + 2), np.intp)
        governing[:, -1] = points
        least = np.empty(governing.shape)
        for stride in 2 ** np.arange(legs.size.bit_length())[::-1]:
            now = np.arange(stride, legs.size + 1, 2 * stride)
            leg = legs[now - 1]
            first = governing[:, now - stride]
            last = np.minimum(governing[:, np.minimum(now + stride, legs.size + 1)], leg - 1)
            counts = (last - first + 1).ravel()
            pair, step = enumerate_repeats(counts)
            radial, which = np.divmod(pair, now.size)
            point = first.ravel()[pair] + step
            slope = self._slope(rule, leg[which], self.length_m[point], top_m[radial, point])
            starts = np.cumsum(counts) - counts
            steepest = np.maximum.reduceat(slope, starts)
            winner = np.maximum.reduceat(point * (slope == steepest[pair]), starts)
            least[:, now] = steepest.reshape(radials, -1)
            governing[:, now] = winner.reshape(radials, -1)
        return least[:, 1:-1]
