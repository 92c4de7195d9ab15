import base64
import io
import json
import zlib

import numpy as np
import pytest
import rasterio

from linkplan.web.app import create_app
from tests.builders import example

MAPS = "/api/v1/coverage-maps"
ASKED = {
    "link": example("hub"),
    "radius_km": 1.5,
    "sectors": [{"azimuth_deg": 60}, {"azimuth_deg": 180}],
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    app = create_app(
        require_token=False, database_url=f"sqlite:///{tmp_path_factory.mktemp('maps')}/db"
    )
    yield app.test_client()
    app.extensions["linkplan"].close()


def test_the_result_the_geotiff_and_the_drawing_agree(client):
    bare = {**ASKED["link"], **{name: ASKED[name] for name in ("radius_km", "sectors")}}
    result = client.post(MAPS, json=bare).json
    drawing = client.post("/api/v1/drawings/coverage-map", json=ASKED).json
    with rasterio.open(io.BytesIO(client.post(f"{MAPS}?format=geotiff", json=ASKED).data)) as file:
        grade = file.read(5).ravel()
    assert drawing["coverage"] == result
    assert np.count_nonzero(grade >= 0) == result["area"]["cells"]
    status = drawing["themes"][0]
    labels = np.array(["", *(each["label"] for each in status["legend"])])
    cells = np.frombuffer(zlib.decompress(base64.b64decode(status["cells"])), np.uint8)
    assert ((labels[cells] == "Fail") == (grade == 0)).all()
    assert [each["theme"] for each in drawing["themes"]] == [
        "status",
        "level",
        "margin",
        "rate",
        "mast",
        "mast",
        "server",
    ]


def test_an_uploaded_list_comes_back_with_only_what_it_gives(client):
    table = io.BytesIO(b"name,lat,lon,antenna height (ft)\nFarm,36.37,-84.14,100\n")
    upload = {"file": (table, "homes.csv"), "link": json.dumps(ASKED["link"])}
    (farm,) = client.post(f"{MAPS}/customers", data=upload).json["ends"]
    assert farm == {
        "name": "Farm",
        "lat": 36.37,
        "lon": -84.14,
        "antenna_agl_m": pytest.approx(30.48),
    }
    (served,) = client.post(MAPS, json={**ASKED, "customers": [farm]}).json["customers"]
    assert (served["server"], served["verdict"]) == ("Ridge 180°", "clear")


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"radius_km": 500}, "radius_km"),
        ({"customers": [{"lat": 36.37, "lon": -84.14}] * 201}, "customers"),
        ({"hubs": [{"lat": 36.3 + n / 100, "lon": -84.14} for n in range(5)]}, "hubs"),
        ({"hubs": "hubs.csv"}, "hubs"),
        ({"hubs": [{"lat": 36.3, "lon": -84.14, "antenna": "none such"}]}, "hubs[0].antenna"),
    ],
)
def test_refusals_name_the_field(client, changes, field):
    answer = client.post(MAPS, json={**ASKED, **changes})
    assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, field)
