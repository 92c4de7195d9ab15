import json

import numpy as np
import pytest

from linkplan import Link, analyze
from linkplan.analysis.hardware.antennas import antenna_model, pointing_loss
from linkplan.core.errors import InputError
from linkplan.documents.inputs.equipment import Pattern, Pointing
from linkplan.documents.tables.flat import with_flat_fields
from linkplan.formats.patterns.reader import parse_pattern
from linkplan.geo.bearing import Bearing
from tests.builders import codes, example, given

SECTOR = {"kind": "sector", "gain_dbi": 17, "azimuth_beamwidth_deg": 60}


def pointed(antenna, turn_deg=None, tilt_deg=0):
    link = Link.model_validate(example("licensed")).model_dump()
    link["a"] |= {"antenna": antenna, "diversity": None}
    link["target"] = {}
    aimed = analyze(link)
    if turn_deg is not None:
        azimuth_deg = (aimed.a.azimuth_deg + turn_deg) % 360
        link["a"]["pointing"] = {
            "azimuth_deg": azimuth_deg,
            "tilt_deg": aimed.a.tilt_deg + tilt_deg,
        }
    return aimed, analyze(link)


@pytest.mark.parametrize(("turn_deg", "tilt_deg"), [(30, 0), (-30, 0), (0, -4)])
def test_the_edge_of_a_sector_costs_3_db_both_ways(turn_deg, tilt_deg):
    aimed, fixed = pointed(SECTOR | {"elevation_beamwidth_deg": 8}, turn_deg, tilt_deg)
    for end in "ab":
        lost_db = aimed.ends[end].rx_level_dbm - fixed.ends[end].rx_level_dbm
        assert lost_db == pytest.approx(3, abs=0.05)
    assert fixed.budget.a_to_b.eirp_dbm == aimed.budget.a_to_b.eirp_dbm
    assert "outside_main_beam" not in codes(fixed)


@pytest.mark.parametrize("antenna", [SECTOR, {"kind": "gain", "gain_dbi": 20}, "generic-dish-60cm"])
def test_a_customer_behind_the_antenna_never_passes(antenna):
    aimed, fixed = pointed(antenna, 180)
    assert fixed.b.rx_level_dbm < aimed.b.rx_level_dbm - 15
    assert "outside_main_beam" in [reason.code for reason in fixed.status_reasons]


def test_a_mesh_counts_each_sectors_pointing_as_a_single_link_does(run, tmp_path):
    (tmp_path / "hubs.csv").write_text(
        "name,lat,lon,gain_dbi,azimuth_beamwidth_deg,pointing_azimuth_deg\n"
        + "".join(f"{name},36.1983,-84.2308,17,60,{deg}\n" for name, deg in (("S", 196), ("N", 16)))
    )
    (tmp_path / "homes.csv").write_text("name,lat,lon,gain_dbi\nHome,36.3301,-84.1838,25\n")
    flags = ["--frequency-ghz=5.8", "--antenna-agl-m=40", "--radio=generic-unlicensed-40mhz"]
    printed = run("mesh", "homes.csv", "--hubs=hubs.csv", "--best=2", "--json", *flags).stdout
    front, back = json.loads(printed)["rows"]
    assert (front["a_name"], back["a_name"]) == ("N", "S")
    # F.1336 has 22.4 dB behind a beam that is 10.3° high.
    assert front["b_rx_level_dbm"] - back["b_rx_level_dbm"] == pytest.approx(22.4, abs=1)
    assert "outside_main_beam" in back["status_reasons"]


def test_an_omnidirectional_antenna_is_alike_all_around():
    link = Link.model_validate(example("licensed")).model_dump()
    link["a"]["antenna"] = {"kind": "sector", "gain_dbi": 10, "azimuth_beamwidth_deg": 360}
    omni = Link.model_validate(link).a.antenna
    toward = Bearing(np.array([0, 90, 180, 0]), np.array([0, 0, 0, -5.38]))
    found = pointing_loss(omni, Pointing(azimuth_deg=0), 5.8, toward)
    assert found.loss_db == pytest.approx([0, 0, 0, 3])  # its beam is 107.6 / 10 degrees high


def test_a_pattern_is_read_on_the_side_where_the_link_is():
    cut = {"angle_deg": [-180, -30, 0, 30, 180], "level_db": [-30, -2, 0, -8, -30]}
    up = {"angle_deg": [-90, -8, -4, 0, 90], "level_db": [-30, -3, 0, -3, -30]}
    panel = Pattern(kind="pattern", gain_dbi=15, azimuth=cut, elevation=up)
    toward = Bearing(np.array([70, 130, 100]), np.array([-4, -4, 0]))
    found = pointing_loss(panel, Pointing(azimuth_deg=100), 5.8, toward)
    assert found.loss_db == pytest.approx([2, 8, 3])
    assert antenna_model(panel).peak == (0, -4)


def test_an_nsma_file_gives_its_cross_polar_cut():
    cuts = {"V/V": "0,0\n5,-20\n180,-60", "V/H": "0,-30\n5,-40\n180,-65", "H/V": "0,-9\n180,-9"}
    text = "REVNUM:,NSMA WG16.99.050\nGUNITS:,DBI/DBR\nMDGAIN:,40\n" + "".join(
        f"PATCUT:,AZ\nPOLARI:,{name}\n{rows}\n" for name, rows in cuts.items()
    )
    dish = antenna_model(parse_pattern(text + "ENDFIL:,EOF", name="dish.adf"))
    found = dish.gains(11, Bearing(np.array([0, -5, 0]), np.array([0, 0, 5])))
    assert found.co_dbi == pytest.approx([40, 20, 20])
    assert found.cross_dbi == pytest.approx([10, 0, 0])


def test_an_envelope_outside_its_bands_is_refused():
    dish = {"kind": "dish", "diameter_m": 1, "envelope": "fcc_b1"}
    with pytest.raises(InputError, match=r"a\.antenna\.envelope: is known for 5\.925 to 7\.125"):
        pointed(dish)


def test_a_pointing_needs_positions():
    link = Link.model_validate(given([0, 5], [0, 0])).model_dump()
    link["b"]["pointing"] = {"azimuth_deg": 10}
    with pytest.raises(InputError, match=r"b\.pointing: needs the ends' positions"):
        analyze(link)


@pytest.mark.parametrize("order", [1, -1])
def test_a_gain_and_a_beamwidth_make_a_sector_in_a_table(order):
    texts = dict([("a_gain_dbi", "17"), ("a_azimuth_beamwidth_deg", "60°")][::order])
    link = with_flat_fields({"a": {"antenna": {"kind": "dish", "diameter_m": 1}}}, texts)
    assert link["a"]["antenna"] == SECTOR
