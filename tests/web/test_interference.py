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


OWN_PLAN = {
    "name": "Mine",
    "width_mhz": 56,
    "runs": [{"first_low_mhz": 10765, "step_mhz": 112, "count": 3, "duplex_mhz": 490}],
}


def test_channels_are_assigned_from_a_listed_plan(client):
    plans = {each["name"]: each for each in client.get(f"{API}/channel-plans").json["plans"]}
    assert plans["fcc-11-80"]["basis"] == "rule"
    asked = {"project": two_hops(), "plans": ["fcc-11-80"]}
    found = client.post(f"{API}/channel-assignments", json=asked).json
    assert (len(found["assignments"]), found["unresolved"]) == (2, [])
    study = client.post(f"{API}/interference-studies", json=found["project"]).json
    assert study["status"] == "pass"
    beside = two_hops() | {"plans": ["fcc-11-80"]}
    table = client.post(f"{API}/channel-assignments?format=csv", json=beside)
    assert table.text.splitlines()[1].startswith("Town,fcc-11-80,")
    refused = client.post(f"{API}/channel-assignments", json=asked | {"plans": ["FCC-l6-30"]})
    assert (refused.status_code, "fcc-L6-30" in refused.text) == (422, True)


@pytest.mark.slow
def test_a_saved_project_takes_the_channels_of_a_plan_that_is_written_out(client):
    saved = client.post(f"{API}/projects", json=two_hops()).json
    url = f"{API}/projects/{saved['id']}"
    found = client.post(f"{url}/channel-assignments", json={"plans": [OWN_PLAN]}).json
    assert client.put(url, json=found["project"]).status_code == 200
    assert client.get(f"{url}/analysis").json["interference"]["status"] == "pass"
    assert client.get(url).json["project"]["links"][0]["channel"]["plan"]["name"] == "Mine"
