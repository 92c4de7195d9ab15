import io
import json
import re
import sqlite3
import zipfile
from contextlib import closing
from functools import cache
from xml.etree import ElementTree

import openpyxl
import pyogrio
import pytest

from linkplan import Project, Terrain, analyze_project, write_package
from linkplan.core.progress import Progress
from linkplan.core.units import FEET
from linkplan.documents.inputs.title_block import TitleBlock, logo_url
from linkplan.documents.results.package import Package
from linkplan.reports.content.data_sheet import data_sheet
from linkplan.reports.content.project.materials import bill_lines
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.services.packages import PACKAGE_EXPORTS, compose_package
from linkplan.store.documents import restored
from tests.projects import demo_package, hop, logo_png, network
from tests.reports.pages import Page, demo_report, needs_poppler, pdf_text

MARKUP = "=<b>#panic()</b>"


@cache
def troubled():
    """A link of each status, one that cannot be analyzed, and a tower that is too low."""
    protected = {
        "protection": {},
        "diversity": {"antenna_agl_m": 20},
        "feeder": {"type": "elliptical_waveguide", "length_m": 35},
    }
    fields = network(
        hop("AB", a=protected),
        hop("BC", b={"antenna_agl_m": 45}),
        hop(f"CD {MARKUP}", hill_m=2500),
        hop("DE", profile=None, obstacles=[{"distance_km": 900, "top_agl_m": 5}]),
        sites={"C": {"max_agl_m": 40, "call_sign": "WXX1"}, "F": {}},
        route="AE",
        annual_percent=99.9,
    )
    project = Project(**fields, customer=MARKUP, revision="B", logo=logo_url(logo_png()))
    return compose_package(project, analyze_project(project), None)


def written(ending, units="meters", package=None):
    return PACKAGE_EXPORTS[ending].write(package or troubled(), units, Progress())


def test_the_bill_counts_protection_and_diversity():
    lines = bill_lines(ProjectSubject(troubled(), "report"))
    totals = [(line.kind, line.amounts.total()) for line in lines]
    assert totals == [("Antenna", 9), ("Radio", 7), ("Radio", 2), ("Coupler", 1), ("Feeder", 70)]


def test_a_data_sheets_levels_add_up_in_each_direction():
    project = ProjectSubject(demo_package(), "report", FEET)
    sheet = data_sheet(next(iter(project.hops.values())), project.sites)[0]
    rows = {row.cells[0]: row.cells[1:] for row in sheet.rows}

    def db(label, side, which=0):
        return float(re.findall(r"-?[\d.]+(?= dB)", rows[label][side])[which])

    for rx, tx in ((0, 1), (1, 0)):
        sent = db("TX power", tx) - db("Feeder and other loss", tx) + db("Gain", tx)
        level = sent - db("Path loss at the RX frequency", rx) + db("Gain", rx, -1)
        assert level == pytest.approx(db("RX level", rx), abs=0.2)
        assert level - db("RX threshold", rx) == pytest.approx(db("Fade margin", rx), abs=0.2)
    assert rows["Tower height"] == ["147.6 ft", "196.9 ft"]


def test_the_workbook_has_numbers_in_the_readers_units_and_metric_sheets_to_edit():
    book = openpyxl.load_workbook(io.BytesIO(written(".xlsx", "feet")))

    def rows(name):
        heading, *cells = book[name].values
        return [dict(zip(heading, row, strict=True)) for row in cells]

    summary = rows("Summary")
    assert [row["Status"] for row in summary] == ["Pass", "Check", "Fail", "Not analyzed"]
    assert (summary[0]["Antenna at A (ft)"], rows("links")[0]["a_antenna_agl_m"]) == (98.4, 30)
    assert [row["Fit"] for row in rows("Antenna schedule")].count("Above the limit") == 1
    assert rows("Bill of materials")[-1]["Quantity"] == 230  # 70 m, rounded up
    assert [row["name"] for row in rows("sites")] == [*"ABCDEF"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_the_geopackage_has_every_link_and_site_and_colors_them_by_status(tmp_path):
    (path := tmp_path / "plan.gpkg").write_bytes(written(".gpkg"))
    links, sites = (pyogrio.read_dataframe(path, layer=name) for name in ("links", "sites"))
    assert links["status"].fillna("none").tolist() == ["pass", "check", "fail", "none"]
    assert (links["b_site"].tolist(), links.geometry.is_empty.any()) == ([*"BCDE"], False)
    assert sites["status"].fillna("none").tolist() == [
        "pass",
        "check",
        "fail",
        "fail",
        "none",
        "none",
    ]
    with closing(sqlite3.connect(path)) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles"))
    style = ElementTree.fromstring(styles["links"])
    assert style.find("renderer-v2").get("attr") == "status"
    assert [each.get("value") for each in style.iter("category")] == ["pass", "check", "fail", ""]
    assert ElementTree.fromstring(styles["sites"]).find(".//text-style").get("fieldName") == "name"


def test_the_geojson_holds_each_link_whole():
    features = [each["properties"] for each in json.loads(written(".geojson"))["features"]]
    assert [each["role"] for each in features] == ["link"] * 4 + ["site"] * 6
    assert json.loads(features[3]["link"])["obstacles"][0]["distance_km"] == 900


def test_the_kmz_names_each_status_and_mixes_no_kinds_of_shape():
    root = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(written(".kmz"))).read("doc.kml"))
    marks = root.findall(".//{*}Placemark")
    names = [mark.findtext("{*}name") for mark in marks]
    assert names[:4] == ["Pass: AB", "Check: BC", f"Fail: CD {MARKUP}", "Not analyzed: DE"]
    assert not any(m.findall(".//{*}Point") and m.findall(".//{*}LineString") for m in marks)


@pytest.mark.slow
def test_a_stored_package_gives_the_same_files_without_any_terrain():
    for package, endings in ((demo_package(), [".pdf"]), (troubled(), PACKAGE_EXPORTS)):
        again = restored(Package, package.model_dump_json(), name="The package")
        for ending in endings:
            assert written(ending, "feet", again) == written(ending, "feet", package), ending


@pytest.mark.slow
@needs_poppler
@pytest.mark.parametrize("units", ["meters", "feet"])
def test_the_pdf_leads_with_the_trouble_and_gives_each_data_sheet_one_page(units):
    text = pdf_text(written(".pdf", units))
    cover, *pages = re.split(r"linkplan \S+ \d+ / \d+", text)
    assert all(words in cover for words in ("FAIL", MARKUP, "could not be analyzed: DE"))
    sheets = [page.replace(" ", "") for page in pages if "TX power" in page]
    assert [("PATHDATASHEET" in page, "earth'sbulge" in page) for page in sheets] == [
        (True, True)
    ] * 3
    assert "Above the limit" in text
    assert re.findall(r"\w+_(?:agl|m|km|db)\b", text) == []
    assert units == "meters" or re.findall(r"\d k?m\b", text) == []


@pytest.mark.slow
def test_the_html_keeps_names_as_text_and_fetches_nothing():
    page = written(".html").decode()
    assert ("<b>" in page, "&lt;b&gt;" in page) == (False, True)
    assert re.findall(r'(?:src|href)="(?!#|data:)', page) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"sites": [{"name": "Pole", "lat": 90, "lon": 0}]},
        {"links": [{**hop("AB", a={"site": None}, b={"site": None})}]},
    ],
)
def test_a_project_with_next_to_nothing_has_every_file(fields, tmp_path):
    paths = [tmp_path / f"plan{ending}" for ending in PACKAGE_EXPORTS]
    write_package(Project(**fields), *paths, terrain=Terrain.open("demo"))
    assert all(path.stat().st_size for path in paths)


def test_a_links_report_has_the_same_title_block():
    block = TitleBlock(customer=MARKUP, logo=logo_url(logo_png()))
    page = Page(demo_report("licensed").model_copy(update={"title_block": block, "map": None}))
    assert (page.pictures[0], MARKUP in page.text) == (block.logo, True)
