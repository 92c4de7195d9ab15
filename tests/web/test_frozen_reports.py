import pytest

from linkplan import Terrain
from tests.builders import EAST, WEST, example, link, plain, write_raster
from tests.web.answers import LINKS, problem

REPORT = "/api/v1/reports/1"


@pytest.mark.slow
def test_a_report_outlives_its_terrain_and_its_link(make_app, tmp_path):
    before = make_app(dem=Terrain.open(write_raster(tmp_path / "old.tif", plain()))).test_client()
    before.post(LINKS, json=link(WEST, EAST))
    frozen = before.post(f"{LINKS}/1/reports")
    assert (frozen.status_code, frozen.headers["Location"]) == (201, REPORT)
    assert frozen.json["analysis"] == before.post("/api/v1/analyses", json=link(WEST, EAST)).json
    assert (frozen.json["verdict"], frozen.json["link_revision"]) == ("clear", 1)
    assert frozen.json["map"]["png_base64"].startswith("iVBOR")
    page = before.get(f"{REPORT}.html").text

    (tmp_path / "old.tif").unlink()
    hilly = plain()
    hilly[:, 60] = 400
    after = make_app(dem=Terrain.open(write_raster(tmp_path / "new.tif", hilly))).test_client()
    after.put(f"{LINKS}/1", json=link(WEST, EAST, frequency_ghz=5))
    problem(after.post(f"{LINKS}/1/reports", headers={"If-Match": '"1"'}), 412)
    assert after.post(f"{LINKS}/1/reports").json["verdict"] == "obstructed"
    after.delete(f"{LINKS}/1")

    assert after.get(REPORT).json == after.get(f"{REPORT}.json").json == frozen.json
    assert after.get(f"{REPORT}.html").text == page
    for address in (f"{LINKS}/1/reports", "/api/v1/reports"):
        assert [report["link_revision"] for report in after.get(address).json["reports"]] == [1, 2]
    for address in (f"{LINKS}/2/reports", "/api/v1/reports/3", "/api/v1/reports/3.pdf"):
        problem(after.get(address), 404)


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_each_format_is_served_under_a_name_that_no_user_wrote(client):
    client.post(LINKS, json=example("marginal", name='"; filename=run.exe'))
    client.post(f"{LINKS}/1/reports")
    starts = {
        "pdf": b"%PDF",
        "kmz": b"PK",
        "gpkg": b"SQLite",
        "geojson": b"{",
        "csv": b"",
        "html": b"<!",
    }
    for ending, start in starts.items():
        response = client.get(f"{REPORT}.{ending}?units=feet", buffered=True)
        assert (response.status_code, response.data[: len(start)]) == (200, start)
        assert response.headers["Content-Disposition"].endswith(f'; filename="report-1.{ending}"')
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert problem(client.get(f"{REPORT}.pdf?units=cubits"), 422)["errors"][0]["field"] == "units"
