"""A ray's clearance over the ground, and the antenna heights that meet the clearance rules."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, pick
from linkplan.geo.arcs import Arcs, Peaks
from linkplan.geo.profile import Peak, Profile
from linkplan.propagation.earth import minimum_k
from linkplan.propagation.ray import Ray, Rays

# The profile follows the geodesic to about a millimeter. Required heights allow for that error,
# because ground near one end moves the antenna at the other end by a thousand times as much.
PROFILE_ERROR_M = 0.002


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
    """Return the points of least clearance in Fresnel radii, with that ratio as their value."""
    peaks = ground.peaks(lambda path, x, h: -rays[path].fresnel_ratio(x, h))
    return peaks._replace(value=-peaks.value)


def worst_point(ray: Ray, profile: Profile) -> Peak | None:
    """Return the ``worst_points`` of one path, or ``None`` if all of its ground is missing."""
    return Peak.first_of(worst_points(ray, profile.arcs)) if profile.arcs else None


def keeps(rays: Rays, ground: Arcs, rule: Rule | Rules) -> Mask:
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

    def rise_m(rule: Rules, raising_a: bool) -> Floats:
        def per_meter(path: Indices, x: Floats, h: Floats) -> Floats:
            ray, ground_m = rays[path], h + PROFILE_ERROR_M
            short_m = shortfall_m(ray, rule.of_paths(path), distance_m=x, ground_m=ground_m)
            return short_m / (ray.length_m - x if raising_a else x)

        return ground.highest(per_meter) * rays.length_m

    rises_m = [[rise_m(Rules(*rule), end == "a") for end in "ab"] for rule in rules]
    a_m, b_m = np.max(rises_m, axis=0)
    return np.stack([rays.a_height_m + a_m, rays.b_height_m + b_m])
