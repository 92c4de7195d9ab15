"""Feeders, protection and a limit on EIRP, as a specification gives them."""

import pytest

from linkplan import analyze
from linkplan.core.errors import InputError
from tests.builders import codes, given, message

END = {
    "antenna": {"kind": "gain", "gain_dbi": 38},
    "radio": {"tx_power_dbm": 20, "rx_threshold_dbm": -75},
}


def budget(a=(), b=(), **fields):
    return analyzed(a, b, **fields).budget


def analyzed(a=(), b=(), **fields):
    a, b = END | dict(a), END | dict(b)
    return analyze(given([0, 20], [0, 0], agl_m=(200, 200), a=a, b=b, **fields))


def test_a_feeders_loss_is_by_its_length_and_adds_to_the_connectors():
    found = budget({"feeder": {"length_m": 40, "loss_db_per_100_m": 5}, "feeder_loss_db": 0.5})
    assert (found.a_to_b.tx_loss_db, found.b_to_a.rx_loss_db) == (2.5, 2.5)
    assert found.a_to_b.fade_margin_db == pytest.approx(budget().a_to_b.fade_margin_db - 2.5)


@pytest.mark.parametrize(
    ("kind", "frequency_ghz", "loss_db"),
    [  # makers' figures for 100 m of each class, from memory; products differ by a tenth
        ("coax_10_mm", 2.5, 22.2),
        ("coax_10_mm", 5.8, 35.5),
        ("coax_1_2_inch", 2, 10.7),
        ("coax_7_8_inch", 2, 6.1),
        ("elliptical_waveguide", 6.7, 4.5),
        ("elliptical_waveguide", 11.2, 10.1),
    ],
)
def test_generic_feeders(kind, frequency_ghz, loss_db):
    found = analyzed({"feeder": {"length_m": 100, "type": kind}}, frequency_ghz=frequency_ghz)
    assert found.budget.a_to_b.tx_loss_db == pytest.approx(loss_db, rel=0.1)
    assert "feeder_out_of_band" not in codes(found)


def test_a_feeder_outside_its_band_does_not_pass():
    found = analyzed({"feeder": {"length_m": 3, "type": "coax_7_8_inch"}}, frequency_ghz=11)
    assert (found.status, found.status_reasons[0].code) == ("check", "feeder_out_of_band")


@pytest.mark.parametrize("feeder", [{}, {"type": "coax_10_mm", "loss_db_per_100_m": 5}])
def test_a_feeder_has_either_a_type_or_a_loss(feeder):
    with pytest.raises(InputError, match=r"a\.feeder"):
        budget({"feeder": {"length_m": 10, **feeder}})


@pytest.mark.parametrize(
    ("protection", "sending_db", "receiving_db"),
    [({}, 1.6, 1.6), ({"coupler": "equal"}, 3.5, 3.5), ({"tx_loss_db": 0.5}, 0.5, 1.6)],
)
def test_protection_costs_its_coupler_in_each_direction(protection, sending_db, receiving_db):
    found = budget({"protection": protection})
    assert (found.a_to_b.tx_loss_db, found.b_to_a.rx_loss_db) == (sending_db, receiving_db)
    assert (found.a_to_b.rx_loss_db, found.b_to_a.tx_loss_db) == (0, 0)


def test_a_limit_on_eirp_warns_or_caps_the_power():
    warned, capped = (analyzed(eirp_limit_dbm=53, cap_eirp=cap) for cap in (False, True))
    assert (warned.status, warned.budget.a_to_b.eirp_dbm) == ("check", 58)
    way = capped.budget.a_to_b
    assert (way.tx_power_dbm, way.eirp_dbm, capped.status) == (15, 53, "pass")
    assert way.fade_margin_db == pytest.approx(warned.budget.a_to_b.fade_margin_db - 5)
    assert "15" in message(capped, "power_capped")
    assert "eirp_limit" not in codes(capped)
    assert "power_capped" not in codes(analyzed(eirp_limit_dbm=60, cap_eirp=True))


def test_the_cap_holds_in_every_mode():
    # The generic radio sends 26, 25, 24, 22 and 20 dBm; the cap is 23 dBm.
    radio = {"radio": "generic-licensed-56mhz"}
    climate = {"rain_rate_mm_h": 42, "dn1": -400, "roughness_m": 50}
    found = analyzed(radio, radio, eirp_limit_dbm=61, cap_eirp=True, climate=climate)
    levels_dbm = [mode.rx_level_dbm for mode in found.availability.a_to_b.modes]
    assert [level - levels_dbm[0] for level in levels_dbm] == pytest.approx([0, 0, 0, -1, -3])


def test_a_cap_needs_a_limit():
    with pytest.raises(InputError, match="eirp_limit_dbm"):
        budget(cap_eirp=True)
