"""Editing through /ogc, also by a client that sends whole features, rounded and out of date."""

import pytest

from tests.builders import example
from tests.web.answers import LINKS, problem
from tests.web.networks import (
    CROSS,
    JACKSBORO,
    LAFOLLETTE,
    PROJECTS,
    SITES,
    VALLEY,
    assert_links_are_on_their_sites,
    backbone,
    ok,
    place_of,
    revisions,
    saved_links,
)

LINES, POINTS = "/ogc/collections/links/items", "/ogc/collections/sites/items"
NEARBY = {"lat": 36.330512345, "lon": -84.183812345}
NEW = {"frequency_ghz": 6, "a_antenna_agl_m": 30, "b_antenna_agl_m": 40}


@pytest.fixture
def saved(client):
    return ok(client.post(PROJECTS, json=backbone()), 201)


@pytest.fixture
def plain(client):
    """Two links outside a project, which share site 2."""
    for name in ("clear", "marginal"):
        link = example(name)
        link["b"]["ground_m"] = 325
        ok(client.post(LINKS, json=link), 201)


def shape(*places, decimals=12):
    vertices = [[round(each[axis], decimals) for axis in ("lon", "lat")] for each in places]
    if len(places) == 1:
        return {"type": "Point", "coordinates": vertices[0]}
    return {"type": "LineString", "coordinates": vertices}


def done(response):
    assert response.status_code == 204, response.text


def with_cells(feature, **cells):
    return feature | {"properties": feature["properties"] | cells}


def test_a_whole_feature_changes_only_what_differs_and_rounding_moves_nothing(client, saved):
    ok(client.put(f"{SITES}/2", json=NEARBY | {"ground_m": 326.123}))
    before, feature = saved_links(client)[0]["link"], ok(client.get(f"{LINES}/1"))
    feature["geometry"] = shape(CROSS, NEARBY, decimals=6)
    done(client.put(f"{LINES}/1", json=feature))
    done(client.put(f"{LINES}/1", json=with_cells(feature, a_antenna_agl_m=45)))
    before["a"]["antenna_agl_m"] = 45
    assert (saved_links(client)[0]["link"], revisions(client)) == (before, [3, 2])


def test_a_feature_that_was_not_read_again_undoes_nothing(client, saved):
    line, point = ok(client.get(f"{LINES}/1")), ok(client.get(f"{POINTS}/2"))
    point["geometry"] = shape(NEARBY, decimals=6)
    done(client.put(f"{POINTS}/2", json=point))
    done(client.put(f"{POINTS}/2", json=with_cells(point, max_agl_m=100)))
    done(client.put(f"{LINES}/1", json=with_cells(line, frequency_ghz=10.8)))
    link = saved_links(client)[0]["link"]
    assert (link["b"]["lat"], link["b"]["ground_m"], link["b"]["max_agl_m"]) == (
        36.330512,
        None,
        100,
    )
    assert link["frequency_ghz"] == 10.8
    problem(client.put(f"{LINES}/1", json=line), 412)
    problem(client.patch(f"{LINES}/1", json=line, headers={"If-Match": '"1"'}), 412)


def test_the_terrains_ground_never_becomes_a_survey_at_a_new_place(client, saved):
    point = ok(client.get(f"{POINTS}/1")) | {"geometry": shape(VALLEY)}
    done(client.put(f"{POINTS}/1", json=point))
    done(client.put(f"{POINTS}/1", json=with_cells(point, call_sign="WQ3")))
    assert saved_links(client)[0]["link"]["a"]["ground_m"] is None
    done(client.patch(f"{POINTS}/1", json={"properties": {"ground_m": 600}}))
    assert saved_links(client)[0]["link"]["a"]["ground_m"] == 600
    done(client.patch(f"{LINES}/1", json={"properties": {"a_ground_m": None}}))
    assert ok(client.get(f"{SITES}/1"))["ground_m"] is None


def test_a_vertex_in_a_project_moves_its_site_or_lands_on_another(client, saved):
    done(client.patch(f"{LINES}/1", json={"geometry": shape(CROSS, NEARBY)}))
    assert (ok(client.get(SITES))["total"], revisions(client)) == (3, [2, 2])
    assert "327.0 m is left out" in ok(client.get(f"{LINES}/2"))["properties"]["change_note"]
    done(client.patch(f"{LINES}/2", json={"geometry": shape(LAFOLLETTE, NEARBY)}))
    done(client.patch(f"{LINES}/1", json={"geometry": shape(CROSS, LAFOLLETTE)}))
    first = saved_links(client)[0]
    assert (first["site_ids"], first["link"]["b"]["max_agl_m"]) == ({"a": 1, "b": 3}, None)
    assert revisions(client) == [3, 2]
    assert_links_are_on_their_sites(client)


def test_outside_a_project_a_shared_end_moves_alone_and_says_so(client, plain):
    near_cross = CROSS | {"lat": 36.1985}
    done(client.patch(f"{LINES}/1", json={"geometry": shape(near_cross, NEARBY)}))
    first, second = saved_links(client)
    assert (first["site_ids"], first["link"]["b"]["ground_m"]) == ({"a": 1, "b": 4}, None)
    assert [x["values"].get("case") for x in first["change_warnings"]] == ["alone", None]
    assert (second["revision"], place_of(second["link"]["b"])) == (1, JACKSBORO)
    done(client.patch(f"{LINES}/2", json={"geometry": shape(LAFOLLETTE, NEARBY)}))
    assert ok(client.get(f"{SITES}/4"))["link_ids"] == [1, 2]


def test_a_new_line_stands_on_the_sites_under_it(client, saved):
    feature = {"type": "Feature", "geometry": shape(VALLEY, JACKSBORO), "properties": NEW}
    assert client.post(LINES, json=feature).location.endswith(f"{LINES}/3")
    added = saved_links(client)[2]
    assert (added["project_id"], added["site_ids"]) == (1, {"a": 4, "b": 2})
    assert added["link"]["b"]["ground_m"] == 327
    apart = feature | {"geometry": shape(VALLEY | {"lat": 36.41}, NEARBY)}
    assert client.post(LINES, json=apart).status_code == 201
    assert saved_links(client)[3]["project_id"] is None


def test_a_copied_feature_keeps_its_equipment_and_obstacles(client, saved):
    copy = with_cells(ok(client.get(f"{LINES}/1")), name="Copy")
    assert client.post(LINES, json=copy | {"geometry": shape(CROSS, LAFOLLETTE)}).status_code == 201
    first, _, added = (each["link"] for each in saved_links(client))
    assert (added["a"], added["obstacles"][0]["label"]) == (first["a"], "Barn")
    assert (added["b"]["site"], added["b"]["ground_m"]) == ("LaFollette", None)
    assert (
        "obstacles"
        in problem(client.post(LINES, json=with_cells(copy, link_id=None)), 422)["detail"]
    )


def test_a_site_may_be_added_before_its_links_and_deleted_only_after(client):
    point = {"geometry": shape(JACKSBORO), "properties": {"name": "Hub", "ground_m": 330}}
    assert client.post(POINTS, json=point).status_code == 201
    assert ok(client.get(POINTS))["features"][0]["properties"]["link_count"] == 0
    client.post(LINES, json={"geometry": shape(CROSS, JACKSBORO), "properties": NEW})
    assert saved_links(client)[0]["link"]["b"].items() >= point["properties"].items()
    problem(client.delete(f"{POINTS}/1"), 422)
    done(client.delete(f"{LINES}/1"))
    done(client.delete(f"{POINTS}/1"))
    assert ok(client.get(POINTS))["numberMatched"] == 0


def test_what_cannot_be_saved_is_refused_by_name(client, saved):
    cases = [
        ({"properties": {"a_antena_agl_m": 5}}, "a_antena_agl_m"),
        ({"properties": {"verdict": "clear"}}, "verdict"),
        ({"properties": {"a_gain_dbi": 50}}, "a_gain_dbi"),
        ({"properties": {"frequency_ghz": None}}, "frequency_ghz"),
        ({"properties": {"frequency_ghz": "high"}}, "frequency_ghz"),
        ({"properties": {"frequency_ghz": True}}, "frequency_ghz"),
        ({"properties": {"a_ground_m": "low"}}, "ground_m"),
        ({"properties": {"a_lat": 95}}, "a_lat"),
        ({"properties": {"name": ["x"]}}, "name"),
        ({"properties": {"project_id": 7}}, "project_id"),
        ({"properties": {"a_lat": 36.3}, "geometry": shape(VALLEY, JACKSBORO)}, "position"),
        ({"geometry": shape(JACKSBORO, CROSS)}, "geometry"),
        ({"geometry": shape(CROSS, VALLEY, JACKSBORO)}, "geometry"),
        ({"geometry": shape(CROSS)}, "geometry"),
        ([], "body"),
    ]
    for body, field in cases:
        assert problem(client.patch(f"{LINES}/1", json=body), 422)["errors"][0]["field"] == field
    assert revisions(client) == [1, 1]


def test_features_are_chosen_by_project_status_and_verdict(client, saved):
    client.post(LINKS, json=example("blocked"))
    ok(client.put(f"{SITES}/3", json=VALLEY))
    for address in (LINES, POINTS):
        every = [each["properties"] for each in ok(client.get(address))["features"]]
        names = ok(client.get(address.replace("items", "queryables")))["properties"]
        for name, value in {(name, each[name]) for each in every for name in names} - {
            ("project_id", None)
        }:
            found = ok(client.get(f"{address}?{name}={value}"))
            wanted = [each for each in every if each[name] == value]
            assert [each["properties"] for each in found["features"]] == wanted
            assert 0 < found["numberMatched"] == len(wanted) < len(every)
