"""Which values in a file are heights: holes, marks for voids, damage, and what is no ground."""

import shutil
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.enums import ColorInterp
from rasterio.vrt import WarpedVRT

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests import reference
from tests.builders import CELL, WEST, across_plain, codes, link, message, plain, post, write_raster

NORTH_UP = rasterio.Affine(CELL, 0, 10, 0, -CELL, 50)


def height_m(source, position=WEST):
    return Terrain.open(source).elevation_m(lat=position[0], lon=position[1])


def write_bands(path, bands, colors=None, transform=NORTH_UP, crs="EPSG:4326", **options):
    bands = np.array(bands)
    count, height, width = bands.shape
    shape = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=transform, **shape, **options
    ) as file:
        if colors:
            file.colorinterp = colors
        file.write(bands)
    return path


def mosaic(folder, data_type):
    """Write a VRT without a no-data value, whose two files leave out columns 50 to 70."""
    sources = ""
    for name, first in (("west.tif", 0), ("east.tif", 71)):
        write_raster(folder / name, plain()[:, :50], west=10 + first * CELL)
        size = 'yOff="0" xSize="50" ySize="121"'
        sources += (
            f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
            f'<SrcRect xOff="0" {size}/><DstRect xOff="{first}" {size}/></SimpleSource>'
        )
    (folder / "all.vrt").write_text(
        '<VRTDataset rasterXSize="121" rasterYSize="121"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>10, {CELL}, 0, 50, 0, {-CELL}</GeoTransform>"
        f'<VRTRasterBand dataType="{data_type}" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    return folder / "all.vrt"


@pytest.mark.parametrize("data_type", ["Float32", "Int16", "UInt16"])
def test_a_hole_in_a_mosaic_is_a_void(tmp_path, data_type):
    analysis = across_plain(mosaic(tmp_path, data_type), agl_m=(500, 500))
    assert analysis.verdict == "unknown"
    assert set(analysis.legs[0].profile.elevation_m) == {100, None}


def nested_mosaic(folder, data_type, no_data=""):
    inner = mosaic(folder, data_type).read_text()
    start, end = inner.index("<SimpleSource>"), inner.index("</VRTRasterBand>")
    source = '<SourceFilename relativeToVRT="1">all.vrt</SourceFilename>'
    outer = folder / "outer.vrt"
    outer.write_text(f"{inner[:start]}{no_data}<SimpleSource>{source}</SimpleSource>{inner[end:]}")
    return outer


@pytest.mark.parametrize("band", [["Int16"], ["UInt16", "<NoDataValue>65535</NoDataValue>"]])
def test_a_hole_is_a_void_in_a_mosaic_within_a_mosaic(tmp_path, band):
    outer = nested_mosaic(tmp_path, *band)
    assert (height_m(outer), height_m(outer, post(60, 60))) == (100, None)


def test_a_void_in_a_member_of_a_mosaic_stays_one(tmp_path):
    path, values = mosaic(tmp_path, "Int16"), plain()[:, :50]
    values[:, 20:40] = 0
    write_raster(tmp_path / "west.tif", values, nodata=0)
    assert (height_m(path), height_m(path, post(60, 30))) == (100, None)


@pytest.mark.parametrize("write", [mosaic, nested_mosaic])
def test_a_mosaic_changes_with_its_members(tmp_path, write):
    path = write(tmp_path, "Int16")
    assert height_m(path) == 100
    write_raster(tmp_path / "west.tif", plain(300)[:100, :50])
    before = Terrain.open(path)
    write_raster(tmp_path / "west.tif", plain(200)[:, :50], compress="deflate")
    assert height_m(path) == 200
    with pytest.raises(InputError, match="has changed since"):
        before.elevation_m(lat=WEST[0], lon=WEST[1])


def test_a_mosaic_that_has_lost_a_file_is_refused(tmp_path):
    path = mosaic(tmp_path, "Int16")
    (tmp_path / "east.tif").unlink()
    with pytest.raises(InputError, match=r"all\.vrt: cannot be read"):
        across_plain(path)


def test_the_margin_of_a_warped_mosaic_is_a_void(tmp_path):
    path, grid = tmp_path / "warped.vrt", {"transform": NORTH_UP, "width": 121, "height": 121}
    with (
        rasterio.open(write_raster(tmp_path / "west.tif", plain()[:, :50])) as file,
        WarpedVRT(file, **grid) as warped,
    ):
        rasterio.shutil.copy(warped, path, driver="VRT")
    assert (height_m(path), height_m(path, post(60, 80))) == (100, None)


@pytest.mark.parametrize("data_type", ["float32", "int16", "uint16"])
def test_transparent_cells_are_voids(tmp_path, data_type):
    bands = np.array([plain(), plain(255)], data_type)
    bands[:, :, 50:70] = 0
    path = write_bands(tmp_path / "a.tif", bands, [ColorInterp.gray, ColorInterp.alpha])
    analysis = across_plain(path, agl_m=(500, 500))
    assert analysis.verdict == "unknown"
    assert set(analysis.legs[0].profile.elevation_m) == {100, None}
    assert "several_bands" not in codes(analysis)


@pytest.mark.parametrize(
    ("data_type", "value", "mark", "options", "expected_m"),
    [
        ("int16", 1000, -32768, {"scale": 0.1}, 100),
        ("uint16", 40_000, 65535, {"scale": 0.01}, 400),
        ("int32", 150_000, -99999, {"unit": "cm"}, 1500),
        ("float32", 100, -999, {}, 100),
    ],
)
def test_an_undeclared_mark_is_found_whatever_the_unit(
    tmp_path, data_type, value, mark, options, expected_m
):
    values = plain(value).astype(data_type)
    values[:, 50:70] = mark
    path = write_raster(tmp_path / "a.tif", values, **options)
    assert (height_m(path), height_m(path, post(60, 60))) == (pytest.approx(expected_m), None)


def test_a_mask_does_not_hide_the_no_data_value(tmp_path):
    values = plain()
    values[:, 50:70] = 0
    path = write_raster(tmp_path / "a.tif", values, nodata=0)
    with rasterio.open(path, "r+") as file:
        file.write_mask(np.indices(values.shape)[1] < 100)
    assert [height_m(path, post(60, column)) for column in (10, 60, 110)] == [100, None, None]


@pytest.mark.parametrize(
    ("name", "driver", "columns"),
    [("a.img", "ENVI", 20), ("a.nc", "netCDF", 200), ("a.bil", "EHdr", 14_000)],
)
def test_a_short_file_that_gdal_would_fill_with_zeros_is_refused(tmp_path, name, driver, columns):
    tiff, path = write_raster(tmp_path / "a.tif", np.full((70, columns), 100.0)), tmp_path / name
    rasterio.shutil.copy(tiff, path, driver=driver)
    assert height_m(path) == pytest.approx(100)
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name}: cannot be read"):
        height_m(path)


def test_a_compressed_netcdf_file_may_be_shorter_than_its_cells(tmp_path):
    tiff, path = write_raster(tmp_path / "a.tif", plain()), tmp_path / "a.nc"
    rasterio.shutil.copy(tiff, path, driver="netCDF", format="NC4", compress="deflate")
    assert path.stat().st_size < plain().nbytes
    assert height_m(path) == pytest.approx(100)


def test_depths_are_not_taken_for_heights(tmp_path):
    with pytest.raises(InputError, match="holds depths"):  # EPSG:5715 is "MSL depth"
        Terrain.open(write_raster(tmp_path / "a.tif", plain(), crs="EPSG:4326+5715"))


def test_minus_999_among_like_depths_is_a_depth(tmp_path):
    values = plain(-990)
    values[60, 10] = -999
    assert height_m(write_raster(tmp_path / "a.tif", values)) == -999


def test_zeros_between_two_cliffs_may_be_filling(tmp_path):
    values = plain(400)
    values[:, 20:100] = values[::2, 19:101] = 0  # with ragged edges
    path = write_raster(tmp_path / "a.tif", values)
    analysis = across_plain(path, agl_m=(5, 5))
    assert analysis.verdict == "unknown"
    assert "heights of zero" in analysis.summary
    assert "no-data value" in message(analysis, "zero_fill")
    assert across_plain(f"{path},sea_floor=false", agl_m=(5, 5)).verdict == "clear"


def test_a_wall_on_level_ground_at_zero_keeps_its_verdict(tmp_path):
    values = plain(0)
    values[:, 15] = 50
    assert across_plain(write_raster(tmp_path / "a.tif", values), agl_m=(60, 10)).verdict == "clear"


@pytest.mark.parametrize(
    ("land_m", "zeroed"),
    [(300, np.s_[400_123:]), (4, np.s_[400_123:]), (300, np.s_[400_123:900_000]), (300, np.s_[:])],
)
def test_an_unfinished_download_of_an_srtm_tile_is_refused(tmp_path, land_m, zeroed):
    posts, path = np.full(1201 * 1201, land_m, ">i2"), tmp_path / "N49E010.hgt"
    posts[zeroed] = 0
    posts.tofile(path)
    with pytest.raises(InputError, match=r"N49E010\.hgt: has whole rows of zeros"):
        height_m(path, (49.5, 10.5))
    assert height_m(f"{path},sea_floor=true", (49.5, 10.5)) == 0


def test_the_sea_round_an_island_is_no_unfinished_download(tmp_path):
    row, column = np.ogrid[-600:601, -600:601]
    np.maximum(400 - np.hypot(row, column), 0).astype(">i2").tofile(tmp_path / "N49E010.hgt")
    assert height_m(tmp_path / "N49E010.hgt", (49.05, 10.5)) == 0


@pytest.mark.parametrize("damage", ["a flipped bit", "zeros"])
def test_a_damaged_dted_tile_is_refused(tmp_path, damage):
    place = {"west": 10 - 1 / 240, "north": 50 + 1 / 240, "cell": 1 / 120}
    path = tmp_path / "n49.dt0"
    tiff = write_raster(tmp_path / "a.tif", plain().astype("int16"), **place)
    rasterio.shutil.copy(tiff, path, driver="DTED")
    assert height_m(path) == 100
    content, record = bytearray(path.read_bytes()), 3428 + 60 * 254
    if damage == "zeros":
        content[record:] = bytes(len(content) - record)
    else:
        content[record + 100] ^= 1
    (tmp_path / "bad.dt0").write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.dt0: cannot be read"):
        height_m(tmp_path / "bad.dt0", (49.5, 10.5))


@pytest.mark.parametrize("name", ["a_CHM.tif", "a-ndsm.tif", "a_hillshade.tif"])
def test_by_products_of_a_survey_are_left_out_of_a_folder(tmp_path, name):
    write_raster(tmp_path / "ground.tif", plain())
    alone = write_raster(tmp_path / name, plain(12))
    assert (height_m(tmp_path), height_m(alone)) == (100, 12)
    assert "by_products" in across_plain(tmp_path).terrain.sources[0].assumptions


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("ETH_GlobalCanopyHeight_10m_2020_N48E009_Map.tif", "--clutter-height"),
        ("Forest_height_2019_NAFR.tif", "--clutter-height"),
        ("dem_hillshade.tif", "a picture"),
        ("tile-12_CHM.tif", "--clutter-height"),
        ("U2018_CLC2018_V2020_20u1.tif", "--land-cover"),
    ],
)
def test_a_lone_raster_that_is_named_as_no_ground_is_refused(tmp_path, name, remedy):
    path = write_raster(tmp_path / name, plain(12))
    for source in (path, tmp_path):
        with pytest.raises(InputError, match=f"By its name, {name} does not .*{remedy}"):
            across_plain(source)
    assert across_plain(f"{path},model=bare_earth").a.ground_m == 12


@pytest.mark.parametrize("name", ["Forest_Hill.tif", "Hagen.tif", "Forest_Heights_DEM.tif"])
def test_the_name_of_a_place_is_not_taken_for_canopy(tmp_path, name):
    assert across_plain(write_raster(tmp_path / name, plain())).a.ground_m == 100


def test_heights_above_the_ground_under_any_name_are_not_taken_for_it(tmp_path):
    write_raster(tmp_path / "ground.tif", plain())
    write_raster(tmp_path / "forest.tif", plain(12))
    with pytest.raises(InputError, match=r"forest\.tif lies far below ground\.tif"):
        across_plain(tmp_path)


def test_a_real_lidar_folder_does_not_give_its_canopy_as_ground():
    terrain = Terrain.open(reference.path("terrain/lidar/bilbao_DEM.tif").parent)
    names = {entry.path.rpartition("_")[2] for entry in terrain.elevation.layers[0].entries}
    assert names == {"BDSM.tif", "DEM.tif"}


@pytest.mark.parametrize("photometric", ["RGB", "MINISBLACK"])
def test_a_picture_is_no_terrain(tmp_path, photometric):
    path = write_bands(tmp_path / "a.tif", np.uint8([plain()] * 3), photometric=photometric)
    with pytest.raises(InputError, match="holds colors"):
        Terrain.open(path)


def test_the_choice_of_a_band_is_reported(tmp_path):
    analysis = across_plain(write_bands(tmp_path / "a.tif", [plain(), plain(120)]))
    assert "has 2 bands" in message(analysis, "several_bands")


@pytest.mark.parametrize("crs", ["EPSG:4326", None])
@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_raster_gives_the_same_profile(tmp_path, turns, crs):
    values = np.random.default_rng(0).uniform(100, 150, (121, 121)).astype("float32")
    quarter = np.linalg.matrix_power([[0, -1, 121], [1, 0, 0], [0, 0, 1]], turns)
    transform = rasterio.Affine(*(np.reshape(tuple(NORTH_UP), (3, 3)) @ quarter)[:2].flat)
    turned = write_bands(tmp_path / "b.tif", [np.rot90(values, turns)], None, transform, crs)
    hop = link(post(10, 20), post(100, 90))
    upright, turned = (
        analyze(hop, Terrain.open(path)).legs[0].profile.elevation_m
        for path in (write_raster(tmp_path / "a.tif", values), turned)
    )
    assert turned == pytest.approx(upright, abs=0.002)


@pytest.mark.parametrize("name", ["{new/a.zip", "old}/{a}.zip", "all.zip/A.ZIP"])
def test_a_zip_file_may_have_any_path(tmp_path, name):
    (path := tmp_path / name).parent.mkdir()
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(write_raster(tmp_path / "a.tif", plain()), "a.tif")
    assert height_m(path) == 100


@pytest.mark.parametrize("whole_folder", [True, False])
def test_a_changed_sidecar_is_read_again(tmp_path, whole_folder):
    path = write_raster(tmp_path / "dem" / "a.tif", plain(1000))
    source, sidecar = path.parent if whole_folder else path, path.with_name("a.tif.aux.xml")
    band = '<PAMDataset><PAMRasterBand band="1">{}</PAMRasterBand></PAMDataset>'
    heights_m = [height_m(source)]
    for content in ("<UnitType>ft</UnitType>", "<NoDataValue>1000</NoDataValue>"):
        sidecar.write_text(band.format(content))
        heights_m.append(height_m(source))
    sidecar.unlink()
    assert [*heights_m, height_m(source)] == [1000, pytest.approx(304.8), None, 1000]


def test_a_changed_projection_file_is_read_again(tmp_path):
    head = "ncols 2\nnrows 2\nxllcorner 560000\nyllcorner 5520000\ncellsize 20000\n"
    (tmp_path / "a.asc").write_text(head + "100 100\n" * 2)
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(32632).to_wkt())
    assert height_m(tmp_path) == pytest.approx(100)
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(25833).to_wkt())
    with pytest.raises(InputError, match="off the terrain"):
        height_m(tmp_path)


def mosaic_of(path):
    """Write GDAL's own VRT of one file."""
    rasterio.shutil.copy(path, vrt := path.with_name("one.vrt"), driver="VRT")
    return vrt


def test_an_unfinished_tile_is_refused_within_a_vrt(tmp_path):
    posts = np.full((1201, 1201), 500, ">i2")
    posts.tofile(tile := tmp_path / "N45E010.hgt")
    assert Terrain.open(mosaic_of(tile)).elevation_m(lat=45.1, lon=10.5) == 500
    posts[700:] = 0
    posts.tofile(tile)
    with pytest.raises(InputError, match=r"N45E010\.hgt: has whole rows of zeros"):
        Terrain.open(mosaic_of(tile)).elevation_m(lat=45.1, lon=10.5)
    assert Terrain.open(mosaic_of(tile), sea_floor=True).elevation_m(lat=45.1, lon=10.5) == 0


@pytest.mark.parametrize("wrapping", ["vrt", "zip"])
def test_a_short_envi_file_is_refused_when_wrapped(tmp_path, wrapping):
    (folder := tmp_path / "files").mkdir()
    cells = folder / "dem.bil"
    rasterio.shutil.copy(write_raster(tmp_path / "dem.tif", plain()), cells, driver="ENVI")

    def wrapped():
        is_zip = wrapping == "zip"
        return shutil.make_archive(tmp_path / "dem", "zip", folder) if is_zip else mosaic_of(cells)

    assert height_m(wrapped(), post(110, 60)) == 100
    cells.write_bytes(cells.read_bytes()[: 121 * 4 * 80])
    with pytest.raises(InputError, match="cannot be read"):
        height_m(wrapped(), post(110, 60))


def test_a_vrt_finds_the_mask_of_its_file(tmp_path):
    with rasterio.open(path := write_raster(tmp_path / "dem.tif", plain()), "r+") as file:
        file.write_mask(np.indices((121, 121))[0] < 100)
    terrain = Terrain.open(mosaic_of(path))
    heights_m = [terrain.elevation_m(lat=lat, lon=lon) for lat, lon in (post(9, 9), post(110, 9))]
    assert heights_m == [100, None]
