"""Exports that come back edited, and the packages that they are made from."""

import io
import json
import sqlite3
from contextlib import closing

import geopandas
import openpyxl
import pytest
from shapely import LineString, Point

from linkplan.services.packages import PACKAGE_EXPORTS
from tests.builders import example
from tests.web.answers import LINKS, problem
from tests.web.networks import (
    PROJECTS,
    SITES,
    assert_links_are_on_their_sites,
    backbone,
    ok,
    revisions,
    saved_links,
)

FILES, PACKAGE = "/api/v1/edited-files", f"{PROJECTS}/1/package"
MOVED, CROSS, KNOB = (-84.1838, 36.3305), (-84.2308, 36.1983), (-84.15, 36.35)
NEW = {"frequency_ghz": 6, "a_antenna_agl_m": 30, "b_antenna_agl_m": 40}


@pytest.fixture
def saved(client):
    return ok(client.post(PROJECTS, json=backbone()), 201)


def send(client, content, query="apply=true"):
    data = json.dumps(content) if isinstance(content, dict) else content
    return client.post(f"{FILES}?{query}", data=data)


def named(document, name, role=None):
    return next(
        each
        for each in document["features"]
        if each["properties"].get("name") == name and role in (None, each["properties"]["role"])
    )


def feature(shape, **properties):
    return {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}


def edited_geojson(content, _):
    document = json.loads(content)
    named(document, "Jacksboro")["geometry"] = Point(MOVED).__geo_interface__
    named(document, "Cross-Jacksboro")["properties"]["a_antenna_agl_m"] = 45
    return document


def edited_gpkg(content, folder):
    (path := folder / "in.gpkg").write_bytes(content)
    links, sites = (geopandas.read_file(path, layer=name) for name in ("links", "sites"))
    links.loc[0, "a_antenna_agl_m"], sites.loc[1, "geometry"] = 45, Point(MOVED)
    links.to_crs(32616).to_file(folder / "out.gpkg", layer="hops")
    sites.to_crs(32616).to_file(folder / "out.gpkg", layer="towers")
    return (folder / "out.gpkg").read_bytes()


def edited_xlsx(content, _):
    book = openpyxl.load_workbook(io.BytesIO(content))
    for sheet, row, name, value in (
        ("links", 2, "a_antenna_agl_m", "45"),
        ("sites", 3, "lat", 36.3305),
    ):
        book[sheet].cell(row, [cell.value for cell in book[sheet][1]].index(name) + 1, value)
        book[sheet].insert_rows(1, 2)
    book.save(file := io.BytesIO())
    return file.getvalue()


EDITS = {".geojson": edited_geojson, ".gpkg": edited_gpkg, ".xlsx": edited_xlsx}


@pytest.mark.parametrize("ending", EDITS)
def test_an_edited_export_updates_its_links_and_sites_in_place(client, saved, ending, tmp_path):
    export, before = client.get(PACKAGE + ending).data, saved_links(client)[0]["link"]
    unedited = ok(send(client, export))
    assert (unedited["links"], unedited["sites"], unedited["outdated"]) == ([], [], [])

    edited = EDITS[ending](export, tmp_path)
    preview = ok(send(client, edited, query=""))
    assert (preview["is_applied"], revisions(client)) == (False, [1, 1])
    assert ok(send(client, edited)) == preview | {"is_applied": True}
    assert {"a.antenna_agl_m", "b.lat"} < {each["field"] for each in preview["links"][0]["fields"]}
    link = saved_links(client)[0]["link"]
    assert (link["a"], link["b"]["ground_m"]) == (before["a"] | {"antenna_agl_m": 45}, None)
    assert (link["b"]["lat"], link["b"]["radio"]) == (pytest.approx(36.3305), before["b"]["radio"])
    assert (revisions(client), link["obstacles"][0]["label"]) == ([2, 2], "Barn")
    assert_links_are_on_their_sites(client)

    assert "revision 2" in problem(send(client, edited), 409)["detail"]
    assert (revisions(client), ok(client.get(SITES))["total"]) == ([2, 2], 3)


def test_rows_of_what_has_changed_since_are_conflicts_that_may_be_skipped(client, saved):
    document = client.get(f"{PACKAGE}.geojson").json
    for name in ("Cross-Jacksboro", "LaFollette-Jacksboro"):
        named(document, name)["properties"]["frequency_ghz"] = 10.8
    ok(client.put(f"{SITES}/3", json={"lat": 36.383}))
    assert [each["id"] for each in ok(send(client, document, query=""))["outdated"]] == [3, 2]
    problem(send(client, document), 409)
    ok(send(client, document, query="apply=true&skip_outdated=true"))
    assert [each["link"]["frequency_ghz"] for each in saved_links(client)] == [10.8, 11]
    client.delete(f"{LINKS}/1")
    assert "no longer saved" in problem(send(client, document), 409)["detail"]


def test_new_rows_are_added_once_however_often_the_file_is_sent(client, saved):
    document = client.get(f"{PACKAGE}.geojson").json
    assert "doubled" in problem(client.post("/api/v1/link-imports", json=document), 422)["detail"]
    document["features"][1:2] = [
        feature(LineString([CROSS, KNOB]), **NEW),
        feature(LineString([KNOB, (-84.14, 36.36)]), **NEW, name="Spur"),
        feature(Point(KNOB), name="Knob"),
    ]
    first, second = (ok(send(client, document)) for _ in range(2))
    assert [each["name"] for each in first["links"]] == ["Cross-Knob", "Spur"]
    assert (first["absent_links"], second["links"], second["sites"]) == (
        ["LaFollette-Jacksboro"],
        [],
        [],
    )
    assert [each["site_ids"]["a"] for each in saved_links(client)] == [1, 3, 1, 4]


def test_edits_that_contradict_each_other_or_cannot_be_read_are_refused(client, saved):
    export = client.get(f"{PACKAGE}.geojson").data
    for cells, words in [
        ({"b_lat": 36.34}, "make them the same"),
        ({"b_site": "Jaksboro"}, 'did you mean "Jacksboro"'),
        ({"link_id": 2}, "same link"),
        ({"a_antenna_agl_ft": 100}, "a_antenna_agl_m"),
        ({"revision": None, "fingerprint": None}, "up to date"),
        ({"link_id": None, "fingerprint": None, "link": None, "name": "Copy"}, "obstacles"),
    ]:
        document = edited_geojson(export, None)
        named(document, "Cross-Jacksboro")["properties"] |= cells
        assert words in problem(send(client, document), 422)["detail"]
    for content in (b"", b"\0\1\2", b"PK\3\4", b"{}", b"name,lat\nx,1", b"SQLite format 3\0"):
        assert send(client, content).status_code in (400, 422)
    assert revisions(client) == [1, 1]


def test_a_row_may_name_another_site_or_hold_an_edited_whole_link(client, saved):
    document = client.get(f"{PACKAGE}.geojson").json
    cells = named(document, "Cross-Jacksboro")["properties"]
    cells |= {"b_site": "LaFollette", "link": json.loads(cells["link"]) | {"k_factor": 1.0}}
    ok(send(client, document))
    first = saved_links(client)[0]
    assert (first["site_ids"]["b"], first["link"]["k_factor"]) == (3, 1)


def test_the_export_of_one_saved_link_comes_back(client, tmp_path):
    ok(client.post(LINKS, json=example("marginal")), 201)
    client.post(f"{LINKS}/1/reports")
    document = client.get("/api/v1/reports/1.geojson").json
    assert ok(send(client, document))["links"] == []
    (path := tmp_path / "hop.gpkg").write_bytes(client.get("/api/v1/reports/1.gpkg").data)
    with closing(sqlite3.connect(path)) as database, database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute("UPDATE sites SET antenna_agl_m = 80, lat = 36.3305 WHERE [end] = 'b'")
    (change,) = ok(send(client, path.read_bytes()))["links"]
    assert [each["field"] for each in change["fields"]] == ["b.lat", "b.antenna_agl_m"]
    assert (change["verdict_before"], change["verdict"]) == ("marginal", "clear")


def test_features_that_were_saved_from_ogc_come_back(client):
    for name in ("clear", "marginal"):
        client.post(LINKS, json=example(name))
    document = client.get("/ogc/collections/links/items").json
    for each in document["features"]:
        each["geometry"]["coordinates"][1] = MOVED
    assert [each["id"] for each in ok(send(client, document))["sites"]] == [2]
    assert ok(client.get(f"{SITES}/2"))["link_ids"] == [1, 2]


def test_a_table_with_decimal_commas_is_read_by_its_other_numbers(client, saved):
    table = "site_id;revision;name;lat;lon;ground_m\n2;1;Jacksboro;36,3301;-84,1838;327,125"
    ok(send(client, table.encode()))
    assert saved_links(client)[0]["link"]["b"]["ground_m"] == 327.125


def test_a_frozen_package_outlives_its_project(client, saved):
    made = client.post(f"{PROJECTS}/1/packages", headers={"If-Match": '"1"'})
    assert (ok(made, 201)["project_revision"], made.location) == (1, "/api/v1/packages/1")
    files = {ending: client.get(made.location + ending).data for ending in ("", ".geojson", ".txt")}
    assert files[".geojson"] == client.get(f"{PACKAGE}.geojson").data
    assert ok(send(client, files[".geojson"]))["links"] == []
    client.delete(f"{PROJECTS}/1")
    assert {ending: client.get(made.location + ending).data for ending in files} == files
    assert ok(client.get(f"{PROJECTS}/1/packages"))["packages"] == [made.json]


@pytest.mark.slow
def test_a_frozen_package_is_served_in_every_format(client, saved):
    client.post(f"{PROJECTS}/1/packages")
    for ending, export in PACKAGE_EXPORTS.items():
        with client.get(f"/api/v1/packages/1{ending}?units=feet") as answer:
            assert (answer.status_code, answer.mimetype) == (200, export.media_type)
