import numpy as np
import pytest

from linkplan.apertures.beam import Beam, Legs, beam_loss_db
from linkplan.apertures.chain import BackToBackAntennas
from linkplan.apertures.patterns import DishPattern
from tests.apertures import lit_dish
from tests.apertures.lit_dish import FREQUENCY_GHZ, WAVE_M


def test_on_long_legs_the_gain_is_both_antennas_less_the_feeder():
    pair = BackToBackAntennas(
        toward_a=Beam(gain_dbi=40), toward_b=Beam(gain_dbi=35), feeder_loss_db=1.5
    )
    legs = Legs(a_length_m=[5000, 20_000], b_length_m=8000, frequency_ghz=FREQUENCY_GHZ)

    assert pair.gain_db(legs) == pytest.approx([73.5, 73.5], abs=0.001)


@pytest.mark.parametrize("diameter_m", [1.2, 3])
@pytest.mark.parametrize(
    ("leg_m", "understated_db"), [(20, 5), (100, 5), (300, 3), (700, 0.4), (3000, 0.03)]
)
def test_a_short_leg_is_not_overstated(diameter_m, leg_m, understated_db):
    radius_m, weights = lit_dish.hoops(3)
    mean_field = weights @ lit_dish.field(diameter_m, along_m=leg_m, across_m=radius_m)
    shortfall_db = -20 * np.log10(abs(mean_field) * leg_m)
    pair = BackToBackAntennas(toward_a=lit_dish.beam(3), toward_b=lit_dish.beam(0.3))
    legs = Legs(
        a_length_m=leg_m,
        b_length_m=9000,
        frequency_ghz=FREQUENCY_GHZ,
        a_beam=lit_dish.beam(diameter_m),
    )

    assert 0 < pair.far_field_gain_db - shortfall_db - pair.gain_db(legs) < understated_db


def test_coupling_never_passes_0_db_even_if_the_diameter_is_too_small_for_the_gain():
    beam = Beam(gain_dbi=50, diameter_m=0.3)

    loss_db = beam_loss_db(distance_m=[0.1, 10], frequency_ghz=FREQUENCY_GHZ, a=beam, b=beam)

    assert np.all(loss_db >= 100)


def test_the_beam_of_a_dish_has_the_main_lobe_of_its_pattern():
    pattern = DishPattern.from_diameter(
        diameter_m=1.8, frequency_ghz=FREQUENCY_GHZ, efficiency=0.55
    )
    beam = lit_dish.beam(1.8)

    drop_db = -20 * np.log10(beam.taper(np.tan(np.radians(0.6)), frequency_ghz=FREQUENCY_GHZ))

    assert drop_db == pytest.approx(pattern.discrimination_db(0.6), abs=0.01)
    assert beam.far_field_m(FREQUENCY_GHZ) == pytest.approx(2 * 1.8**2 / WAVE_M)
