import numpy as np
import pytest
from scipy.special import j1

from linkplan.apertures.patterns import DishPattern


@pytest.mark.parametrize(
    ("gain_dbi", "wavelengths", "angle_deg", "expected_dbi"),
    [
        # Worked by hand from ITU-R F.699-7, sections 2.1 and 2.2.
        (50, 200, 0.2, 46.0),
        (50, 200, 0.5, 36.52),
        (50, 200, 10, 7.0),
        (50, 200, 120, -10.0),
        (40, 40, 1, 36.0),
        (40, 40, 2.2, 26.03),
        (40, 40, -10, 10.98),
        (40, 40, 90, -6.02),
    ],
)
def test_each_branch_of_the_envelope(gain_dbi, wavelengths, angle_deg, expected_dbi):
    pattern = DishPattern(gain_dbi=gain_dbi, wavelengths=wavelengths)
    # The Recommendation rounds its back lobe, which leaves a step of 0.03 dB at 48°.
    assert gain_dbi - pattern.discrimination_db(angle_deg) == pytest.approx(expected_dbi, abs=0.04)


def test_the_main_lobe_discriminates_less_than_an_evenly_lit_aperture():
    pattern = DishPattern.from_diameter(diameter_m=1.8, frequency_ghz=6, efficiency=0.55)
    angle_deg = np.linspace(0.1, 1.8, 30)
    u = np.pi * 1.8 / 0.049965 * np.sin(np.radians(angle_deg))
    assert np.all(pattern.discrimination_db(angle_deg) < -20 * np.log10(2 * j1(u) / u))


def test_a_gain_alone_gives_the_dish_that_has_it():
    dish = DishPattern.from_diameter(diameter_m=1.2, frequency_ghz=11, efficiency=0.6)
    assert DishPattern.from_gain(dish.gain_dbi).wavelengths == pytest.approx(44.03, rel=0.005)


@pytest.mark.parametrize("gain_dbi", [-5, 0, 9, 24, 60])
def test_discrimination_rises_from_zero(gain_dbi):
    discrimination_db = DishPattern.from_gain(gain_dbi).discrimination_db(np.linspace(0, 180, 999))
    assert discrimination_db[0] == 0
    assert np.all(np.diff(discrimination_db) >= 0)
