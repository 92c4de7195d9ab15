import numpy as np
import pytest
from scipy.special import j1

from linkplan.apertures.patterns import DishPattern, beamwidth_deg, peak_deg, relative_level_db

HALF = {"angle_deg": [0, 1, 2, 10, 180], "level_db": [0, 0, -6, -30, -60]}


@pytest.mark.parametrize("aim_deg", [0, -7, 178])
def test_a_parabolic_lobe_has_its_nominal_width(aim_deg):
    # -12·(θ/θ3)² is 3 dB down at half of θ3, here across the seam at 180° too.
    angle_deg = np.arange(-179, 181)
    off_deg = (angle_deg - aim_deg + 180) % 360 - 180
    cut = {"angle_deg": angle_deg, "level_db": 5 - np.minimum(12 * (off_deg / 20) ** 2, 30)}

    assert peak_deg(**cut) == aim_deg
    assert beamwidth_deg(**cut) == pytest.approx(20)
    assert relative_level_db(**cut, at_deg=aim_deg + 370) == pytest.approx(-3)


def test_half_a_cut_is_mirrored():
    assert peak_deg(**HALF) == 0
    assert beamwidth_deg(**HALF) == pytest.approx(3)
    assert relative_level_db(**HALF, at_deg=[-6, 6, 354]) == pytest.approx([-18] * 3)


def test_the_ends_of_a_circle_are_joined():
    cut = {"angle_deg": [-170, -10, 0, 10, 170], "level_db": [-20, -9, 0, -9, -30]}

    assert relative_level_db(**cut, at_deg=180) == pytest.approx(-25)


def test_a_partial_cut_keeps_its_last_levels():
    cut = {"angle_deg": [-90, 0, 90], "level_db": [-20, 0, -30]}

    assert relative_level_db(**cut, at_deg=[-120, 120]) == pytest.approx([-20, -30])


def test_an_omnidirectional_cut_has_no_beamwidth():
    assert beamwidth_deg(angle_deg=[-90, 0, 90, 180], level_db=[-1, 0, -2.9, -1]) is None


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
