"""What the service offers the page: drawings, tiles, outlines and its own files."""

import io
import math
import re

import numpy as np
import pytest
from PIL import Image

from linkplan import Terrain
from linkplan.core.errors import InputError
from linkplan.web import tiles
from linkplan.web.app import create_app
from tests.builders import CELL, example, given, link, plain, write_raster


@pytest.fixture
def make_client(tmp_path):
    apps = []

    def make(*sources, **options):
        options = {
            "require_token": False,
            "database_url": f"sqlite:///{tmp_path / 'db'}",
            **options,
        }
        apps.append(create_app(dem=Terrain.open(*sources), **options))
        return apps[-1].test_client()

    yield make
    for app in apps:
        app.extensions["linkplan"].links.database.close()


def drawn(client, fields, **query):
    return client.post("/api/v1/drawings", json=fields, query_string=query).json


def pixel(client, lat, lon, zoom):
    """Return the hillshade's red, green, blue and alpha at a position."""
    x = (lon + 180) / 360 * 2**zoom
    y = (0.5 - math.log(math.tan(math.radians(45 + lat / 2))) / 2 / math.pi) * 2**zoom
    answer = client.get(f"/api/v1/map/hillshade/{zoom}/{int(x)}/{int(y)}.png")
    return Image.open(io.BytesIO(answer.data)).getpixel((int(x % 1 * 256), int(y % 1 * 256)))


def test_a_drawing_has_the_bulge_and_the_zone_of_the_textbooks(make_client):
    (leg,) = drawn(make_client(), given([0, 20], [100, 100], agl_m=(40, 40)))["legs"]
    assert leg.pop("doubt_m") is None  # a given profile has no map error
    middle = {
        name: np.interp(10, leg["distance_km"], leg[name]) for name in leg if name[-2:] == "_m"
    }
    bulge_m, radius_m = 10 * 10 / (12.742 * 4 / 3), 17.314 * math.sqrt(10 * 10 / 20 / 11)
    assert middle == pytest.approx(
        {
            "bulge_m": bulge_m,
            "ground_m": 100 + bulge_m,
            "top_m": 100 + bulge_m,
            "ray_m": 140,
            "clearance_m": 40 - bulge_m,
            "fresnel_radius_m": radius_m,
        },
        abs=0.01,
    )
    assert (leg["stretches"], leg["lat"]) == ([], None)


def test_stretches_end_where_the_ground_meets_the_ray(make_client):
    # The hill rises 20 m a kilometer, so with its margin it meets the level ray at 2.5 and 7.5 km.
    hill = given([0, 5, 10], [0, 100, 0], agl_m=(55, 55), k_factor="flat", terrain_margin_m=5)
    wide, narrow = drawn(make_client(), hill)["legs"][0]["stretches"]
    assert narrow == {
        "verdict": "obstructed",
        "start_km": pytest.approx(2.5),
        "end_km": pytest.approx(7.5),
    }
    assert (wide["verdict"], wide["start_km"] < 2.5, wide["end_km"] > 7.5) == (
        "marginal",
        True,
        True,
    )


def test_a_thin_obstacle_survives_the_thinning_of_a_long_profile(make_client):
    distance_km = np.linspace(0, 10, 20_001)
    mast = {"distance_km": 3.00025, "top_agl_m": 45}
    fields = given(distance_km, 100 + np.sin(distance_km * 900), k_factor="flat", obstacles=[mast])
    (leg,) = drawn(make_client(), fields)["legs"]
    assert len(leg["distance_km"]) < 3000
    assert max(leg["top_m"]) == pytest.approx(145, abs=1)
    assert [(s["verdict"], round(s["start_km"], 2)) for s in leg["stretches"]] == [
        ("marginal", 3),
        ("obstructed", 3),
    ]


def test_a_drawing_holds_the_analysis_and_retells_it_in_feet(make_client):
    client = make_client()
    drawing = drawn(client, example("marginal"), units="feet")
    assert drawing["analysis"] == client.post("/api/v1/analyses", json=example("marginal")).json
    feet = math.ceil(drawing["analysis"]["b"]["required_agl_m"] / 0.03048) / 10
    assert f"raise Jacksboro (B) to {feet} ft" in drawing["summary"]
    assert drawing["explanation"].startswith("The path is marginal: it has line of sight")
    heights_m = [{end: drawing["analysis"][end]["required_agl_m"]} for end in "ba"]
    assert (drawing["ways_to_clear"], drawing["prefers_repeater"]) == (heights_m, False)
    sections = {section["heading"]: section["blocks"] for section in drawing["sections"]}
    rows = [row["cells"] for row in sections["Ends"][0]["rows"]]
    assert ["Antenna above ground", "164.0 ft", "164.0 ft"] in rows  # 50 m


def test_the_180th_meridian_is_crossed_the_short_way(make_client, tmp_path):
    client = make_client(write_raster(tmp_path / "fiji.tif", plain(), west=179.95, north=-16))
    (leg,) = drawn(client, link((-16.05, 179.97), (-16.05, -179.97)))["legs"]
    assert (leg["lon"][0], leg["lon"][-1]) == (179.97, 180.03)
    for zoom in (7, 13):
        assert [pixel(client, -16.05, lon, zoom)[3] for lon in (179.98, -179.98, -179.9)] == [
            255,
            255,
            0,
        ]


@pytest.mark.parametrize("zoom", [8, 11, 15])  # skimmed, sampled and smoothed
def test_the_sun_is_in_the_northwest_and_voids_are_blank(make_client, tmp_path, zoom):
    ridge = np.tile(2000 - 9 * np.abs(np.arange(401) - 200), (401, 1)).astype("int16")
    ridge[300:] = -32768
    client = make_client(write_raster(tmp_path / "ridge.tif", ridge))
    west, east = (pixel(client, 50 - 100 * CELL, 10 + column * CELL, zoom) for column in (100, 300))
    assert (west[3], east[3]) == (255, 255)
    assert sum(west) > sum(east) + 40
    assert pixel(client, 50 - 350 * CELL, 10 + 100 * CELL, zoom)[3] == 0
    assert pixel(client, 50.1, 10.1, zoom)[3] == 0


def test_a_tile_that_would_read_too_much_stays_blank(make_client, monkeypatch):
    client = make_client("demo")
    monkeypatch.setattr(tiles, "MOST_CELLS", 10_000)
    assert [pixel(client, 36.3, -84.2, zoom)[3] for zoom in (9, 14)] == [0, 255]
    for place in ("21/0/0", "3/8/0", "3/0/8"):
        assert client.get(f"/api/v1/map/hillshade/{place}.png").status_code == 404


def test_neighbors_share_one_outline(make_client, tmp_path):
    for name, west in (("one", 10), ("two", 10 + 121 * CELL), ("far", 12)):
        write_raster(tmp_path / "dem" / f"{name}.tif", plain(), west=west)
    outlines = make_client(tmp_path / "dem").get("/api/v1/map").json["outlines"]
    widths = sorted(np.ptp(np.array(ring)[:, 0]) for ring in outlines)
    assert widths == pytest.approx([121 * CELL, 242 * CELL], abs=1e-5)


def test_the_map_shows_the_copernicus_cache_and_downloads_nothing(
    make_client, tmp_path, monkeypatch
):
    # Any download would fail with 503, since the tests' address for the bucket is no address.
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(tmp_path))
    client = make_client("copernicus")
    empty = client.get("/api/v1/map").json
    assert (empty["outlines"], empty["grows"], pixel(client, 45.5, 6.5, 0)[3]) == ([], True, 0)

    folder = tmp_path / "copernicus"
    tile = folder / "Copernicus_DSM_COG_10_S14_00_W172_00_DEM.tif"
    write_raster(tile, plain()[1:, 1:], west=-172 - 1 / 240, north=-13 + 1 / 240, cell=1 / 120)
    (folder / "Copernicus_DSM_COG_30_S14_00_W171_00_DEM.sea").touch()
    assert client.get("/api/v1/map").json["edition"] != empty["edition"]
    for zoom in (4, 9, 13):
        land, sea, unfetched = (pixel(client, -13.5, lon, zoom) for lon in (-171.5, -170.5, -169.5))
        assert (land[1] > land[2], sea[2] > sea[1], unfetched[3]) == (True, True, 0)


def test_only_the_pages_files_are_open_and_they_allow_no_other_source(make_client, monkeypatch):
    monkeypatch.setenv("LINKPLAN_SATELLITE_TILES", "https://{s}.tiles.example/{z}/{y}/{x}?key=k3y")
    client = make_client(require_token=True)
    shell = client.get("/")
    policy = shell.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
    assert "img-src 'self' data: https://*.tiles.example;" in policy
    assert "k3y" not in policy + shell.text
    for name in re.findall(r'"(page/[^"]+)"', shell.text):
        with client.get(f"/{name}") as file:
            assert file.status_code == 200
    assert client.get("/page/%2e%2e/__init__.py").status_code == 404
    for path in ("map", "map/hillshade/0/0/0.png", "examples"):
        refused = client.get(f"/api/v1/{path}", headers={"Authorization": "Bearer old"})
        assert (refused.status_code, refused.headers.getlist("WWW-Authenticate")) == (
            401,
            ["Bearer realm=linkplan"],
        )


@pytest.mark.parametrize(
    "address",
    [
        "tiles.example/{z}/{x}/{y}",
        "https://tiles.example/map.png",
        "https://t.example/{z}/{x}/{y}?{key}",
        "https://a; script-src */{z}/{x}/{y}",
    ],
)
def test_a_tile_address_that_cannot_work_is_refused_at_the_start(make_client, address):
    with pytest.raises(InputError, match="street_tiles: must be an address"):
        make_client(map_settings={"street_tiles": address})


def test_a_projects_drawing_has_its_words_in_the_order_of_its_links_and_in_both_units(make_client):
    client = make_client("demo")
    project = client.get("/api/v1/examples").json["project"]
    project["links"] = project["links"][::2]  # the two that reach Jacksboro
    for end in "ab":
        project["links"][1][end]["radio"] = project["links"][0][end]["radio"]
    client.post("/api/v1/projects", json=project)
    drawing = client.get("/api/v1/projects/1/drawing").json
    meters, feet = drawing["words"]["meters"], drawing["words"]["feet"]
    assert [each["facts"].split(" · ")[0] for each in meters["links"]] == ["15.2 km", "8.5 km"]
    assert feet["links"][0]["facts"].startswith("9.5 mi")
    assert drawing["links"][0]["status"] != "pass"
    assert "Interference" in meters["links"][0]["why"]
    assert drawing["cases"][0]["breaks"]
    assert len(meters["cases"]) == len(drawing["cases"])


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ('logo = "/etc/logo.png"', "logo"),
        ("[a]\n[b]", "plan.toml"),
        ('[[links]]\na = { antenna = { file = "dish.ant" } }', "links[0]"),
    ],
)
def test_an_uploaded_project_is_a_project_and_names_no_file(make_client, text, field):
    upload = {"file": (io.BytesIO(text.encode()), "plan.toml")}
    answer = make_client().post("/api/v1/project-files", data=upload)
    assert answer.json["errors"][0]["field"].startswith(field)
