import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from linkplan.geo.profile import Profile
from linkplan.propagation.clearance import Rule, meets_rule
from linkplan.propagation.heights import HeightTradeoff, MastLimits
from linkplan.propagation.ray import Ray

RAY = Ray(length_m=20e3, a_height_m=0, b_height_m=0, frequency_ghz=6, k_factor=4 / 3)
RULES = [Rule(4 / 3, 1.0), Rule(0.57, 0.3)]
SIGHT = [Rule(math.inf, 0.0)]
ANY = MastLimits(0, 2)


def wall(distance_m, height_m):
    return Profile.through(
        [0, distance_m - 1, distance_m, distance_m + 1, 20e3], [0, 0, height_m, 0, 0]
    )


def rolling_hills(seed):
    """Return a chain of true arcs, whose crests fall between their three points."""
    rng = np.random.default_rng(seed)
    edges_m = np.cumsum(rng.normal(0, 4, 101))
    middles_m = (edges_m[1:] + edges_m[:-1]) / 2 + rng.normal(0, 2, 100)
    profile = Profile(np.linspace(0, 20e3, 101), np.stack([edges_m[:-1], middles_m, edges_m[1:]]))
    a, b = (MastLimits(edges_m[i], rng.uniform(2, 30), rng.uniform(40, 120)) for i in (0, -1))
    return profile, a, b


def needs(profile, a, b):
    """Return, for every other meter, its share of the way and the height that the rules ask for."""
    x = np.concatenate([[1], np.arange(2, 20e3, 2.0), [20e3 - 1]])
    t, focal_m = x / 20e3, x * (20e3 - x) / 20e3
    clearance_m = [
        focal_m * 10e3 / (k * 6_371_000) + n * np.sqrt(0.0499654 * focal_m) for k, n in RULES
    ]
    need_m = profile.at(x) + np.max(clearance_m, axis=0) - (1 - t) * a.ground_m - t * b.ground_m
    return t[need_m > 2], need_m[need_m > 2]


@pytest.mark.parametrize("seed", range(10))
def test_the_least_total_is_that_of_a_linear_program(seed):
    profile, a, b = rolling_hills(seed)
    t, need_m = needs(profile, a, b)

    def solve(allowance_m):
        weights = np.column_stack([1 - t, t])
        return linprog([1, 1], -weights, -need_m - allowance_m, bounds=[a[1:], b[1:]])

    # The safety allowance is 2 mm, and a tie may cost 1 mm.
    loose, tight = solve(0.0018), solve(0.003)
    best = HeightTradeoff.of(RAY, profile, RULES, a=a, b=b).least_total
    assert (best is not None) == loose.success
    if best:
        assert loose.fun <= sum(best) <= tight.fun + 0.001


@pytest.mark.parametrize("seed", range(25))
def test_every_pair_passes_and_only_just(seed):
    profile, a, b = rolling_hills(seed)
    a, b = a._replace(max_agl_m=300), b._replace(max_agl_m=300)
    tradeoff = HeightTradeoff.of(RAY, profile, RULES, a=a, b=b)
    t, need_m = needs(profile, a, b)
    a_m, b_m = tradeoff.curve(7)
    assert np.all(np.diff(a_m) >= 0)
    for a_agl_m, b_agl_m in [tradeoff.least_total, *zip(a_m, b_m, strict=True)]:
        assert a.min_agl_m <= a_agl_m <= 300
        assert b.min_agl_m <= b_agl_m <= 300
        ray = replace(RAY, a_height_m=a.ground_m + a_agl_m, b_height_m=b.ground_m + b_agl_m)
        assert all(meets_rule(ray, profile.arcs, rule) for rule in RULES)
        spare_m = np.min((1 - t) * a_agl_m + t * b_agl_m - need_m)
        assert spare_m == pytest.approx(0.002, abs=0.0005)  # the safety allowance


def test_the_mast_near_an_obstacle_takes_the_height_until_its_limit():
    near = HeightTradeoff.of(RAY, wall(5000, 32), SIGHT, a=ANY, b=ANY)
    assert near.least_total == pytest.approx((42, 2), abs=0.005)
    capped = HeightTradeoff.of(RAY, wall(5000, 32), SIGHT, a=MastLimits(0, 2, 30), b=ANY)
    assert capped.least_total == pytest.approx((30, 38), abs=0.01)
    assert np.array(capped.curve())[:, [0, -1]] == pytest.approx(
        np.array([[2, 30], [122, 38]]), abs=0.01
    )


def test_a_tie_goes_to_the_most_even_pair():
    tied = HeightTradeoff.of(RAY, wall(10e3, 40), SIGHT, a=MastLimits(20, 2), b=ANY)
    assert tied.least_total == pytest.approx((30, 30), abs=0.005)
    capped = HeightTradeoff.of(RAY, wall(10e3, 40), SIGHT, a=MastLimits(0, 2, 25), b=ANY)
    assert capped.least_total == pytest.approx((25, 55), abs=0.005)


def test_a_smooth_earth_asks_for_the_bulge_and_a_fresnel_radius_at_both_ends():
    sea = Profile.through([0, 20e3], [0, 0])
    height_m = 10e3**2 / (2 * 4 / 3 * 6_371_000) + math.sqrt(0.0499654 * 5000)
    best = HeightTradeoff.of(RAY, sea, RULES, a=ANY, b=ANY).least_total
    assert best == pytest.approx((height_m, height_m), abs=0.005)


def test_no_allowed_pair_passes():
    low = MastLimits(0, 2, 30)
    tradeoff = HeightTradeoff.of(RAY, wall(5000, 32), SIGHT, a=low, b=low)
    assert tradeoff.least_total is None
    assert tradeoff.curve()[0].size == 0


@pytest.mark.parametrize("ground_m", [-100, math.nan])
def test_the_lowest_pair_serves_where_nothing_known_is_in_the_way(ground_m):
    profile = Profile.through([0, 20e3], [ground_m, ground_m])
    tradeoff = HeightTradeoff.of(RAY, profile, RULES, a=ANY, b=MastLimits(0, 5))
    assert tradeoff.least_total == (2, 5)
    assert tradeoff.curve()[0].size == 0
