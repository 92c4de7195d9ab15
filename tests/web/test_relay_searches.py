import io

import pytest

SEARCHES = "/api/v1/relay-searches"
TABLE = b"name,lat,lon,antenna height (ft)\nWest,36.2101,-84.1697,100\nEast,36.2161,-84.0912,100\n"


def read(client, table=TABLE):
    return client.post(f"{SEARCHES}/sites", data={"file": (io.BytesIO(table), "sites.csv")})


@pytest.mark.slow
def test_an_uploaded_list_becomes_a_project_that_can_be_saved(client):
    sites = read(client).json["sites"]
    assert sites[0]["antenna_agl_m"] == pytest.approx(30.48)
    asked = {"sites": sites, "frequency_ghz": 11, "reach_km": 1, "antenna": "generic-dish-60cm"}
    found = client.post(SEARCHES, json=asked).json
    assert found["relays"]
    assert found["unconnected"] == []
    assert found["project"]["links"][0]["a"]["antenna"]["diameter_m"] == 0.6
    assert client.post("/api/v1/projects", json=found["project"]).status_code == 201


def test_a_bad_row_refuses_the_table(client):
    answer = read(client, TABLE + b"Lost,,-84.1,100\n")
    assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, "sites.csv, line 4")


@pytest.mark.parametrize("sites", ["sites.csv", [{"lat": 36.2, "lon": -84.1}] * 21])
def test_a_file_name_and_a_long_list_are_refused(client, sites):
    answer = client.post(SEARCHES, json={"sites": sites, "frequency_ghz": 11})
    assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, "sites")
