import math

import numpy as np
import pytest
from scipy.stats import norm

from linkplan.geo.map_error import MapError, even_points
from linkplan.propagation.ray import Rays
from linkplan.propagation.sight import SightLines, hopeless_m

SURVEYED = MapError(), MapError()


def lines(clearance_m, error, ends=SURVEYED, length_m=2000.0):
    """Return a level ray on a flat earth, over ground of this clearance as a function of place."""
    path, x, step_m = even_points(length_m=length_m, cell_m=10)
    rays = Rays(length_m=length_m, a_height_m=0, b_height_m=0, frequency_ghz=10, k_factor=math.inf)
    return SightLines(
        rays=rays,
        path=path,
        distance_m=x,
        step_m=step_m,
        top_m=-clearance_m(x),
        error=error,
        end_errors=ends,
    )


def crest(clearance_m, at_m=1002.5):
    return lambda x: np.where(np.abs(x - at_m) < 1, clearance_m, 1000.0)


def test_hidden_tops_under_a_level_ray():
    found = lines(lambda x: 20 + 0 * x, MapError(tops_per_m=1 / 28, top_scale_m=4))
    assert found.chances() == pytest.approx(math.exp(-2000 / 28 * math.exp(-5)), rel=1e-6)


@pytest.mark.parametrize("clearance_m", [-6, 0, 3, 9])
def test_one_sharp_crest_follows_the_normal_distribution(clearance_m):
    found = lines(crest(clearance_m), MapError(deviation_m=3))
    assert found.chances() == pytest.approx(norm.cdf(clearance_m / 3), abs=0.015)


def test_the_ground_under_a_mast_adds_its_error_except_near_that_mast():
    error = MapError(deviation_m=4)
    found = lines(crest(5), error, (error, error))
    middle = np.abs(found.distance_m - 1000).argmin()
    assert found.deviation_m[middle] == pytest.approx(4 * math.sqrt(1.5), rel=1e-3)
    assert found.deviation_m[0] < 0.3


@pytest.mark.parametrize("is_surveyed", [True, False])
@pytest.mark.parametrize("least_m", [14, 20, 26])
def test_it_is_a_little_more_cautious_than_a_simulation(least_m, is_surveyed):
    error, rng = MapError(4, 1 / 50, 4.6), np.random.default_rng(1)
    found = lines(
        lambda x: least_m + ((x - 900) / 100) ** 2, error, SURVEYED if is_surveyed else (error,) * 2
    )
    x = np.array([0, *found.distance_m, 2000])
    covariance = 16 * np.exp(-((np.abs(x - x[:, None]) / 140) ** 1.6))
    ground_m = rng.multivariate_normal(0 * x, covariance, 4000, method="eigh")
    ray_m = (ground_m[:, :1] * (1 - x / 2000) + ground_m[:, -1:] * x / 2000) * (not is_surveyed)
    clearance_m = (ray_m - ground_m)[:, 1:-1] - found.top_m
    by_tops = np.exp(-(5 / 50 * np.exp(-clearance_m / 4.6)).sum(axis=1))
    simulated = (by_tops * (clearance_m > 0).all(axis=1)).mean()
    assert simulated - 0.1 < found.chances().item() < simulated + 0.003


def test_a_hopeless_ray_has_a_chance_that_rounds_to_zero():
    error = MapError(deviation_m=6)
    for at_m in (402.5, 1002.5):
        assert lines(crest(-hopeless_m(6), at_m), error, (error, error)).chances() < 0.0005
