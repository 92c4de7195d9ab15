"""Each stated limit gets a refusal that names it."""

import pytest

from tests.builders import example, given, link
from tests.web.answers import problem

REFLECTOR = {"kind": "flat_reflector", "lat": 36.3, "lon": -84.2, "agl_m": 5}
REFLECTOR |= {"face_width_m": 3, "face_height_m": 3}
OBSTACLE = {"distance_km": 1, "top_agl_m": 1}


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("make", "field", "limit"),
    [
        (lambda: example("clear", frequency_ghz=0.029), "frequency_ghz", "0.03"),
        (lambda: example("clear", frequency_ghz=100.1), "frequency_ghz", "100 GHz"),
        (lambda: link((36.3, -84.2), (36.30008, -84.2)), "b", "10 m"),
        (lambda: link((36.3, -84.2), (45.4, -84.2)), "b", "1,000 km"),
        (lambda: given([0, 1001], [0, 0]), "profile.distance_km", "1,000 km"),
        (lambda: example("clear", repeaters=[REFLECTOR] * 4), "repeaters", "limit of 3"),
        (lambda: given(range(200_001), [0] * 200_001), "profile.distance_km", "200,000"),
        (lambda: example("clear", obstacles=[OBSTACLE] * 10_001), "obstacles", "10,000"),
    ],
    ids=range(8),
)
def test_a_link_past_a_limit(client, make, field, limit):
    error = problem(client.post("/api/v1/analyses", json=make()), 422)["errors"][0]
    assert error["field"] == field
    assert limit in error["message"]
