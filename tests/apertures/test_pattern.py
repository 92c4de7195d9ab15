import numpy as np
import pytest

from linkplan.apertures.patterns import beamwidth_deg, peak_deg, relative_level_db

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
