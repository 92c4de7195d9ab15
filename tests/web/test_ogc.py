"""OGC API - Features, by the standard and by what QGIS and GDAL need of it."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.builders import example, given, placed
from tests.web.answers import LINKS, problem

ITEMS, SITES = "/ogc/collections/links/items", "/ogc/collections/sites/items"
SCHEMA_RELATION = "http://www.opengis.net/def/rel/ogc/1.0/schema"
TYPES = {"string": str, "number": float, "integer": int, "boolean": bool}


@pytest.fixture
def save(client):
    return lambda *links: client.application.extensions["linkplan"].links.add_many(links)


def related(document):
    return {link["rel"]: link for link in document["links"]}


def follow(client, link):
    assert link["href"].startswith("http://localhost/ogc")
    response = client.get(link["href"], headers={"Accept": link["type"]})
    assert (response.status_code, response.content_type) == (200, link["type"])
    return json.loads(response.data)


def ids(client, address):
    return [feature["id"] for feature in client.get(address).json["features"]]


@pytest.mark.parametrize("address", ["/ogc", "/ogc/", "/ogc?f=json"])
def test_the_landing_page_leads_to_everything_even_without_features(client, address):
    links = related(client.get(address).json)
    assert links["data"]["href"] == "http://localhost/ogc/collections"
    classes = follow(client, links["conformance"])["conformsTo"]
    assert "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/core" in classes
    collections = follow(client, links["data"])["collections"]
    assert [each["id"] for each in collections] == ["links", "sites"]
    for collection in collections:
        onward = {rel: follow(client, link) for rel, link in related(collection).items()}
        assert onward["self"] == collection
        assert collection["extent"]["spatial"]["bbox"] == [[-180, -90, 180, 90]]
        assert (onward["items"]["features"], onward["items"]["numberMatched"]) == ([], 0)
        for_gdal = onward["describedby"]["properties"]["properties"]["properties"]
        assert [*for_gdal, "geometry"] == list(onward[SCHEMA_RELATION]["properties"])


def test_the_definition_gives_each_collection_a_page_size_and_only_true_paths(client, save):
    save(placed((1, 1), (1, 2)))
    api = follow(client, related(client.get("/ogc").json)["service-desc"])
    limit = api["components"]["parameters"]["limit"]["schema"]
    assert (api["openapi"][:3], limit["default"], limit["maximum"]) == ("3.0", 100, 10_000)
    for name in ("links", "sites"):
        parameters = api["paths"][f"/collections/{name}/items"]["get"]["parameters"]
        assert {"$ref": "#/components/parameters/limit"} in parameters
    for path, operations in api["paths"].items():
        (media_type,) = operations["get"]["responses"]["200"]["content"]
        href = api["servers"][0]["url"] + path.format(featureId=1)
        follow(client, {"href": href, "type": media_type})


@pytest.mark.parametrize("name", ["links", "sites"])
def test_every_feature_has_every_property_in_its_declared_type(client, save, name):
    client.post(LINKS, json=example("clear"))
    client.post(LINKS, json=given([0, 1], [0, 0]))
    save(placed((1, 1), (1, 2)))
    fields = client.get(f"/ogc/collections/{name}/schema").json["properties"]
    del fields["geometry"]
    features = client.get(f"/ogc/collections/{name}/items").json["features"]
    assert len(features) == {"links": 3, "sites": 4}[name]
    for feature in features:
        assert list(feature["properties"]) == list(fields)
        for field, value in feature["properties"].items():
            assert value is None or type(value) is TYPES[fields[field]["type"]], field


def test_a_link_carries_the_results_of_its_latest_revision(client):
    client.post(LINKS, json=example("clear"))
    client.put(f"{LINKS}/1", json=example("marginal"))
    analysis = client.post("/api/v1/analyses", json=example("marginal")).json
    feature = client.get(f"{ITEMS}/1").json
    found = feature["properties"]
    assert feature["geometry"]["coordinates"] == [[-84.1199, 36.3829], [-84.1838, 36.3301]]
    assert (feature["id"], found["revision"], found["verdict"]) == (1, 2, "marginal")
    assert found["clearance_m"] == analysis["legs"][0]["clearance"]["worst"]["clearance_m"]
    assert found["b_fade_margin_db"] == analysis["b"]["fade_margin_db"]


def test_pages_keep_their_filter_and_miss_nothing_when_a_link_goes(client, save):
    save(*(placed((number % 2, 1), (number % 2, 1.1)) for number in range(10)))
    page = client.get(f"{ITEMS}?bbox=0,-0.5,2,0.5&limit=2&offset=1").json
    assert page["numberMatched"] == 5
    client.delete(f"{LINKS}/3")
    onward = related(page)["next"]
    assert parse_qs(urlsplit(onward["href"]).query)["bbox"] == ["0,-0.5,2,0.5"]
    last = follow(client, onward)
    assert [feature["id"] for each in (page, last) for feature in each["features"]] == [3, 5, 7, 9]
    assert "next" not in related(last)


@pytest.mark.parametrize(
    ("bbox", "link_ids", "site_ids"),
    [
        ("-180,-90,180,90", [1, 2], [1, 2, 3, 4]),
        ("-400,-100,400,100", [1, 2], [1, 2, 3, 4]),
        ("10.4,50.4,10.6,50.6", [1], []),
        ("10.4,50.4,0,10.6,50.6,100", [1], []),
        ("10.8,50,11,50.2", [], []),  # within the line's own box, but beside the line
        ("10,50,10,50", [1], [1]),
        ("179,-17,-179,-16", [2], [3, 4]),
        ("-179.95,-17,-179,-16", [2], [4]),
        ("0,-17,1,-16", [], []),
    ],
)
def test_a_box_selects_what_touches_it(client, save, bbox, link_ids, site_ids):
    save(placed((50, 10), (51, 11)), placed((-16.5, 179.9), (-16.6, -179.9)))
    assert ids(client, f"{ITEMS}?bbox={bbox}") == link_ids
    assert ids(client, f"{SITES}?bbox={bbox}") == site_ids


def test_a_line_goes_the_short_way_and_the_extent_holds_it(client, save):
    save(placed((-16.5, 179.9), (-16.6, -179.9)))
    line = client.get(f"{ITEMS}/1").json["geometry"]
    assert line == {"type": "LineString", "coordinates": [[179.9, -16.5], [180.1, -16.6]]}
    (box,) = client.get("/ogc/collections/links").json["extent"]["spatial"]["bbox"]
    assert box == [-180, -16.6, 180, -16.5]


def test_a_site_is_shared_by_name_and_place_and_keeps_its_id(client, save):
    hub, names = (50, 10), [("Hub", "East"), ("Hub", "West"), ("Roof", "North")]
    save(*(placed(hub, (51, n), site_names=pair) for n, pair in enumerate(names)))

    def sites():
        found = (feature["properties"] for feature in client.get(SITES).json["features"])
        return {site["name"]: (site["site_id"], site["link_count"]) for site in found}

    before = sites()
    assert [count for _, count in before.values()] == [2, 1, 1, 1, 1]
    client.delete(f"{LINKS}/1")
    problem(client.get(f"{SITES}/{before['East'][0]}"), 404)
    save(placed(hub, (51, 0), site_names=names[0]))
    assert sites() == before


def test_datetime_selects_by_the_last_change(client, save):
    save(placed((1, 1), (1, 2)))
    saved = client.get(f"{ITEMS}/1").json["properties"]["updated_at"]
    holding = [saved, saved[:10], f"{saved}/..", "0000-01-01T00:00:00Z/9000-01-01T00:00:00+02:00"]
    assert [ids(client, f"{ITEMS}?datetime={period}") for period in holding] == [[1]] * 4
    assert ids(client, f"{ITEMS}?datetime=../2020-01-01") == []


def test_what_cannot_be_honored_is_refused(client):
    queries = ["limit=0", "limit=x", "bbox=1,2,3", "bbox=0,95,1,99", "bbox=nan,0,1,1", "f=html"]
    queries += [
        "datetime=today",
        "datetime=../..",
        "verdict=good",
        "name=x",
        "crs=EPSG:3857",
        "f=json&f=json",
    ]
    for query in queries:
        (error,) = problem(client.get(f"{ITEMS}?{query}"), 400)["errors"]
        assert error["field"] == query.partition("=")[0]
    for address in (f"{ITEMS}/1", f"{ITEMS}/x", f"{SITES}/9999999999", "/ogc/collections/x"):
        problem(client.get(address), 404)
    assert ids(client, f"{ITEMS}?limit={'9' * 5000}&after={'9' * 30}&offset={'9' * 30}") == []


def test_qgis_is_offered_editing_even_without_features(client):
    assert "POST" in client.options(ITEMS).allow
    assert {"PUT", "PATCH", "DELETE"} <= set(client.options(f"{ITEMS}/unknown_id").allow)
