"""The map, the fields and the labels do what a planner's hands and eyes expect."""

from itertools import combinations

from playwright.sync_api import expect

from linkplan import analyze
from tests.builders import example
from tests.page.planner import A_HEIGHT
from tests.page.test_merging import REFLECTOR
from tests.page.test_words import open_link

BOXES = "all => all.filter(each => each.textContent).map(each => each.getBoundingClientRect())"


def test_the_first_click_keeps_the_zoom_and_a_double_click_places_one_site(visit):
    planner = visit()
    page = planner.page
    planner.sees_path("marginal")
    scale = page.locator(".leaflet-control-scale-line")
    for _ in range(3):
        before = scale.get_attribute("style") + scale.inner_text()
        page.get_by_role("button", name="Zoom in").click()
        while scale.get_attribute("style") + scale.inner_text() == before:
            page.wait_for_timeout(50)
        expect(page.locator(".leaflet-zoom-anim")).to_have_count(0)
    x, y = planner.middle_of("#map")
    page.mouse.dblclick(x + 150, y + 100)
    expect(page.locator(".prompt")).to_have_text("Click the map to place site B")
    site = planner.middle_of('#map [aria-label^="Site A"]')
    assert max(abs(site[0] - x - 150), abs(site[1] - y - 100)) < 3
    expect(planner.field("Position of site B")).to_have_value("")


def test_a_position_is_tried_again_after_a_network_failure(visit):
    planner = visit("#demo=marginal")
    planner.sees_path("marginal")
    box = planner.field("Position of site A")
    for lat, retry in (
        ("36.38", lambda: box.press("Enter")),
        ("36.37", planner.button("Try").click),
    ):
        planner.loses("**/positions?*", after_it_arrives=False)
        planner.enter("Position of site A", f"{lat} -84.12")
        expect(planner.error_beside("Position of site A")).to_contain_text("does not answer")
        retry()
        expect(box).to_have_value(f"{lat}, -84.12")
        expect(planner.error_beside("Position of site A")).to_be_empty()


def test_a_decimal_comma_and_a_menu_that_is_arrowed_through_lose_nothing(visit):
    planner = visit("#demo=clear")
    planner.sees_path("clear")
    planner.tab("Equipment")
    planner.enter("Availability", "99,995")
    planner.enter("Diameter of site A", "1.8")
    menu = planner.field("Antenna of site A")
    for key in ["ArrowDown"] * 4 + ["ArrowUp"] * 5 + ["ArrowDown"]:
        menu.press(key)
    expect(planner.field("Diameter of site A")).to_have_value("1.8")
    planner.save(revision=1)
    link = planner.stored()["link"]
    assert (link["target"]["annual_percent"], link["a"]["antenna"]["diameter_m"]) == (99.995, 1.8)


def test_a_generic_radio_does_not_follow_the_link_out_of_its_band(visit):
    planner = visit("#new")
    ends = {"a": {"lat": 36.2, "lon": -84.2}, "b": {"lat": 36.21, "lon": -84.2}}
    open_link(
        planner, {"frequency_ghz": 5.8} | {k: v | {"antenna_agl_m": 300} for k, v in ends.items()}
    )
    planner.press("Use generic ones")
    expect(planner.page.locator(".figures")).to_contain_text("Fade margin")
    planner.enter("Frequency", "80")
    expect(planner.page.locator(".verdict")).to_contain_text("is for 2.3 to 7.2")


def test_a_search_in_feet_keeps_an_untouched_mast_and_gives_each_sites_chance(visit):
    planner = visit("#demo=blocked")
    planner.press("Feet")
    planner.press("Find a repeater site")
    expect(planner.page.locator(".search .entry").first).to_contain_text("Sight")
    with planner.page.expect_request("**/repeater-search") as sent:
        planner.press("Search")
    assert sent.value.post_data_json["mast_agl_m"] == 10


def test_a_stretch_under_a_badge_rings_its_site(visit):
    planner = visit("#new")
    open_link(planner, example("clear", obstacles=[{"distance_km": 0.05, "top_agl_m": 60}]))
    planner.sees_path("obstructed")
    halo = "#map .halo.obstructed"
    expect(planner.page.locator(halo)).to_have_count(1)
    ring, site = map(planner.middle_of, (halo, '#map [aria-label^="Site A"]'))
    assert max(abs(one - other) for one, other in zip(ring, site, strict=True)) < 2


def test_labels_near_a_repeater_stay_apart_and_a_distance_matches_the_axis(visit):
    trees = [{"distance_km": km, "top_agl_m": 200, "label": "Tall masts"} for km in (2, 2.05)]
    link = example("blocked", repeaters=[REFLECTOR], obstacles=trees)
    planner = visit("#new")
    open_link(planner, link)
    planner.sees_path("obstructed")
    first, second = analyze(link).legs
    along_km = first.length_km + second.clearance.worst.distance_km
    expect(planner.page.locator(".verdict")).to_contain_text(f"on leg 2 ({along_km:.2f} km along")
    labels = planner.page.locator("#profile :is(.mast, .obstacle, .worst, .handle) > text")
    for one, other in combinations(labels.evaluate_all(BOXES), 2):
        assert any(
            min(one[end], other[end]) <= max(one[start], other[start]) + 1
            for start, end in (("left", "right"), ("top", "bottom"))
        )


def test_on_a_portrait_tablet_the_status_is_in_sight_while_typing(visit):
    planner = visit("#demo=blocked", window={"viewport": {"width": 768, "height": 1024}})
    planner.sees("Fail")
    glance = planner.page.locator("#glance")
    expect(glance).to_be_hidden()
    planner.field("Frequency").click()
    planner.field(A_HEIGHT).fill("300")
    expect(glance).to_contain_text("Path clear")
    expect(glance).to_be_in_viewport(ratio=1)
