"""Real rasters as their producers ship them."""

from functools import cache

import numpy as np
import pytest
import rasterio
import rasterio.warp
from scipy.interpolate import RegularGridInterpolator

from linkplan import Terrain, analyze
from linkplan.geo.geodesic import Geodesic, Position
from tests import reference
from tests.builders import codes, link, message


@cache
def opened(*names, **settings):
    return Terrain.open([reference.path(f"terrain/{name}") for name in names], **settings)


def ground(terrain, a, b):
    path = Geodesic(Position(*a), Position(*b))
    return path, terrain.path_profile(path).ground


@reference.each_row("terrain/spot-heights.csv")
def test_spot_heights(row):
    terrain = opened(row["file"], vertical_unit="m" if row["native_unit"] == "m" else "ft")
    height_m = terrain.elevation_m(lat=float(row["lat"]), lon=float(row["lon"]))
    assert height_m == (
        pytest.approx(float(row["bilinear_m"]), abs=0.01) if row["bilinear_m"] else None
    )


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "listed over a fallback"])
def test_four_tiles_without_a_shared_row_join_as_one_raster(listed, tmp_path):
    names = [f"copernicus/los_angeles_tile_{n}.tif" for n in range(4)]
    posts = {}
    for name in names:
        with rasterio.open(reference.path(f"terrain/{name}")) as tile:
            west, north = tile.transform.c, tile.transform.f
            for (row, column), value in np.ndenumerate(tile.read(1)):
                lon, lat = west + (column + 0.5) / 3600, north - (row + 0.5) / 3600
                posts[round(lat * 3600), round(lon * 3600)] = value
    lats, lons = (sorted({key[axis] for key in posts}) for axis in (0, 1))
    whole = RegularGridInterpolator(
        (lats, lons), [[float(posts[y, x]) for x in lons] for y in lats]
    )

    names += [] if listed else ["copernicus/los_angeles_dem_ellipsoid.tif"]
    path, profile = ground(opened(*names), (33.99, -118.0101), (34.01, -117.99))
    x = np.linspace(0, path.length_m, 6000)
    lon, lat = path.at(x)
    assert profile.at(x) == pytest.approx(whole((lat * 3600, lon * 3600)), abs=0.01)


def test_a_shared_row_counts_once():
    north, south = (
        np.fromfile(reference.path(f"terrain/srtm/{name}.hgt"), ">i2").reshape(1201, 1201)
        for name in ("N42E001", "N41E001")
    )
    column = np.append(north[-13:, 600], south[1:13, 600])
    path, profile = ground(opened("srtm"), (42.01, 1.5), (41.99, 1.5))
    assert profile.at(np.linspace(0, path.length_m, 25)) == pytest.approx(column, abs=0.01)


def test_half_a_tile_of_void_is_not_the_sea():
    fields = link((48.3, -124.6), (48.7, -124.6), agl_m=(900, 900), b_more={"ground_m": 100})
    analysis = analyze(fields, opened("srtm/N48W125.hgt.zip"))
    assert analysis.verdict == "unknown"
    assert analysis.terrain.gaps[-1].end_km == pytest.approx(analysis.length_km)
    assert analysis.legs[0].profile.elevation_m[-2] is None


def test_the_hemispheres_of_a_zipped_tile():
    terrain = opened("srtm/S29W072.hgt.zip")
    analysis = analyze(link((-28.5, -71.9), (-28.6, -71.8), agl_m=(60, 60)), terrain)
    assert (analysis.verdict, analysis.a.ground_m, analysis.b.ground_m) == ("clear", 0, 0)


def test_untagged_feet_are_suspected_and_the_remedy_works():
    fields, name = link((43.5, -113.0), (43.6, -112.9)), "projected/idaho_albers_feet.tif"
    as_meters, as_feet = (
        analyze(fields, opened(name)),
        analyze(fields, opened(name, vertical_unit="ft")),
    )
    assert "vertical_unit=ft" in message(as_meters, "feet_suspected")
    assert "feet_suspected" not in codes(as_feet)
    assert as_feet.a.ground_m == pytest.approx(as_meters.a.ground_m * 0.3048)


def test_feet_that_pass_for_meters_are_stated_as_an_assumption_and_caught_by_a_survey():
    fields = link((33.6, -90.4), (33.7, -90.3), a_more={"ground_m": 37})
    analysis = analyze(fields, opened("projected/mississippi_albers_feet.tif"))
    assert "heights in meters (vertical_unit)" in analysis.terrain.sources[0].assumed
    assert "file's heights are in feet" in message(analysis, "ground_mismatch")


def test_a_missing_crs_is_stated_as_an_assumption():
    analysis = analyze(link((40.1, -105.5), (40.2, -105.4)), opened("ascii/colorado_srtmgl3.asc"))
    assert "positions in WGS84 degrees (crs)" in analysis.terrain.sources[0].assumed


def test_ellipsoidal_heights_are_detected_and_an_offset_corrects_them():
    fields = link((34.01, -118.04), (34.04, -118.01))
    tiles = [f"copernicus/los_angeles_tile_{n}.tif" for n in range(4)]
    ellipsoid = "copernicus/los_angeles_dem_ellipsoid.tif"
    both = analyze(fields, opened(*tiles, ellipsoid))
    assert "about 35 m" in message(both, "sources_disagree")
    mended = analyze(fields, opened(ellipsoid, vertical_offset_m=34.9))
    assert mended.a.ground_m == pytest.approx(both.a.ground_m, abs=0.5)


def test_lidar_clutter_is_the_higher_of_buildings_and_canopy():
    folder = reference.path("terrain/lidar")
    layers = [f"{folder}/bilbao_{name}.tif" for name in ("BDSM", "CDSM")]
    terrain = Terrain.open(folder / "bilbao_DEM.tif", *(f"{f},kind=clutter_height" for f in layers))
    path = Geodesic(Position(43.305, -2.995), Position(43.32, -2.975))
    x = np.linspace(0.3, path.length_m - 0.3, 1500)
    east, north = rasterio.warp.transform("EPSG:4326", "EPSG:25830", *path.at(x))
    heights = []
    for layer in layers:
        with rasterio.open(layer) as file:
            heights.append([value[0] for value in file.sample(zip(east, north, strict=True))])
    assert np.max(heights) > 15
    assert terrain.path_profile(path).cover.at(x).tolist() == np.max(heights, axis=0).tolist()


def sao_tome(model):
    dem = reference.path("terrain/dted/n00_e006_3arc_v2.dt1")
    cover = next(reference.path("terrain/landcover").glob("ESA*"))
    return Terrain.open({"path": dem, "model": model}, {"path": cover, "kind": "land_cover"})


def test_land_cover_is_not_added_to_a_surface_model():
    fields = link((0.30, 6.68), (0.33, 6.70))
    surface, bare = analyze(fields, sao_tome(None)), analyze(fields, sao_tome("bare_earth"))
    assert surface.legs[0].profile.clutter_m is None
    assert {"surface_model", "clutter_not_added"} <= set(codes(surface))
    assert max(bare.legs[0].profile.clutter_m) == 15


def test_land_cover_tells_how_much_of_a_path_is_sea():
    offshore = analyze(link((0.45, 6.80), (0.9, 6.95)), sao_tome(None))
    inland = analyze(link((0.30, 6.68), (0.33, 6.70)), sao_tome(None))
    assert offshore.legs[0].sea_fraction == pytest.approx(1)
    assert inland.legs[0].sea_fraction == 0
