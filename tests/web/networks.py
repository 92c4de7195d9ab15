"""A small saved project on the demo terrain, and ways to read it."""

from tests.web.answers import LINKS

PROJECTS, SITES = "/api/v1/projects", "/api/v1/sites"
CROSS, JACKSBORO = {"lat": 36.1983, "lon": -84.2308}, {"lat": 36.3301, "lon": -84.1838}
LAFOLLETTE = {"lat": 36.3829, "lon": -84.1199}
#: Behind a ridge from both of the others.
VALLEY = {"lat": 36.4, "lon": -84.4}
BARN = {"distance_km": 5, "top_agl_m": 12, "width_m": 200, "label": "Barn"}


def hop(a, b, **fields):
    equipment = {"antenna": {"kind": "dish", "diameter_m": 1.2}, "radio": "generic-licensed-56mhz"}
    ends = {
        end: {"site": site, "antenna_agl_m": 70, **equipment} for end, site in (("a", a), ("b", b))
    }
    return {"frequency_ghz": 11, **ends, **fields}


def backbone():
    """Return two hops that meet at Jacksboro, which is site 2."""
    return {
        "name": "Backbone",
        "sites": [
            {"name": "Cross", **CROSS},
            {"name": "Jacksboro", **JACKSBORO, "ground_m": 327, "max_agl_m": 90},
            {"name": "LaFollette", **LAFOLLETTE, "call_sign": "WQ1"},
        ],
        "links": [hop("Cross", "Jacksboro", obstacles=[BARN]), hop("LaFollette", "Jacksboro")],
        "interference": {"counted": False},  # both hops have one frequency
        "routes": [{"name": "Feed", "a": "Cross", "b": "Jacksboro"}],
    }


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json


def saved_links(client):
    return ok(client.get(LINKS))["links"]


def revisions(client):
    return [saved["revision"] for saved in saved_links(client)]


def place_of(part):
    return {"lat": part["lat"], "lon": part["lon"]}


def assert_links_are_on_their_sites(client):
    sites = {site["id"]: site for site in ok(client.get(SITES))["sites"]}
    for saved in saved_links(client):
        for end in "ab":
            site = sites[saved["site_ids"][end]]
            assert place_of(saved["link"][end]) == place_of(site)
            assert saved["id"] in site["link_ids"]
