import numpy as np
import pytest

from linkplan.apertures.beam import Beam, Legs
from linkplan.apertures.chain import BackToBackAntennas, Chain
from linkplan.apertures.flat_reflector import Bend, ReflectorFace
from linkplan.core.errors import InputError
from tests.apertures import lit_dish
from tests.apertures.lit_dish import FREQUENCY_GHZ, WAVE_M

DISH = lit_dish.beam(1.2)
PAIR = BackToBackAntennas(toward_a=DISH, toward_b=lit_dish.beam(3), feeder_loss_db=1)


def face(width_m=4, height_m=3, tilt_deg=0):
    """A face that is seen half as wide as it is."""
    bend = Bend(a_azimuth_deg=0, b_azimuth_deg=120, a_tilt_deg=tilt_deg)
    return ReflectorFace(width_m=2 * width_m, height_m=height_m, bend=bend)


def chain(stages, legs_m, **beams):
    return Chain(stages=stages, legs_m=legs_m, frequency_ghz=FREQUENCY_GHZ, **beams)


def loss_db(stages, legs_m, **beams):
    link = chain(stages, legs_m, **beams)
    return link.free_space_db - link.gain_db


def marched_loss_db(sizes_m, legs_m):
    """Carry a point source's wave from slit to slit by plain sums, once for each axis."""
    level = WAVE_M / (4 * np.pi)
    for sides_m in zip(*sizes_m, strict=True):
        x_m, wave = np.zeros(1), np.ones(1) * np.sqrt(WAVE_M)
        for side_m, leg_m in zip([*sides_m, None], legs_m, strict=True):
            to_m = side_m * (np.arange(400) - 199.5) / 400 if side_m else np.zeros(1)
            kernel = np.exp(-1j * np.pi * (to_m[:, None] - x_m) ** 2 / (WAVE_M * leg_m))
            x_m, wave = to_m, kernel @ wave / np.sqrt(WAVE_M * leg_m) * (side_m or 400) / 400
        level *= abs(wave[0])
    return -20 * np.log10(level)


@pytest.mark.parametrize(
    ("sizes_m", "legs_m"),
    [
        ([(4, 3), (4, 3)], [3000, 30, 10_000]),
        ([(4, 3), (4, 3)], [3000, 400, 10_000]),
        ([(4, 2), (2, 4)], [3000, 100, 10_000]),
        ([(4, 3), (4, 3), (4, 3)], [3000, 50, 200, 10_000]),
        ([(2, 3), (5, 3), (4, 2)], [5000, 900, 60, 2000]),
    ],
)
def test_reflectors_in_a_row_match_a_march(sizes_m, legs_m):
    expected_db = marched_loss_db(sizes_m, legs_m)

    assert loss_db([face(*size) for size in sizes_m], legs_m) == pytest.approx(
        expected_db, abs=0.01
    )


def test_a_large_reflector_that_focuses_is_not_counted_on():
    sizes_m, legs_m = [(6, 6), (1, 1)], [576, 5000, 5000]

    planned_db = loss_db([face(*size) for size in sizes_m], legs_m)

    assert planned_db > marched_loss_db(sizes_m, legs_m) + 4
    assert planned_db == pytest.approx(loss_db([face(1, 1)], [5576, 5000]))


def test_on_long_legs_the_gains_add():
    link = chain([face(), face(), PAIR], [20_000] * 4, a_beam=DISH, b_beam=DISH)

    expected_db = 2 * face().far_field_gain_db(FREQUENCY_GHZ) + PAIR.far_field_gain_db
    assert link.gain_db == pytest.approx(expected_db, abs=0.02)
    assert link.warnings() == []


@pytest.mark.parametrize("stage", [face(), PAIR])
def test_a_chain_of_one_is_the_repeater_itself(stage):
    legs = Legs(a_length_m=80, b_length_m=500, frequency_ghz=FREQUENCY_GHZ, a_beam=DISH)

    assert chain([stage], [80, 500], a_beam=DISH).gain_db == pytest.approx(stage.gain_db(legs))


def test_the_loss_is_the_same_both_ways():
    stages, legs_m = [face(), face(2, 5), face(3, 3)], [70, 150, 40, 900]

    forward_db = loss_db(stages, legs_m, a_beam=DISH)

    assert forward_db == pytest.approx(loss_db(stages[::-1], legs_m[::-1], b_beam=DISH))


def test_huge_faces_in_a_narrow_beam_leave_free_space():
    beam = Beam(gain_dbi=35)

    planned_db = loss_db([face(20, 20)] * 3, [40, 15, 15, 9000], a_beam=beam)

    assert planned_db == pytest.approx(20 * np.log10(4 * np.pi * 9070 / WAVE_M), abs=0.01)


def test_each_warning_is_given_once():
    link = chain([face(1, 1), face(1, 1, tilt_deg=15), PAIR], [5000, 500, 5000, 90])

    codes = [warning.code for warning in link.warnings()]

    assert codes.count("reflectors_askew") == codes.count("antenna_near_field") == 1


@pytest.mark.parametrize(
    ("stages", "legs_m"), [([PAIR] * 4, [100] * 5), ([PAIR], [100]), ([PAIR], [100, 0])]
)
def test_impossible_chains_are_refused(stages, legs_m):
    with pytest.raises(InputError, match="repeaters"):
        chain(stages, legs_m)
