import numpy as np
import pytest

from linkplan.propagation.clearance import Rule, preset_rules, shortfall_m
from linkplan.propagation.radial_clearance import RadialClearance
from linkplan.propagation.ray import Ray

ANTENNA_M = 130.0


def ray(length_m, b_height_m=0.0, k_factor=4 / 3):
    return Ray(
        length_m=length_m,
        a_height_m=ANTENNA_M,
        b_height_m=b_height_m,
        frequency_ghz=0.9,
        k_factor=k_factor,
    )


def outlook(length_m, rules_at):
    k_factor, ratio = np.array([rules_at(length) for length in length_m]).T
    return RadialClearance(
        antenna_m=ANTENNA_M,
        frequency_ghz=0.9,
        length_m=length_m,
        k_factor=k_factor,
        fresnel_ratio=ratio,
    )


def hills(points):
    random = np.random.default_rng(5)
    distance_m = np.cumsum(random.uniform(50, 600, points))
    return distance_m, 100 + np.cumsum(random.normal(0, 3, (6, points)), axis=1)


RULES = {
    "temperate": lambda length_m: preset_rules("p530_temperate", ray(length_m)),
    "tropical": lambda length_m: preset_rules("p530_tropical", ray(length_m))[1:],
    "flat": lambda length_m: [Rule(np.inf, 0.6)],
    "k that falls": lambda length_m: [Rule(4 / 3 if length_m < 20_000 else 0.2, 0.3)],
}


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("points", [2, 3, 129, 200])
def test_the_least_slope_just_keeps_the_rules_as_one_hop_is_checked(name, points):
    x, top_m = hills(points)
    slopes = outlook(x, RULES[name]).slope_along(top_m)

    for ground_m, slope in zip(top_m, slopes, strict=True):
        for j in range(1, points):
            leg = ray(x[j], ANTENNA_M + slope[j] * x[j])
            short_m = [
                shortfall_m(leg, rule, distance_m=x[:j], ground_m=ground_m[:j])
                for rule in RULES[name](x[j])
            ]
            assert np.max(short_m) == pytest.approx(0, abs=1e-8)


def test_a_knife_edge_at_mid_path_doubles_the_rise_and_the_zone():
    # The zone's radius halfway along 10 km at 0.9 GHz is sqrt(0.3331 m * 2500 m) = 28.858 m.
    view = outlook(np.array([10_000.0]), RULES["flat"])
    slope = view.slope_over(np.array([[5000.0]]), np.array([[ANTENNA_M + 20]]))

    assert slope * 10_000 == pytest.approx(2 * (20 + 0.6 * 28.858), abs=0.001)


def test_nothing_is_known_past_a_gap():
    x, top_m = hills(50)
    top_m[2, 20] = np.nan
    unknown = np.isnan(outlook(x, RULES["temperate"]).slope_along(top_m))

    assert np.argwhere(unknown).tolist() == [[2, j] for j in range(21, 50)]
