"""The status on the page, and the inputs that bear on it."""

import math
import shutil
from pathlib import Path

from playwright.sync_api import expect

from linkplan import Terrain, read_link
from tests.builders import EAST, WEST, example, link, plain, write_raster
from tests.page.test_words import open_link
from tests.reports.links import too_weak, without_radios

GREEN = "rgb(27, 122, 61)"
ANY_GREEN = f"""parts => parts.some(part => [part, ...part.querySelectorAll("*")].some(
    each => ["color", "fill"].some(name => getComputedStyle(each)[name] === "{GREEN}")))"""


def shows_green(planner, parts="#verdict, #profile, #results"):
    return planner.page.locator(parts).evaluate_all(ANY_GREEN)


def test_a_clear_path_is_green_only_if_the_link_passes(visit):
    planner = visit("#new")
    for fields, status in [
        (example("licensed"), "Pass"),
        (without_radios(), "Pass (path only)"),
        (example("clear", eirp_limit_dbm=40, target={"fade_margin_db": 5}), "Check"),
        (too_weak(), "Fail"),
    ]:
        open_link(planner, fields)
        planner.sees(status)
        planner.sees_path("clear")
        assert shows_green(planner) == status.startswith("Pass")


def test_reasons_stand_with_the_status_and_routine_warnings_are_folded(visit):
    planner = visit("#demo=blocked")
    planner.sees("Fail")
    card, results = planner.page.locator(".verdict"), planner.page.locator("#results")
    expect(card).to_contain_text("The diffraction methods range")
    expect(planner.page.get_by_text("The terrain is a surface model")).to_have_count(0)
    results.locator("summary", has_text="Other warnings").click()
    expect(results).to_contain_text("The terrain is a surface model")
    expect(results).not_to_contain_text("The diffraction methods range")


def test_saved_links_are_listed_filtered_and_mapped_by_status(visit):
    planner = visit("#new")
    for fields in [without_radios(), too_weak(), *[example("marginal")] * 4]:
        assert planner.api.post("/api/v1/links", json=fields).status_code == 201
    planner.tab("Links")
    pills = planner.page.locator('[data-key^="link "] .pill')
    expect(pills).to_have_text([*["Check"] * 4, "Fail", "Pass (path only)"])
    key = planner.page.locator("#map .key li")
    expect(key).to_have_text(["Pass (without radios, path only)", "Check", "Fail"])
    planner.field("Status to list").select_option("fail")
    expect(pills).to_have_text(["Fail"])
    expect(key).to_have_text(["Fail"])


def test_a_link_saved_by_the_first_release_is_listed_without_green(visit, tmp_path):
    stored = Path(__file__).parents[1] / "releases" / "0.1.0" / "plans.sqlite"
    shutil.copy(stored, tmp_path / "links.sqlite")
    planner = visit("#new")
    planner.tab("Links")
    expect(
        planner.page.locator('[data-key^="link "] .pill', has_text="Clear").first
    ).to_be_visible()
    expect(planner.page.locator("#map .key li")).to_have_text(["No status"])
    assert not shows_green(planner, '[data-key^="link "]')


def test_the_target_the_methods_and_the_feeders_are_shared_saved_and_loaded(visit):
    planner = visit("#demo=clear")
    page = planner.page
    planner.sees_path("clear")
    planner.tab("Equipment")
    page.get_by_text("Director, diversity and losses").first.click()
    choices = {
        "Radio of site A": "catalog/generic-licensed-56mhz",
        "Feeder of site A": "elliptical_waveguide",
        "Protection of site A": "equal",
        "Multipath method": "vigants_barnett",
        "Rain method": "crane",
    }
    figures = {"Feeder length of site A": "42", "EIRP limit": "55", "Climate factor": "1.4"}
    for label, value in choices.items():
        planner.field(label).select_option(value)
    for label, text in figures.items():
        planner.enter(label, text)
    planner.press("Same as A")
    planner.enter("Or at a throughput", "200")
    last = {"Feeder of site B": "rate", "Over that limit": "cap", "In the mode": "mode/16QAM"}
    for label, value in last.items():
        planner.field(label).select_option(value)
    expect(page.locator("#results")).to_contain_text("16QAM (target)")

    def holds_them(reader):
        for label, value in (choices | figures | last | {"Or at a throughput": ""}).items():
            expect(reader.field(label)).to_have_value(value)

    page.reload()  # the address follows an edit after a moment, and at once on a reload
    holds_them(planner)
    holds_them(visit(page.url.removeprefix(f"{planner.address}/")))
    planner.save(revision=1)
    page.reload()
    holds_them(planner)
    saved = read_link(planner.stored()["link"])
    assert (saved.target.mode, saved.cap_eirp, saved.rain_method) == ("16QAM", True, "crane")
    assert (saved.b.feeder.length_m, saved.b.feeder.type) == (42, None)
    assert saved.b.protection.coupler == "equal"

    planner.tab("Equipment")
    planner.enter("Or at a throughput", "900")
    expect(page.locator(".verdict")).to_contain_text("No mode of the radios reaches 900")
    expect(planner.field("In the mode")).to_have_value("")


def test_sea_is_drawn_as_water(visit, tmp_path):
    heights = plain(20)
    for row in range(len(heights)):  # with a straight shore it would be a hole in the file
        bay = round(3 * math.sin(row)) * (abs(row - 60) > 2)
        heights[row, 30 + bay : 91 + bay] = 0
    terrain = Terrain.open(write_raster(tmp_path / "srtm.tif", heights.astype("int16")))
    planner = visit("#new", dem=terrain)
    open_link(planner, link(WEST, EAST))
    expect(planner.page.locator("#profile .legend")).to_contain_text("Water")
    water, ground = (
        planner.page.locator(f"#profile .{n}").bounding_box() for n in ("water", "ground")
    )
    assert 0.58 < water["width"] / ground["width"] < 0.63


def test_on_a_tablet_the_profile_stays_put_while_a_mast_is_dragged(visit):
    planner = visit("#demo=blocked", window={"viewport": {"width": 768, "height": 1024}})
    page = planner.page
    planner.sees("Fail")
    before = page.locator("#profile").bounding_box()
    x, y = planner.middle_of("#profile [data-site=a]")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, before["y"] - 20, steps=5)
    planner.sees_path("clear")
    assert page.locator("#profile").bounding_box() == before
    page.mouse.up()
