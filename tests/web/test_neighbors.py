"""A project's link has one status by every route, and that counts its neighbors' interference."""

from functools import partial

import pytest

from linkplan import Project, Terrain
from linkplan.core.progress import Progress
from linkplan.services.jobs.runner import Runner
from linkplan.services.saved import neighbors
from linkplan.services.saved.edit import Editing
from linkplan.services.saved.links import delete_link
from linkplan.services.saved.projects import change_project
from tests.builders import EAST, WEST, link, plain, write_raster
from tests.web.answers import LINKS
from tests.web.networks import PROJECTS, SITES, backbone, ok, revisions, saved_links

PROJECT, LINES = f"{PROJECTS}/1", "/ogc/collections/links/items"


def side_by_side():
    """Return two hops on one channel between the same towers. Each passes on its own."""
    project = backbone() | {"interference": {"counted": True}}
    first = project["links"][0] | {"obstacles": [], "target": {"fade_margin_db": 30}}
    lower = {end: first[end] | {"antenna_agl_m": 60} for end in "ab"}
    return project | {"links": [first, first | lower | {"name": "Twin"}]}


def listed(client):
    """Return the links' statuses, having checked that every list and filter agrees."""
    statuses = [saved["status"] for saved in saved_links(client)]
    assert [x["properties"]["status"] for x in ok(client.get(LINES))["features"]] == statuses
    for status in set(statuses):
        assert ok(client.get(f"{LINKS}?status={status}"))["total"] == statuses.count(status)
        assert ok(client.get(f"{LINES}?status={status}"))["numberMatched"] == statuses.count(status)
    sites = ok(client.get(f"/ogc/collections/sites/items?status={statuses[0]}"))["features"]
    assert [site["properties"]["status"] for site in sites] == [statuses[0]] * 2
    return statuses


@pytest.mark.slow
def test_a_link_that_its_neighbor_makes_fail_passes_nowhere_until_that_is_gone(client):
    made = ok(client.post(PROJECTS, json=side_by_side()), 201)
    assert [each["status"] for each in made["changes"]["links"]] == listed(client) == ["fail"] * 2
    assert [link["status"] for link in ok(client.get(f"{PROJECT}/map"))["links"]] == ["fail"] * 2
    assert saved_links(client)[0]["status_alone"] == "pass"
    assert "worse_in_project" in ok(client.post(f"{LINKS}/1/reports"), 201)["status_reasons"]

    apart = side_by_side()
    apart["links"][1]["frequency_ghz"] = 6
    changes = ok(client.put(PROJECT, json=apart))["changes"]["links"]
    neighbor = next(each for each in changes if each["id"] == 1)
    assert (neighbor["status_before"], neighbor["status"], revisions(client)) == (
        "fail",
        "pass",
        [1, 2],
    )
    ok(client.put(PROJECT, json=side_by_side()))
    client.delete(f"{LINKS}/2")
    assert listed(client) == ["pass"]


def test_a_caller_who_has_the_revision_still_gets_what_its_neighbors_changed(client):
    project = side_by_side()
    twin = project["links"].pop()
    ok(client.post(PROJECTS, json=project), 201)
    addresses = f"{LINKS}/1", f"{LINES}/1", "/ogc/collections/sites/items/1", f"{SITES}/1"
    before = [client.get(address) for address in addresses]
    ok(client.post(f"{PROJECT}/links", json=twin), 201)
    for address, old in zip(addresses, before, strict=True):
        new = client.get(address, headers={"If-None-Match": old.headers["ETag"]})
        assert (new.headers["ETag"], ok(new) != old.json) == (old.headers["ETag"], True)


def test_the_links_of_a_large_project_do_not_pass_until_it_is_analyzed(client, monkeypatch):
    monkeypatch.setattr(neighbors, "MOST_STUDIED_LINKS", 1)
    ok(client.post(PROJECTS, json=side_by_side()), 201)
    assert listed(client) == ["check"] * 2
    ok(client.get(f"{PROJECT}/map"))
    ok(client.put(f"{SITES}/1", json={"call_sign": "WQ4"}))
    assert listed(client) == ["fail"] * 2
    moved = ok(client.put(f"{SITES}/1", json={"lat": 36.19835}))
    assert [each["status"] for each in moved["changes"]["links"]] == listed(client) == ["check"] * 2


def test_no_target_is_shown_as_met_until_a_large_project_is_analyzed(client, monkeypatch):
    monkeypatch.setattr(neighbors, "MOST_STUDIED_LINKS", 1)
    project = side_by_side()
    project["links"][0]["clearance_rules"] = [{"k_factor": 1.33, "fresnel_ratio": 1}]
    project["links"][0]["obstacles"] = [{"distance_km": 15.2, "top_agl_m": 65}]
    project["links"][1]["target"] = {"fade_margin_db": 200}  # so that none passes alone

    def shown(name):
        return [x["properties"][name] for x in ok(client.get(LINES))["features"]]

    ok(client.post(PROJECTS, json=project), 201)
    assert [x["status_alone"] for x in saved_links(client)] == ["check", "fail"]
    assert shown("meets_target") == [None, False]
    ok(client.get(f"{PROJECT}/map"))
    assert (listed(client), shown("meets_target")) == (["fail"] * 2, [False] * 2)
    ok(client.put(PROJECT, json=project | {"interference": {"counted": False}}))
    assert shown("status") == [x["status_alone"] for x in saved_links(client)]


@pytest.mark.slow
def test_no_route_studies_a_project_outside_the_workers_turns(client, monkeypatch):
    ok(client.post(PROJECTS, json=side_by_side()), 201)
    places, study, apply = [], neighbors.study, Editing.apply

    def noting(name, function):
        return lambda *given: places.append(name) or function(*given)

    monkeypatch.setattr(neighbors, "study", noting("study", study))
    monkeypatch.setattr(Editing, "apply", noting("save", apply))
    monkeypatch.setattr(Runner, "run", noting("turn", Runner.run))
    for method, address, body in (
        ("PUT", f"{SITES}/1", {"lat": 36.19835}),
        ("PATCH", f"{LINES}/2", {"properties": {"a_antenna_agl_m": 61}}),
        ("DELETE", f"{LINKS}/2", None),
        ("POST", f"{LINKS}/2/restore", None),
        ("DELETE", f"{LINES}/2", None),
    ):
        assert client.open(address, method=method, json=body).status_code < 300
        assert places == ["turn", "study", "save"]
        places.clear()
    assert listed(client) == ["pass"]


@pytest.mark.slow
def test_a_study_that_another_change_overtakes_is_not_stored(client):
    apart = side_by_side()
    apart["links"].append(apart["links"][1] | {"name": "Third", "frequency_ghz": 18})
    apart["links"][1]["frequency_ghz"] = 6
    ok(client.post(PROJECTS, json=apart), 201)
    editing = Editing(client.application.extensions["linkplan"].links, Terrain.open("demo"))
    slow = partial(delete_link, link_id=3, expected=None)
    known = editing.rehearse(slow).work_out(editing.terrain, Progress())
    apart["links"][1]["frequency_ghz"] = 11
    editing.apply(partial(change_project, project_id=1, project=Project(**apart), expected=None))
    editing.apply(slow, known)
    assert listed(client) == ["check"] * 2


def test_a_study_on_other_terrain_does_not_pass_a_neighbor_that_fails_alone(make_app, tmp_path):
    ridge = plain()
    ridge[:, 58:62] += 200
    files = (
        write_raster(tmp_path / "ridge.tif", ridge),
        write_raster(tmp_path / "flat.tif", plain()),
    )
    client = make_app(dem=Terrain.open(files)).test_client()
    equipment = {"antenna": "generic-dish-120cm", "radio": "generic-licensed-56mhz"}
    hops = [
        link(WEST, EAST, a_more=equipment, b_more=equipment, frequency_ghz=ghz, name=f"At {ghz}")
        | {"target": {"fade_margin_db": 30}}
        for ghz in (11, 18)
    ]
    ok(client.post(PROJECTS, json={"links": hops}), 201)
    before = ok(client.get(f"{LINES}/1"))["properties"]
    assert (before["status"], before["verdict"]) == ("fail", "obstructed")
    assert ok(client.put(f"{LINKS}/2?dem=flat.tif", json=hops[1]))["verdict"] == "clear"
    assert ok(client.get(f"{LINES}/1"))["properties"] == before
    assert saved_links(client)[0]["status"] == "fail"
