"""Seams, edges of the map, and several sources at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyproj import Transformer

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from linkplan.geo.geodesic import Geodesic, Position
from tests.builders import (
    CELL,
    EAST,
    GEOD,
    WEST,
    across_plain,
    codes,
    link,
    plain,
    post,
    write_raster,
)


def slope_m(lon, lat, origin):
    """A plane, which bilinear interpolation must reproduce across any seam."""
    return 500 + 3000 * ((lon - origin[1] + 180) % 360 - 180) + 2000 * (lat - origin[0])


def write_slope(path, origin, west, north, cell):
    centers = (np.arange(round(0.05 / cell)) + 0.5) * cell
    values = slope_m(west + centers, north - centers[:, None], origin)
    return write_raster(path, values, west=west, north=north, cell=cell)


def error_along_m(terrain, origin):
    lat, lon = origin
    ends = [Position(lat + d, (lon + 1.1 * d + 180) % 360 - 180) for d in (-0.03, 0.031)]
    path = Geodesic(*ends)
    x = np.linspace(0, path.length_m, 4000)
    one = np.ones_like(x)
    lons, lats, _ = GEOD.fwd(ends[0].lon * one, ends[0].lat * one, path.a_azimuth_deg * one, x)
    assert path.length_m < 11_000  # the short way round
    return np.abs(terrain.path_profile(path).ground.at(x) - slope_m(lons, lats, origin)).max()


@pytest.mark.parametrize("origin", [(51.5, 0), (0, 30), (0, 0), (-17, 180), (-33, -71), (78, 15)])
@pytest.mark.parametrize("east_cell", [CELL, CELL / 3], ids=["same cells", "finer cells"])
def test_profiles_run_on_where_four_tiles_meet(tmp_path, origin, east_cell):
    lat, lon = origin
    for north in (lat, lat + 0.05):
        write_slope(tmp_path / f"w{north}.tif", origin, lon - 0.05, north, CELL)
        write_slope(tmp_path / f"e{north}.tif", origin, (lon + 180) % 360 - 180, north, east_cell)
    assert error_along_m(Terrain.open(tmp_path), origin) < 0.01


def test_a_raster_may_count_its_longitudes_past_180(tmp_path):
    centers = (np.arange(120) + 0.5) * CELL
    values = slope_m(179.95 + centers, -16.95 - centers[:, None], (-17, 180))
    write_raster(tmp_path / "fiji.tif", values, west=179.95, north=-16.95)
    assert error_along_m(Terrain.open(tmp_path), (-17, 180)) < 0.01


def test_a_projected_raster_may_straddle_180(tmp_path):
    to_utm = Transformer.from_crs(4326, 32760, always_xy=True)
    east, north = to_utm.transform(180, -17)
    x, y = np.meshgrid(east + np.arange(-5950, 6000, 100), north - np.arange(-5950, 6000, 100))
    values = slope_m(*to_utm.transform(x, y, direction="INVERSE"), (-17, 180))
    place = {"west": east - 6000, "north": north + 6000, "cell": 100, "crs": "EPSG:32760"}
    write_raster(tmp_path / "utm.tif", values, **place)
    assert error_along_m(Terrain.open(tmp_path), (-17, 180)) < 0.01


def test_srtm_tiles_of_both_spacings_side_by_side(tmp_path):
    for name, west, posts in (("S01W001", -1, 1201), ("S01E000", 0, 3601)):
        ramp = np.round(2000 + 3600 * np.linspace(west, west + 1, posts)).astype(">i2")
        np.tile(ramp, (posts, 1)).tofile(tmp_path / f"{name}.hgt")
    assert Terrain.open(tmp_path).elevation_m(lat=-0.5, lon=-0.0001) == pytest.approx(1999.64)
    analysis = analyze(link((-0.5, -0.05), (-0.5, 0.05)), Terrain.open(tmp_path))
    profile = analysis.legs[0].profile
    ramp_m = 1820 + 360 * np.array(profile.distance_km) / analysis.length_km
    assert profile.elevation_m == pytest.approx(ramp_m, abs=0.01)


@pytest.fixture
def fine_and_coarse(tmp_path):
    lat, lon = post(50, 50)
    fine = np.full((200, 200), 140.0)
    fine[:, :20] = np.nan
    return (
        write_raster(tmp_path / "z_fine.tif", fine, west=lon, north=lat, cell=CELL / 10),
        write_raster(tmp_path / "coarse.tif", plain()),
    )


def test_the_first_listed_wins_and_its_voids_fall_through(fine_and_coarse):
    fine, coarse = fine_and_coarse
    analysis = across_plain(fine, coarse)
    assert (analysis.verdict, analysis.terrain.gaps) == ("obstructed", [])
    assert [source.name for source in analysis.terrain.sources] == ["z_fine.tif", "coarse.tif"]
    heights_m = analysis.legs[0].profile.elevation_m
    assert (min(heights_m), max(heights_m)) == (100, 140)
    assert across_plain(coarse, fine).verdict == "clear"


def test_in_a_folder_the_finest_wins_and_a_quarrel_is_reported(fine_and_coarse, tmp_path):
    analysis = across_plain(tmp_path)
    assert analysis.verdict == "obstructed"
    assert "sources_disagree" in codes(analysis)


def test_one_high_post_is_never_stepped_over(tmp_path):
    values = plain()
    values[60, 57] = 150
    analysis = analyze(
        link(post(5, 57), post(118, 57)), Terrain.open(write_raster(tmp_path / "a.tif", values))
    )
    assert analysis.legs[0].clearance.worst.top_amsl_m == pytest.approx(150, abs=0.001)


def test_too_many_cells_are_refused(tmp_path):
    cell = (0.1 / 300_000, 0.05)
    write_raster(tmp_path / "fine.tif", np.zeros((2, 300_000), "int16"), cell=cell)
    with pytest.raises(InputError, match="200,000 cells"):
        across_plain(tmp_path)


def test_threads_share_a_terrain(tmp_path):
    values = np.random.default_rng(1).uniform(0, 50, (1300, 1300))
    terrain = Terrain.open(write_raster(tmp_path / "rough.tif", values, cell=CELL / 10))
    links = [link(WEST, (EAST[0] + n / 500, EAST[1])) for n in range(-4, 4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda fields: analyze(fields, terrain), links))
    assert together == [analyze(fields, terrain) for fields in links]
