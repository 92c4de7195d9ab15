import math

import numpy as np
import pytest

from linkplan.propagation.reflection.nulls import level_against_k, study_height
from tests.propagation.reflection.scenes import hop, land, reflections, shortest_path


def sea_gain_db(ray):
    """Return the level over a metal sea, with the path found by search and nulls cut at 40 dB."""
    x, extra_m = shortest_path(ray, lambda _: 0, (0, ray.length_m))
    radius_m, d = 6_371_000 * ray.k_factor, ray.length_m
    heights_m = ray.a_height_m + ray.b_height_m - (x**2 + (d - x) ** 2) / (2 * radius_m)
    divergence = (1 + 2 * x * (d - x) / (radius_m * heights_m)) ** -0.5
    field = abs(1 - divergence * np.exp(-2j * np.pi * extra_m / ray.wavelength_m))
    return 20 * math.log10(max(field, 0.01))


def over_sea(ray, **more):
    return reflections(ray, land([0, ray.length_m], [0, 0]), **more)


def test_the_level_against_k():
    ray = hop(30e3, 80, 60)
    curve = level_against_k(over_sea(ray, k_range=(0.7, math.inf)))
    k_factors = [math.inf, *1 / curve.inverse_k[1:]]
    assert k_factors[-1] == pytest.approx(0.7)
    expected_db = [sea_gain_db(ray.at_k(k)) for k in k_factors]
    assert curve.gain_db == pytest.approx(expected_db, abs=0.05)
    nulls = np.count_nonzero(np.diff(np.sign(np.diff(expected_db))) > 0)
    assert abs(curve.lobes - nulls) < 1


def test_the_level_is_unknown_past_the_horizon():
    curve = level_against_k(over_sea(hop(45e3, 40, 40), k_range=(0.6, math.inf)))
    assert np.isfinite(curve.gain_db[0])
    assert np.isnan(curve.gain_db[-1])


@pytest.mark.parametrize(("end", "other_m"), [("a", 60), ("b", 40)])
def test_on_a_flat_earth_the_spacings_are_the_textbook_ones(end, other_m):
    ray = hop(20e3, 40, 60, k=math.inf)
    study = study_height(over_sea(ray, k_range=(math.inf, math.inf)), end, lowest_m=0)
    lobe_m = ray.wavelength_m * 20e3 / (2 * other_m)
    assert study.lobe_spacing_m == pytest.approx(lobe_m, rel=1e-4)
    assert study.diversity_spacing_m == pytest.approx(lobe_m / 2, rel=1e-4)
    assert study.diversity_null_depth_db == 0
    field = 2 * np.abs(np.sin(np.pi * study.height_m / lobe_m))
    assert 10 ** (study.gain_db / 20) == pytest.approx(field.clip(0.01), abs=0.002)


def test_safe_heights_agree_with_trying_every_k():
    ray = hop(10e3, 25, 30, 4)
    study = study_height(over_sea(ray, k_range=(0.7, math.inf)), "b", lowest_m=20, highest_m=45)
    assert study.height_m[[0, -1]] == pytest.approx([20, 45])
    k_factors = 1 / np.linspace(1e-9, 1 / 0.7, 25)
    for height_m, worst_db in zip(study.height_m[::2], study.worst_gain_db[::2], strict=True):
        tried_db = min(sea_gain_db(hop(10e3, 25, height_m, 4, k)) for k in k_factors)
        assert worst_db <= tried_db + 0.01
        assert 10 ** (worst_db / 20) == pytest.approx(10 ** (tried_db / 20), abs=0.04)
        safe = any(low <= height_m <= high for low, high in study.safe_m)
        assert safe == (tried_db >= -6)
    assert min(sea_gain_db(hop(10e3, 25, study.best_height_m, 4, k)) for k in k_factors) > 2


def test_where_k_sweeps_through_lobes_only_diversity_helps():
    ray = hop(40e3, 150, 90)
    study = study_height(over_sea(ray, k_range=(0.7, math.inf)), "b", lowest_m=60)
    assert (study.safe_m, study.best_height_m) == ([], None)
    lower = hop(40e3, 150, 90 - study.diversity_spacing_m)
    k_factors = 1 / np.linspace(1e-9, 1 / 0.7, 150)
    assert min(sea_gain_db(ray.at_k(k)) for k in k_factors) < -15
    better_db = min(max(sea_gain_db(r.at_k(k)) for r in (ray, lower)) for k in k_factors)
    assert better_db >= -study.diversity_null_depth_db > -3


def test_rough_ground_needs_no_advice():
    x = np.linspace(0, 20e3, 401)
    surface = land(x, np.random.default_rng(0).normal(0, 8, x.size), resolution_m=50)
    found = reflections(hop(20e3, 90, 90), surface)
    assert level_against_k(found) is None
    assert study_height(found, "a", lowest_m=0) is None
