"""Projects and their interference on the page."""

import csv
import io
import json

import pytest
from playwright.sync_api import expect

from linkplan import read_project
from linkplan.core.settings import resource_dir
from tests.page.planner import A_HEIGHT

DEMO = resource_dir("data") / "project.toml"
WEST_RIDGE = "[data-site='3']"
MARKUP = "<img src=x onerror=alert(1)>"


def demo():
    return read_project(DEMO).model_dump(mode="json")


def on_one_channel():
    project = demo()
    for end in "ab":
        project["links"][2][end]["radio"] = project["links"][0][end]["radio"]
    return project


def opened(visit, project, **options):
    planner = visit("#new", **options)
    assert planner.api.post("/api/v1/projects", json=project).status_code == 201
    planner.page.goto(f"{planner.address}/#project=1")
    at_revision(planner, 1)
    return planner


def at_revision(planner, revision):
    expect(planner.page.locator("#toolbar .progress")).to_have_text(f"Saved, revision {revision}")


def region(planner, name):
    return planner.page.get_by_role("region", name=name, exact=True)


def fill_in(planner, action, **values):
    for name, value in values.items():
        planner.page.locator(f"dialog [name='{name}']").fill(value)
    planner.confirm(action)


def stored(planner):
    return planner.api.get("/api/v1/projects/1").json["project"]


def test_a_dragged_site_takes_its_hops_along_and_undo_brings_back_what_was_measured(visit):
    project = demo()
    project["sites"][2]["ground_m"] = 1000
    project["links"][1]["obstacles"] = [{"distance_km": 4, "top_agl_m": 5}]
    planner = opened(visit, project)
    before = stored(planner)
    planner.drag(WEST_RIDGE, -40, 30)
    at_revision(planner, 2)
    moved = stored(planner)["sites"][2]
    assert moved["ground_m"] is None
    assert planner.stored(3)["link"]["a"]["lon"] == moved["lon"] < -84.2417
    row = region(planner, "Last change").locator("li", has_text="West ridge-Jacksboro")
    expect(row).to_contain_text(f"was Pass{planner.stored(3)['status'].capitalize()}")
    planner.page.keyboard.press("Control+z")
    expect(region(planner, "Last change")).to_contain_text("Undone: Moved West ridge")
    assert stored(planner) == before

    planner.refusals.add(422)
    planner.page.locator(WEST_RIDGE).click()
    fill_in(planner, "Save", text="35.9, -84.2")
    expect(planner.page.locator("dialog")).to_contain_text(
        "Nothing was changed. Cross Mountain-West"
    )


def test_a_project_is_built_from_nothing_in_feet_on_a_phone(visit):
    planner = visit(window={"viewport": {"width": 390, "height": 800}})
    page = planner.page
    planner.press("Feet")
    planner.tab("Projects")
    planner.press("New project")
    fill_in(planner, "Start", name=MARKUP)
    planner.press("Type a position")
    fill_in(planner, "Add", name=MARKUP, text="36.1983, -84.2308", max_agl_m="100")
    at_revision(planner, 2)
    planner.press("Add site")
    planner.press("Type a position")
    planner.refusals.add(422)
    fill_in(planner, "Add", name=MARKUP, text="36.3301, -84.1838")
    expect(page.locator("dialog .field .error").first).to_contain_text("give each its own")
    fill_in(planner, "Add", name="Town")
    at_revision(planner, 3)
    planner.press("Add hop")
    for site_id in (1, 2):
        page.locator(f"[data-site='{site_id}']").press("Enter")
    fill_in(planner, "Add", **{"b.antenna_agl_m": "200"})
    at_revision(planner, 4)
    planner.press("Add route")
    fill_in(planner, "Add", name="Feed")
    at_revision(planner, 5)
    expect(region(planner, "Routes")).to_contain_text("(1 link, 9.5\N{NO-BREAK SPACE}mi)")
    project = stored(planner)
    assert project["sites"][0]["max_agl_m"] == pytest.approx(30.48)
    assert project["links"][0]["b"]["antenna_agl_m"] == pytest.approx(60.96)
    expect(page.locator("#toolbar h2")).to_have_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_hop_is_edited_on_its_sites_and_a_colleagues_changes_stay(visit):
    planner = opened(visit, demo())
    planner.press("West ridge-Jacksboro")
    planner.sees("Pass")
    expect(planner.field("Position of site A")).to_have_count(0)
    planner.page.get_by_label("Site A. Arrow keys").press("ArrowLeft")
    planner.hears("A stands on West ridge")
    planner.enter(A_HEIGHT, "38")
    planner.press("Back to the project")
    planner.confirm("Save")
    at_revision(planner, 2)
    end = stored(planner)["links"][2]["a"]
    assert (end["site"], end["antenna_agl_m"]) == ("West ridge", 38)

    planner.page.locator(WEST_RIDGE).click()
    planner.api.put("/api/v1/sites/3", json={"call_sign": "WXX701", "max_agl_m": 50})
    fill_in(planner, "Save", name="Ridge", max_agl_m="55")
    expect(planner.page.get_by_role("dialog").last).to_contain_text("theirs 50 m, yours 55 m")
    planner.confirm("Keep theirs")
    at_revision(planner, 4)
    site = stored(planner)["sites"][2]
    assert (site["name"], site["call_sign"], site["max_agl_m"]) == ("Ridge", "WXX701", 50)


def test_a_hop_that_fails_only_by_interference_is_not_green_in_the_editor(visit):
    planner = opened(visit, on_one_channel())
    assert planner.stored(1)["status_alone"] == "pass"
    region(planner, "Interference").locator(".entry").first.click()
    expect(planner.page.get_by_label("Profile of the interference's path")).to_be_visible()
    worst = next(csv.DictReader(io.StringIO(planner.download("Cases as CSV").path().read_text())))
    first = region(planner, "Interference").locator(".entry").first
    expect(first).to_contain_text(f"{float(worst['degradation_db']):.1f}\N{NO-BREAK SPACE}dB")
    planner.page.locator("[data-key='hop 1']").click()
    planner.sees(planner.stored(1)["status"].capitalize())
    expect(planner.page.locator("#verdict .pill").last).to_have_text("Interference")
    expect(planner.page.locator("#verdict .pass")).to_have_count(0)


def test_a_project_from_a_file_is_exported_and_comes_back_edited(visit, tmp_path):
    planner = visit()
    planner.tab("Projects")
    planner.press("New project")
    planner.page.locator("dialog [name=file]").set_input_files(DEMO)
    planner.confirm("Start")
    at_revision(planner, 1)
    planner.press("Package")
    planner.field("Format").select_option("geojson")
    with planner.page.expect_download() as started:
        fill_in(planner, "Download", engineer="A. Planner")
    assert stored(planner)["engineer"] == "A. Planner"
    export = json.loads(started.value.path().read_text())
    export["features"][-1]["properties"]["max_agl_m"] = 70
    (edited := tmp_path / "edited.geojson").write_text(json.dumps(export))
    planner.press("Bring back an export")
    planner.field("Edited file").set_input_files(edited)
    planner.confirm("Show the changes")
    expect(planner.page.get_by_role("dialog").last).to_contain_text("50 m → 70 m")
    assert stored(planner)["sites"][3]["max_agl_m"] == 50
    planner.confirm("Save these changes")
    at_revision(planner, 3)
    assert stored(planner)["sites"][3]["max_agl_m"] == 70


def test_assigned_channels_clear_the_interference_and_can_be_undone(visit):
    planner = opened(visit, on_one_channel())
    before = stored(planner)
    planner.press("Assign channels")
    planner.page.locator("dialog [value='fcc-11-80']").check()
    planner.confirm("Assign")
    expect(planner.page.locator(".proposal .note").first).to_contain_text(
        "Cross Mountain-West ridge"
    )
    assert stored(planner) == before
    planner.confirm("Apply to the project")
    at_revision(planner, 2)
    channels = [planner.stored(link_id)["link"]["channel"] for link_id in (1, 3)]
    assert {channel["plan"] for channel in channels} == {"fcc-11-80"}
    assert planner.stored(1)["status"] == planner.stored(3)["status"] == "pass"
    planner.press("Undo")
    at_revision(planner, 3)
    assert stored(planner) == before
