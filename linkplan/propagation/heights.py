"""The trade-off between the two antenna heights, and the pair with the least total height.

At a share t of the way, the ray must pass at or above some height y, so (1 - t)·a + t·b ≥ y. Only
the points on the upper convex hull of y(t) can bind, and the lowest rays are its tangents.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, enumerate_repeats, floats
from linkplan.geo.profile import Profile
from linkplan.propagation.clearance import PROFILE_ERROR_M, Rule, shortfall_m
from linkplan.propagation.hull import highest_in_order, upper_hull
from linkplan.propagation.ray import Ray

_TIE_M = 0.001
_CHORD_ERROR_M = PROFILE_ERROR_M / 20


class MastLimits(NamedTuple):
    """The ground at one end, over the ray's datum, and the antenna heights allowed above it."""

    ground_m: float
    min_agl_m: float
    max_agl_m: float = math.inf


class Heights(NamedTuple):
    a_agl_m: float
    b_agl_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class HeightTradeoff:
    """The pairs of antenna heights that meet a list of clearance rules over the known ground."""

    a: MastLimits
    b: MastLimits
    #: The binding points: their share of the way from ``a``, and how far the ray must pass there
    #: above the line from the foot of one mast to the foot of the other.
    share: Floats
    need_m: Floats

    @classmethod
    def of(
        cls, ray: Ray, profile: Profile, rules: Iterable[Rule], *, a: MastLimits, b: MastLimits
    ) -> "HeightTradeoff":
        """Find the binding points. The ray's own heights are not used."""
        feet = replace(ray, a_height_m=a.ground_m, b_height_m=b.ground_m)
        distance_m, need_m = _binding_points(feet, profile, list(rules))
        return cls(a=a, b=b, share=distance_m / ray.length_m, need_m=need_m)

    @cached_property
    def least_total(self) -> Heights | None:
        """The allowed pair with the least sum, or ``None`` if no allowed pair passes.

        Of the pairs within a millimeter of that sum, it is the one with the most equal heights.
        """
        if not self._passes(self.a.max_agl_m, self.b.max_agl_m):
            return None
        if not (tilts_m := self._tilts_m):
            return Heights(self.a.min_agl_m, self.b.min_agl_m)

        # With the tilt s = b - a, a point requires a sum of 2y + (1 - 2t)s. The sum is least where
        # the ray lies along the hull's edge at midpath, or as near to that as is allowed.
        t, y = self.share, self.need_m
        edge_tilts_m = np.concatenate([[np.inf], np.diff(y) / np.diff(t), [-np.inf]])
        best_m = np.clip(edge_tilts_m[np.searchsorted(t, 0.5)], *tilts_m)
        spare_m = 2 * self._a_agl_m(best_m) + best_m + _TIE_M - 2 * y
        lean = 1 - 2 * t
        least_m = np.max(spare_m[lean < 0] / lean[lean < 0], initial=tilts_m[0])
        greatest_m = np.min(spare_m[lean > 0] / lean[lean > 0], initial=tilts_m[1])
        return Heights(*map(float, self._pairs_m(np.clip(0, least_m, greatest_m))))

    def curve(self, count: int = 41) -> tuple[Floats, Floats]:
        """Return rising heights at ``a``, and the falling ones at ``b`` that just pass with them.

        Straight lines between the pairs pass too. The curve keeps within the allowed heights, so
        it is empty if even the lowest pair passes, or if even the highest fails.
        """
        best, tilts_m = self.least_total, self._tilts_m
        if not (best and tilts_m):
            return np.empty(0), np.empty(0)
        tilt_m = np.append(np.linspace(*tilts_m, count - 1), best.b_agl_m - best.a_agl_m)
        return self._pairs_m(np.unique(tilt_m)[::-1])

    def _passes(self, a_agl_m: float, b_agl_m: float) -> bool:
        return bool(np.all((1 - self.share) * a_agl_m + self.share * b_agl_m >= self.need_m))

    @cached_property
    def _tilts_m(self) -> tuple[float, float] | None:
        """The range of b - a over which the lowest passing ray is an allowed one."""
        if self._passes(self.a.min_agl_m, self.b.min_agl_m):
            return None
        t, y = self.share, self.need_m

        def about_a(a_agl_m: float) -> float:
            return float(np.max((y - a_agl_m) / t))

        def about_b(b_agl_m: float) -> float:
            return float(np.min((b_agl_m - y) / (1 - t)))

        return (
            max(about_a(self.a.max_agl_m), about_b(self.b.min_agl_m)),
            min(about_a(self.a.min_agl_m), about_b(self.b.max_agl_m)),
        )

    def _a_agl_m(self, tilt_m: ArrayLike) -> Floats:
        return floats(np.max(self.need_m - floats(tilt_m)[..., None] * self.share, axis=-1))

    def _pairs_m(self, tilt_m: Floats) -> tuple[Floats, Floats]:
        a_agl_m = self._a_agl_m(tilt_m)
        return (
            np.clip(a_agl_m, self.a.min_agl_m, self.a.max_agl_m),
            np.clip(a_agl_m + tilt_m, self.b.min_agl_m, self.b.max_agl_m),
        )


def _binding_points(ray: Ray, profile: Profile, rules: list[Rule]) -> tuple[Floats, Floats]:
    """Return the upper hull of the rules' shortfall, sampling finely the arcs that are near it."""
    if not (rules and profile.arcs):
        return np.empty(0), np.empty(0)

    def by_rule_m(x: Floats, h: Floats) -> Floats:
        return np.array(
            [shortfall_m(ray, rule, distance_m=x, ground_m=h + PROFILE_ERROR_M) for rule in rules]
        )

    x, h = profile.arcs.distances_m, profile.arcs.heights_m
    each_m = by_rule_m(x, h)
    need_m = each_m.max(axis=0)
    hull_x, hull_m = _upper_hull(x.T.ravel(), need_m.T.ravel())

    sag_m = (each_m[:, 1] - (each_m[:, 0] + each_m[:, 2]) / 2).max(axis=0).clip(min=0)
    near = (need_m - np.interp(x, hull_x, hull_m)).max(axis=0) + sag_m > 0
    pieces = np.ceil(np.sqrt(sag_m * near / _CHORD_ERROR_M)).astype(np.intp)
    arc, piece = enumerate_repeats((pieces - 1).clip(min=0))
    inner_x, inner_h = profile.arcs.at(arc, (piece + 1) / pieces[arc])
    inner_m = by_rule_m(inner_x, inner_h).max(axis=0)
    return _upper_hull(np.append(hull_x, inner_x), np.append(hull_m, inner_m))


def _upper_hull(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    x, y = highest_in_order(x, y, same_m=1e-6)
    corners = upper_hull(x, y)
    return x[corners], y[corners]
