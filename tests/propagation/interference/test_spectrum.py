import math

import pytest

from linkplan.propagation.interference.spectrum import (
    Spectrum,
    degradation_db,
    i_over_n_db,
    rejection_db,
)


def flat(width_mhz):
    return Spectrum((width_mhz / 2,), (0,))


def test_rejection_matches_numerical_quadrature():
    sent = Spectrum((0, 12, 14.5, 15.5, 17, 40, 70), (0, 0, -12, -34, -38, -47, -57))
    selectivity = Spectrum((12, 14, 16, 28, 150), (0, -10, -40, -60, -60))
    found_db = [rejection_db(sent, selectivity, mhz) for mhz in (0, 7, -14, 21, 28, 56, 220)]
    assert found_db == pytest.approx(
        [0.145, 1.392, 3.432, 7.408, 32.299, 51.072, math.inf], abs=1e-3
    )


def test_a_narrow_receiver_takes_only_its_share():
    assert rejection_db(flat(56), flat(14), 0) == pytest.approx(6.02, abs=0.005)
    assert rejection_db(flat(14), flat(56), 0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("width_mhz", "frequency_ghz", "expected_db"),
    [(30, 6, [0, 23.7, 41.3]), (50, 23, [0, 20.7, 39.1])],
)
def test_the_fcc_mask_in_adjacent_channels(width_mhz, frequency_ghz, expected_db):
    # The expected figures count the skirts in the total power, which adds up to 0.07 dB.
    sent = Spectrum.of_fcc_rule(bandwidth_mhz=width_mhz, frequency_ghz=frequency_ghz)
    found_db = [rejection_db(sent, flat(width_mhz), n * width_mhz) for n in range(3)]
    assert found_db == pytest.approx(expected_db, abs=0.12)


def test_degradation_and_its_inverse():
    assert degradation_db([-10, -6, 0]) == pytest.approx([0.41, 0.97, 3.01], abs=0.005)
    assert i_over_n_db([1, 0]) == pytest.approx([-5.87, -math.inf], abs=0.005)
