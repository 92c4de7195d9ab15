import json
import re

import pytest
from openapi_schema_validator import OAS31Validator
from openapi_spec_validator import validate

from linkplan import analyze
from tests.builders import example
from tests.web.answers import LINKS, problem


def test_an_analysis_is_the_same_as_in_python_and_saves_nothing(client):
    response = client.post("/api/v1/analyses", json=example("marginal"))
    assert response.json == analyze(example("marginal")).model_dump(mode="json")
    assert client.get(LINKS).json == {"links": [], "total": 0, "next_after": None}


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        (json.dumps(example("clear", frequency_ghz=5800)), 422, "frequency_ghz"),
        (json.dumps(example("clear", frequency_ghz=float("nan"))), 422, "frequency_ghz"),
        (json.dumps(example("clear", frequency_ghz=10**400)), 422, "frequency_ghz"),
        (json.dumps(example("clear", name="\ud800")), 422, "name"),
        (json.dumps(example("clear", **{"\ud800": 1})), 422, "?"),
        (json.dumps(example("clear", a={"lat": 37, "lon": -84, "antenna_agl_m": 9})), 422, "a"),
        ("[]", 422, "link"),
        ("{", 400, "body"),
        ("", 400, "body"),
        ("[" * 100_000, 400, "body"),
    ],
    ids=range(10),
)
def test_bad_input_names_its_field_and_saves_nothing(client, body, status, field):
    response = client.post(LINKS, data=body, content_type="application/json")
    assert [error["field"] for error in problem(response, status)["errors"]] == [field]
    assert client.get(LINKS).json["total"] == 0


def test_other_failures_are_problem_documents_too(client):
    problem(client.get("/nowhere"), 404)
    problem(client.get(f"{LINKS}/{10**30}"), 404)
    assert "GET" in client.patch(LINKS).headers["Allow"]
    problem(client.post(LINKS, data=json.dumps(example("clear")), content_type="text/plain"), 415)
    huge = client.post(LINKS, data=b" " * 20_000_001, content_type="application/json")
    assert "20 MB" in problem(huge, 413)["detail"]


def test_terrain(client):
    # Cross Mountain, the highest cell of the demo terrain.
    summit = client.get("/api/v1/terrain/elevation?lat=36.19833333&lon=-84.23083333")
    assert summit.json == {"elevation_m": pytest.approx(1076, abs=0.01)}
    problem(client.get("/api/v1/terrain/elevation?lat=0&lon=0"), 422)
    problem(client.get("/api/v1/terrain/elevation?lat=nan&lon=0"), 422)
    (source,) = client.get("/api/v1/terrain").json["sources"]
    assert source["bounds"] == pytest.approx([-84.41375, 36.159583, -84.077917, 36.44625])


@pytest.mark.slow
def test_the_openapi_document_is_valid_and_describes_the_answers(client):
    document = client.get("/api/v1/openapi.json").json
    validate(document)
    answers = {
        "Analysis": client.post("/api/v1/analyses", json=example("blocked")),
        "SavedLink": client.post(LINKS, json=example("clear")),
        "ProblemDetails": client.post(LINKS, json={}),
    }
    for name, response in answers.items():
        schema = {**document, "$ref": f"#/components/schemas/{name}"}
        OAS31Validator(schema).validate(response.json)


def test_the_openapi_document_names_the_revision_headers_and_every_format(client):
    paths = client.get("/api/v1/openapi.json").json["paths"]
    link = paths["/api/v1/links/{link_id}"]
    assert "ETag" in link["get"]["responses"]["200"]["headers"]
    for method in ("put", "delete"):
        assert "If-Match" in [parameter["name"] for parameter in link[method]["parameters"]]
    formats = paths["/api/v1/repeater-searches"]["post"]["responses"]["200"]["content"]
    assert formats.keys() == {
        "application/json",
        "application/geo+json",
        "image/tiff",
        "application/xml",
    }


def test_the_api_docs_load_nothing_from_other_hosts(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/api/v1/docs").text)
    assert len(addresses) >= 3
    for address in addresses:
        assert address.startswith("/api/v1/docs/")
        with client.get(address) as response:
            assert response.status_code == 200
