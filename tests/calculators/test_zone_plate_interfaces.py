"""Zone plates from the command and the routes: files to build from, warnings and refusals."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.apertures.zone_plate.plates import QUARTER_WAVE, SIZE, SORET

ROUTE = "/api/v1/calculators"
SVG = "{http://www.w3.org/2000/svg}"
LENS = {"wavelength_mm": 32, "focal_length_mm": 600, "zones": 3}
WISH = {"kind": "soret", "design_frequency_ghz": 24}
SLAB = {"eps_r": 4, "thickness_mm": 2.5}


def saved(fields):
    Path("plate.json").write_text(json.dumps(fields), encoding="utf-8")
    return "plate.json"


def test_the_drawing_is_true_to_scale_and_the_same_from_both(run, service):
    run("calc", "zone-plate", saved(QUARTER_WAVE), "--drawing", "plate.svg")
    answer = service.post(f"{ROUTE}/zone-plate/drawing.svg", json=QUARTER_WAVE)
    assert (answer.mimetype, answer.data) == ("image/svg+xml", Path("plate.svg").read_bytes())
    assert answer.headers["Linkplan-Warnings"] == "plate_zones_narrow"

    sheet = ElementTree.fromstring(answer.data)
    *_, width, height = sheet.get("viewBox").split()
    assert (sheet.get("width"), sheet.get("height")) == (f"{width}mm", f"{height}mm")
    circles = list(sheet.iter(f"{SVG}circle"))[::-1]
    expected = [(2 * 133.25 * 1.25 * m + (1.25 * m) ** 2) ** 0.5 for m in range(1, 16)]
    assert [float(each.get("r")) for each in circles] == pytest.approx([*expected, 75], abs=1e-4)
    assert len({each.get("fill") for each in circles}) == 4
    assert {each.get("height") for each in sheet.find("*[@id='section']")} == {"2.5"}
    assert sheet.find("*[@id='scale']").get("width") == "50"
    assert "this bar is 50 mm long" in answer.text


def test_an_offset_plate_is_drawn_in_ellipses(service):
    # Hristov, section 5.5.3: the axes are 1035.7 and 897 mm.
    plate = {"design_frequency_ghz": 11.092321, "focal_length_mm": 1000, "zones": 7}
    fields = {**plate, "kind": "soret", "offset_deg": 30}
    sheet = ElementTree.fromstring(
        service.post(f"{ROUTE}/zone-plate/drawing.svg", json=fields).data
    )
    rim = sheet.find(".//*[@id='zone-7']")
    sizes = [float(rim.get(name)) for name in ("rx", "ry", "cx")]
    assert sizes == pytest.approx([1035.7 / 2, 897 / 2, 63.06], abs=0.05)
    left, _, width, _ = map(float, sheet.get("viewBox").split())
    assert left < sizes[2] - sizes[0] < sizes[2] + sizes[0] < left + width


def test_the_ring_table_is_the_same_from_both(run, service):
    grooved = {**SIZE, "kind": "grooved", "eps_r": 4, "base_thickness_mm": 1}
    run("calc", "zone-plate", saved(grooved), "-o", "rings.csv", "-o", "patterns.png")
    answer = service.post(f"{ROUTE}/zone-plate/rings.csv", json=grooved)
    assert (answer.mimetype, answer.data) == ("text/csv", Path("rings.csv").read_bytes())
    rows = list(csv.DictReader(answer.text.splitlines()))
    assert [row["thickness_mm"] for row in rows[:3]] == ["3.5", "1.0", "3.5"]
    assert [row["inner_radius_mm"] for row in rows[1:]] == [r["outer_radius_mm"] for r in rows[:-1]]
    assert Path("patterns.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("file", "fields", "words"),
    [
        ("zone-plate/patterns.svg", SORET, "Perfect dish"),
        ("zone-plate/rings.csv", {**SIZE, "kind": "reflector"}, "1,0,metal under air,1.25,0.0"),
        (
            "zone-plate/rings.csv",
            {**SIZE, "kind": "layered", "stacks": [[], [SLAB, {"sheet_susceptance": 0.1}]]},
            "2,1,2.5 mm of eps_r 4 + grid of susceptance 0.1,2.5,",
        ),
        ("zone-plate-lens/drawing.svg", LENS, 'r="139.4848"'),
        ("zone-plate-lens/drawing.svg", LENS, "surround it with metal"),
        ("zone-plate-lens/rings.csv", LENS, "outer_sag_mm"),
    ],
)
def test_other_files(service, file, fields, words):
    assert words in service.post(f"{ROUTE}/{file}", json=fields).text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["zone-plate", "--drawing", "plate.png"], "must end in one of .svg"),
        (["zone-plate", "--drawing", "x.svg", "-o", "x.svg"], "also given to -o"),
        (["two-ray", "--drawing", "x.svg"], "has no drawing"),
        (["zone-plate-lens", "-o", "x.svg"], "must end in one of .json, .csv"),
    ],
)
def test_a_wrong_command(run, words, message):
    result = run("calc", *words, saved(SORET))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


FEW = {"diameter_mm": None, "zones": 3}


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, []),
        ({"diameter_mm": 200}, ["zones_narrow"]),
        ({**FEW, "focal_length_mm": 24}, ["zones_narrow", "focus_short"]),
        ({"focal_length_mm": 70}, ["zones_narrow", "rays_steep"]),
        ({**FEW, "offset_deg": 50}, ["rays_steep"]),
        ({**FEW, "feed_angle_deg": 21}, ["scan_wide"]),
        ({"frequency_ghz": 70}, ["off_frequency"]),
        ({"kind": "dielectric_rings", "eps_r": [2.25, 3.24], "diameter_mm": 130}, ["thick"]),
        ({"kind": "grooved", "eps_r": 1.4}, ["shadowing"]),
        (
            {"kind": "dielectric_rings", "eps_r": 4, "thickness_mm": 5},
            ["levels_out_of_step", "thick"],
        ),
        ({**QUARTER_WAVE, **FEW, "eps_r": [1, 2.25, 4, 6.25]}, ["levels_out_of_step"]),
    ],
)
def test_warnings(calc, changes, codes):
    warnings = calc("zone-plate", {**SORET, **changes})["warnings"]
    assert [warning["code"].removeprefix("plate_") for warning in warnings] == codes


RINGS = {**SIZE, "kind": "dielectric_rings"}
LAYERED = {**SIZE, "kind": "layered"}
SPHERE = {**LENS, "surface": "sphere"}


@pytest.mark.parametrize(
    ("name", "fields", "field", "reason"),
    [
        ("", {**SORET, "design_frequency_ghz": 351}, "design_frequency_ghz", "350 GHz"),
        ("", {**SORET, "frequency_ghz": 60_000}, "frequency_ghz", "write 60"),
        ("", {**SORET, "diameter_mm": 0.15}, "diameter_mm", "nothing is focused"),
        ("", {**SORET, "diameter_mm": None}, "diameter_mm", "or give zones"),
        ("", {**SORET, "zones": 8}, "zones", "keep one"),
        ("", {**SORET, "focal_length_mm": 0.132}, "focal_length_mm", "in millimeters"),
        ("", {**SORET, "diameter_mm": 5100, "focal_length_mm": 5e3}, "diameter_mm", "of 1,000"),
        ("", {**SORET, **FEW, "zones": 999, "focal_length_mm": 5e3}, "zones", "of 1,000"),
        ("", {**SORET, "diameter_mm": 2000, "offset_deg": 5}, "diameter_mm", "samples"),
        ("", {**SORET, "edge_taper_db": 10}, "edge_taper_db", "write -10"),
        ("", {**SORET, "edge_taper_db": -1}, "edge_taper_db", "distance alone"),
        ("", {**QUARTER_WAVE, "feed_exponent": 9}, "feed_exponent", "keep one"),
        ("", {**SORET, "feed_exponent": 900}, "feed_exponent", "only the middle"),
        ("", {**SORET, "levels": 4}, "levels", "must be 2"),
        ("", {**SORET, "thickness_mm": 1}, "thickness_mm", "not for the kind soret"),
        ("", {**SORET, "method": "thick_ray"}, "method", "dielectric_rings"),
        ("", {**SORET, "offset_deg": 60, "feed_angle_deg": 20}, "feed_angle_deg", "70°"),
        ("", {**SORET, "offset_deg": 9, "angles_deg": [60]}, "angles_deg", "within 45°"),
        ("", {**SORET, "angles_deg": [91]}, "angles_deg[0]", "90"),
        ("", {**SORET, "diameter_m": 1}, "diameter_m", '"diameter_mm"'),
        ("", RINGS, "eps_r", "is required"),
        ("", {**RINGS, "eps_r": [4, 4]}, "eps_r", "all alike"),
        ("", {**RINGS, "eps_r": [1, 0.5]}, "eps_r[1]", "greater than or equal to 1"),
        ("", {**RINGS, "eps_r": 4, "levels": 4}, "eps_r", "one for each level"),
        ("", {**QUARTER_WAVE, "levels": 2}, "levels", "4 are listed"),
        ("", {**SIZE, "kind": "grooved", "eps_r": 1}, "eps_r", "differ more"),
        ("", {**SIZE, "kind": "grooved", "eps_r": [1, 4]}, "eps_r", "one number"),
        ("", {**LAYERED, "stacks": [[SLAB], [SLAB]]}, "stacks", "all alike"),
        ("", {**LAYERED, "stacks": [[], [{"eps_r": 4}]]}, "stacks[1][0].thickness_mm", "slab"),
        ("-design", WISH, "diameter_mm", "or give gain_dbi"),
        ("-design", {**WISH, "gain_dbi": 80}, "gain_dbi", "limit of 400"),
        ("-design", {**WISH, "gain_dbi": 5}, "gain_dbi", "a larger one"),
        ("-design", {**WISH, "diameter_mm": 400, "zones": 6}, "zones", "opaque"),
        ("-design", {**WISH, "diameter_mm": 400, "zones": 99}, "zones", "fewer zones"),
        ("-design", {**WISH, "diameter_mm": 400, "zones": 1.0}, "zones", "at least 2"),
        (
            "-design",
            {**WISH, "gain_dbi": 30, "kind": "grooved", "eps_r": 2, "base_thickness_mm": 9e3},
            "gain_dbi",
            "thinner",
        ),
        ("-lens", SPHERE, "sphere_radius_mm", "is required"),
        ("-lens", {**SPHERE, "sphere_radius_mm": 100}, "zones", "turns away"),
        ("-lens", {**LENS, "cone_half_angle_deg": 45}, "cone_half_angle_deg", '"cone"'),
        ("-lens", {**LENS, "frequency_ghz": 9}, "wavelength_mm", "keep one"),
        (
            "-cylinder",
            {"wavelength_mm": 9, "cylinder_radius_mm": 90, "height_mm": 9},
            "height_mm",
            "only",
        ),
    ],
)
def test_an_impossible_plate_is_refused_with_the_reason(service, name, fields, field, reason):
    answer = service.post(f"{ROUTE}/zone-plate{name}", json=fields)
    assert (answer.status_code, answer.mimetype) == (422, "application/problem+json")
    (error,) = answer.json["errors"]
    assert error["field"] == field
    assert reason in error["message"]
