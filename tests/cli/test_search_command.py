import json

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from linkplan.documents.search import RepeaterSearchOptions
from linkplan.formats.gis.search import write_search_geojson
from linkplan.studies.search.search import map_repeaters
from tests.builders import CELL, post, write_raster
from tests.search_scenes import (
    KNOLL,
    A,
    B,
    apart_m,
    by_way_of,
    face,
    hop,
    square,
    terrain_of,
    walled,
)


@pytest.fixture
def search(run, tmp_path):
    write_raster(tmp_path / "dem.tif", walled())
    (tmp_path / "hop.json").write_text(json.dumps(hop(name="Past the $wall^$")))
    words = ("repeaters", "hop.json", "--dem", "dem.tif", "--reach-km", 2.6, "--count", 2)
    return lambda *more: run(*words, *more)


def test_the_text_leads_with_what_was_found_and_the_saved_link_is_clear(search, run):
    result = search("--link-out", "best.json")
    again = json.loads(run("analyze", "best.json", "--dem", "dem.tif", "--json").stdout)

    assert result.stdout.startswith("2 SITES  Past the $wall^$ (direct hop obstructed)\nBoth legs")
    assert again["verdict"] == "clear"
    assert f"{again['losses']['total_db']:.1f} dB" in result.stdout


def test_any_listed_site_can_be_taken(search, tmp_path):
    result = search("--site", 2, "--link-out", "second.json", "--json")
    [built] = json.loads((tmp_path / "second.json").read_text())["repeaters"]
    second = json.loads(result.stdout)["candidates"][1]

    assert (built["lat"], built["lon"]) == (second["lat"], second["lon"])
    assert result.stderr.count("Warning: Site 2:") == len(second["warnings"])
    assert "Warning: Site 1:" not in result.stderr


@pytest.mark.slow
def test_every_file_tells_the_same_story(search, tmp_path):
    files = [
        word for end in ("json", "geojson", "tif", "png", "svg") for word in ("-o", f"s.{end}")
    ]
    printed = json.loads(search("--json", "--face-width-m", 4, "--face-height-m", 3, *files).stdout)
    table = geopandas.read_file("s.geojson")
    sites, legs = table[table.role == "site"], table[table.role == "leg"]
    on_the_knoll = by_way_of(hop(), terrain_of(tmp_path, walled()), KNOLL, face(4, 3))

    assert json.loads((tmp_path / "s.json").read_text()) == printed
    assert [(p.y, p.x) for p in sites.geometry] == [
        (c["lat"], c["lon"]) for c in printed["candidates"]
    ]
    assert (legs.to_crs(32632).length / 1000).tolist() == pytest.approx(legs.length_km, rel=1e-3)
    assert len(legs) == 4
    with rasterio.open("s.tif") as file:
        margin_db = file.read(1, masked=True)
        assert file.descriptions == ("fade_margin_db",)
        assert file.xy(*file.index(*KNOLL[::-1])) == pytest.approx(KNOLL[::-1], abs=1e-9)
        assert margin_db[file.index(*KNOLL[::-1])] == pytest.approx(
            on_the_knoll.a.fade_margin_db, abs=0.05
        )
        assert margin_db[file.index(*post(60, 70)[::-1])] is np.ma.masked  # behind the wall
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert b"<svg" in (tmp_path / "s.svg").read_bytes()


def test_polygons_come_from_a_file_in_any_crs(search):
    parcel = geopandas.GeoSeries([shapely.geometry.shape(square(KNOLL, 1))], crs=4326)
    parcel.to_crs(32632).to_file("parcel.gpkg")
    [site] = json.loads(search("--allowed-area", "parcel.gpkg", "--json").stdout)["candidates"]

    assert apart_m((site["lat"], site["lon"]), KNOLL) < 112  # to the parcel's corner


def test_no_site_is_still_work_done(search, tmp_path):
    (tmp_path / "shadow.geojson").write_text(json.dumps(square(post(60, 63), 1)))
    result = search("--allowed-area", "shadow.geojson", "--link-out", "best.json", "-o", "s.png")

    assert result.exit_code == 0
    assert result.stdout.startswith("NO SITE")
    assert "Nor was one found for a mast of up to 100 m" in " ".join(result.stdout.split())
    assert "--mast-agl-m" not in result.stdout
    assert not (tmp_path / "best.json").exists()


def test_a_leg_across_the_180th_meridian_is_cut_there(tmp_path):
    shift = 180 - post(60, 70)[1]
    moved = hop((A[0], A[1] + shift), (B[0], B[1] + shift - 360))
    terrain = terrain_of(tmp_path, walled(), west=10 + shift)
    wall = square((A[0], post(60, 60)[1] + shift), 1)
    found = map_repeaters(moved, terrain, RepeaterSearchOptions(count=1, allowed_area=wall))
    features = json.loads(write_search_geojson(found))["features"]
    west, east = shapely.geometry.shape(features[-1]["geometry"]).geoms

    assert west.coords[-1] == (-180, east.coords[0][1])
    assert east.coords[0][0] == 180
    assert west.length + east.length < 60 * CELL


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("-o", "s.pdf"), "-o: s.pdf must end in"),
        (("-o", "dem.tif"), "is also an input"),
        (("--link-out", "hop.json"), "is also an input"),
        (("--site", 3), "--site: the list ends at site 2"),
        (("--mast-agl-m", "nan"), "mast_agl_m: must be"),
        (("--allowed-area", "none.gpkg"), "does not exist"),
        (("--allowed-area", "dem.tif"), "not a vector file"),
    ],
)
def test_bad_input_exits_with_2(search, words, expected):
    result = search(*words)

    assert result.exit_code == 2
    assert expected in result.stderr


def test_a_link_may_name_equipment_in_a_catalog(search, tmp_path):
    (tmp_path / "ours.toml").write_text('[antennas.ours]\nkind = "gain"\ngain_dbi = 37.5')
    link = hop()
    link["a"]["antenna"] = "ours"
    (tmp_path / "hop.json").write_text(json.dumps(link))
    found = json.loads(search("--catalog", "ours.toml", "--count", 1, "--json").stdout)

    assert found["candidates"][0]["link"]["a"]["antenna"]["gain_dbi"] == 37.5


def test_flags_take_units_and_a_missed_availability_is_told(search, tmp_path):
    link = hop(target={"annual_percent": 99.9999999})
    (tmp_path / "hop.json").write_text(json.dumps(link))
    found = json.loads(search("--mast-agl-m", "50ft", "--count", 1, "--json").stdout)

    assert found["mast_agl_m"] == 15.24
    assert found["candidates"][0]["reaches_margin"]
    assert not found["candidates"][0]["meets_target"]
    assert "No size is known to meet the link's target of 99.9999999 %" in found["summary"]
