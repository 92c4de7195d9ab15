"""A project's link has one status by every route, and that counts its neighbors' interference."""

import pytest

from linkplan.services.saved import neighbors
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


def test_the_links_of_a_large_project_do_not_pass_until_it_is_analyzed(client, monkeypatch):
    monkeypatch.setattr(neighbors, "MOST_STUDIED_LINKS", 1)
    ok(client.post(PROJECTS, json=side_by_side()), 201)
    assert listed(client) == ["check"] * 2
    ok(client.get(f"{PROJECT}/map"))
    ok(client.put(f"{SITES}/1", json={"call_sign": "WQ4"}))
    assert listed(client) == ["fail"] * 2
    moved = ok(client.put(f"{SITES}/1", json={"lat": 36.19835}))
    assert [each["status"] for each in moved["changes"]["links"]] == listed(client) == ["check"] * 2
