"""Naming sources, their settings, and files that are not what they should be."""

import os
import zipfile

import numpy as np
import pytest

from linkplan import Terrain
from linkplan.core.errors import InputError
from linkplan.terrain.sources import catalog
from tests.builders import WEST, across_plain, codes, plain, write_raster


def height_m(*sources, **settings):
    return Terrain.open(*sources, **settings).elevation_m(lat=WEST[0], lon=WEST[1])


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem, v2.tif", plain(1000))


def test_settings_are_the_same_however_they_are_written(dem, tmp_path, monkeypatch):
    listing = tmp_path / "terrain.toml"
    listing.write_text(
        '[[source]]\npath = "dem, v2.tif"\nvertical_unit = "ft"\nvertical_offset_m = -4.8\n'
    )
    monkeypatch.setenv("LINKPLAN_DEM", f"{dem},crs=EPSG:4326,vertical_unit=ft{os.pathsep}demo")
    assert [
        height_m(dem, vertical_unit="ft", vertical_offset_m=-4.8),
        height_m(f"{dem},vertical_unit=feet,vertical_offset_m=-4.8"),
        height_m([{"path": dem, "vertical_unit": "ft", "vertical_offset_m": -4.8}]),
        height_m(listing),
        height_m() - 4.8,
    ] == pytest.approx([300] * 5)


@pytest.mark.parametrize(
    ("options", "expected_m"),
    [
        ({"unit": "ft"}, 304.8),
        ({"unit": "US survey foot"}, 304.8006),
        ({"crs": "EPSG:4269+6360"}, 304.8006),
        ({"scale": 0.1, "unit": "m"}, 100),
    ],
)
def test_a_tagged_unit_is_read_from_the_file(tmp_path, options, expected_m):
    analysis = across_plain(write_raster(tmp_path / "a.tif", plain(1000), **options))
    assert analysis.a.ground_m == pytest.approx(expected_m, abs=1e-4)
    assert not any("vertical_unit" in text for text in analysis.terrain.sources[0].assumed)


def test_heights_above_any_summit_suggest_feet(tmp_path):
    assert "feet_suspected" in codes(across_plain(write_raster(tmp_path / "a.tif", plain(6000))))


def test_a_projected_raster_without_a_crs_needs_one(tmp_path):
    place = {"west": 560_000, "north": 5_545_000, "cell": 200, "crs": None}
    path = write_raster(tmp_path / "utm.tif", plain(), **place)
    with pytest.raises(InputError, match=r"utm\.tif: has no CRS.*crs=EPSG"):
        Terrain.open(path)
    assert height_m(f"{path},crs=EPSG:32632") == pytest.approx(100)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("vertical_units=ft", 'did you mean "vertical_unit"'),
        ("vertical_unit=yards", "must be m, cm, ft or us_ft"),
        ("crs=EPSG:0", "is not known"),
        ("vertical_offset_m=nan", "finite"),
        ("legend=nlcd", "is a setting of kind=land_cover"),
        ("kind=clutter_height", "no source holds ground heights"),
    ],
)
def test_a_bad_setting_is_explained(dem, setting, words):
    with pytest.raises(InputError, match=words):
        Terrain.open(f"{dem},{setting}")


def noise(path):
    return write_raster(
        path, np.random.default_rng(0).uniform(0, 9, (121, 121)), compress="deflate"
    )


def hgt(path):
    np.random.default_rng(0).integers(0, 9, (1201, 1201)).astype(">i2").tofile(path)
    return path


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(hgt(path.with_name("tile")), "srtm/N49E010.hgt")
    return path


def ascii_grid(path):
    head = "ncols 121\nnrows 121\nxllcorner 10\nyllcorner 49.9\ncellsize 0.001\n"
    path.write_text(head + ("100 " * 121 + "\n") * 121)
    return path


@pytest.mark.parametrize(
    ("name", "write"),
    [("a.tif", noise), ("N49E010.hgt", hgt), ("N49E010.hgt.zip", zipped), ("a.asc", ascii_grid)],
)
@pytest.mark.parametrize("kept", [0, 0.3, 0.9])
def test_a_truncated_raster_is_named(tmp_path, name, write, kept):
    path = write(tmp_path / name)
    assert across_plain(path).verdict == "clear"
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match=f"{name}: cannot be read"):
        across_plain(tmp_path)


def test_a_flipped_bit_in_a_zipped_tile_is_detected(tmp_path):
    path = zipped(tmp_path / "N49E010.zip")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"N49E010\.zip: cannot be read"):
        across_plain(path)


def test_missing_and_empty_sources_are_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.tif: cannot be opened"):
        Terrain.open(tmp_path / "nowhere.tif")
    with pytest.raises(InputError, match="holds no raster"):
        Terrain.open(tmp_path)


def test_companion_files_in_a_folder_are_not_taken_for_ground(tmp_path):
    write_raster(tmp_path / "tile" / "x_DEM.tif", plain())
    write_raster(tmp_path / "tile" / "AUXFILES" / "x_WBM.tif", plain(0))
    (tmp_path / "._x_DEM.tif").write_text("a Mac's resource fork")
    assert height_m(tmp_path) == 100


def test_a_folder_is_read_once_until_a_file_changes(tmp_path, monkeypatch):
    folder, read = tmp_path / "dem", []
    write_raster(folder / "a.tif", plain())
    write_raster(folder / "b.tif", plain(), west=20)
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(tmp_path / "cache"))
    before = Terrain.open(folder)
    original = catalog.read_headers
    monkeypatch.setattr(catalog, "read_headers", lambda p, c: read.append(p.name) or original(p, c))

    write_raster(folder / "a.tif", plain(200)[:100])
    assert (height_m(folder), height_m(folder), read) == (200, 200, ["a.tif"])
    with pytest.raises(InputError, match="has changed since"):
        before.elevation_m(lat=WEST[0], lon=WEST[1])

    next((tmp_path / "cache" / "folders").iterdir()).write_text('{"damaged')
    assert height_m(folder) == 200


def test_a_setting_for_all_sources_goes_only_to_those_it_is_meant_for(dem, tmp_path):
    trees = {"path": write_raster(tmp_path / "trees.tif", plain(20)), "kind": "clutter_height"}
    terrain = Terrain.open(dem, trees, model="bare_earth", vertical_unit="ft")
    ground, cover_m = terrain.sample(WEST[1], WEST[0])
    assert (*ground.values, *cover_m) == pytest.approx((304.8, 20))
    with pytest.raises(InputError, match="legend: is a setting of kind=land_cover"):
        Terrain.open(dem, legend="nlcd")


@pytest.mark.parametrize(("name", "words"), [("a_dsm.tif", "a surface"), ("a.tif", "bare earth")])
def test_a_guessed_model_is_listed_as_assumed(tmp_path, name, words):
    path = write_raster(tmp_path / name, plain())
    guessed, stated = (
        " ".join(across_plain(source).terrain.sources[0].assumed)
        for source in (path, f"{path},model=surface")
    )
    assert words in guessed
    assert "(model)" not in stated


def test_positions_may_be_plain_lists(dem):
    ground, _ = Terrain.open(dem).sample([WEST[1], 0], [WEST[0], 0])
    assert ground.values == pytest.approx([1000, np.nan], nan_ok=True)


@pytest.mark.parametrize("lat", ["north", None, np.nan, 91])
def test_a_height_is_asked_for_by_numbers(dem, lat):
    with pytest.raises(InputError, match=r"^lat: "):
        Terrain.open(dem).elevation_m(lat=lat, lon=WEST[1])


def test_a_scale_on_floats_is_doubted_until_the_source_settles_it(tmp_path):
    values = plain(100)
    values[:, 60] = 150
    path = write_raster(tmp_path / "a.tif", values, scale=0.1)
    doubted, ignored, confirmed = (
        across_plain(f"{path}{s}") for s in ("", ",scale=1", ",scale=.1")
    )
    assert (doubted.verdict, doubted.status) == ("clear", "check")
    assert "scale_suspected" in [reason.code for reason in doubted.status_reasons]
    assert (ignored.verdict, ignored.a.ground_m) == ("obstructed", 100)
    assert confirmed.a.ground_m == pytest.approx(10)
    assert "scale_suspected" not in codes(ignored) + codes(confirmed)
    assert "scale" not in confirmed.terrain.sources[0].assumptions


def test_a_scale_on_whole_numbers_is_only_listed(tmp_path):
    analysis = across_plain(write_raster(tmp_path / "a.tif", np.int16(plain(1234)), scale=0.1))
    assert analysis.a.ground_m == pytest.approx(123.4)
    assert "scale_suspected" not in codes(analysis)
    assert (
        "multiplied by 0.1, as the file's scale tag says (scale)"
        in analysis.terrain.sources[0].assumed[0]
    )


def test_a_scale_can_be_given_to_a_file_that_has_none(tmp_path):
    decimeters = write_raster(tmp_path / "a.tif", np.int32(plain(45_000)))
    assert height_m(decimeters, scale=0.1) == 4500
    with pytest.raises(InputError, match=r"scale of .*: is a setting for rasters of heights"):
        Terrain.open("demo", f"{decimeters},kind=land_cover,scale=0.1")
