import pytest

from tests.builders import given
from tests.search_scenes import EQUIPMENT

ROUTE = "/api/v1/fixes"
HILL = given([0, 4, 5, 6, 10], [100, 100, 260, 100, 100])


def test_an_options_link_can_be_posted_for_analysis_and_a_bare_link_will_do(client):
    found = client.post(ROUTE, json={"link": HILL}).json
    statuses = [
        client.post("/api/v1/analyses", json=x["link"]).json["status"] for x in found["options"]
    ]

    assert statuses == [each["status"] for each in found["options"]] == ["pass", "pass"]
    assert client.post(ROUTE, json=HILL).json == found


def test_too_many_obstacles_are_refused_at_once(client):
    answer = client.post(
        ROUTE, json={**HILL, "obstacles": [{"distance_km": 1, "top_agl_m": 1}] * 201}
    )

    assert "limit of 200 obstacles" in answer.json["errors"][0]["message"]


def test_a_bad_option_is_named(client):
    answer = client.post(ROUTE, json={"link": HILL, "move_m": 1e6})

    assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, "move_m")


@pytest.mark.slow
def test_a_report_in_feet(client):
    link = {**HILL, **{end: HILL[end] | EQUIPMENT for end in "ab"}}
    answer = client.post(f"{ROUTE}?format=html&units=feet", json=link)

    assert answer.mimetype == "text/html"
    assert "Even 328 ft at site A" in answer.text
