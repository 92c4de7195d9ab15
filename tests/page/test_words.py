"""No raw name of a field, a method or a flag shows on the page."""

import json
import re
from base64 import urlsafe_b64encode

from playwright.sync_api import expect

from linkplan import Terrain
from linkplan.terrain.sources import download
from tests.builders import example
from tests.reports.links import LINKS, RAW_NAME

UNFOLD = "document.querySelectorAll('details').forEach((each) => { each.open = true; })"


def open_link(planner, link):
    planner.page.goto("about:blank")
    encoded = urlsafe_b64encode(json.dumps(link).encode()).decode()
    planner.page.goto(f"{planner.address}/#hop={encoded}")


def raw_names(planner):
    return re.findall(RAW_NAME, " ".join(planner.page.locator("body").all_inner_texts()))


def test_links_of_every_kind_are_shown_in_plain_words(visit):
    planner = visit("#new")
    for link in LINKS:
        open_link(planner, link)
        expect(planner.page.locator(".figures")).to_contain_text("Length")
        planner.page.evaluate(UNFOLD)
        expect(planner.page.locator("#results")).to_contain_text("These figures are predictions")
        assert raw_names(planner) == []


def test_errors_name_their_fields_in_words(visit):
    planner, clear = visit("#new"), example("clear")
    planner.refusals = {422}
    face = {"kind": "flat_reflector", "lat": 36.25, "lon": -84.2, "agl_m": 9}
    face |= {"face_width_m": 3, "face_height_m": 2, "included_angle_deg": 90}
    both = {"distance_km": 1, "top_agl_m": 5, "top_amsl_m": 900}
    for changes, words in [
        ({"k_factor": 1, "refractivity_gradient_n_km": -40}, "with refractivity gradient; keep"),
        ({"a": clear["a"] | {"min_agl_m": 9, "max_agl_m": 5}}, "minimum height above ground"),
        ({"a": clear["a"] | {"lat": 36.9}}, "Check the position."),
        ({"a": clear["a"] | {"radio": "ours"}}, "is not in the catalog"),
        ({"obstacles": [both]}, "or top height above sea level"),
        ({"repeaters": [face]}, "repeater R1"),
        ({"repeaters": [{"kind": "ring_segment"}]}, "epeater"),
        ({"sea_fraction": [0, 1]}, "Sea fraction"),
        ({"climate": {"temperature_k": -4}}, "of climate"),
    ]:
        open_link(planner, clear | changes)
        planner.sees("Check the input")
        expect(planner.page.locator(".verdict")).to_contain_text(words)
        assert raw_names(planner) == []


def test_errors_quote_the_readers_units_and_keep_the_users_own_words(visit):
    planner = visit("#new")
    planner.refusals, card = {422}, planner.page.locator(".verdict")
    open_link(planner, example("marginal", obstacles=[{"distance_km": 90, "top_agl_m": 5}]))
    expect(card).to_contain_text("end of the path at 8.199 km")
    planner.press("Feet")
    expect(card).to_contain_text("end of the path at 5.095 mi")
    open_link(planner, example("marginal", polarization="my_own --way"))
    expect(card).to_contain_text("not 'my_own --way'")


def test_a_failed_download_names_no_command(visit, monkeypatch):
    monkeypatch.setattr(download, "PAUSES_S", ())
    planner = visit("#new", dem=Terrain.open("copernicus"))  # the tests give it no address
    planner.refusals = {503}
    open_link(planner, example("clear"))
    expect(planner.page.locator(".verdict")).to_contain_text("Check the connection and try again")
    assert not re.search("`|--", planner.page.locator(".verdict").inner_text())


def test_a_search_that_is_refused_says_why_in_words(visit):
    planner = visit("#demo=blocked")
    planner.refusals = {422}
    planner.press("Find a repeater site")
    expect(planner.page.locator(".search .entry")).to_have_count(5)
    assert raw_names(planner) == []
    planner.page.locator(".search [data-key=mast]").fill("0")
    planner.press("Search")
    expect(planner.page.locator(".search .error")).to_contain_text("Mast height above ground: ")
    assert raw_names(planner) == []


def test_a_repeater_of_a_kind_without_a_form_is_kept_and_sent_again(visit):
    planner = visit("#new")
    planner.refusals = {422}
    new = {"kind": "bent_pipe", "lat": 36.25, "lon": -84.2, "agl_m": 9, "bore_m": 2}
    open_link(planner, example("clear", repeaters=[new]))
    planner.sees("Check the input")
    expect(planner.page.locator("#pane-sites h3", has_text="Bent pipe")).to_be_attached()
    planner.tab("Sites")
    with planner.page.expect_request("**/drawings?*") as sent:
        planner.field("Center above ground of repeater R1").fill("12")
    assert sent.value.post_data_json["repeaters"] == [new | {"agl_m": 12}]


def test_an_error_about_a_file_keeps_its_name(visit, tmp_path):
    planner = visit("#demo=clear")
    planner.refusals = {422}
    planner.sees_path("clear")
    (path := tmp_path / "a.ant").write_text("0\n" * 360)
    planner.page.locator("#pane-equipment input[type=file]").first.set_input_files(path)
    expect(planner.page.locator(".toast")).to_contain_text("a.ant: has 360 levels")
