"""WorldCover on demand, against a stand-in for its bucket."""

from pathlib import Path

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError, UnavailableError
from tests.bucket import stand_in
from tests.builders import EAST, WEST, codes, link, message, plain, write_raster

# As ESA's documentation gives it.
PATH = "/v200/2021/map/ESA_WorldCover_10m_2021_v200_{}_Map.tif"
TREES, GRASS, WATER = 10, 30, 80
HOP = link(WEST, EAST, agl_m=(25, 25))


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    with stand_in(tmp_path, monkeypatch) as server:
        monkeypatch.setenv("LINKPLAN_WORLDCOVER_URL", f"http://127.0.0.1:{server.server_port}/")
        yield server


def add(bucket, code, name="N48E009", west=9, north=51):
    values = np.full((300, 300), code, "uint8")
    file = write_raster(
        bucket.folder / "t.tif", values, west=west, north=north, cell=0.01, nodata=0
    )
    bucket.files[PATH.format(name)] = file.read_bytes()


def ground(tmp_path, model, height_m=100.0):
    return f"{write_raster(tmp_path / 'dem.tif', plain(height_m))},model={model}"


def test_it_is_fetched_once_and_only_when_asked_for(bucket, tmp_path):
    add(bucket, TREES)
    dem = ground(tmp_path, "bare_earth")
    analyze(HOP, Terrain.open(dem))
    terrain = Terrain.open(dem, "worldcover")
    assert bucket.asked == []
    found = analyze(HOP, terrain)
    assert set(found.legs[0].profile.clutter_m) == {15}
    assert "ESA WorldCover project 2021" in found.terrain.sources[1].credit
    analyze(HOP, Terrain.open(dem, "worldcover,heights_m.trees=20"))
    assert bucket.asked == [PATH.format("N48E009")]


@pytest.mark.parametrize("code", [GRASS, WATER])
def test_over_a_surface_model_it_gives_the_cover_and_no_height(bucket, tmp_path, code):
    add(bucket, code)
    dem = ground(tmp_path, "surface")
    alone, found = (analyze(HOP, Terrain.open(dem, *more)) for more in ([], ["worldcover"]))
    assert found.legs[0].profile.clutter_m is None
    assert bool(found.legs[0].profile.water_km) == (code == WATER)
    assert found.line_of_sight_chance > alone.line_of_sight_chance
    assert "cover_unknown" not in codes(found)
    assert "not added" not in message(found, "clutter_not_added")


@pytest.mark.parametrize("model", ["surface", "bare_earth"])
def test_low_land_without_a_tile_is_not_taken_for_sea(bucket, tmp_path, model):
    add(bucket, TREES, "N45E006", west=6, north=48)
    dem = ground(tmp_path, model, height_m=1.0)
    alone, found = (analyze(HOP, Terrain.open(dem, *more)) for more in ([], ["worldcover"]))
    assert found.legs[0].sea_fraction == 0
    assert found.line_of_sight_chance == pytest.approx(alone.line_of_sight_chance)
    assert ("clutter_incomplete" in codes(found)) == (model == "bare_earth")


def test_open_sea_has_no_tile_of_either_source(bucket):
    add(bucket, TREES, "N45E006", west=6, north=48)
    bucket.add(45, 6)
    bucket.add(45, 6, meters=90)
    found = analyze(link((-30.5, -20.5), (-30.5, -20.45)), Terrain.open("copernicus", "worldcover"))
    assert (found.legs[0].sea_fraction, found.status) == (1, "pass")
    assert PATH.format("S33W021") in bucket.asked


def test_a_server_that_is_not_the_bucket_is_an_error(bucket, tmp_path):
    with pytest.raises(UnavailableError, match="LINKPLAN_WORLDCOVER_URL"):
        analyze(HOP, Terrain.open(ground(tmp_path, "surface"), "worldcover"))


def test_fetching_ahead(bucket, run):
    add(bucket, TREES)
    result = run("terrain", "worldcover", "--fetch", 9.5, 49, 10.5, 50, "--quick")
    assert "1 land and 0 sea tiles of WorldCover" in result.stderr
    assert bucket.asked == [PATH.format("N48E009")]


def test_a_list_of_sources_names_it_and_a_folder_of_that_name_comes_first(bucket, run):
    Path("all.toml").write_text('[[source]]\npath = "demo"\n[[source]]\npath = "worldcover"\n')
    assert Terrain.open("all.toml").clutter[0].layer.title == "WorldCover"
    with pytest.raises(InputError, match="--land-cover"):
        Terrain.open("demo", "worldcover,kind=clutter_height")
    write_raster(Path("worldcover/worldcover.tif"), np.full((9, 9), TREES, "uint8"))
    assert len(Terrain.open("demo", "worldcover,kind=land_cover").clutter[0].layer.entries) == 1


@pytest.mark.parametrize("meters", [30, 90])
def test_the_credit_of_copernicus_names_its_product_and_has_the_disclaimer(bucket, meters):
    bucket.add(49, 10, meters=meters)
    credit = analyze(HOP, Terrain.open("copernicus")).terrain.sources[0].credit
    assert credit.startswith(f"Produced using Copernicus WorldDEM-{meters} ©")
    assert credit.endswith(f"liability for any use of the Copernicus WorldDEM-{meters}")
