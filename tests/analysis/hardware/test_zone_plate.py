import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from linkplan import Analysis, analyze
from linkplan.analysis.hardware import zone_plate
from linkplan.analysis.hardware.antennas import antenna_model
from linkplan.core.errors import InputError
from linkplan.documents.inputs.equipment import ZonePlate
from tests.apertures.zone_plate.plates import QUARTER_WAVE, SORET, calculate
from tests.builders import codes, given, message

GHZ = QUARTER_WAVE["design_frequency_ghz"]
RADIO = {"tx_power_dbm": 10, "rx_threshold_dbm": -70}


def antenna(plate=QUARTER_WAVE, **more):
    return {"kind": "zone_plate", "plate": plate, **more}


def hop(at_a, *, length_km=1, frequency_ghz=GHZ, a=(), **fields):
    ends = {
        "a": {"antenna": at_a, "radio": RADIO, **dict(a)},
        "b": {"antenna": {"kind": "gain", "gain_dbi": 0}, "radio": RADIO},
    }
    return given([0, length_km], [0, 0], frequency_ghz=frequency_ghz, **ends | fields)


@pytest.mark.parametrize(
    ("more", "loss_db"), [({}, 1), ({"build_loss_db": 0}, 0), ({"build_loss_db": 2.5}, 2.5)]
)
def test_the_budget_has_the_published_gain_less_the_build_loss(more, loss_db):
    found = analyze(hop(antenna(**more)))
    assert found.a.zone_plate.gain_dbi == pytest.approx(36.6, abs=0.05)  # Hristov and Herben
    assert found.a.gain_dbi == found.a.zone_plate.gain_dbi - loss_db
    assert found.b.rx_level_dbm == pytest.approx(10 + found.a.gain_dbi - found.losses.total_db)
    assert found.b.zone_plate is None
    assert Analysis.model_validate_json(found.model_dump_json()) == found


def test_each_direction_is_at_its_own_frequency():
    found = analyze(hop(antenna(), a={"radio": {**RADIO, "tx_frequency_ghz": 67.197}}))
    # That is the upper edge of the band, 3 dB under the peak of 36.65 dBi.
    assert found.budget.a_to_b.tx_gain_dbi == pytest.approx(36.65 - 3 - 1, abs=0.02)
    assert found.budget.b_to_a.rx_gain_dbi == found.a.gain_dbi
    assert "At 67.197 GHz it is out of focus" in message(found, "plate_off_frequency")
    assert codes(found).count("plate_zones_narrow") == 1


def test_a_reflection_is_turned_away_by_the_pattern():
    over_sea = {"agl_m": (10, 10), "reflection": {"ground": "sea_water"}}
    bare, beamed = (
        analyze(hop(each, **over_sea)).legs[0].reflection.points[0]
        for each in ({"kind": "gain", "gain_dbi": 0}, antenna())
    )
    found = calculate(QUARTER_WAVE, angles_deg=[bare.grazing_deg])
    expected_db = found.e_plane_dbi[0] - found.gain_dbi
    assert expected_db < -2
    assert 20 * np.log10(beamed.amplitude / bare.amplitude) == pytest.approx(expected_db, abs=0.05)


def test_no_null_is_counted_on_and_the_feed_shines_past_the_rim():
    angle_deg = np.linspace(0, 90, 901)
    found = calculate(QUARTER_WAVE, angles_deg=angle_deg.tolist())
    turned_db = antenna_model(ZonePlate(**antenna(build_loss_db=0))).discrimination(GHZ)(angle_deg)
    assert np.all(np.diff(turned_db) >= 0)
    assert np.all(turned_db <= found.gain_dbi - np.array(found.h_plane_dbi) + 0.05)
    rim_cosine = np.cos(np.arctan(75 / 133.25))
    spilled_dbi = 10 * np.log10(2 * 19.08 * rim_cosine**18.08)
    assert turned_db[-1] == pytest.approx(found.gain_dbi - spilled_dbi, abs=0.01)

    shrouded = ZonePlate(**antenna(build_loss_db=0, floor_dbi=-10))
    assert antenna_model(shrouded).discrimination(GHZ)(np.array([35.0])) == pytest.approx(
        found.gain_dbi + 10
    )


def test_a_director_meets_the_plates_beam_and_not_that_of_its_gain():
    """A Soret plate has the beam of a dish of its own size, which has 7 dB more gain."""

    def ring_db(each):
        director = {"director": {"kind": "metal", "distance_m": 20}}
        return analyze(hop(each, a=director)).a.director_gain_db

    by_gain = {"kind": "gain", "gain_dbi": calculate(SORET).gain_dbi - 1}
    dish_db = ring_db({"kind": "dish", "diameter_m": 0.15})
    assert ring_db(antenna(SORET)) == pytest.approx(dish_db, abs=0.01)
    assert ring_db(by_gain) > dish_db + 0.5


def test_a_path_inside_the_far_field_is_warned_of():
    # 2D²/λ is 36 m.
    plate = antenna({**SORET, "diameter_mm": 300, "focal_length_mm": 600})
    near, far = (codes(analyze(hop(plate, length_km=km))) for km in (0.035, 0.05))
    assert ("antenna_near_field" in near, "antenna_near_field" in far) == (True, False)


TINY = antenna({**SORET, "diameter_mm": 0.15})
REPEATER = {"kind": "back_to_back", "distance_km": 0.5, "agl_m": 30}


@pytest.mark.parametrize(
    ("link", "field"),
    [
        (hop(TINY), "a.antenna.plate.diameter_mm"),
        (hop(antenna({**SORET, "diameter_mm": 2100})), "a.antenna.plate.diameter_mm"),
        (hop(antenna({**SORET, "diameter_mm": None, "zones": 251})), "a.antenna.plate.zones"),
        (hop(antenna({**SORET, "edge_taper_db": -1})), "a.antenna.plate.edge_taper_db"),
        (hop(antenna({**SORET, "eps_r": 4})), "a.antenna.plate.eps_r"),
        (hop(antenna(build_loss_db=-1)), "a.antenna.build_loss_db"),
        (hop({"kind": "zone_plate"}), "a.antenna.plate"),
        (
            hop(None, a={"diversity": {"antenna_agl_m": 20, "antenna": TINY}}),
            "a.diversity.antenna.plate.diameter_mm",
        ),
        (
            hop(None, repeaters=[{**REPEATER, "antenna": TINY}]),
            "repeaters[0].antenna.plate.diameter_mm",
        ),
    ],
)
def test_an_impossible_plate_is_named(link, field):
    with pytest.raises(InputError) as caught:
        analyze(link)
    assert [problem.field for problem in caught.value.problems] == [field]


def test_a_repeater_may_have_plates():
    found = analyze(hop(None, repeaters=[{**REPEATER, "antenna": antenna()}]))
    assert found.repeaters[0].gain_dbi == pytest.approx(35.6, abs=0.05)
    assert message(found, "plate_zones_narrow").startswith("At repeater R1: ")


def test_a_plate_is_computed_once_and_no_result_can_spoil_the_next(monkeypatch):
    calls, far_field = [], zone_plate.far_field
    monkeypatch.setattr(zone_plate, "far_field", lambda *a: calls.append(a) or far_field(*a))
    link = hop(antenna({**SORET, "focal_length_mm": 131.5}))
    analyze(link).a.zone_plate.rings.clear()
    assert (len(analyze(link).a.zone_plate.rings), len(calls)) == (8, 1)


@pytest.mark.slow
def test_a_link_without_a_plate_does_not_load_the_physics():
    code = (
        f"import sys, linkplan; linkplan.analyze({hop(None)!r}); "
        "sys.exit('linkplan.apertures.zone_plate' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_terminal_and_the_report_show_the_plate(run):
    Path("hop.json").write_text(json.dumps(hop(antenna(build_loss_db=1.5))), encoding="utf-8")
    shown = run("analyze", "hop.json", "-o", "hop.html").stdout
    page = Path("hop.html").read_text(encoding="utf-8")
    for words in ("Zone plate", "Dielectric rings", "36.6 dBi", "Build loss", "1.5 dB", "35.1 dBi"):
        assert words in shown
        assert words in page
    assert "permittivity 6.25" in page
