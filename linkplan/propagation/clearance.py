"""A ray's clearance along and across the path, and the antenna heights that meet the rules.

In the functions for cross-sections, each row of ``across_m`` and ``top_m`` is one cross-section of
the path, from left to right.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats, pick
from linkplan.geo.arcs import Arcs, Peaks
from linkplan.geo.profile import Peak, Profile
from linkplan.propagation.earth import minimum_k, tilt_deg
from linkplan.propagation.ray import Ray, Rays

# The profile follows the geodesic to about a millimeter. Required heights allow for that error,
# because ground near one end moves the antenna at the other end by a thousand times as much.
PROFILE_ERROR_M = 0.002
_GRAZING_M = PROFILE_ERROR_M / 2


class Rule(NamedTuple):
    """The ray must clear the ground by ``fresnel_ratio`` first-zone radii at ``k_factor``."""

    k_factor: float
    fresnel_ratio: float


class Rules(NamedTuple):
    """A ``Rule`` for each of any number of paths."""

    k_factor: PerPath
    fresnel_ratio: PerPath

    def of_paths(self, chosen: Indices | Mask) -> "Rules":
        return Rules(pick(self.k_factor, chosen), pick(self.fresnel_ratio, chosen))


def preset(name: str, rays: Rays) -> list[Rules]:
    """Return the rules of a preset.

    The ``p530`` presets follow ITU-R P.530-19, section 2.2.2. Its 0.6 F1 for the tropics is for
    paths over 30 km; shorter ones get the temperate figure for an extended obstacle.
    """
    if name == "sixty_percent":
        return [Rules(rays.k_factor, 0.6)]
    long_tropical = (name == "p530_tropical") & (rays.length_m > 30_000)
    return [
        Rules(rays.k_factor, 1.0),
        Rules(minimum_k(rays.length_m), np.where(long_tropical, 0.6, 0.3)),
    ]


def preset_rules(name: str, ray: Ray) -> list[Rule]:
    """Return the rules of a preset for one path."""
    return [Rule(*map(float, rules)) for rules in preset(name, ray)]


def worst_points(rays: Rays, ground: Arcs) -> Peaks:
    """Return the points of least clearance in Fresnel radii, with that ratio as their value.

    A ray that is under the ground by no more than rounding grazes it.
    """
    x, height_m, depth = ground.peaks(lambda path, x, h: -rays[path].fresnel_ratio(x, h))
    depth_m = depth * rays.radius_m(x)
    grazes = (depth_m > 0) & (depth_m < _GRAZING_M)
    return Peaks(x, height_m - grazes * depth_m, np.where(grazes, 0.0, -depth))


def worst_point(ray: Ray, profile: Profile) -> Peak | None:
    """Return the ``worst_points`` of one path, or ``None`` if all of its ground is missing."""
    return worst_point_at_each_k(ray, profile, [ray.k_factor])[0]


def worst_point_at_each_k(ray: Ray, profile: Profile, k_factors: list[float]) -> list[Peak | None]:
    """Return the ``worst_point`` at several k-factors, which are searched together."""
    if not profile.arcs:
        return [None] * len(k_factors)
    found = worst_points(ray.at_k(np.array(k_factors)[:, None, None]), profile.arcs)
    return [*map(Peak._make, np.hstack(found).tolist())]


def arrival_tilts_deg(rays: Rays, ground: Arcs) -> Floats:
    """Return the tilts from ``a`` and from ``b`` to the other end, or to a crest that hides it."""

    def from_end(ends: Rays, is_b: bool) -> Floats:
        def to_ground(path: Indices, x: Floats, h: Floats) -> Floats:
            ray = ends[path]
            length_m = ray.length_m - x if is_b else x
            return tilt_deg(rise_m=h - ray.a_height_m, length_m=length_m, k_factor=ray.k_factor)

        return np.maximum(ends.tilts_deg, ground.highest(to_ground))

    return np.array([from_end(rays, False), from_end(rays.reversed(), True)])


def meets_rule(rays: Rays, ground: Arcs, rule: Rule | Rules) -> Mask:
    """Tell which paths meet a rule."""
    rays = rays.at_k(rule.k_factor)
    return -ground.highest(lambda path, x, h: -rays[path].fresnel_ratio(x, h)) >= rule.fresnel_ratio


def shortfall_m(rays: Rays, rule: Rule | Rules, *, distance_m: Floats, ground_m: Floats) -> Floats:
    """Return how much higher the ray must pass over each point; negative if it meets the rule."""
    clearance_m = rays.at_k(rule.k_factor).clearance_m(distance_m, ground_m)
    return rule.fresnel_ratio * rays.radius_m(distance_m) - clearance_m


def required_heights_m(rays: Rays, ground: Arcs, rules: Iterable[Rule | Rules]) -> Floats:
    """Return the lowest antenna heights that meet every rule: a row for ``a``, and one for ``b``.

    Each holds with the other antenna unchanged. The ray pivots on that antenna, so a shortfall at a
    distance d from it needs length/d times as much height at the end that is raised.
    """

    def rises_m(rule: Rules) -> Floats:
        def per_meter(path: Indices, x: Floats, h: Floats) -> Floats:
            ray, ground_m = rays[path], h + PROFILE_ERROR_M
            short_m = shortfall_m(ray, rule.of_paths(path), distance_m=x, ground_m=ground_m)
            return short_m / ray.from_ends_m(x)

        return floats(ground.highest(per_meter) * rays.length_m)

    b_m, a_m = reduce(np.maximum, (rises_m(Rules(*rule)) for rule in rules))
    return floats([rays.a_height_m + a_m, rays.b_height_m + b_m])


def nearest_in_cross_sections(
    ray: Rays, distance_m: Floats, across_m: Floats, top_m: Floats
) -> tuple[Floats, Floats]:
    """Return each cross-section's least distance from ray to surface, and its offset.

    The surface runs straight between the samples. Missing samples are skipped.
    """
    y, z = across_m, ray.clearance_m(distance_m[:, None], top_m)
    dy, dz = np.diff(y), np.diff(z)
    t = np.clip(-(y[:, :-1] * dy + z[:, :-1] * dz) / (dy**2 + dz**2), 0, 1)
    offset_m = y[:, :-1] + t * dy
    gap_m = np.fmin(np.hypot(offset_m, z[:, :-1] + t * dz), np.inf)
    rows, nearest = np.arange(distance_m.size), gap_m.argmin(axis=1)
    return gap_m[rows, nearest], offset_m[rows, nearest]


def gap_to_walls_m(ray: Ray, distance_m: Floats, across_m: Floats, top_m: Floats) -> Floats:
    """Return the ray's distance from upright lines that end at the given tops."""
    gap_m = np.hypot(across_m, np.maximum(ray.clearance_m(distance_m, top_m), 0))
    return np.fmin(gap_m, np.inf)


def share_offsets_m(ray: Ray, distance_m: Floats, strips: int = 64) -> Floats:
    """Return the middles of equal upright strips across the zone, one row for each distance."""
    return ray.radius_m(distance_m)[:, None] * (np.arange(1 - strips, strips, 2) / strips)


def blocked_share(ray: Ray, distance_m: Floats, across_m: Floats, top_m: Floats) -> Floats:
    """Return the share of the zone's area below the surface, sampled at ``share_offsets_m``."""
    half_chord_m = np.sqrt(ray.radius_m(distance_m)[:, None] ** 2 - across_m**2)
    covered_m = np.fmax(half_chord_m - ray.clearance_m(distance_m[:, None], top_m), 0)
    share: Floats = np.minimum(covered_m, 2 * half_chord_m).sum(1) / (2 * half_chord_m).sum(1)
    return share
