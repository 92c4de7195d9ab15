"""How much room a ray has over a profile, and the antenna height that would give it enough."""

from collections.abc import Iterable
from typing import NamedTuple

from linkplan.arrays import Floats
from linkplan.profile import Peak, Profile
from linkplan.propagation.earth import low_k
from linkplan.propagation.ray import Ray

# The profile follows the geodesic to about a millimetre. Required heights allow for that,
# because ground near one end moves the antenna at the other by a thousand times as much.
PROFILE_ERROR_M = 0.002


class Rule(NamedTuple):
    """The ray must clear the ground by ``fresnel_ratio`` first-zone radii at ``k_factor``."""

    k_factor: float
    fresnel_ratio: float


def preset_rules(name: str, ray: Ray) -> list[Rule]:
    """Return the rules of a preset for one path.

    The ``p530`` presets follow ITU-R P.530-19, section 2.2.2. Its 0.6 F1 for the tropics is for
    paths over 30 km; shorter ones get the temperate figure for an extended obstacle.
    """
    if name == "sixty_percent":
        return [Rule(ray.k_factor, 0.6)]
    long_tropical = name == "p530_tropical" and ray.length_m > 30_000
    return [Rule(ray.k_factor, 1.0), Rule(low_k(ray.length_m), 0.6 if long_tropical else 0.3)]


def worst_point(ray: Ray, profile: Profile) -> Peak | None:
    """Return the point of least clearance in Fresnel radii, with that ratio as its value."""
    peak = profile.peak(lambda x, h: -ray.fresnel_ratio(x, h))
    return peak and peak._replace(value=-peak.value)


def passes(ray: Ray, profile: Profile, rule: Rule) -> bool:
    """Tell whether all the known ground of a profile keeps a rule."""
    worst = worst_point(ray.at_k(rule.k_factor), profile)
    return worst is None or worst.value >= rule.fresnel_ratio


def shortfall_m(ray: Ray, rule: Rule, distance_m: Floats, ground_m: Floats) -> Floats:
    """Return how much higher the ray must pass over each point; negative where there is spare."""
    clearance_m = ray.at_k(rule.k_factor).clearance_m(distance_m, ground_m)
    return rule.fresnel_ratio * ray.radius_m(distance_m) - clearance_m


def required_b_height_m(ray: Ray, profile: Profile, rules: Iterable[Rule]) -> float:
    """Return the lowest antenna at ``b`` that keeps every rule, ``a`` staying put.

    The ray pivots on ``a``, so a shortfall at distance x takes length/x times as much at ``b``.
    """

    def rise_m(rule: Rule) -> float:
        peak = profile.peak(
            lambda x, h: shortfall_m(ray, rule, x, h + PROFILE_ERROR_M) * ray.length_m / x
        )
        return peak.value if peak else -float("inf")

    return ray.b_height_m + max(map(rise_m, rules))
