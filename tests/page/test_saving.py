"""Work is saved once, comes back when deleted, and is never shown as newer than it is."""

import csv
import io
import re
import zipfile

from playwright.sync_api import expect

from linkplan import Terrain
from linkplan.services.links import basis_of
from linkplan.store.links import LinkStore
from linkplan.store.tokens import TokenStore
from tests.builders import EAST, WEST, example, link, plain, write_raster
from tests.page.planner import B_HEIGHT

LINKS = "/api/v1/links"


def summary_row(planner):
    planner.press("Download")
    text = planner.download("Summary row").path().read_text("utf-8-sig")
    return next(csv.DictReader(io.StringIO(text)))


def tokens_of(planner):
    return TokenStore(planner.app.extensions["linkplan"].links.database)


def test_several_links_are_deleted_undone_listed_and_restored(visit):
    planner = visit("#new", require_token=True)
    page, secret = planner.page, tokens_of(planner).create("ann", "write")
    planner.refusals, planner.api.environ_base["HTTP_AUTHORIZATION"] = {404}, f"Bearer {secret}"
    for name in ("One", "École", "Three"):
        planner.api.post(LINKS, json=example("marginal", name=name))
    planner.api.post(f"{LINKS}/2/reports")
    planner.enter("Token", secret)
    planner.tab("Links")
    titles = page.locator('[data-key^="link "] strong')
    expect(titles).to_have_text(["Three", "École", "One"])
    for undoes in (True, False):
        planner.press("Select")
        for name in ("One", "École"):
            planner.field(f"Select {name}").check()
        planner.press("Delete 2")
        planner.confirm("Delete")
        expect(titles).to_have_text(["Three"])
        if undoes:
            page.locator(".toast button").click()
            expect(titles).to_have_count(3)

    planner.press("Deleted links")
    expect(page.get_by_role("dialog").locator("small").first).to_contain_text("Deleted by ann on")
    planner.press("École")
    planner.sees_status("Deleted")
    planner.press("History")
    assert planner.download("KMZ").path().read_bytes().startswith(b"PK")
    page.keyboard.press("Escape")
    planner.press("Restore it")
    planner.sees_status("Saved, revision 3")
    planner.press("Deleted links")
    planner.press("Restore One")
    expect(titles).to_have_count(3)


def test_a_lost_answer_doubles_nothing_and_a_twin_is_asked_about(visit):
    planner = visit("#demo=marginal")
    planner.sees_path("marginal")
    planner.field(B_HEIGHT).fill("60")
    planner.loses("**/links")
    planner.save(revision=None)
    planner.hears("does not answer")
    planner.page.reload()
    planner.field(B_HEIGHT).fill("70")
    planner.save(revision=2)

    planner.field(B_HEIGHT).fill("80")
    planner.loses("**/links/1")
    planner.save(revision=None)
    planner.hears("does not answer")
    planner.save(revision=3)
    assert [each["link"]["b"]["antenna_agl_m"] for each in planner.listed()] == [80]

    planner.tab("Links")
    planner.page.locator('[data-key="demo marginal"]').click()
    planner.save(revision=None)
    expect(planner.page.get_by_role("dialog")).to_contain_text("same ends and frequency")
    planner.confirm("Save as a new link")
    planner.sees_status("Saved, revision 1")


def test_saving_takes_the_position_that_is_still_being_typed(visit):
    planner = visit("#new")
    planner.enter("Position of site A", "36.3829, -84.1199")
    for revision, lat in ((1, 36.33), (2, 36.34)):
        planner.field("Position of site B").fill(f"{lat}, -84.18")
        planner.page.keyboard.press("Control+s")
        planner.sees_status(f"Saved, revision {revision}")
        assert planner.stored()["link"]["b"]["lat"] == lat
    planner.refusals = {422}
    planner.field("Position of site B").fill("36.3, west")
    planner.page.keyboard.press("Control+s")
    planner.hears("Correct the input first")


def test_new_terrain_marks_results_and_a_download_follows_the_screen(visit, tmp_path):
    planner = visit("#new", dem=Terrain.open(write_raster(tmp_path / "old.tif", plain())))
    page = planner.page
    for _ in range(2):
        planner.api.post(LINKS, json=link(WEST, EAST))
    planner.opens_saved(link(WEST, EAST))
    assert [summary_row(planner)["verdict"] for _ in range(2)] == ["clear"] * 2
    assert len(planner.api.get("/api/v1/reports").json["reports"]) == 1

    ridge = plain()
    ridge[:, 58:62] += 200
    terrain = Terrain.open(write_raster(tmp_path / "new.tif", ridge))
    old = planner.app.extensions["linkplan"]  # as if it were restarted under the open page
    store = LinkStore(old.links.database, basis_of(terrain))
    planner.app.extensions["linkplan"] = old._replace(terrain=terrain, links=store)
    assert summary_row(planner)["verdict"] == "obstructed"
    planner.sees_path("obstructed")

    planner.tab("Links")
    pills = page.locator('[data-key^="link "] .pill')
    expect(pills).to_have_text(["Fail", "Out of date", "Out of date"])
    expect(page.locator("#map .key li")).to_have_text(["Out of date"])
    page.locator('[data-key="link 2"]').click()
    planner.press("Bring it up to date")
    expect(pills).to_have_text(["Fail", "Fail", "Out of date"])
    expect(page.locator("#notice")).to_be_hidden()
    planner.press("Bring all up to date")
    expect(pills).to_have_text(["Fail"] * 3)


def test_a_colleagues_change_or_deletion_is_told_and_is_no_dead_end(visit):
    planner = visit("#new")
    planner.refusals, notice = {404}, planner.page.locator("#notice")
    planner.opens_saved(example("marginal"))
    planner.api.put(f"{LINKS}/1", json=example("blocked"))
    assert summary_row(planner)["verdict"] == "marginal"
    expect(notice).to_contain_text("Somebody saved revision 2")
    planner.press("Open revision 2")
    planner.sees_path("obstructed")

    planner.api.delete(f"{LINKS}/1")
    planner.save(revision=None)
    planner.confirm("Restore it and save")
    planner.sees_status("Saved, revision 3")

    planner.api.put(f"{LINKS}/1", json=example("marginal"))
    planner.press("History")
    expect(planner.page.get_by_role("dialog")).to_contain_text("Revision 4")
    planner.press("Delete the link")
    planner.confirm("Delete")
    planner.hears("Deleted 1 link.")
    planner.page.locator(".toast button").click()
    planner.sees_status("Saved, revision 5")


def test_a_reader_downloads_in_feet_and_is_offered_no_saving(visit):
    planner = visit("#link=1", require_token=True)
    page, tokens = planner.page, tokens_of(planner)
    writer = {"Authorization": f"Bearer {tokens.create('ann', 'write')}"}
    planner.api.post(LINKS, json=example("marginal"), headers=writer)
    planner.enter("Token", tokens.create("bob", "read"))
    planner.sees_status("Saved, revision 1 · read only")
    planner.press("Feet")
    planner.press("Download")
    with zipfile.ZipFile(planner.download("Google Earth").path()) as kmz:
        assert "need 189.8 ft" in kmz.read("doc.kml").decode()
    planner.tab("Links")
    planner.press("History")
    expect(page.get_by_role("dialog")).to_be_visible()
    assert page.get_by_role("button", name=re.compile("^(Save|Select|Delete )")).count() == 0


def test_logging_out_ends_every_tab_and_hides_the_drafts(visit):
    planner = visit("#demo=marginal", require_token=True)
    page, tokens = planner.page, tokens_of(planner)
    ann, bob = (tokens.create(name, "write") for name in ("ann", "bob"))
    other = page.context.new_page()
    other.goto(f"{planner.address}/#demo=blocked")
    for tab in (other, page):
        tab.get_by_label("Token", exact=True).fill(ann)
        tab.keyboard.press("Enter")
        expect(tab.locator(".verdict .pill").first).to_be_visible()
        tab.get_by_label("Name of the link").fill("Secret plan")
        expect(tab).to_have_url(re.compile("#hop="))
    planner.press("Log out")
    for tab in (other, page):
        expect(tab).to_have_url(f"{planner.address}/")
        expect(tab.get_by_label("Token", exact=True)).to_be_visible()
    other.close()

    for secret, count in ((bob, 0), (ann, 2)):
        planner.enter("Token", secret)
        planner.sees_status("Demo hop")
        expect(page.get_by_text("Secret plan")).to_have_count(count)
        with page.expect_navigation():
            planner.press("Log out")
