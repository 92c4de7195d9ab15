import io

import pytest

from tests.interference_scenes import two_hops

API = "/api/v1"


def test_a_study_with_the_profile_of_a_case_and_a_table(client):
    study = client.post(f"{API}/interference-studies", json=two_hops()).json
    case = study["cases"][0]
    assert (study["status"], case["breaks"][0]) == ("fail", "long_term")
    drawing = client.post(f"{API}/drawings", json=case["path"]).json
    assert drawing["analysis"]["length_km"] == pytest.approx(case["distance_km"])
    table = client.post(f"{API}/interference-studies?format=csv&table=receivers", json=two_hops())
    assert (table.mimetype, table.text.count("\n")) == ("text/csv", 5)


def test_an_uploaded_table_becomes_the_other_links_of_a_project(client):
    text = "a_lat,a_lon,b_lat,b_lon,frequency_mhz,owner\n36.21,-84.2266,36.34,-84.18,10735,X\n"
    upload = {"file": (io.BytesIO(text.encode()), "theirs.csv"), "antenna_agl_m": "90"}
    found = client.post(f"{API}/other-links", data=upload).json
    assert found["unused_columns"] == ["owner"]
    project = two_hops() | {"other_links": found["links"]}
    study = client.post(f"{API}/interference-studies", json=project).json
    assert "Other link, line 2" in {case["interferer"] for case in study["cases"]}


def test_too_many_pairs_are_refused(client):
    link = {k: v for k, v in two_hops()["links"][0].items() if k in "ab"}
    bare = {end: {n: link[end][n] for n in ("lat", "lon", "antenna_agl_m")} for end in "ab"}
    links = [bare | {"name": str(n), "frequency_ghz": 11} for n in range(501)]
    answer = client.post(f"{API}/interference-studies", json={"links": links})
    assert answer.status_code == 422
    assert "respond-async" in answer.text
