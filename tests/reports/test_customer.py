import base64
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

from linkplan import Terrain
from linkplan.core.wording import sexagesimal
from linkplan.documents.results.report import Report
from linkplan.reports.render.report import report_html, report_pdf
from tests.builders import EAST, GEOD, WEST, example, given, link, plain, write_raster
from tests.reports.pages import Page, demo_report, needs_poppler, pdf_text, report_of

METRIC = r"\d (?:m|km|mm|m²)(?![\w/])"
FIELD_NAME = r"\b[a-z]+_[a-z]|repeaters\[|--dem"
REFLECTOR = {"kind": "flat_reflector", "agl_m": 40, "face_width_m": 6.096, "face_height_m": 3.048}
BACK_TO_BACK = {"kind": "back_to_back", "agl_m": 150, "antenna": "generic-dish-30cm"}


@pytest.fixture(scope="module")
def marginal():
    return Page(demo_report("marginal"))


def number(cell):
    return float(cell.split()[0].rstrip("°"))


def test_the_status_and_its_fix_open_the_report_and_routine_warnings_close_it(marginal):
    opening = "check\nPath marginal\nThe path is marginal: it has line of sight, but only 0.47 F1"
    assert opening in marginal.text
    assert "raise Jacksboro (B) to 57.9 m" in marginal.text
    assert marginal.sections == [
        "Path data sheet",
        "Ends",
        "Map",
        "Profile",
        "Clearance",
        "Places to survey",
        "Link budget",
        "Loss against k",
        "Availability",
        "Sources and methods",
        "Other warnings",
        "Appendix: diffraction",
    ]
    assert marginal.rows["1 F1 at k = 4/3"] == ["4.18 km", "3.5 m", "0.47 F1", "Fails"]
    assert "Shuttle Radar Topography Mission" in marginal.rows["Elevation"][0]


def test_the_page_runs_nothing_and_fetches_nothing(marginal):
    assert {"script", "link", "iframe", "a"}.isdisjoint(tag for tag, _ in marginal.tags)
    for picture in marginal.pictures:
        svg = base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,")).decode()
        assert re.findall(r'href="(?!#|data:)', svg) == []


def test_the_bearings_are_the_geodesics_less_the_declination(marginal):
    azimuths_deg = np.array(GEOD.inv(-84.1199, 36.3829, -84.1838, 36.3301)[:2]) % 360
    true, magnetic, declination = (
        np.array([*map(number, marginal.rows[label])])
        for label in ("True azimuth", "Magnetic azimuth", "Declination")
    )
    assert true == pytest.approx(azimuths_deg, abs=0.005)
    assert magnetic == pytest.approx(true - declination, abs=0.105)  # three roundings


def test_the_budget_adds_up_line_by_line(marginal):
    labels = [row[0] for row in marginal.cells]
    lines = marginal.cells[labels.index("Transmitter power") : labels.index("Received level")]
    steps_db = [number(row[1]) for row in lines if "EIRP" not in row[0]]
    assert len(steps_db) == 6
    assert sum(steps_db) == pytest.approx(number(marginal.rows["Received level"][0]), abs=0.2)


@pytest.mark.slow
def test_in_feet_a_height_to_build_is_rounded_up_and_the_summary_agrees():
    report = demo_report("marginal")
    page = Page(report, "feet")
    assert page.rows["Antenna above ground"] == ["164.0 ft"] * 2  # 50 m
    needed = page.rows["Lowest antenna that clears"][1]
    assert 0 <= number(needed) - report.analysis.b.required_agl_m / 0.3048 < 0.1
    assert f"raise Jacksboro (B) to {needed}" in page.text
    assert "5.09 mi" in page.text  # 8.196 km
    figures = "".join(base64.b64decode(each.partition(",")[2]).decode() for each in page.pictures)
    lettering = "\n".join(re.findall("<!-- (.*?) -->", figures))
    assert ("(mi)" in lettering, "(ft)" in lettering) == (True, True)
    assert re.findall(rf"{METRIC}|\(k?m\)", page.text + lettering) == []


def test_a_bare_profile_gets_only_what_can_be_said_of_it():
    page = Page(report_of(given([0, 1, 2], [50, 72, 50], k_factor="flat")))
    assert page.sections == [
        "Path data sheet",
        "Ends",
        "Profile",
        "Clearance",
        "Link budget",
        "Loss against k",
        "Sources and methods",
    ]
    assert {"Position", "True azimuth", "Gain", "Received level"}.isdisjoint(page.rows)
    assert "None" not in page.text


def test_a_gap_is_never_reported_as_a_pass_or_as_no_loss(tmp_path):
    values = plain()
    values[:, 50:70] = np.nan
    terrain = Terrain.open(write_raster(tmp_path / "dem.tif", values))
    page = Page(report_of(link(WEST, EAST), terrain))
    assert "check\nPath unknown\nThe path is unknown: missing terrain at" in page.text
    assert page.rows["1 F1 at k = 4/3"][-1] == page.rows["Total"][0] == "Unknown"
    assert ("Passes" in page.text, str(tmp_path) in page.text) == (False, False)


@pytest.mark.slow
def test_three_repeaters_each_have_a_table_and_share_their_warnings():
    places = [(36.25, -84.15), (36.27, -84.25), (36.325, -84.19)]
    kinds = [REFLECTOR, BACK_TO_BACK, BACK_TO_BACK]
    repeaters = [{**k, "lat": lat, "lon": lon} for k, (lat, lon) in zip(kinds, places, strict=True)]
    fields = example("clear", repeaters=repeaters)
    fields["a"]["radio"] = fields["b"]["radio"] = "generic-licensed-56mhz"
    page = Page(report_of(fields), "feet")
    assert page.rows["Face"] == ["20 ft wide, 10 ft high"]
    assert [row[1] for row in page.cells if "Back-to" in row[0]] == ["R2", "R3"]
    assert "Leg 4: R3 to B" in page.text
    assert ("below threshold both ways" in page.text, "Outage by rain" in page.rows) == (
        True,
        False,
    )
    assert "Legs 1, 2, 3 and 4: The terrain is a surface model" in page.text
    assert re.findall(f"{METRIC}|{FIELD_NAME}", page.text.replace("dish, 0.3 m", "")) == []


@pytest.mark.slow
def test_a_ring_segment_has_its_dimensions():
    report = report_of(example("blocked", repeaters=[{"kind": "ring_segment"}]))
    page, (segment,) = Page(report, "feet"), report.analysis.repeaters[0].segments
    sizes_m = [segment.lower_edge_agl_m, segment.width_m, segment.length_m, segment.sag_m]
    assert [0.3048 * number(cell) for cell in page.rows["1"][:4]] == pytest.approx(
        sizes_m, abs=2e-4
    )
    assert "obstructed\n" in page.text
    assert re.findall(f"{METRIC}|{FIELD_NAME}", page.text) == []


@pytest.mark.slow
def test_a_director_a_reflection_and_modes_have_their_tables():
    b = {"antenna": "generic-panel-23dbi", "radio": "generic-licensed-56mhz"}
    a = {**b, "director": {"kind": "metal", "distance_m": 90}}
    climate = {"rain_rate_mm_h": 30, "dn1": -300, "roughness_m": 20}
    page = Page(report_of(given([0, 30], [0, 0], agl_m=(150, 150), a=a, b=b, climate=climate)))
    assert {"Reflection", "Directors"} <= set(page.sections)
    assert page.rows["QPSK"][0] == "80 Mbit/s"
    first_zone_m = np.sqrt(0.299792458 / 11 * 90 * 29_910 / 30_000)
    radii_m = [number(page.rows[f"{edge} radius"][0]) for edge in ("Inner", "Outer")]
    assert radii_m == pytest.approx(first_zone_m * np.sqrt([1, 2]), abs=0.001)
    assert "15.00 km from A" in page.rows


@needs_poppler
def test_the_pdf_has_every_row_of_the_page(marginal):
    text = pdf_text(report_pdf(demo_report("marginal")))
    assert [row for row in marginal.cells if " ".join(" ".join(row).split()) not in text] == []


@pytest.mark.slow
@needs_poppler
def test_names_stay_text_in_the_page_its_figures_and_the_pdf():
    name = r'</title><img src=x> #panic("x") $\frac$ --> *a* {{7*7}} "\u{41}'
    obstacles = [{"distance_km": 2, "top_agl_m": 5, "label": name}]
    fields = example("marginal", name=name, obstacles=obstacles)
    fields["a"]["name"], fields["b"]["name"] = r"$\frac$ --> <b>&", "\uffff\u202e\u2028\U000e0001"
    fields["a"]["antenna"]["name"] = fields["a"]["radio"]["name"] = name
    report = report_of(fields)
    page = Page(report)
    # The title, the antenna and the radio twice each, and the obstacle in a warning too.
    assert page.text.count(name) == 8
    for picture in page.pictures:
        ElementTree.fromstring(base64.b64decode(picture.partition(",")[2], validate=True))
    assert pdf_text(report_pdf(report)).replace(" ", "").count(name.replace(" ", "")) == 7


@pytest.mark.slow
def test_threads_get_the_same_files_from_the_stored_report():
    report = report_of(given([0, 1, 2], [0, 25, 0], a={"name": "Київ 東京"}))
    stored = Report.model_validate_json(report.model_dump_json())
    with ThreadPoolExecutor(4) as pool:
        files = list(pool.map(lambda write: write(stored), [report_pdf, report_html] * 2))
    assert files == [report_pdf(report), report_html(report)] * 2


def test_seconds_carry_into_minutes_and_degrees():
    assert sexagesimal(-33.999999, 151.2125) == "34°00′00.0″ S, 151°12′45.0″ E"
