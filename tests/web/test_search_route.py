import pytest
from rasterio import MemoryFile

from tests.builders import example
from tests.search_scenes import apart_m, square

ROUTE = "/api/v1/repeater-searches"
QUICK = {"count": 1, "reach_km": 1, "dish_diameter_m": 1.8}
BODY = {"link": example("blocked"), **QUICK}


def test_a_candidates_link_can_be_posted_for_analysis(client):
    crest = (36.2108, -84.16)
    [best] = client.post(ROUTE, json={**BODY, "allowed_area": square(crest, 1)}).json["candidates"]
    analysis = client.post("/api/v1/analyses", json=best["link"]).json

    assert apart_m((best["lat"], best["lon"]), crest) < 120
    assert analysis["verdict"] == "clear"
    assert analysis["losses"]["total_db"] == best["total_loss_db"]


def test_a_bare_link_will_do(client):
    answer = client.post(ROUTE, json={**example("blocked"), **QUICK})

    assert answer.status_code == 200
    assert answer.json == client.post(ROUTE, json=BODY).json


def test_gis_formats(client):
    vectors = client.post(f"{ROUTE}?format=geojson", json=BODY)
    raster = client.post(f"{ROUTE}?format=geotiff", json=BODY)
    roles = [feature["properties"]["role"] for feature in vectors.json["features"]]

    assert (vectors.mimetype, raster.mimetype) == ("application/geo+json", "image/tiff")
    assert roles == ["end", "end", "site", "leg", "leg"]
    with MemoryFile(raster.data) as memory, memory.open() as file:
        assert file.read(1, masked=True).max() > 20


@pytest.mark.parametrize(
    ("query", "body", "field"),
    [
        ("?format=pdf", BODY, "format"),
        ("", {}, "link"),
        ("", {**BODY, "count": 500}, "count"),
        ("", {**BODY, "allowed_area": "everywhere"}, "allowed_area"),
        ("", {**BODY, "frequency_ghz": 11}, "frequency_ghz"),
        ("", {"link": example("blocked", frequency_ghz=-1)}, "frequency_ghz"),
    ],
)
def test_bad_input_is_a_problem_document(client, query, body, field):
    answer = client.post(ROUTE + query, json=body)

    assert (answer.status_code, answer.mimetype) == (422, "application/problem+json")
    assert answer.json["errors"][0]["field"] == field
