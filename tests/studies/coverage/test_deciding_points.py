import numpy as np
import pytest

from linkplan.propagation.clearance import Rules, shortfall_m
from linkplan.propagation.ray import Rays
from linkplan.studies.sweep.crests import deciding_points
from linkplan.studies.sweep.viewshed import Fan


@pytest.mark.parametrize("roughness_m", [0.0, 0.3, 8.0])
def test_they_are_the_points_that_a_look_at_all_of_them_finds(roughness_m):
    rng, x, count = np.random.default_rng(2), np.arange(1, 201) * 90.0, 60
    top_m = rng.normal(0, roughness_m, (3, x.size)).cumsum(axis=1)
    counts = rng.integers(1, x.size, count)
    fan = Fan(np.arange(count), rng.integers(0, 2, count), rng.random(count), x, top_m, top_m)
    heights_m = {"a_height_m": 30.0, "b_height_m": top_m[0, counts] + rng.uniform(2, 90, count)}
    rays = Rays(length_m=x[counts], **heights_m, frequency_ghz=2.4, k_factor=4 / 3)
    rules = [Rules(0.6, 0.3), Rules(np.inf, 1.0)]

    points = np.minimum(np.arange(x.size)[:, None], counts - 1)
    at_m, h = x[points], fan.between(top_m, points)
    above_m = -rays.clearance_m(at_m, h)
    measures = [above_m / at_m, above_m / (rays.length_m - at_m), -rays.fresnel_ratio(at_m, h)]
    measures += [shortfall_m(rays, rule, distance_m=at_m, ground_m=h) / at_m for rule in rules]
    for values, found in zip(measures, deciding_points(fan, rays, rules, counts), strict=True):
        assert values[found, fan.sites] == pytest.approx(values.max(axis=0))
