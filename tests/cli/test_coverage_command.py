"""``linkplan coverage``, its tables of sites and its files; and sectors in a mesh."""

import csv
import io
import json
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from PIL import Image

from linkplan import Terrain, analyze
from tests.builders import GEOD, plain, post, write_raster
from tests.coverage_scenes import MIDDLE, RADIO, SECTOR, hills, hub
from tests.screening import assert_same

KML = "{http://www.opengis.net/kml/2.2}"
NAME = "<b>Tom & Ann</b> $[x]"


def sites(heading, *rows):
    lines = [",".join(map(str, [name, *post(*at), *more])) for name, at, *more in rows]
    return "\n".join([f"name,lat,lon{heading}", *lines]) + "\n"


@pytest.fixture
def cover(run, tmp_path):
    def go(*flags, link=None, values=None, **raster):
        write_raster(tmp_path / "dem.tif", plain() if values is None else values, **raster)
        (tmp_path / "hub.json").write_text(json.dumps(link or hub()))
        return run("coverage", "hub.json", "--dem=dem.tif", "--radius-km=2", *flags)

    return go


def test_the_geotiff_has_named_bands_no_data_and_colors(cover, tmp_path):
    result = cover("-o", "map.tif", values=hills())
    assert "of the area passes" in result.stdout
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.descriptions[:5] == (
            "rx_level_dbm",
            "fade_margin_db",
            "fresnel_ratio",
            "required_agl_m",
            "grade",
        )
        (values,) = file.sample([post(58, 66)[::-1]])
        assert file.read(masked=True).mask[:, 0, 0].all()
        assert file.tags()["best_mode_5"] == "256QAM"
    link = hub(b=dict(zip(("lat", "lon"), post(58, 66), strict=True)))
    hop = analyze(link, Terrain.open(tmp_path / "dem.tif"))
    assert values[:2] == pytest.approx([hop.b.rx_level_dbm, hop.b.fade_margin_db], abs=0.05)
    renderer = ElementTree.parse(tmp_path / "map.qml").find(".//rasterrenderer")
    assert renderer.get("band") == "5"
    assert {each.get("value"): each.get("label") for each in renderer.iter("paletteEntry")}[
        "0"
    ] == "Fail"


def test_customers_are_exact_hops_and_load_their_sectors(cover, tmp_path):
    values = plain()
    values[:, 50] = 400
    rows = (
        ("East", (60.3, 80.2), 10, ""),
        ("Weak", (61, 75), 10, 0),
        ("North", (45, 60), 25, ""),
        ("Hidden", (60, 45), 10, ""),
        ("Away", (60, 110), 10, ""),
    )
    (tmp_path / "homes.csv").write_text(sites(",antenna height,gain_dbi", *rows) + "Typo,x,10,5,\n")
    flags = ["--sector=90:-1", "--sector=0", "--customers=homes.csv", "--demand-mbps=20", "--json"]
    link = hub(a={"antenna": SECTOR})
    found = json.loads(cover(*flags, "-o", "served.csv", link=link, values=values).stdout)
    east, weak, north, hidden, away, typo = found["customers"]
    assert [each["server"] for each in (east, weak, north)] == ["Hub 90°", "Hub 90°", "Hub 0°"]
    link["a"]["pointing"] = {"azimuth_deg": 90, "tilt_deg": -1}
    link["b"] |= {"lat": east["lat"], "lon": east["lon"]}
    hop = analyze(link, Terrain.open(tmp_path / "dem.tif"))
    assert (east["status"], east["rx_level_dbm"]) == (hop.status, hop.b.rx_level_dbm)
    assert (east["throughput_mbps"], weak["throughput_mbps"]) == (135, 100)
    assert (hidden["status"], hidden["mode"]) == ("fail", None)
    assert away["error"] == "no hub lies within 2 km"
    assert "line 7" in typo["error"]
    sector = found["servers"][0]
    assert sector["pass_customers"] + sector["check_customers"] == 2
    assert sector["load_percent"] == pytest.approx(100 * (20 / 135 + 20 / 100))
    assert sector["shared_mbps"] == pytest.approx(1 / (1 / 135 + 1 / 100))
    with (tmp_path / "served.csv").open(encoding="utf-8-sig") as file:
        assert [row["mode"] for row in csv.DictReader(file)][:2] == ["256QAM", "64QAM"]


def test_a_list_of_hubs_has_an_operators_headings_and_keeps_the_links_equipment(cover, tmp_path):
    (tmp_path / "hubs.csv").write_text(
        sites(
            ",Azimuth,Downtilt,tx_power_dbm",
            ("T", (60, 60), 90, 2, 15),
            ("T", (60, 60), 270, 2, ""),
        )
    )
    link = hub((None, None), a={"antenna": SECTOR, "feeder_loss_db": 3})
    found = json.loads(cover("--hubs=hubs.csv", "--json", "-o", "map.tif", link=link).stdout)
    assert [(each["name"], each["tilt_deg"]) for each in found["servers"]] == [
        ("T 90°", -2),
        ("T 270°", -2),
    ]
    with rasterio.open(tmp_path / "map.tif") as file:
        (east,), (west,) = file.sample([post(60, column)[::-1] for column in (80, 40)], indexes=1)
    link["a"] |= {
        "lat": MIDDLE[0],
        "lon": MIDDLE[1],
        "pointing": {"azimuth_deg": 270, "tilt_deg": -2},
    }
    link["b"] |= dict(zip(("lat", "lon"), post(60, 40), strict=True))
    assert west == pytest.approx(
        analyze(link, Terrain.open(tmp_path / "dem.tif")).b.rx_level_dbm, abs=0.05
    )
    assert west - east == pytest.approx(10, abs=0.05)


@pytest.mark.slow
def test_the_pictures_and_polygons_are_cut_at_the_180th_meridian(cover, tmp_path):
    (tmp_path / "homes.csv").write_text(f"name,lat,lon\n{NAME},-16.8,-179.995\n")
    flags = [
        "--customers=homes.csv",
        "--json",
        *(f"-omap.{e}" for e in ("kmz", "gpkg", "png", "xlsx")),
    ]
    link = hub((-16.8, 179.995), agl_m=(60, 10), a={"name": NAME})
    found = json.loads(cover(*flags, link=link, values=hills(), west=179.95, north=-16.75).stdout)

    areas = pyogrio.read_dataframe(tmp_path / "map.gpkg", layer="coverage")
    assert areas.total_bounds[::2].tolist() == [-180, 180]
    assert shapely.is_valid(areas.geometry).all()
    failing = shapely.get_parts(areas.geometry[areas.status == "fail"])
    fail_m2 = sum(
        GEOD.geometry_area_perimeter(shapely.orient_polygons(part))[0] for part in failing
    )
    assert fail_m2 / 1e6 == pytest.approx(found["area"]["fail_km2"], rel=0.001)
    assert pyogrio.read_dataframe(tmp_path / "map.gpkg", layer="customers").name.tolist() == [NAME]
    with closing(sqlite3.connect(tmp_path / "map.gpkg")) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles"))
    assert {
        each.get("value") for each in ElementTree.fromstring(styles["coverage"]).iter("category")
    } == {*areas.legend}

    with zipfile.ZipFile(tmp_path / "map.kmz") as kmz:
        document = ElementTree.fromstring(kmz.read("doc.kml"))
        pictures = [
            Image.open(io.BytesIO(kmz.read(each.text))) for each in document.iter(f"{KML}href")
        ]
    edges = [float(each.text) for side in ("west", "east") for each in document.iter(KML + side)]
    assert edges == pytest.approx([179.976, -180, 180, -179.986], abs=0.001)
    assert np.array(pictures[0])[0, 0, 3] == 0  # the corner is beyond the radius
    assert [each.text for each in document.iter(f"{KML}name")].count(NAME) == 2
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sector=0,120,240"], "repeat the flag"),
        (["--sector=400"], "sectors[0].azimuth_deg"),
        (["-o", "served.csv"], "add --customers"),
        (["-o", "map.gpkg", "--theme=server"], "more than one sector"),
        (["--radius-km=5000"], "radius_km"),
    ],
)
def test_bad_options_name_their_remedy(cover, flags, words):
    result = cover(*flags)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


def mesh(run, tmp_path, hubs, *flags):
    write_raster(tmp_path / "dem.tif", plain())
    (tmp_path / "hubs.csv").write_text(hubs)
    (tmp_path / "homes.csv").write_text(
        sites(",gain_dbi", ("Near", (60, 63), 35), ("Far", (60, 110), 35))
    )
    common = ["--dem=dem.tif", "--antenna-agl-m=40", "--tx-power-dbm=15", "--rx-threshold-dbm=-70"]
    return run(
        "mesh", "homes.csv", "--hubs=hubs.csv", "--frequency-ghz=60", "--json", *common, *flags
    )


def test_a_mesh_at_60_ghz_prefers_the_sector_that_works_and_fails_a_clear_path(run, tmp_path):
    hubs = sites(
        ",Gain dBi,Beamwidth,Azimuth",
        ("West", (60, 60), 18, 90, 270),
        ("East", (60, 60), 18, 90, 90),
    )
    near, far = json.loads(mesh(run, tmp_path, hubs).stdout)["rows"]
    assert (near["a_name"], near["status"], near["rank"]) == ("East", "check", 1)
    assert (far["a_name"], far["status"], far["verdict"]) == ("East", "fail", "clear")


def test_a_mesh_never_passes_over_a_sector_in_silence(run, tmp_path):
    refused = mesh(run, tmp_path, sites(",gain_dbi,Beamwidth", ("T", (60, 60), 18, 90)))
    assert "add a column Azimuth" in refused.stderr
    warned = mesh(run, tmp_path, sites(",gain_dbi,Azimuth,Tilt", ("T", (60, 60), 18, 90, 2)))
    assert "without the columns Azimuth, Tilt" in " ".join(warned.stderr.split())


def test_a_quick_batch_counts_pointings_as_single_analyses_do(tmp_path):
    places = np.array([post(*at) for at in np.random.default_rng(3).uniform(30, 90, (20, 2))])
    alike = {
        **{"frequency_ghz": 5.8, "a_lat": MIDDLE[0], "a_lon": MIDDLE[1], "a_radio": RADIO},
        **{"a_gain_dbi": 16.0, "a_azimuth_beamwidth_deg": 90.0, "a_pointing_azimuth_deg": 180.0},
        **{"a_pointing_tilt_deg": -3.0, "a_antenna_agl_m": 10.0, "b_antenna_agl_m": 5.0},
        **{"b_diameter_m": 0.3, "b_pointing_azimuth_deg": 10.0, "b_radio": RADIO},
    }
    fields = {name: [value] * len(places) for name, value in alike.items()}
    fields |= {"b_lat": places[:, 0].tolist(), "b_lon": places[:, 1].tolist()}
    quick = assert_same(fields, Terrain.open(write_raster(tmp_path / "dem.tif", hills())))
    assert {"clear", "obstructed"} <= {*quick["verdict"]}
