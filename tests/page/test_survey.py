"""How sure a line of sight is, the survey that settles it, and what stays put when sites move."""

import pytest
from playwright.sync_api import expect

from linkplan import analyze
from tests.builders import GEOD, example, given
from tests.page.test_words import open_link, raw_names


def test_the_chance_is_shown_and_one_click_makes_it_sure(visit):
    planner = visit("#demo=clear")
    planner.sees("Check")
    percent = int(100 * analyze(example("clear")).line_of_sight_chance)
    chance = planner.page.locator(".chance strong")
    expect(chance).to_have_text(f"{percent} %")
    expect(planner.page.locator("#profile .doubt")).to_be_visible()
    planner.press("95 % sure:")
    planner.sees("Pass")
    expect(chance).to_have_text("95 %")


def test_entering_the_listed_places_turns_check_into_pass(visit):
    planner = visit("#demo=clear")
    planner.sees_path("clear")
    page, planner.refusals = planner.page, {422}
    places = analyze(example("clear")).survey_points
    for view in ("#profile", "#map"):
        expect(page.locator(f"{view} .to-survey")).to_have_count(len(places))
    planner.press("Survey ")
    assert planner.download("GPX").path().read_text().count("<wpt") >= len(places)
    assert "<Placemark" in planner.download("KML").path().read_text()

    page.locator(".places").get_by_role("button", name="All").click()
    for number, place in enumerate(places, start=1):
        label = f"Ground above sea of survey point {number}"
        expect(planner.error_beside(label)).to_have_text("Is needed.")
        planner.enter(label, str(int(min(place.most_top_amsl_m, place.mapped_top_amsl_m))))
    planner.sees("Pass")
    for view in ("#profile", "#map"):
        expect(page.locator(f"{view} .surveyed")).to_have_count(len(places))
    assert raw_names(planner) == []


def test_a_survey_is_uploaded_and_edited(visit, tmp_path):
    planner = visit("#demo=marginal")
    planner.sees_path("marginal")
    (file := tmp_path / "survey.csv").write_text("distance_km,ground_m,clutter_m\n4.18,360,40\n")
    for _ in range(2):
        planner.field("Survey file").set_input_files(file)
        planner.sees_path("obstructed")
    planner.tab("Path")
    planner.enter("Trees or roofs of survey point 1", "45")
    planner.save(revision=1)
    (point,) = planner.stored()["link"]["survey"]
    assert (point["ground_m"], point["clutter_m"]) == (360, 45)


def test_obstacles_and_survey_points_stay_when_a_site_moves(visit):
    trees, spot = {"distance_km": 4.18, "top_agl_m": 25}, {"distance_km": 7, "ground_m": 320}
    link = example("marginal", obstacles=[trees], survey=[spot])
    planner = visit("#new")
    open_link(planner, link)
    planner.sees_path("obstructed")
    expect(planner.page.locator("#map .obstacle")).to_be_visible()
    a, b = ((link[end]["lon"], link[end]["lat"]) for end in "ab")
    azimuth = GEOD.inv(*a, *b)[0]
    lon, lat, _ = GEOD.fwd(*a, azimuth + 180, 1000)
    planner.enter("Position of site A", f"{lat:.6f}, {lon:.6f}")
    planner.hears("keep their places")
    planner.sees_path("obstructed")
    planner.save(revision=1)
    saved = planner.stored()["link"]
    for (item,), km in ((saved["obstacles"], 4.18), (saved["survey"], 7)):
        place = GEOD.fwd(*a, azimuth, 1000 * km)[:2]
        assert (item["lon"], item["lat"]) == pytest.approx(place, abs=2e-6)

    planner.enter("Position of site A", "36.39, -84.13")  # and now they are beside the path
    expect(planner.page.locator(".verdict")).to_contain_text("Obstacle 1", ignore_case=True)


def test_a_given_profile_and_a_surveyed_ground_do_not_move_with_a_site(visit):
    link = example("blocked", profile=given([0, 7.09], [300, 300])["profile"])
    link["b"]["ground_m"] = 300
    planner = visit("#new")
    open_link(planner, link)
    planner.sees_path("clear")
    planner.enter("Position of site B", "36.216, -84.0912")
    planner.hears("ground height was cleared. The link's own profile was of the old path")
    planner.sees_path("obstructed")
    planner.page.locator(".toast button").click()
    planner.sees_path("clear")
