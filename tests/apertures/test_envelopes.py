"""Expected values were checked against OpenAFC, SHARC and pycraf, as each test says."""

import numpy as np
import pytest

from linkplan.apertures.envelopes import Gains, SectorPattern, coupling_dbi, dish_gains
from linkplan.apertures.patterns import DishPattern
from linkplan.geo.bearing import Bearing

ANGLES_DEG = np.array([0, 0.5, 1, 2, 5, 10, 30, 60, 180])
SMALL = DishPattern(gain_dbi=34.5, wavelengths=22)


@pytest.mark.parametrize(
    ("wavelengths", "envelope", "expected_dbi"),
    [
        (22, "f699", [34.5, 34.197, 33.29, 29.66, 21.102, 13.576, 1.648, -3.424, -3.424]),
        (22, "f1245", [34.5, 34.197, 33.29, 29.66, 14.814, 7.288, -4.64, -9.712, -9.712]),
        (66, "f699", [44, 41.278, 33.11, 26.279, 16.33, 8.805, -3.123, -8.195, -8.195]),
        (66, "f1245", [44, 41.278, 33.11, 22.377, 12.428, 4.902, -7.026, -12.098, -12.098]),
        (140, "f699", [50.5, 38.25, 32, 24.474, 14.526, 7, -4.928, -10, -10]),
        (140, "f1245", [50.5, 38.25, 29, 21.474, 11.526, 4, -7.928, -13, -13]),
    ],
)
def test_dishes_match_openafc_and_sharc(wavelengths, envelope, expected_dbi):
    dish = DishPattern(gain_dbi=expected_dbi[0], wavelengths=wavelengths)
    found = dish_gains(dish, envelope, 11, ANGLES_DEG)
    assert found.co_dbi == pytest.approx(expected_dbi, abs=0.001)


def test_above_70_ghz_the_sidelobes_fall_on_to_120_degrees():
    found = dish_gains(
        DishPattern(gain_dbi=50.5, wavelengths=140), "f699", 80, np.array([100, 150])
    )
    assert found.co_dbi == pytest.approx([32 - 50, -20])


@pytest.mark.parametrize(
    ("frequency_ghz", "expected_dbi"),
    [
        (5.8, [16, 13, 13, 3.394, 5.874, -2.943, -8.087]),  # by SHARC
        (10, [16, 13, 13, 2.048, 4, -7.556, -16.283]),  # by the equations alone
    ],
)
def test_a_sector(frequency_ghz, expected_dbi):
    toward = Bearing(np.array([0, 45, 0, 30, 90, 60, 180]), np.array([0, 0, -4, -10, 0, -40, 0]))
    found_db = SectorPattern(width_deg=90, height_deg=8).level_db(toward, frequency_ghz)
    assert 16 + found_db == pytest.approx(expected_dbi, abs=0.001)


@pytest.mark.parametrize("frequency_ghz", [2.4, 28])
@pytest.mark.parametrize("width_deg", [1, 60, 180, 360])
@pytest.mark.parametrize("height_deg", [0.5, 22.5, 180])
def test_no_sector_exceeds_its_peak(frequency_ghz, width_deg, height_deg):
    toward = Bearing(*np.meshgrid(np.arange(-180, 181, 5), np.arange(-90, 91, 5)))
    pattern = SectorPattern(width_deg=width_deg, height_deg=height_deg)
    assert pattern.level_db(toward, frequency_ghz).max() == 0


@pytest.mark.parametrize(
    ("axis", "direction", "expected_deg"),
    [((10, 0), (13, 4), 4.9985), ((359, -1), (2, 1), 3.6054), ((90, 5), (270, 5), 170)],
)
def test_off_axis_angles_match_pycraf(axis, direction, expected_deg):
    axis, direction = Bearing(*axis), Bearing(*direction)
    assert direction.angle_deg(axis) == pytest.approx(expected_deg, abs=1e-4)
    assert direction.seen_from(axis).angle_deg() == pytest.approx(expected_deg, abs=1e-4)


def test_a_downtilt_lowers_the_front_and_raises_the_back():
    seen = Bearing(np.array([40, 220]), np.array([-5, 5])).seen_from(Bearing(40, -5))
    assert seen.tilt_deg == pytest.approx([0, 0], abs=1e-9)


def test_class_3_dishes_couple_by_both_polarizations():
    one, other = (dish_gains(SMALL, "etsi_class_3", 11, np.array(a)) for a in (13.297, 28.477))
    assert coupling_dbi(one, other) == pytest.approx((19.163, 8.705), abs=0.002)


def test_an_fcc_category_is_in_steps_under_the_peak():
    found = dish_gains(SMALL, "fcc_a", 11, np.array([0, 7, 25, 99, 101]))
    assert 34.5 - found.co_dbi == pytest.approx([0, 25, 36, 42, 55])


def test_without_a_cross_polar_pattern_only_two_main_beams_get_credit():
    beam, side = (Gains.without_cross(np.array(dbi), 40.0) for dbi in (40.0, 5.0))
    assert coupling_dbi(beam, side) == pytest.approx((45, 45))
    assert coupling_dbi(beam, beam) == pytest.approx((80, 63.01), abs=0.01)
