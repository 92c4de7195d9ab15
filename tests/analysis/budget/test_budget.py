import numpy as np
import pytest

from linkplan import analyze
from tests import reference
from tests.builders import codes, given

A = {
    "antenna": {"kind": "dish", "diameter_m": 1.2},
    "radio": {"tx_power_dbm": 24, "rx_threshold_dbm": -74},
    "feeder_loss_db": 1,
}
B = {
    "antenna": {"kind": "gain", "gain_dbi": 30},
    "radio": {"tx_power_dbm": 10, "rx_threshold_dbm": -80},
    "other_loss_db": 0.5,
    "interference_margin_db": 3,
}


def hop(**fields):
    return analyze(given([0, 10], [0, 0], agl_m=(100, 100), frequency_ghz=10, **fields))


def test_both_directions_by_hand():
    # 92.448 + 20 log 10 + 20 log 10 dB; P.676 gives 0.0142 dB/km; 0.55 (1.2 π / λ)² is 39.394 dBi.
    analysis = hop(a=A, b=B)
    between_db = 39.394 + 30 - 1.5 - 132.448 - 0.142
    assert (analysis.b.rx_level_dbm, analysis.a.rx_level_dbm) == pytest.approx(
        (24 + between_db, 10 + between_db), abs=0.002
    )
    assert (analysis.b.fade_margin_db, analysis.a.fade_margin_db) == pytest.approx(
        (24 + between_db + 77, 10 + between_db + 74), abs=0.002
    )
    *parts, total = analysis.losses.model_dump().values()
    assert sum(parts) == pytest.approx(total)


def test_each_direction_uses_its_own_frequency():
    returning = {**B, "radio": {**B["radio"], "tx_frequency_ghz": 11}}
    one, two = hop(a=A, b=B), hop(a=A, b=returning)
    assert two.b.rx_level_dbm == one.b.rx_level_dbm
    # The dish gains what free space loses, which leaves 0.02 dB more in the air.
    assert two.a.rx_level_dbm == pytest.approx(one.a.rx_level_dbm - 0.02, abs=0.005)
    assert two.budget.b_to_a.rx_gain_dbi - one.a.gain_dbi == pytest.approx(0.828, abs=0.001)


def test_the_target_must_be_met_both_ways():
    # The margins are 36.3 dB at b and 19.3 dB at a, of which the ground's reflection can take some.
    met = [hop(a=A, b=B, target={"fade_margin_db": db}).meets_target for db in (None, 5, 19, 20)]
    assert met == [True, True, None, False]


def test_what_needs_equipment_is_null_without_it():
    bare, half = hop(), hop(a=A)
    assert (bare.meets_target, bare.a.gain_dbi, bare.b.rx_level_dbm) == (None, None, None)
    assert (half.meets_target, half.b.rx_level_dbm) == (None, None)
    assert half.budget.a_to_b.eirp_dbm == pytest.approx(62.394, abs=0.001)


def test_models_outside_their_range_say_so():
    assert "antenna_near_field" in codes(analyze(given([0, 0.05], [0, 0], a=A)))
    low = analyze(given([0, 5], [0, 0], frequency_ghz=0.05, a=A))
    assert {"dish_too_small", "diffraction_extrapolated"} <= set(codes(low))


@reference.each_row("itu/delta_bullington_cases.csv")
def test_a_given_profile_reproduces_the_itu_cases(row):
    file = reference.path(f"itu/profiles/{row['profile']}.csv")
    fields = given(
        *np.loadtxt(file, delimiter=",", skiprows=1).T,
        agl_m=(float(row["tx_height_agl_m"]), float(row["rx_height_agl_m"])),
        frequency_ghz=float(row["frequency_ghz"]),
        k_factor=float(row["effective_radius_km"]) / 6371,
        polarization={"V": "vertical", "H": "horizontal"}[row["polarisation"]],
        sea_fraction=float(row["sea_fraction"]),
    )
    expected_db = float(row["delta_bullington_db"])
    assert analyze(fields).losses.diffraction_db == pytest.approx(expected_db, abs=0.05)
