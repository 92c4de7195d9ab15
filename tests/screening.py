"""The comparison of a quick batch with single analyses."""

import pytest

from linkplan.documents.tables.results import SCREENED
from linkplan.formats.link_file import read_catalogs
from linkplan.studies.batch.rows import analyze_rows
from linkplan.studies.batch.screen import screen

CATALOG = read_catalogs(())
SAME = {"chance": 1e-3, "km": 1e-3, "ratio": 1e-3, "deg": 1e-6, "m": 0.01, "db": 0.01, "dbm": 0.01}
QUICK_CODES = {
    *("surface_model", "within_terrain_error", "ground_mismatch", "mast_limit", "ducting"),
    *("diffraction_extrapolated", "dish_too_small", "eirp_limit", "receiver_overload"),
    *("terrain_gap", "void_bridged", "below_sea_level", "sea_floor", "zero_fill"),
    *("feet_suspected", "sources_disagree", "antenna_in_clutter", "antenna_near_field"),
    *("standard_air", "power_capped", "feeder_out_of_band", "within_diffraction_error"),
    *("cover_unknown", "trees_unknown", "own_roof", "clutter_incomplete", "clutter_not_added"),
    *("impossible_heights", "files_skipped", "several_bands", "outside_main_beam"),
}


def assert_same(fields, terrain):
    quick = screen(fields, terrain, CATALOG)
    full = analyze_rows(fields, terrain, CATALOG)
    for name, kind in SCREENED.items():
        if name == "warnings":
            found, wanted = ([{*(t or "").split()} for t in each[name]] for each in (quick, full))
            assert [codes & QUICK_CODES for codes in found] == [c & QUICK_CODES for c in wanted]
        elif name not in ("status", "status_reasons"):
            within = SAME.get(name.rpartition("_")[2], 0)
            assert quick[name] == (
                pytest.approx(full[name], abs=within) if kind is float else full[name]
            ), name
    for row, status in enumerate(quick["status"]):
        found, wanted = ({*(each["status_reasons"][row] or "").split()} for each in (quick, full))
        assert found - {"not_checked"} <= wanted
        assert "not_checked" in found or status == full["status"][row]
        assert "not_checked" not in found or status == "check"
        assert "not_checked" not in found or quick["status_scope"][row] == "link"
    return quick
