"""Saved links, unsaved work, uploads and tokens, in a browser."""

import csv
import io
import json
import time

from playwright.sync_api import expect
from werkzeug.exceptions import NotFound
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.wrappers import Response

from linkplan import Terrain
from linkplan.store.tokens import TokenStore
from linkplan.web.tiles import Relief
from tests.builders import example
from tests.page.planner import A_HEIGHT, B_HEIGHT
from tests.servers import serving

LINKS = "/api/v1/links"
MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'

HOPS = """name,frequency_ghz,a_lat,a_lon,a_antenna_agl_m,b_lat,b_lon,b_antenna_agl_m,k_factor,owner
Summit,11,36.1983,-84.2308,30,36.3301,-84.1838,55,,us
Valley,11,36.3829,-84.1199,50,36.3301,-84.1838,50,0.9,us
Ridge,11,36.2101,-84.1697,25,36.2161,-84.0912,25,,them
Broken,eleven,36.2101,-84.1697,25,36.2161,-84.0912,25,,them
"""


def with_saved(visit, link):
    planner = visit("#new")
    planner.opens_saved(link)
    return planner


def test_unsaved_work_outlives_a_reload_and_travels_in_the_address(visit):
    def slow_to_load(app):
        def respond(environ, start):
            if environ["PATH_INFO"] == "/":
                time.sleep(0.3)  # longer than the address takes to follow a change
            return app(environ, start)

        return respond

    planner = visit("#demo=marginal", wrap=slow_to_load)
    page = planner.page
    planner.sees_path("marginal")
    planner.field(B_HEIGHT).fill("77")
    page.reload()
    planner.sees_path("clear")
    planner.sees_status("Unsaved changes")
    address = page.url

    planner.press("New link")
    planner.sees("Place both sites")
    page.go_back()
    expect(planner.field(B_HEIGHT)).to_have_value("77")

    planner.tab("Links")
    planner.press("Across the ridge")
    planner.sees_path("obstructed")
    page.get_by_role("button", name="Begun").click()
    planner.sees_path("clear")
    planner.press("Discard the changes")
    page.get_by_role("dialog").get_by_role("button", name="Discard").click()
    planner.sees_path("marginal")
    expect(page.get_by_role("button", name="Begun")).to_have_count(0)

    colleague = visit(address.removeprefix(f"{planner.address}/"))
    colleague.sees_path("clear")
    expect(colleague.field(B_HEIGHT)).to_have_value("77")


def test_an_edit_conflict_loses_neither_editors_work(visit):
    planner = with_saved(visit, example("marginal"))
    page, planner.refusals = planner.page, {412, 404}
    planner.field(B_HEIGHT).fill("77")
    planner.enter("Position of site A", "36.3829, -84.12")
    expect(planner.field("Position of site A")).to_have_value("36.3829, -84.12")
    theirs = example("marginal", frequency_ghz=7)
    theirs["a"] |= {"lat": 36.38, "ground_m": 300}
    planner.api.put(f"{LINKS}/1", json=theirs)

    planner.save(revision=None)
    expect(page.get_by_role("dialog")).to_contain_text("Frequency: 11 GHz → 7 GHz")
    planner.press("Cancel")
    page.reload()
    expect(planner.field(B_HEIGHT)).to_have_value("77")
    planner.save(revision=None)
    page.get_by_role("radio", name="Yours").check()  # both have moved A
    planner.press("Merge and save")
    planner.sees_status("Saved, revision 3")
    merged = planner.stored()["link"]
    assert (merged["frequency_ghz"], merged["b"]["antenna_agl_m"]) == (7, 77)
    assert [merged["a"][name] for name in ("lat", "lon", "ground_m")] == [36.3829, -84.12, None]

    planner.press("History")
    expect(page.locator(".revisions .pill")).to_have_text(["Check"] * 3)
    beside = ["Path clear", "Path marginal", "Path marginal"]
    expect(page.locator(".revisions .beside")).to_have_text(beside)
    page.get_by_role("button", name="Restore").last.click()
    planner.sees_path("marginal")
    assert planner.api.delete(f"{LINKS}/1").status_code == 204
    planner.save(revision=None)
    planner.press("Save mine as a new link")
    planner.sees_status("Saved, revision 1")
    assert planner.stored(2)["link"]["frequency_ghz"] == 11

    planner.press("History")
    planner.press("Delete the link")
    planner.confirm("Delete")
    planner.sees("Place both sites")
    assert planner.api.get(LINKS).json["total"] == 0


def test_a_new_link_reuses_a_saved_site(visit):
    link = example("marginal")
    link["b"]["ground_m"] = 331
    planner = with_saved(visit, link)
    planner.sees_path("marginal")
    x, y = planner.middle_of('#map [aria-label^="Site B"]')
    planner.press("New link")
    planner.page.mouse.click(x + 4, y - 3)
    planner.page.mouse.click(x + 90, y - 3)
    planner.save(revision=1)
    a = planner.stored(2)["link"]["a"]
    assert (a["name"], a["lat"], a["lon"], a["ground_m"]) == ("Jacksboro", 36.3301, -84.1838, 331)


def test_a_table_of_hops_is_analyzed_opened_saved_and_downloaded(visit, tmp_path):
    planner = visit()
    page = planner.page
    (tmp_path / "hops.csv").write_text(HOPS)
    planner.upload(tmp_path / "hops.csv")
    table = page.get_by_role("region", name="Uploaded table")
    expect(table.locator(".entry .pill")).to_have_text(["Pass (path only)", "Check", "Fail"])
    expect(table).to_contain_text("Without radios, a pass is of the path only")
    expect(table).to_contain_text("Columns not used: owner")
    expect(table.locator(".entry").last).to_contain_text("line 5: frequency_ghz")
    rows = csv.DictReader(io.StringIO(planner.download("CSV").path().read_text("utf-8-sig")))
    assert [row["verdict"] for row in rows] == ["clear", "marginal", "obstructed", ""]

    planner.press("Valley")
    expect(page.locator("#profile")).to_contain_text("k = 0.9")
    planner.press("Save as 3 links")
    expect(page.locator(".toast")).to_have_text("Saved 3 links.")
    planner.press("Close the table")
    planner.press("Ridge")
    planner.sees_path("obstructed")
    expect(page).to_have_url(f"{planner.address}/#link=3")


def test_a_list_of_sites_and_a_link_file(visit, tmp_path):
    planner = visit()
    page, planner.refusals = planner.page, {400, 422}
    sites = tmp_path / "sites.csv"
    sites.write_text(
        "name,lat,lon\nPeak,36.1983,-84.2308\nTown,36.3301,-84.1838\nMill,36.3829,-84.1199\n"
    )
    planner.upload(sites, "Sites", antenna_agl_m="55")
    expect(page.locator("[data-for=frequency_ghz]")).to_contain_text("required")
    page.locator("[name=frequency_ghz]").fill("11")
    planner.press("Analyze")
    expect(page.locator(".table .entry")).to_have_count(3)
    planner.press("1 pass")
    page.locator(".table .entry").click()
    planner.sees_path("clear")

    planner.press("Download")
    file = planner.download("Link file").path()
    assert json.loads(file.read_text())["b"]["name"] == "Town"
    planner.press("New link")
    planner.upload(sites, "One link")
    expect(page.locator("[data-for=file]")).to_contain_text("TOML")
    planner.field("File").set_input_files(file)
    planner.press("Analyze")
    planner.sees_path("clear")


def test_a_name_in_html_stays_text_everywhere(visit):
    link = example(
        "blocked", name=MARKUP, obstacles=[{"distance_km": 3, "top_agl_m": 9, "label": MARKUP}]
    )
    planner = with_saved(visit, link)
    page = planner.page
    planner.field("Name of site A").fill(MARKUP)
    planner.save(revision=2)
    expect(page.locator("#map .tag").first).to_have_text(MARKUP)
    expect(page.locator("#profile .name").first).to_contain_text("<img src=x")
    assert page.title() == f"{MARKUP} · linkplan"
    planner.press("History")
    expect(page.get_by_role("dialog")).to_contain_text(MARKUP)
    assert page.locator("body img:not(h1 img), b").count() == 0
    page.keyboard.press("Escape")

    # Once it is closed, the link is a line on the map with a tooltip, and a row in the list.
    planner.sees_path("obstructed")
    on_the_line = planner.middle_of("#map .route:not(.pending)")
    planner.press("New link")
    planner.tab("Links")
    page.mouse.move(*on_the_line)
    expect(page.locator(".leaflet-tooltip")).to_have_text(f"{MARKUP}Fail")
    expect(page.locator("#pane-links .entry strong").first).to_have_text(MARKUP)
    assert page.locator("body img:not(h1 img), b").count() == 0


def test_logging_in_under_a_prefix(visit):
    def prefixed(app):
        return DispatcherMiddleware(NotFound(), {"/plans": app})

    planner = visit("plans", require_token=True, wrap=prefixed)
    page = planner.page
    tokens = TokenStore(planner.app.extensions["linkplan"].links.database)
    planner.enter("Token", tokens.create("ann", "write"))
    planner.sees_path("marginal")
    planner.save(revision=1)
    page.reload()
    planner.sees_path("marginal")
    planner.press("Download")
    assert planner.download("Google Earth").path().read_bytes().startswith(b"PK")
    shaded = "all => all.some(tile => tile.getContext('2d').getImageData(99, 99, 1, 1).data[3])"
    expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    assert page.locator(".leaflet-relief-pane canvas").evaluate_all(shaded)
    assert planner.surprises() == []

    # A token that is revoked in mid-work is asked for again, and the work goes on.
    planner.refusals = {401}
    tokens.revoke("ann")
    planner.field(A_HEIGHT).fill("90")
    expect(page.get_by_role("dialog")).to_contain_text("not valid")
    planner.enter("Token", tokens.create("bob", "read"))
    planner.sees_path("clear")
    planner.sees_status("Unsaved changes · read only")
    page.keyboard.press("Control+s")
    planner.hears("may only read")
    planner.press("Log out")
    expect(planner.field("Token")).to_be_visible()


def test_the_operators_street_layer_and_no_other_host(visit):
    tile = Relief(Terrain.open("demo")).tile_png(zoom=0, x=0, y=0)
    with serving(Response(tile, mimetype="image/png")) as streets:
        settings = {"street_tiles": streets + "/{z}/{x}/{y}.png", "street_credit": MARKUP}
        planner = visit(map_settings=settings)
        planner.hosts += [streets, "data:"]
        page = planner.page
        expect(page.locator("img.leaflet-tile-loaded").first).to_be_attached()
        expect(page.locator(".leaflet-control-attribution")).to_contain_text(MARKUP)
        planner.sees_path("marginal")
        planner.press("Relief")
        expect(page.locator("img.leaflet-tile")).to_have_count(0)
        planner.sees_status("Demo hop")  # the click placed no site
