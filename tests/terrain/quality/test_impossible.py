"""Spikes, pits and holes of zeros are voids, and real ground is not."""

import csv

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from linkplan.terrain.sources.cells import count_voids
from tests import reference
from tests.builders import (
    CELL,
    EAST,
    WEST,
    across_plain,
    codes,
    link,
    message,
    plain,
    post,
    write_raster,
)


def rough(height_m, shape=(121, 121)):
    return (height_m * np.random.default_rng(0).uniform(0.95, 1.05, shape)).astype("float32")


def patched(tmp_path, values, place, value, name="dem.tif"):
    values[place] = value
    return write_raster(tmp_path / name, values)


def height_m(source, row, column):
    lat, lon = post(row, column)
    return Terrain.open(source).elevation_m(lat=lat, lon=lon)


@pytest.mark.parametrize(
    ("ground_m", "place", "value"),
    [
        (6, np.s_[60, 60], 20_000),
        (6, np.s_[59:62, 59:62], 3000),
        (300, np.s_[40:80, 50:70], 9999),
        (2100, np.s_[:, 60:62], -7000),
        (2100, np.s_[30:90, 40:80], -7000),
        (2500, np.s_[60, 60], 12),
        (700, np.s_[:, 50:70], -200),
        (20, np.s_[:, 50:70], -7000),
        (20, np.s_[:, 50:70], -20_000),
    ],
)
def test_a_spike_or_a_pit_is_a_named_void(tmp_path, ground_m, place, value):
    path = patched(tmp_path, rough(ground_m), place, value)
    analysis = across_plain(path, agl_m=(400, 400))
    assert height_m(path, 60, 60) is None
    assert f"reaching {value:,} m" in message(analysis, "impossible_heights")
    assert not {"sea_floor", "feet_suspected"} & set(codes(analysis))
    assert (len(analysis.terrain.gaps), analysis.status) == (1, "check")


def test_a_path_over_a_spike_has_the_clearance_of_the_sound_ground(tmp_path):
    sound = across_plain(write_raster(tmp_path / "sound.tif", plain(6)))
    spiked = across_plain(patched(tmp_path, plain(6), np.s_[60, 60], 20_000))
    before, after = (each.legs[0].clearance.worst.clearance_m for each in (sound, spiked))
    assert (spiked.verdict, after) == ("clear", pytest.approx(before, abs=0.01))


def test_a_pit_in_mountains_does_not_open_a_path(tmp_path):
    values = plain(2100)
    values[:, 60:62] = -7000  # where the ridge was
    assert across_plain(write_raster(tmp_path / "a.tif", values)).verdict == "unknown"


@pytest.mark.parametrize("place", [np.s_[511, 511], np.s_[512, 512], np.s_[512:1024, 512:1024]])
def test_the_blocks_in_which_a_file_is_read_hide_nothing(tmp_path, place):
    for value in (-7000, 0):
        path = patched(tmp_path, rough(2100, (1100, 1100)), place, value, f"{value}.tif")
        raster = Terrain.open(path).elevation.layers[0].raster(0)
        assert count_voids(raster.entry, raster.valid_range)[0] == np.ones((1100, 1100))[place].size


@pytest.mark.parametrize(
    ("ground_m", "place", "value", "setting"),
    [
        (10, np.s_[60, 60], 838, ""),  # the tallest building
        (200, np.s_[:, 60:], 1450, ""),  # the tallest cliff
        (200, np.s_[:, 50:70], 3000, ""),  # a mesa, drawn by hand
        (5, np.s_[:, 30:90], -2000, ""),
        (400, np.s_[:, 30:90], -600, ",sea_floor=true"),
    ],
)
def test_what_can_be_true_stays(tmp_path, ground_m, place, value, setting):
    path = patched(tmp_path, plain(ground_m), place, value)
    assert height_m(f"{path}{setting}", 60, 60) == value


def test_feet_that_are_read_as_meters_are_still_blamed_on_feet(tmp_path):
    analysis = across_plain(write_raster(tmp_path / "a.tif", rough(9000)))
    assert ("feet_suspected" in codes(analysis), analysis.terrain.gaps) == (True, [])


def turned_box(angle_deg):
    row, column = np.ogrid[-60:61, -60:61]
    turned = (column + 1j * row) * np.exp(1j * np.radians(angle_deg))
    return (np.abs(turned.real) < 35) & (np.abs(turned.imag) < 25)


@pytest.mark.parametrize(
    "place",
    [np.s_[:, 20:100], np.s_[40:80, 30:90], np.s_[58:63, 57:64], np.s_[50:, 40:80], turned_box(4)],
    ids=["band", "box", "small", "at the edge", "reprojected"],
)
@pytest.mark.parametrize(("ground_m", "name"), [(25, "dem.tif"), (4, "srtm.tif"), (400, "dem.tif")])
def test_a_hole_of_zeros_is_a_named_void_and_not_sea(tmp_path, place, ground_m, name):
    path = patched(tmp_path, rough(ground_m), place, 0, name)
    analysis = across_plain(path, agl_m=(60, 60))
    assert (analysis.verdict, analysis.legs[0].sea_fraction) == ("unknown", 0)
    assert "hole of zeros" in message(analysis, "zero_fill")
    assert (height_m(path, 60, 60), height_m(f"{path},sea_floor=true", 60, 60)) == (None, 0)


def test_a_small_hole_is_found_beside_a_real_coast(tmp_path):
    row, column = np.ogrid[-60:61, -60:61]
    island = np.maximum(55 - np.hypot(row, column), 0).astype("float32")
    path = patched(tmp_path, island, np.s_[56:64, 55:66], 0)
    assert (height_m(path, 60, 60), height_m(path, 2, 2)) == (None, 0)


def test_another_source_shows_through_a_hole(tmp_path):
    holed = patched(tmp_path, plain(20), np.s_[40:80, 30:90], 0)
    other = patched(tmp_path, plain(20), np.s_[:, 60], 55, "other.tif")
    assert across_plain(holed, other).verdict == "obstructed"


@pytest.mark.parametrize("seams", [(60,), (30, 90)], ids=["across a seam", "a whole tile"])
def test_a_hole_may_span_files(tmp_path, seams):
    values = rough(20)
    values[:, 30:90] = 0
    for first, part in zip((0, *seams), np.split(values, seams, axis=1), strict=True):
        write_raster(tmp_path / f"{first}.tif", part, west=10 + first * CELL)
    analysis = across_plain(tmp_path)
    assert (analysis.verdict, analysis.legs[0].sea_fraction) == ("unknown", 0)
    assert "hole of zeros" in message(analysis, "zero_fill")


def test_a_hole_wider_than_a_block_of_an_srtm_tile_is_one_void(tmp_path):
    posts = np.full((1201, 1201), 20, ">i2")
    posts[100:1100, 100:1100] = 0
    posts.tofile(tmp_path / "N49E010.hgt")
    analysis = analyze(link((49.4, 10.05), (49.4, 10.95)), Terrain.open(tmp_path))
    assert (len(analysis.terrain.gaps), analysis.legs[0].sea_fraction) == (1, 0)


def test_zeros_that_land_cover_calls_water_are_the_sea(tmp_path):
    path = patched(tmp_path, plain(20), np.s_[:, 30:90], 0)
    cover = patched(tmp_path, np.uint8(plain(30)), np.s_[:, 30:90], 80, "worldcover.tif")
    analysis = across_plain(path, f"{cover},kind=land_cover")
    assert (analysis.verdict, min(analysis.legs[0].profile.elevation_m)) == ("clear", 0)
    assert "zero_fill" not in codes(analysis)


@pytest.mark.parametrize(
    "places",
    [[np.s_[40:80, 50:70]], [np.s_[:, 40], np.s_[:, 80]], [np.s_[:, :30]]],
    ids=["an island", "two walls", "a straight coast"],
)
def test_what_stands_on_level_ground_at_zero_makes_no_hole(tmp_path, places):
    values = plain(0)
    for place in places:
        values[place] = 10
    analysis = across_plain(write_raster(tmp_path / "a.tif", values))
    assert (analysis.verdict, analysis.terrain.gaps) == ("clear", [])


@pytest.mark.parametrize(("value", "words"), [(0, "a hole of zeros"), (9000, "9,000 m")])
def test_a_site_on_false_heights_is_told_why_they_are_a_void(tmp_path, value, words):
    with pytest.raises(InputError, match=f"has a void at this site: .*{words}"):
        across_plain(patched(tmp_path, plain(20), np.s_[55:65, 9:19], value))


@pytest.mark.parametrize(
    ("value", "code"),
    [(0, "zero_fill"), (9000, "impossible_heights"), (-7000, "impossible_heights")],
)
def test_a_batch_has_the_same_voids(run, tmp_path, value, code):
    path = patched(tmp_path, plain(20), np.s_[40:80, 50:70], value)
    (hops := tmp_path / "hops.csv").write_text(
        "a_lat,a_lon,b_lat,b_lon\n" + ",".join(map(str, [*WEST, *EAST]))
    )
    result = run("batch", hops, "--dem", path, "--frequency-ghz", 6, "--antenna-agl-m", 30)
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert (row["verdict"], code in row["warnings"]) == ("unknown", True)


@pytest.mark.parametrize(
    "name",
    [
        "srtm/N41E001.hgt",
        "srtm/N42E001.hgt",
        "srtm/N48W125.hgt.zip",
        "srtm/S29W072.hgt.zip",
        "dted/n00_e006_3arc_v2.dt1",
        "lidar/bilbao_DEM.tif",
        "projected/idaho_albers_feet.tif",
    ],
)
def test_real_coasts_and_mountains_have_no_false_heights(name):
    raster = Terrain.open(reference.path(f"terrain/{name}")).elevation.layers[0].raster(0)
    checked, unchecked = raster.valid_range, raster.valid_range._replace(ground=None)
    assert count_voids(raster.entry, checked)[0] == count_voids(raster.entry, unchecked)[0]
