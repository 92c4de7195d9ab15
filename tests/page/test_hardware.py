"""Rings and repeaters on the page."""

import re

import pytest
from playwright.sync_api import expect

from linkplan import analyze
from tests.builders import example

SLOPE = {
    "kind": "flat_reflector",
    "lat": 36.2117,
    "lon": -84.1758,
    "agl_m": 10,
    "face_width_m": 6,
    "face_height_m": 5,
}


def fact(planner, label):
    return planner.page.locator(f".facts dt:text-is('{label}') + dd:visible")


def test_a_new_director_starts_where_it_is_useful_and_shows_its_gain_without_radios(visit):
    planner, link = visit("#new"), example("clear")
    for end in "ab":
        del link[end]["radio"]
    planner.opens_saved(link)
    page = planner.page
    planner.tab("Equipment")
    page.locator("summary", has_text="Director").first.click()
    planner.field("Ring director of site A").select_option("dielectric")
    expect(fact(planner, "Thickness")).to_have_text(re.compile(r"\d\d\.\d\d\smm"))
    planner.save(revision=2)

    end = analyze(planner.stored()["link"]).a
    ring = end.director
    assert ring.nearest_useful_m <= ring.distance_m <= ring.farthest_useful_m
    assert end.director_gain_db > 10
    expect(page.locator(".figures")).to_contain_text(f"Director gain{end.director_gain_db:.1f}")
    shown = [float(part) for part in fact(planner, "Position").inner_text().split(",")]
    assert shown == pytest.approx([ring.lat, ring.lon], abs=1e-7)
    expect(page.get_by_title("Ring director at A")).to_be_visible()
    page.locator("#results summary", has_text="Build sheet").click()
    expect(page.get_by_role("img", name="Front")).to_contain_text(
        f"{2 * ring.outer_radius_m:.3f} m outside"
    )

    planner.field("Ring director of site A").select_option("wire_grid")
    planner.enter("Wire pitch of the director at site A", "7")
    expect(fact(planner, "Thickness")).to_have_count(0)
    planner.save(revision=3)
    assert planner.stored()["link"]["a"]["director"]["material"]["pitch_m"] == 0.007


def test_a_segment_has_a_marker_and_its_shape_and_gives_way_to_a_taller_mast(visit):
    planner = visit("#new")
    planner.opens_saved(example("blocked", a=example("blocked")["a"] | {"max_agl_m": 130}))
    planner.tab("Sites")
    planner.press("Ring segment")
    (built,) = analyze(example("blocked", repeaters=[{"kind": "ring_segment"}])).repeaters
    expect(fact(planner, "Sag")).to_contain_text(f"{built.segments[0].sag_m:.3f}")
    expect(fact(planner, "Arc radius")).to_contain_text(f"{built.segments[0].arc_radius_m:.1f}")
    expect(planner.page.get_by_title("Ring segment R1")).to_be_visible()

    planner.press("Raise A")
    planner.hears("was removed")
    planner.sees_path("clear")
    expect(planner.page.get_by_title("Ring segment R1")).to_have_count(0)

    planner.press("Undo")
    planner.sees_path("obstructed")
    planner.field("Kind of repeater R1").select_option("back_to_back")
    expect(planner.page.locator("#profile .handle text")).to_have_text(["A", "R1", "B"])
    planner.save(revision=2)
    assert planner.stored()["link"]["repeaters"][0]["lat"] == pytest.approx(built.lat)


def test_a_segment_gives_way_to_a_mast_that_is_dragged_clear_of_its_hill(visit):
    planner = visit("#new")
    planner.refusals.add(422)
    planner.opens_saved(example("blocked", repeaters=[{"kind": "ring_segment"}]))
    planner.sees_path("obstructed")
    box = planner.page.locator('#profile [data-site="a"] text').bounding_box()
    planner.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    planner.page.mouse.down()
    planner.page.mouse.move(box["x"], box["y"] - 200)
    planner.page.mouse.up()
    planner.hears("was removed")
    planner.sees_path("clear")

    planner.press("Undo")
    planner.sees_path("obstructed")
    expect(planner.page.get_by_title("Ring segment R1")).to_be_visible()


def test_a_repeater_changes_its_kind_and_the_search_reopens_after_a_drag(visit):
    planner = visit("#new")
    planner.opens_saved(example("blocked", repeaters=[SLOPE]))
    page = planner.page
    planner.tab("Sites")
    planner.field("Kind of repeater R1").select_option("back_to_back")
    planner.save(revision=2)
    (pair,) = planner.stored()["link"]["repeaters"]
    assert (pair["kind"], pair["lat"], pair["agl_m"]) == ("back_to_back", 36.2117, 10)

    planner.drag("#map .site:has-text('R1')", 15, -15)
    planner.press("Search for other sites")
    page.locator(".search .entry").first.click()
    planner.sees_path("clear")

    planner.press("Close the search")
    planner.press("Back-to-back dishes")
    page.mouse.click(*(along - 150 for along in planner.middle_of("#map")))
    expect(planner.field("Kind of repeater R2")).to_have_value("back_to_back")
    expect(page.locator("#profile .handle text")).to_have_text(["A", "R1", "R2", "B"])
