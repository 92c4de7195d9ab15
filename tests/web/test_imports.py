import json

from tests.builders import example
from tests.web.answers import LINKS, problem

IMPORTS = "/api/v1/link-imports"


def lines(*changes):
    geometry = {"type": "LineString", "coordinates": [[-84.1199, 36.3829], [-84.1838, 36.3301]]}
    fields = {"frequency_ghz": 11, "a_antenna_agl_m": 50, "b_antenna_agl_m": 50}
    features = [
        {"type": "Feature", "geometry": geometry, "properties": fields | c} for c in changes
    ]
    return {"type": "FeatureCollection", "features": features}


def test_each_line_becomes_a_saved_link(client):
    body = json.dumps(lines({"a_radio": "generic-licensed-56mhz"}, {"b_antenna_agl_m": 70}))
    response = client.post(IMPORTS, data=body, content_type="application/geo+json")
    assert response.status_code == 201
    assert [saved["verdict"] for saved in client.get(LINKS).json["links"]] == ["marginal", "clear"]


def test_one_bad_line_saves_none(client):
    (error,) = problem(client.post(IMPORTS, json=lines({}, {"frequency_ghz": 5800})), 422)["errors"]
    assert (error["field"], client.get(LINKS).json["total"]) == ("lines[1].frequency_ghz", 0)


def test_too_many_lines_are_refused(client):
    assert "limit of 500" in problem(client.post(IMPORTS, json=lines(*[{}] * 501)), 422)["detail"]


def test_a_line_cannot_name_a_file(client, tmp_path):
    (tmp_path / "pattern.adf").write_text("private")
    antenna = {"kind": "pattern", "file": str(tmp_path / "pattern.adf")}
    refusal = problem(client.post(IMPORTS, json=lines({"a": {"antenna": antenna}})), 422)
    assert "lines[0].a.antenna.file" in [error["field"] for error in refusal["errors"]]


def test_a_reports_geojson_comes_back_as_its_link(client):
    saved = client.post(LINKS, json=example("blocked", repeaters=[{"kind": "ring_segment"}])).json
    client.post(f"{LINKS}/1/reports")
    exported = client.get("/api/v1/reports/1.geojson").json
    assert client.post(IMPORTS, json=exported).json["links"][0]["link"] == saved["link"]
