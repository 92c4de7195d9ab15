"""Build sheets, checked as an installer would use them."""

import json

import numpy as np
import pytest

from linkplan import Link, analyze
from linkplan.analysis.hardware.back_to_back import BackToBackModel
from linkplan.analysis.hardware.interface import RepeaterModel
from linkplan.core.units import FEET, METERS
from linkplan.documents.results.outline import Paragraph, Sketch, Table
from linkplan.reports.content.subject import Subject
from tests.builders import GEOD, codes, example, given

SLOPE = {
    "kind": "flat_reflector",
    "lat": 36.2117,
    "lon": -84.1758,
    "agl_m": 10,
    "face_width_m": 6,
    "face_height_m": 4,
}
DISH = {"kind": "dish", "diameter_m": 3}
CREST = {"kind": "back_to_back", "lat": 36.2108, "lon": -84.16, "agl_m": 10, "antenna": DISH}
PLATE = {
    "kind": "zone_plate",
    "plate": {"kind": "soret", "design_frequency_ghz": 11, "focal_length_mm": 700, "zones": 9},
}
WAVE_M = 0.299792458 / 11


def with_a(name, **fields):
    return example(name, a=example(name)["a"] | fields)


def ringed(**fields):
    return with_a("licensed", director={"kind": "metal", "distance_m": 300}, **fields)


def on_profile(**fields):
    return given([0, 4, 10], [0, 0, 0], agl_m=(60, 60), **fields)


LINKS = {
    "reflector": example("blocked", repeaters=[SLOPE]),
    "dishes": example("blocked", repeaters=[CREST]),
    "segments": example("blocked", repeaters=[{"kind": "ring_segment", "count": 2}]),
    "director": ringed(),
    "plate": with_a("licensed", antenna=PLATE),
    "no positions": on_profile(
        repeaters=[
            {"kind": "ring_segment"},
            {
                "kind": "flat_reflector",
                "distance_km": 4,
                "agl_m": 60,
                "face_width_m": 2,
                "face_height_m": 2,
                "included_angle_deg": 60,
            },
            {"kind": "back_to_back", "distance_km": 7, "agl_m": 60, "antenna": PLATE},
        ],
        obstacles=[{"distance_km": 2, "top_agl_m": 80}],
        b={"antenna": DISH, "director": {"kind": "dielectric", "distance_m": 900}},
    ),
}


def sections(fields, lengths=METERS):
    link = Link(**fields)
    return Subject(link, analyze(link), "report", lengths).sheets


def rows(section):
    tables = (block for block in section.blocks if isinstance(block, Table))
    return {row.cells[0]: row.cells[1:] for table in tables for row in table.rows}


@pytest.mark.parametrize("name", LINKS)
def test_every_sheet_has_a_drawing_that_fits_its_box_and_speaks_the_readers_unit(name):
    found = sections(LINKS[name], FEET)
    assert len({section.heading for section in found}) == (5 if name == "no positions" else 1)
    for section in found:
        (sketch,) = (block for block in section.blocks if isinstance(block, Sketch))
        words = [each.text for view in sketch.views for each in view.letterings]
        assert any(text.split()[1:2] in (["ft"], ["in"]) for text in words)
        words += [cell for cells in rows(section).values() for cell in cells]
        words += [block.text for block in section.blocks if isinstance(block, Paragraph)]
        assert not {"m", "mm"} & {word.strip(",.") for text in words for word in text.split()}
        assert "Beamwidth at half power" in rows(section)
        for view in sketch.views:
            points = np.vstack([line.points for line in view.lines])
            assert np.all((points >= 0) & (points <= [view.width, view.height]))


def test_ready_made_antennas_have_no_sheet():
    assert analyze(example("licensed")).build_sheets == []


def test_a_kind_without_a_specification_of_its_own_gets_a_sheet(monkeypatch):
    monkeypatch.setattr(BackToBackModel, "specification", RepeaterModel.specification)
    (section,) = sections(LINKS["dishes"])
    assert {"From West valley (A)", "Toward A", "Toward B"} <= rows(section).keys()


def test_a_director_set_out_by_its_printed_figures_is_on_the_ray():
    fields = ringed()
    printed = rows(*sections(fields))
    a, b = ((fields[end]["lon"], fields[end]["lat"]) for end in "ab")
    *on_ray, _ = GEOD.fwd(*a, GEOD.inv(*a, *b)[0], 300)
    lat, lon = map(float, printed["Position, WGS84"][0].splitlines()[0].split(","))
    distance, _, _, _, azimuth, *_ = printed["From Cross Mountain (A)"][0].split()
    *pegged, _ = GEOD.fwd(*a, float(azimuth.rstrip("°")), float(distance))
    assert GEOD.inv(lon, lat, *on_ray)[2] < 0.01
    assert GEOD.inv(*pegged, *on_ray)[2] < 0.01


def test_a_ring_whose_height_the_map_cannot_give_keeps_the_link_from_passing():
    analysis = analyze(ringed())
    assert analyze(example("licensed")).status == "pass"
    assert analysis.status == "check"
    assert [each.code for each in analysis.status_reasons] == ["height_found_on_site"]
    assert "Find the height on site" in sections(ringed())[0].blocks[0].text

    ring = analysis.a.director
    point = {
        "lat": ring.lat,
        "lon": ring.lon,
        "ground_m": ring.center_amsl_m - ring.center_agl_m,
        "clutter_m": 0,
        "width_m": 20,
    }
    assert "height_found_on_site" in codes(analyze(ringed() | {"survey": [point]}))
    surveyed = analyze(ringed(ground_m=analysis.a.ground_m) | {"survey": [point]})
    assert "height_found_on_site" not in codes(surveyed)
    assert surveyed.build_sheets[0].height_error_m is None


def test_segments_on_a_mapped_crest_are_found_on_site_and_on_a_given_one_are_not():
    assert "height_found_on_site" in codes(analyze(LINKS["segments"]))
    assert "height_found_on_site" not in codes(analyze(LINKS["no positions"]))


def test_a_ring_in_the_ground_is_not_to_be_built():
    ring = {"antenna": DISH, "director": {"kind": "metal", "distance_m": 900}}
    (section,) = sections(given([0, 10], [0, 0], agl_m=(3, 30), a=ring))
    assert section.blocks[0].text.startswith("Do not build")


def test_a_reflector_is_set_out_from_the_nearest_mark():
    lon, lat, _ = GEOD.fwd(SLOPE["lon"], SLOPE["lat"], 90, 30)
    mark = {"lat": lat, "lon": lon, "ground_m": 450, "width_m": 5, "label": "Nail"}
    (sheet,) = analyze(LINKS["reflector"] | {"survey": [mark]}).build_sheets
    way = sheet.setting_out
    assert (way.mark, way.mark_name) == ("survey[0]", "Nail")
    assert (way.distance_m, way.azimuth_deg, way.east_m) == pytest.approx((30, 270, -30), abs=1e-3)
    assert way.rise_m == pytest.approx(sheet.center_amsl_m - 450)


def test_beamwidths_are_the_handbooks():
    # An evenly lit side has 50.8 λ/L degrees, and a dish about 70 λ/D.
    (face,), (dishes,) = (analyze(LINKS[name]).build_sheets for name in ("reflector", "dishes"))
    assert face.vertical_hpbw_deg == pytest.approx(50.8 * WAVE_M / 4, rel=0.02)
    assert dishes.vertical_hpbw_deg == pytest.approx(70 * WAVE_M / 3, rel=0.02)
    assert 12 * (dishes.aims[0].tolerance_deg / dishes.vertical_hpbw_deg) ** 2 == pytest.approx(
        0.25
    )


@pytest.mark.slow
def test_the_report_the_package_and_the_map_files_have_the_ring(run, tmp_path):
    (tmp_path / "link.json").write_text(json.dumps(ringed()))
    (tmp_path / "project.json").write_text(json.dumps({"links": [ringed()]}))
    run(
        "analyze",
        tmp_path / "link.json",
        "-o",
        tmp_path / "report.html",
        "-o",
        tmp_path / "map.geojson",
    )
    run("project", tmp_path / "project.json", "-o", tmp_path / "package.html")
    for name in "report.html", "package.html":
        sheet = (
            (tmp_path / name).read_text("utf-8").rpartition("Build sheet: Ring director at A")[2]
        )
        assert "Find the height on site" in sheet
        assert "<img" in sheet
    features = json.loads((tmp_path / "map.geojson").read_text("utf-8"))["features"]
    (point,) = (each for each in features if each["properties"]["role"] == "director")
    ring = analyze(ringed()).a.director
    assert point["geometry"]["coordinates"] == pytest.approx([ring.lon, ring.lat], abs=1e-7)
