"""Uploaded tables and files."""

import re
from pathlib import Path

import openpyxl
from playwright.sync_api import expect

from tests.page.planner import B_HEIGHT
from tests.page.test_keeping import HOPS
from tests.page.test_words import raw_names


def uploaded(visit, tmp_path, text=HOPS):
    planner = visit("#new")
    (tmp_path / "hops.csv").write_text(text)
    planner.upload(tmp_path / "hops.csv")
    expect(planner.page.locator(".table .entry").first).to_be_visible()
    return planner


def heights(planner):
    return [(s["link"]["name"], s["link"]["b"]["antenna_agl_m"]) for s in planner.listed()]


def test_rows_are_saved_once_with_their_changes_and_outlive_a_reload(visit, tmp_path):
    planner = uploaded(visit, tmp_path)
    page = planner.page
    for name, height in (("Summit", "44"), ("Valley", "77")):
        planner.press(name)
        planner.tab("Sites")
        planner.enter(B_HEIGHT, height)
        planner.tab("Links")
    page.reload()
    planner.tab("Links")
    expect(page.locator(".table").get_by_text("Changed, and not saved")).to_have_count(2)

    planner.loses("**/link-lists")
    planner.press("Save as 3 links")
    planner.hears("does not answer")
    planner.press("Save as 3 links")
    planner.hears("Saved 3 links.")
    planner.sees_status("Saved, revision 1")
    planner.save(revision=1)
    planner.hears("no change")
    planner.press("Ridge")
    expect(page).to_have_url(f"{planner.address}/#link=3")
    expect(page.get_by_role("button", name=re.compile("Save as|Begun"))).to_have_count(0)
    assert heights(planner) == [("Summit", 44), ("Valley", 77), ("Ridge", 25)]


def test_only_the_rows_shown_are_saved_and_twins_are_asked_about(visit, tmp_path):
    planner = uploaded(visit, tmp_path)
    planner.press("Valley")
    planner.save(revision=1)
    expect(planner.button("Save as 2 links")).to_be_visible()
    planner.press("1 fail")
    planner.press("Save the 1 shown")
    planner.hears("Saved 1 link.")

    planner.press("Close the table")
    planner.upload(tmp_path / "hops.csv")
    planner.press("Save as 3 links")
    expect(planner.page.get_by_role("dialog")).to_contain_text("of 2 rows are those of a saved")
    planner.confirm("Save the 1 new")
    expect(planner.button("Save as 2 links")).to_be_visible()
    assert [name for name, _ in heights(planner)] == ["Valley", "Ridge", "Summit"]


def test_more_links_are_saved_than_one_request_takes(visit, tmp_path):
    rows = [f"11,36.2,-84.2,36.201,{-84.2 + n / 1e5},30" for n in range(528)]
    text = "\n".join(["frequency_ghz,a_lat,a_lon,b_lat,b_lon,antenna_agl_m", *rows])
    planner = uploaded(visit, tmp_path, text)
    planner.press("Save as 528 links")
    expect(planner.page.locator(".toast")).to_have_text("Saved 528 links.", timeout=300_000)
    assert len(planner.listed()) == 528


def test_bad_rows_keep_their_names_and_their_errors_are_in_words(visit, tmp_path):
    text = HOPS.replace("name,", "Link Name,").replace("36.1983", "36.9")
    planner = uploaded(visit, tmp_path, text.replace("frequency_ghz", "Frequency (GHz)"))
    rows = planner.page.locator(".table .entry")
    expect(rows.locator("strong")).to_have_text(["Summit", "Valley", "Ridge", "Broken"])
    expect(rows.first).to_contain_text("line 2: site A: ")
    assert raw_names(planner) == []

    (tmp_path / "sites.csv").write_text("Site,lat,lon\nA,36.2,-84.2\nB,36.3,-84.2\nMill,x,1\n")
    planner.upload(tmp_path / "sites.csv", "Sites", antenna_agl_m="30", frequency_ghz="11")
    expect(rows.locator("strong")).to_have_text(["A to B", "Mill"])


def test_a_sheet_an_encoding_and_columns_can_be_named(visit, tmp_path):
    planner = visit("#new")
    planner.refusals, book = {422}, openpyxl.Workbook()
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        for line in HOPS.replace("Summit", title).splitlines()[:2]:
            sheet.append(line.split(","))
    book.save(tmp_path / "hops.xlsx")
    planner.upload(tmp_path / "hops.xlsx")
    expect(planner.page.get_by_role("dialog")).to_contain_text("option layer")
    planner.enter("Layer or sheet", "South")
    first = planner.page.locator(".table .entry strong").first
    expect(first).to_have_text("South")

    text = HOPS.replace("a_lat", "Ш1").replace("b_lat", "Ш2").replace("Summit", "Вершина")
    (tmp_path / "hops.csv").write_text(text, "cp1251")
    planner.upload(tmp_path / "hops.csv")
    planner.field("Column for a field, one on each line").fill("a_lat=Ш1\nb_lat=Ш2\n")
    planner.enter("Encoding", "cp1251")
    expect(first).to_have_text("Вершина")


def test_the_readmes_link_file_opens(visit, tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    (tmp_path / "hop.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", readme)[1])
    planner = visit("#new")
    planner.upload(tmp_path / "hop.toml")
    planner.sees("Pass")
