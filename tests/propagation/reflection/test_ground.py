import math

import numpy as np
import pytest

from linkplan.propagation.reflection.ground import (
    GROUNDS,
    Ground,
    rayleigh_limit_m,
    reflection_coefficient,
    specular_factor,
)

GLASS = Ground(4, 0)


def coefficient(grazing_rad, polarization):
    return reflection_coefficient(
        GLASS, grazing_rad=grazing_rad, frequency_ghz=6, polarization=polarization
    )


def test_normal_incidence_reflects_by_the_refractive_index():
    assert coefficient(math.pi / 2, "horizontal") == pytest.approx((1 - 2) / (1 + 2))
    assert coefficient(math.pi / 2, "vertical") == pytest.approx((2 - 1) / (2 + 1))
    # A mirror turns one slant into the other.
    assert coefficient(math.pi / 2, "slant") == pytest.approx(0)


def test_at_the_brewster_angle_only_the_horizontal_half_returns():
    brewster_rad = math.atan(1 / 2)
    assert coefficient(brewster_rad, "vertical") == pytest.approx(0)
    assert coefficient(brewster_rad, "horizontal") == pytest.approx((1 - 4) / (1 + 4))
    assert coefficient(brewster_rad, "slant") == pytest.approx(-0.3)


@pytest.mark.parametrize("polarization", ["vertical", "horizontal", "slant"])
def test_every_wave_is_reversed_at_grazing(polarization):
    assert coefficient(1e-9, polarization) == pytest.approx(-1)


def test_rayleighs_limit_delays_a_ray_by_an_eighth_of_a_wave():
    limit_m = rayleigh_limit_m(grazing_rad=0.01, frequency_ghz=0.299792458)
    assert 2 * limit_m * math.sin(0.01) == pytest.approx(1 / 8)


@pytest.mark.parametrize("roughness_m", [0, 3, 10, 20])
def test_the_specular_factor_is_the_mean_field_off_random_heights(roughness_m):
    height_m = np.random.default_rng(0).normal(0, roughness_m, 100_000)
    mean = np.mean(np.exp(4j * np.pi * height_m * math.sin(0.01)))
    factor = specular_factor(roughness_m, grazing_rad=0.01, frequency_ghz=0.299792458)
    assert factor == pytest.approx(abs(mean), abs=0.01)  # three standard errors


@pytest.mark.parametrize("frequency_ghz", [1, 11, 38, 100])
def test_water_follows_the_double_debye_model(frequency_ghz):
    # Pure water at 20 °C, after Liebe: two relaxations, of which the preset has the first.
    f = frequency_ghz
    expected = 74.70 / (1 + 1j * f / 16.95) + 2.03 / (1 + 1j * f / 674.7) + 3.34
    assert GROUNDS["fresh_water"].permittivity(f) == pytest.approx(expected, rel=0.03)
