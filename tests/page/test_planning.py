"""Planning one hop, in a browser."""

import json
import re
import subprocess
import threading
from base64 import urlsafe_b64encode
from itertools import combinations
from shutil import which
from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

from linkplan import Terrain, analyze
from linkplan.documents.inputs.link import DiffractionMethod
from tests.builders import EAST, GEOD, WEST, example, given, plain, write_raster
from tests.page.planner import A_HEIGHT, B_HEIGHT
from tests.terrain.sources.test_copernicus import bucket  # noqa: F401 (a fixture)

SITE_A, SITE_B = (f'#map [aria-label^="Site {end}"]' for end in "AB")


def position(planner, end):
    return [*map(float, planner.field(f"Position of site {end}").input_value().split(","))]


def test_draw_a_hop_raise_a_mast_save_reload_and_download_the_pdf(visit):
    planner = visit()
    page = planner.page
    planner.sees_path("marginal")
    demos = page.locator("#pane-links .entry .pill")
    expect(demos).to_have_text(["Pass", "Check", "Check", "Fail"])
    expect(page.locator(".leaflet-relief-pane .leaflet-tile-loaded").first).to_be_attached()

    # Two clicks, where the demo hop had its sites.
    planner.sees_path("marginal")
    first, second = map(planner.middle_of, (SITE_A, SITE_B))
    planner.press("New link")
    page.mouse.click(*first)
    page.mouse.click(*second)
    planner.sees_path("obstructed")
    assert position(planner, "A") == pytest.approx([36.3829, -84.1199], abs=0.001)  # two pixels
    expect(page.locator("#map .stretch.obstructed").first).to_be_attached()

    verdicts = []
    for height_m in range(30, 200, 10):
        planner.field(B_HEIGHT).fill(str(height_m))
        expect(page.locator("#profile .mast").last).to_contain_text(f"· {height_m}.0")
        verdicts.append(page.locator(".verdict .pill").inner_text())
        if verdicts[-1] == "Path clear":
            break
    assert list(dict.fromkeys(verdicts)) == ["Path obstructed", "Path marginal", "Path clear"]
    expect(page.locator(".stretch")).to_have_count(0)

    planner.field("Name of the link").fill("Along the valley")
    planner.save(revision=1)
    expect(page).to_have_url(f"{planner.address}/#link=1")
    assert planner.stored()["link"]["b"]["antenna_agl_m"] == height_m
    assert height_m - 10 < analyze(planner.stored()["link"]).b.required_agl_m <= height_m

    page.reload()
    planner.sees_path("clear")
    expect(planner.field(B_HEIGHT)).to_have_value(str(height_m))
    planner.press("Download")
    report = planner.download("Report (PDF)")
    assert report.suggested_filename == "Along the valley - report 1.pdf"
    assert report.path().read_bytes().startswith(b"%PDF")
    if which("pdftotext"):
        assert b"Along the valley" in subprocess.check_output(["pdftotext", report.path(), "-"])


def test_the_blocked_hop_is_rescued_by_a_mast_or_by_a_repeater(visit):
    planner = visit()
    page = planner.page
    planner.press("Across the ridge")
    planner.sees_path("obstructed")
    expect(planner.button("Raise A")).to_have_count(0)
    planner.opens_saved(example("blocked", a=example("blocked")["a"] | {"max_agl_m": 130}))
    planner.press("Raise A to 125.9")
    planner.sees_path("clear")
    planner.press("Undo")
    planner.sees_path("obstructed")

    planner.press("Find a repeater site")
    expect(page.locator("#map .candidate")).to_have_count(5)
    first = page.locator(".search .entry").first
    expect(first).to_contain_text(
        re.compile(r"m reflectorCheckSurvey first.*Clearance[\d.]+\sF1Sight\d+\s%")
    )
    planner.press("Feet")
    expect(first).to_contain_text(re.compile(r"Flat reflector, [\d.]+ ft × [\d.]+ ft"))
    page.get_by_title("Use repeater site 3").click()
    planner.sees_path("clear")
    page.locator("#results summary", has_text="Warnings").click()
    expect(page.locator(".warnings li", has_text="surface model")).to_contain_text("Legs 1 and 2")
    expect(page.locator(".search [aria-current=true]")).to_contain_text("3Flat reflector")
    expect(page.locator("#profile .handle text")).to_have_text(["A", "R1", "B"])
    planner.save(revision=2)
    rescued = analyze(planner.stored()["link"])
    assert (rescued.verdict, len(rescued.legs), rescued.a.fade_margin_db >= 20) == (
        "clear",
        2,
        True,
    )


def test_two_repeaters_beside_b_keep_their_badges_and_are_aimed_at_each_other(visit):
    planner = visit("#new")
    turn = {"kind": "back_to_back", "agl_m": 30, "antenna": "generic-dish-30cm", "lon": -84.184}
    link = example("clear", repeaters=[{**turn, "lat": 36.326}, {**turn, "lat": 36.328}])
    link["a"]["radio"] = "generic-licensed-56mhz"
    page = planner.page
    page.goto(f"{planner.address}/#hop={urlsafe_b64encode(json.dumps(link).encode()).decode()}")
    expect(page.locator("#map .site")).to_have_count(4)
    middles = [planner.middle_of(f'#map [aria-label^="Site {s}"]') for s in ("B", "R1", "R2")]
    assert min(np.hypot(*np.subtract(*pair)) for pair in combinations(middles, 2)) >= 28

    results = page.locator("#results")
    results.locator("summary", has_text="Repeaters").click()
    aims = [f"True azimuth toward {site}" for site in ("A", "R2", "R1", "B")]
    expect(results.get_by_text("True azimuth toward")).to_have_text(aims)
    expect(results).to_contain_text("The hop is below threshold both ways")
    expect(results).not_to_contain_text("Outage by rain")

    planner.tab("Equipment")  # a radio that is given by its name can be copied too
    planner.press("Same as A")
    expect(planner.field("Radio of site B")).to_have_value("catalog/generic-licensed-56mhz")


def test_a_target_that_is_met_is_said_to_be(visit):
    planner = visit("#demo=clear")
    remark = planner.page.locator(".verdict .pill").last
    planner.sees_path("clear")
    expect(planner.page.locator("#results")).to_contain_text("Outage in a year≈ 1.9 min")
    expect(planner.page.locator("#results")).to_contain_text("No measurement supports it.")
    planner.field(B_HEIGHT).fill("55")  # at 30 m the line of sight is not sure
    planner.tab("Equipment")
    for margin_db, words in (("90", "Misses the target"), ("5", "Meets the target")):
        planner.enter("Fade margin", margin_db)
        expect(remark).to_have_text(words)


def test_turning_a_tablet_keeps_the_link_in_view(visit):
    planner = visit("#demo=clear")
    planner.sees_path("clear")
    planner.page.set_viewport_size({"width": 820, "height": 900})
    for site in (SITE_A, SITE_B):
        expect(planner.page.locator(site)).to_be_in_viewport(ratio=1)


def test_sites_and_masts_are_dragged_and_hovering_shows_one_spot_twice(visit):
    planner = visit("#demo=marginal")
    page = planner.page
    planner.sees_path("marginal")

    # The profile's worst point lies in the map's one marginal stretch, and the other way round.
    page.mouse.move(*planner.middle_of("#profile .worst circle"))
    expect(page.locator(".readout")).to_contain_text(re.compile(r"From A4\.1[789]"))
    stretch = planner.middle_of("#map .stretch")
    assert planner.middle_of("#map .spot") == pytest.approx(stretch, abs=4)
    page.mouse.move(*stretch)
    expect(page.locator(".readout")).to_contain_text(re.compile(r"From A4\.1"))

    planner.drag("#profile [data-site=b]", 0, -30)
    planner.sees_path("clear")
    assert 58 < float(planner.field(B_HEIGHT).input_value()) < 70

    page.get_by_text("Survey and mast limits").first.click()
    surveyed = planner.field("Surveyed ground above sea level of site A")
    surveyed.fill("330")
    planner.drag(SITE_A, -60, 0)
    expect(surveyed).to_have_value("")  # it was the height of another place
    a, b = position(planner, "A"), position(planner, "B")
    assert (a[0], a[1] < -84.125) == (pytest.approx(36.3829, abs=0.0003), True)
    length_km = GEOD.inv(*a[::-1], *b[::-1])[2] / 1000
    expect(page.locator("#profile .heading")).to_contain_text(f"{length_km:.2f} km")


def test_an_older_answer_never_replaces_a_newer_one(visit):
    asked, release = threading.Event(), threading.Event()
    holding = []

    def slowed(app):
        def respond(environ, start):
            if holding and environ["PATH_INFO"].endswith("/drawings") and not asked.is_set():
                asked.set()
                release.wait(60)
            return app(environ, start)

        return respond

    planner = visit("#demo=marginal", wrap=slowed)
    planner.sees_path("marginal")
    holding.append(True)
    planner.field(B_HEIGHT).fill("90")
    assert asked.wait(60)
    planner.field(B_HEIGHT).fill("5")
    planner.sees_path("obstructed")
    with planner.page.expect_request_finished(lambda request: "drawings" in request.url):
        release.set()
    planner.page.wait_for_timeout(200)
    assert planner.page.locator(".verdict .pill").inner_text() == "Path obstructed"


def test_errors_stand_beside_their_fields_and_no_verdict_outlives_them(visit):
    planner = visit("#demo=clear")
    planner.refusals = {422}
    planner.sees_path("clear")
    for label, bad, remedy, good in [
        ("Frequency", "5800", "if it is in MHz, write 5.8", "5,8"),
        (A_HEIGHT, "1,200", "thousands separator", "30"),
        (B_HEIGHT, "", "Is needed", "30"),
        ("Earth radius factor k", "0", "from 0.1 to 1000", "2/3"),
        ("Position of site B", "36 75 N 84 W", "75 minutes", "36°19'48.4\"N 84°11'01.7\"W"),
        ("Position of site A", "36.9, -84.2", "off the terrain", "36.1983 -84.2308"),
    ]:
        planner.enter(label, bad)
        planner.sees("Check the input")
        expect(planner.error_beside(label)).to_contain_text(remedy)
        planner.save(revision=None)
        planner.enter(label, good)
        planner.sees_path("clear")
        expect(planner.error_beside(label)).to_be_empty()
    planner.save(revision=1)
    link = planner.stored()["link"]
    assert (link["frequency_ghz"], link["k_factor"]) == (5.8, pytest.approx(2 / 3))
    assert link["b"]["lat"] == pytest.approx(36 + 19 / 60 + 48.4 / 3600)


def test_feet_are_only_a_view(visit):
    planner = visit("#demo=marginal")
    planner.press("Feet")
    expect(planner.field(A_HEIGHT)).to_have_value("164.04")  # 50 m
    expect(planner.page.locator(".verdict")).to_contain_text("2.60 mi")  # 4.18 km
    planner.sees_status("Demo hop")
    planner.press("Raise B to 189.8")
    planner.sees_path("clear")
    planner.field(A_HEIGHT).fill("200")
    planner.save(revision=1)
    assert planner.stored()["link"]["a"]["antenna_agl_m"] == 60.96
    planner.page.reload()
    expect(planner.field(A_HEIGHT)).to_have_value("200")


def test_a_sector_that_points_away_keeps_the_link_from_passing(visit):
    planner = visit("#demo=licensed")
    planner.sees_path("clear")
    planner.tab("Equipment")
    planner.field("Antenna of site A").select_option("sector")
    planner.page.get_by_text("Director, diversity and losses").first.click()
    planner.field("Pointing of site A").select_option("fixed")
    planner.field("True azimuth of site A").fill("200")
    expect(planner.page.locator("#results")).to_contain_text("Off the beam, sending")
    expect(planner.page.locator("body")).to_contain_text("outside its main beam")


def test_equipment_obstacles_and_methods_reach_the_link(visit):
    planner = visit("#demo=marginal")
    page = planner.page
    planner.sees_path("marginal")
    planner.tab("Equipment")
    planner.field("Radio of site A").select_option("catalog/generic-licensed-56mhz")
    planner.field("Antenna of site A").select_option("gain")
    planner.field("Gain of site A").fill("38")
    planner.press("Same as A")
    page.get_by_text("Director, diversity and losses").last.click()
    planner.field("Ring director of site B").select_option("metal")
    expect(page.locator("#results")).to_contain_text("1024QAM")
    expect(page.locator("#profile .ring")).to_be_attached()

    page.mouse.dblclick(*planner.middle_of("#profile .ray"))
    page.keyboard.type("40")
    planner.sees_path("obstructed")
    methods = planner.field("Diffraction method")
    offered = methods.evaluate("menu => [...menu.options].map(option => option.value)")
    assert sorted(offered) == sorted(get_args(DiffractionMethod))
    methods.select_option("deygout")
    for title in ("Clearance", "Reflection", "Ends", "Directors", "Sources and methods"):
        page.locator("#results summary", has_text=title).click()
    planner.save(revision=1)

    link = planner.stored()["link"]
    assert (link["b"]["antenna"]["gain_dbi"], len(link["b"]["radio"]["modes"])) == (38, 5)
    (obstacle,) = link["obstacles"]
    assert (obstacle["distance_km"], obstacle["top_agl_m"]) == (pytest.approx(4.1, abs=0.02), 40)
    found = analyze(link)
    results = page.locator("#results")
    expect(results).to_contain_text(f"Deygout, in the budget{found.losses.diffraction_db:.1f} dB")
    expect(results).to_contain_text(f"True azimuth{found.a.azimuth_deg:.2f}°")


def test_a_gap_in_ones_own_terrain_is_unknown_and_needs_only_the_keyboard(visit, tmp_path):
    heights = plain()
    heights[57:64, 50:70] = np.nan
    planner = visit(dem=Terrain.open(write_raster(tmp_path / "holed.tif", heights)))
    page, keys = planner.page, planner.page.keyboard
    expect(page.locator(".prompt")).to_have_text("Click two points on the map to plan a link")
    expect(page.get_by_text("Demo hops")).to_have_count(0)

    page.get_by_role("tab", name="Links").press("ArrowRight")
    page.keyboard.press("ArrowRight")
    for place, steps in ((WEST, 2), (EAST, 8)):
        for _ in range(steps):
            keys.press("Tab")
        keys.type("{:.6f} {:.6f}\n".format(*place))
        expect(page.locator(":focus")).to_have_value(re.compile(", "))
    planner.sees_path("unknown")
    expect(page.locator("#profile .gap")).to_be_visible()
    expect(page.locator("#map .stretch.unknown")).to_be_attached()

    for site in (SITE_A, SITE_B):  # north, around the gap
        for _ in range(6):
            page.locator(site).press("Shift+ArrowUp")
    planner.sees_path("clear")
    planner.field(A_HEIGHT).press("Shift+ArrowUp")
    page.locator("#profile svg").press("End")
    expect(page.locator(".readout")).to_contain_text("Ground100.0 m")
    keys.press("Control+s")
    planner.sees_status("Saved, revision 1")
    assert planner.stored()["link"]["a"]["antenna_agl_m"] == 30


def test_copernicus_is_fetched_only_where_the_planner_asks(visit, bucket):  # noqa: F811
    for south, west in ((36, -85), (45, 7)):
        bucket.add(south, west)
    planner = visit(dem=Terrain.open("copernicus"))
    page = planner.page
    planner.sees_path("clear")  # the demo hop, on level ground
    planner.press("New link")
    planner.enter("Position of site A", "45.5, 6.97")
    outlines = page.locator("#map .coverage")
    expect(outlines).not_to_have_attribute("d", "M0 0")

    page.locator("#map").focus()
    page.keyboard.press("Shift+ArrowRight")
    planner.press("Fetch the terrain here")
    expect(planner.page.get_by_text("Fetch the terrain here")).to_be_hidden()
    with page.expect_response(re.compile(r"hillshade/[1-8]/")):
        page.locator("#map").press("Shift+Minus")
    fetched = [re.search(r"_(N\d+)_00_(\w\d+)", path).groups() for path in bucket.asked]
    assert fetched == [("N36", "W085"), ("N45", "E006"), ("N45", "E007")]


def test_a_link_with_its_own_profile_and_no_positions(visit):
    planner = visit()
    link = given([0, 5, 10], [100, 140, 100], name="Surveyed")
    assert planner.api.post("/api/v1/links", json=link).status_code == 201
    planner.page.goto(f"{planner.address}/#link=1")
    planner.sees_path("obstructed")
    planner.page.mouse.move(*planner.middle_of("#profile .worst circle"))
    expect(planner.page.locator(".readout")).to_contain_text(re.compile(r"Ground1(39|40)\."))
    planner.press("Raise A")
    planner.sees_path("clear")


def test_at_tablet_width_nothing_is_cut_off(visit):
    window = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}
    planner = visit("#demo=blocked", window=window)
    planner.sees_path("obstructed")
    for part in (".verdict", "#map", "#profile"):
        expect(planner.page.locator(part)).to_be_in_viewport(ratio=1)
    assert planner.page.evaluate("document.documentElement.scrollWidth") == 768
    planner.button("Compare fixes").tap()
    planner.button("Apply").tap()
    planner.sees_path("clear")
    assert example("blocked")["name"] in planner.page.title()
