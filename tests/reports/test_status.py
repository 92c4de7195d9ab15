"""Every view of one link leads with its status, and shows what the status rests on."""

import io
import re
from functools import cache
from zipfile import ZipFile

import numpy as np
import pytest
from matplotlib.colors import to_hex

from linkplan import Terrain
from linkplan.core.units import METERS
from linkplan.formats.gis.kml import STATUS_COLORS
from linkplan.reports.content.sentences import Sentences
from linkplan.reports.drawing import draw
from linkplan.reports.figures import canvas
from linkplan.reports.figures.profile import profile_figure
from linkplan.reports.render.report import report_html, report_pdf
from linkplan.reports.render.text import as_text, headline, text_warnings
from linkplan.services.exports import EXPORTS
from tests.builders import EAST, WEST, example, given, link, plain, write_raster
from tests.reports.links import LINKS, fully_specified, too_weak, without_radios
from tests.reports.pages import Page, demo_report, needs_poppler, pdf_text, report_of
from tests.reports.test_legacy import frozen_report
from tests.reports.test_text import rows

#: Each path is clear.
CASES = {
    "Pass": example("licensed"),
    "Pass (path only)": without_radios(),
    "Check": example("licensed", eirp_limit_dbm=40),
    "Fail": too_weak(),
}
KML_GREEN = "".join(reversed(re.findall("..", STATUS_COLORS["pass"])))
EQUIPPED = {
    "antenna": {"kind": "gain", "gain_dbi": 44},
    "radio": {"tx_power_dbm": 20, "rx_threshold_dbm": -70},
}
CLIMATE = {"rain_rate_mm_h": 10, "dn1": -300, "roughness_m": 20}


@cache
def report(label):
    return report_of(CASES[label])


def kml(found):
    return ZipFile(io.BytesIO(EXPORTS[".kmz"].write(found, "meters"))).read("doc.kml").decode()


def number(cell):
    return float(cell.split()[0])


@pytest.mark.parametrize("label", CASES)
def test_the_status_leads_and_only_a_pass_is_green(label):
    found, passes = report(label), label.startswith("Pass")
    assert found.analysis.verdict == "clear"
    first = headline(found.analysis).splitlines()[0]
    assert (first.split("  ")[0], first.endswith("path clear")) == (label.upper(), True)
    assert draw(found.link, found.analysis, METERS).status_label == label

    page = report_html(found)
    assert f"<strong>{label.lower()}</strong>" in page
    assert (f"--status: {canvas.STATUS['pass']}" in page) == passes

    figure = profile_figure(found.analysis)
    assert figure.get_suptitle().startswith(f"{label.upper()}  ")
    assert (canvas.STATUS["pass"] in canvas.render(figure, "svg").decode()) == passes

    assert f"<name>{label}: Cross Mountain to Jacksboro, path clear</name>" in kml(found)
    assert (KML_GREEN in kml(found)) == passes


@needs_poppler
def test_the_pdf_has_the_reasons_at_the_front_and_routine_warnings_at_the_back():
    text = pdf_text(report_pdf(demo_report("blocked")))
    order = ["FAIL Path obstructed", "too weak", "methods range", "Ends", "Other warnings"]
    places = [text.index(words) for words in [*order, "The terrain is a surface model, so"]]
    assert places == sorted(places)


@pytest.mark.parametrize("fields", [*LINKS, *CASES.values(), example("marginal")])
def test_no_reason_or_warning_is_lost_and_no_finding_is_told_twice(fields):
    analysis = report_of(fields).analysis
    sentences = Sentences(analysis)
    top = " ".join([sentences.explanation, *(each.message for each in sentences.reasons)])
    back = " ".join(each.message for each in sentences.other_warnings)
    for each in analysis.warnings:
        here, there = (top, back) if each in analysis.status_reasons else (back, top)
        text = each.sentence(sentences.wording)
        assert (text in here, text in there) == (True, False)
    for each in analysis.status_reasons:
        if each.code not in ("path_not_clear", "signal_too_weak") and not each.leg:
            opening = each.sentence(sentences.wording, with_remedy=each in analysis.warnings)
            assert top.count(opening) == 1


def test_beside_json_the_terminal_still_has_every_warning():
    analysis = report("Check").analysis
    assert "eirp_limit" not in [each.code for each in text_warnings(analysis)]
    assert "eirp_limit" in [each.code for each in text_warnings(analysis, with_reasons=True)]


def test_the_margin_is_shown_against_k_where_it_changes():
    fields = given([0, 50], [0, 0], agl_m=(48, 48), frequency_ghz=18, a=EQUIPPED, b=EQUIPPED)
    found = report_of(fields | {"climate": CLIMATE})
    page, way = Page(found), found.analysis.budget.a_to_b
    (least,) = [row for row in page.cells if row[0].endswith(", the minimum")]
    assert number(least[-1]) == pytest.approx(way.minimum_k_fade_margin_db, abs=0.05)
    assert number(least[-1]) < 0
    assert page.rows["At the minimum k"] == [least[-1]] * 2
    assert f"! {least[0]}" in as_text(found.link, found.analysis)
    assert number(page.rows["Outage by subrefraction"][0]) > 0


def test_a_plain_link_gets_no_row_that_says_nothing():
    found = report("Pass")
    text = as_text(found.link, found.analysis)
    assert re.findall("AGAINST K|Allowance|Assured|subrefraction|coupler|cap for", text) == []
    assert "The ground adds no loss as k falls" in Page(found).text
    assert "No measurement supports it." in " ".join(text.split())


def test_a_null_that_takes_the_whole_margin_leaves_no_availability_assured():
    weak = EQUIPPED | {"antenna": {"kind": "gain", "gain_dbi": 25}}
    fields = given([0, 20], [0, 0], agl_m=(90, 90), frequency_ghz=6, a=weak, b=weak)
    found = rows(fields | {"climate": CLIMATE, "reflection": {"ground": "sea_water"}})
    margin_db, null_db, assured_db = (
        number(found[label][0])
        for label in ("Fade margin", "Allowance for a reflection's null", "Assured margin")
    )
    assert assured_db == pytest.approx(margin_db + null_db, abs=0.2)
    assert (margin_db > 0 > assured_db, found["Of the year"]) == (True, ["not assured"] * 2)


def test_a_margin_is_not_rounded_up_to_its_target():
    fields = example("clear")
    margin_db = demo_report("clear").analysis.a.fade_margin_db
    fields["a"]["other_loss_db"] = margin_db - 29.98
    assert rows(fields | {"target": {"fade_margin_db": 30}})["Fade margin"] == ["29.9 dB"] * 2


def test_the_equipment_the_mode_and_the_methods_are_named():
    page = Page(report_of(fully_specified()), "feet")
    assert page.rows["Feeder"][1] == "100.0 ft at 3.05 dB per 100 ft"
    assert page.rows["Feeder and other loss, sending"][1] == "-4.0 dB"  # and 1 dB of connectors
    assert page.rows["1+1 coupler, sending"] == ["-2.0 dB"] * 2
    assert page.rows["1+1 coupler, receiving"] == ["-3.0 dB"] * 2
    powers = page.rows["Transmitter power"]
    assert page.rows["Power cap for the EIRP limit"] == powers
    assert page.rows["With the far radio sending"] == [f"QPSK at {p}" for p in reversed(powers)]
    assert "at 200 Mbit/s or more (64QAM), both ways" in page.text
    assert page.rows["64QAM (target)"][2] == page.rows["Of the year, in the target's mode"][0]
    assert page.rows["Multipath"] == ["Vigants-Barnett"]
    assert page.rows["Rain"][0].startswith("Crane, on the rain rates of ITU-R")
    assert "water vapor" in page.rows["Air"][0]
    assert "standard air" in Page(report("Pass (path only)")).rows["Air"][0]


def test_a_blocked_hop_gives_the_installer_one_tilt():
    found = demo_report("blocked")
    end = found.analysis.a
    page = Page(found)
    assert end.horizon_tilt_deg > end.tilt_deg + 1
    assert [label for label in page.rows if "Tilt" in label] == ["Tilt"]
    assert page.rows["Tilt"][0] == f"{end.horizon_tilt_deg:.2f}° (at the crest)"
    assert f"tilt +{page.rows['Tilt'][0]}" in kml(found)


def test_sea_is_drawn_as_water(tmp_path):
    heights = plain(20)
    heights[:, 21:100] = 2 * (np.abs(np.arange(-39, 40)) - 30).clip(0)  # gentle shores
    path = write_raster(tmp_path / "srtm.tif", heights.astype("int16"))
    found = report_of(link(WEST, EAST), Terrain.open(path))
    (leg,) = draw(found.link, found.analysis, METERS).legs
    shores_km = found.analysis.length_km * np.array([0.2, 0.8])
    assert leg.water_km == [pytest.approx(shores_km, abs=0.07)]  # one cell
    (axes,) = profile_figure(found.analysis).axes
    (water,) = [each for each in axes.collections if each.get_label() == "Water"]
    assert to_hex(water.get_facecolor()[0]) == canvas.WATER
    assert water.get_paths()[0].get_extents().intervalx == pytest.approx(shores_km, abs=0.07)


@pytest.mark.parametrize("number", [1, 2])
def test_a_report_of_the_first_release_has_its_verdict_but_no_status_and_no_green(number):
    found = frozen_report(number)
    page = Page(found)
    assert found.analysis.verdict in page.words
    assert {"pass", "check", "fail", "Loss against k", "Air"}.isdisjoint(page.words)
    assert "With the far radio sending" not in page.rows
    assert f"--status: {canvas.STATUS['pass']}" not in report_html(found)
    assert headline(found.analysis).startswith(f"{found.analysis.verdict.upper()}  ")
