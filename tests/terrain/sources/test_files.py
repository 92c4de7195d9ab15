"""Rasters as they arrive: packed, as XYZ text, with a unit beside them, or oddly named."""

import bz2
import gzip
import lzma
import random
import zipfile

import numpy as np
import pytest
import rasterio.shutil
from hypothesis import given as for_all
from hypothesis import strategies as st
from pyproj import CRS

from linkplan import Terrain
from linkplan.core.errors import InputError
from linkplan.terrain.sources.files import copies
from tests.builders import CELL, WEST, across_plain, codes, message, plain, post, write_raster

PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
UTM = "Projection UTM\nZone 32\nDatum WGS84\nSpheroid WGS84\nUnits METERS\n{}\nParameters\n"


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(folder := tmp_path_factory.mktemp("cache")))
    return folder


def height_m(source, position=WEST):
    return Terrain.open(source).elevation_m(lat=position[0], lon=position[1])


def tile(height=100):
    """Return an SRTM tile with a ridge of 200 m between WEST and EAST."""
    posts = np.full((1201, 1201), height, ">i2")
    posts[:, 58:63] = 200
    return posts.tobytes()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("ending", PACKERS)
def test_a_packed_tile_is_read_alone_and_wins_in_a_folder(tmp_path, ending):
    (path := tmp_path / f"N49E010.hgt.{ending}").write_bytes(PACKERS[ending](tile()))
    write_raster(tmp_path / "region.tif", plain()[:20, :20], cell=0.01)
    analysis = across_plain(tmp_path)
    assert (height_m(path), analysis.verdict) == (100, "obstructed")
    assert analysis.terrain.sources[0].model == "surface"
    assert {file.name for file in tmp_path.iterdir()} == {path.name, "region.tif"}


def test_a_packed_tile_is_unpacked_only_when_needed_and_again_when_it_changes(tmp_path, cache):
    for name in ("N49E010", "N10E010"):
        (tmp_path / f"{name}.hgt.gz").write_bytes(gzip.compress(tile()))
    assert height_m(tmp_path) == 100
    (tmp_path / "N49E010.hgt.gz").write_bytes(gzip.compress(tile(321), 1))
    assert height_m(tmp_path) == 321
    assert [file.name for file in cache.rglob("*.hgt")] == ["N49E010.hgt"]


def test_a_packed_tile_needs_no_cache(tmp_path, monkeypatch):
    (path := tmp_path / "N49E010.hgt.gz").write_bytes(gzip.compress(tile()))
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(path / "no folder"))
    assert height_m(path) == 100


@pytest.mark.parametrize("damage", ["cut short", "a flipped bit", "unfinished"])
def test_a_damaged_packed_tile_is_refused(tmp_path, damage):
    content = bytearray(gzip.compress(tile(), 0))
    content[1000] ^= 1
    damaged = {
        "cut short": content[:-5000],
        "a flipped bit": content,
        "unfinished": gzip.compress(tile()[:100_000].ljust(2 * 1201**2, b"\0")),
    }
    (path := tmp_path / "N49E010.hgt.gz").write_bytes(damaged[damage])
    with pytest.raises(InputError, match=r"N49E010\.hgt.*(cannot be read|rows of zeros)"):
        across_plain(path)


@pytest.mark.parametrize("name", ["a.tif.gz", "N49E010.hgt.gz", "a.xyz.gz"])
def test_a_file_that_unpacks_to_a_huge_size_is_refused(tmp_path, cache, name):
    (tmp_path / name).write_bytes(gzip.compress(b"0 0 0\n" * 2_000_000) * 1000)  # 12 GB
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        height_m(tmp_path / name)
    assert not [file for file in cache.rglob("*") if file.is_file()]


def test_a_zip_file_is_judged_by_the_sizes_that_it_declares(tmp_path, monkeypatch):
    monkeypatch.setitem(copies.check_packing.__kwdefaults__, "small", 1_000_000)
    with pytest.raises(InputError, match=r"a\.zip: unpacks to more than the limit"):
        Terrain.open(zipped(tmp_path / "a.zip", {"N49E010.hgt": tile()}))


def xyz(form="{x:.7f} {y:.7f} {z}", shuffled=True):
    """Return the lines of a grid on which the height is 100 + row + 10 × column."""
    lines = [
        form.format(x=post(row, column)[1], y=post(row, column)[0], z=100 + row + 10 * column)
        for column in range(5, 16)
        for row in range(55, 67)
    ]
    if shuffled:
        random.Random(0).shuffle(lines)
    return lines


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xyz", "\n".join(xyz())),
        ("a.xyz", "\r\n".join(["A survey", "", *xyz("  {x:.7f}\t{y:.7f}   {z}", False), "", ""])),
        ("a.XYZ", "\n".join(xyz("{x:.7f};{y:.7f};{z}")).replace(".", ",")),
        ("a.csv", "\n".join(["\ufeffid,Lat,Lon,Height (m)", *xyz("7,{y:.7f},{x:.7f},{z}")])),
        (
            "a.txt",
            "\n".join(["# x y z", *xyz("{x:.7f}, {y:.7f}, {z}"), *xyz("{x:.7f},{y:.7f},{z}")]),
        ),
        (
            "a.txt",
            "\n".join(
                ["Survey", "# lat lon z kind", "deg deg m -", *xyz("{y:.7f} {x:.7f} {z} soil")]
            ),
        ),
        ("a.asc", "\n".join(xyz())),
        ("a.pts", "\n".join(xyz())),
    ],
)
@pytest.mark.parametrize("packing", ["", ".gz", ".zip"])
def test_an_xyz_grid_in_any_order_and_any_wrapping(tmp_path, name, text, packing):
    path = tmp_path / f"{name}{packing}"
    if packing == ".zip":
        zipped(path, {f"dgm/{name}": text, "dgm/readme.txt": "Read me"})
    else:
        path.write_bytes(gzip.compress(text.encode()) if packing else text.encode())
    for source in (path, tmp_path):
        heights_m = [height_m(source, post(*cell)) for cell in ((60, 10), (56.5, 13.5))]
        assert heights_m == pytest.approx([260, 291.5], abs=0.01)


def test_a_cell_without_a_line_is_a_void(tmp_path):
    (path := tmp_path / "a.xyz").write_text("\n".join(x for x in xyz() if not x.endswith(" 260")))
    assert (height_m(path), height_m(path, post(64, 14))) == (None, pytest.approx(304, abs=0.01))


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("10.00901 49.94931 7", "do not form a regular grid"),
        (f"{WEST[1]:.7f} {WEST[0]:.7f} 7", "has two heights at 10.00875"),
        ("10.00875 49.9", r"a\.xyz. line 133: must hold x, y and a height"),
        (f"{WEST[1] + 60_000 * CELL:.7f} {WEST[0] - 60_000 * CELL:.7f} 7", "limit|regular grid"),
    ],
)
def test_what_is_no_grid_is_explained(tmp_path, extra, words):
    (tmp_path / "a.xyz").write_text("\n".join([*xyz(), extra]))
    for source in (tmp_path / "a.xyz", tmp_path):
        with pytest.raises(InputError, match=words):
            Terrain.open(source)


@for_all(st.text("0123 .,;\n-e#x"))
def test_garbage_in_an_xyz_file_is_only_ever_an_input_error(tmp_path_factory, body):
    path = tmp_path_factory.mktemp("xyz") / "a.xyz"
    path.write_text(f"0 0 1\n0 1 1\n1 0 1\n1 1 1\n{body}")
    try:
        terrain = Terrain.open(f"{path},crs=EPSG:3857")
    except InputError:
        return
    assert terrain.elevation.layers[0].entries[0].header.columns >= 2


ASCII_GRID = "ncols 2\nnrows 2\nxllcorner 560000\nyllcorner 5520000\ncellsize 20000\n" + "1000 " * 4
XYZ_GRID = "\n".join(f"{x}0000 55{y}0000 1000" for x in (57, 59) for y in (3, 5))
ESRI = CRS.from_epsg(32632).to_wkt("WKT1_ESRI")


@pytest.mark.parametrize(
    ("prj", "expected_m"),
    [
        (UTM.format("Zunits FEET"), 304.8),
        (UTM.format("ZUNITS   3.2808398950").replace("\n", "\r\n"), 304.8),
        (UTM.format("Zunits NO"), 1000),
        (UTM.format("Zunits 100"), 10),
        (ESRI + ',VERTCS["NAVD_1988",VDATUM["NAVD_1988"],UNIT["Foot_US",0.3048006096]]', 304.8006),
        (ESRI, 1000),
    ],
)
@pytest.mark.parametrize("name", ["a.asc", "a.xyz", "a.asc.gz", "a.zip"])
def test_the_unit_in_a_prj_file_is_read(tmp_path, prj, expected_m, name):
    path, text = tmp_path / name, XYZ_GRID if "xyz" in name else ASCII_GRID
    if name == "a.zip":
        zipped(path, {"a.asc": text, "a.prj": prj})
    else:
        path.write_bytes(gzip.compress(text.encode()) if "gz" in name else text.encode())
        (tmp_path / "a.prj").write_text(prj)
    heights_m = [height_m(f"{path}{s}") for s in ("", ",crs=EPSG:32632", ",vertical_unit=m")]
    assert heights_m == pytest.approx([expected_m, expected_m, 1000])


def test_a_unit_in_a_prj_file_that_is_not_known_is_refused(tmp_path):
    (tmp_path / "a.asc").write_text(ASCII_GRID)
    (tmp_path / "a.prj").write_text(UTM.format("Zunits FATHOMS"))
    with pytest.raises(InputError, match='unknown unit "fathoms"'):
        height_m(tmp_path)


@pytest.fixture
def folder(tmp_path):
    """Return a folder with a coarse raster, on which the path is clear."""
    write_raster(tmp_path / "dem" / "region.tif", plain()[:20, :20], cell=0.01)
    return tmp_path / "dem"


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.nc", "netCDF"), ("a.txt", "AAIGrid"), ("a.gtiff", "GTiff"), ("a", "GTiff")],
)
def test_a_tile_is_read_whatever_its_ending(tmp_path, folder, name, driver):
    values = plain()
    values[:, 60] = 200
    rasterio.shutil.copy(write_raster(tmp_path / "a.tif", values), folder / name, driver=driver)
    analysis = across_plain(folder)
    assert (analysis.verdict, "files_skipped" in codes(analysis)) == ("obstructed", False)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("N49E010.hgt.7z", b"7z", "it is an archive"),
        ("tiles.tar.gz", gzip.compress(bytes(1024)), "it is an archive"),
        ("N49E010.hgt.part", tile()[:999], "cut short"),
        ("49_50_349_350.sdf", b"350\n49\n349\n50\n" + b"100\n" * 99, "not a raster"),
        ("a.txt", ASCII_GRID.encode(), "has no CRS"),
        ("a.xyz", XYZ_GRID.encode(), "has no CRS"),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("in_zip", [False, True])
def test_a_tile_that_cannot_be_read_keeps_a_link_from_passing(folder, name, content, words, in_zip):
    zipped(folder / "more.zip", {name: content}) if in_zip else (folder / name).write_bytes(content)
    for _ in range(2):  # the second time from the folder's index
        analysis = across_plain(folder)
        assert (analysis.verdict, analysis.status) == ("clear", "check")
        assert name in message(analysis, "files_skipped")
        assert in_zip or words in message(analysis, "files_skipped")


def test_a_batch_and_a_single_height_tell_of_a_skipped_file(run, tmp_path, folder):
    (folder / "N49E010.rar").write_bytes(b"Rar!")
    (hops := tmp_path / "hops.csv").write_text("a_lat,a_lon,b_lat,b_lon\n49.9,10.05,49.9,10.1\n")
    flags = ["--dem", folder, "--frequency-ghz", 6, "--antenna-agl-m", 30]
    assert "files_skipped" in run("batch", hops, *flags).stdout
    assert "N49E010.rar" in run("terrain", folder, "--at", *WEST).stderr


def test_what_is_plainly_no_tile_is_passed_over(folder):
    others = {
        "README": b"Heights of the region\n",
        "notes.wiki": b"See the survey of 2019.\n",
        "profile.csv": b"distance_km,elevation_m,clutter_m\n0,100,0\n2,104,15\n3,107,15\n5,100,0\n",
        "sites.txt": b"49.91 10.02 30\n49.95 10.07 25\n49.93 10.04 30\n",
        "report.pdf": b"%PDF\0",
        "links.gpkg": b"SQLite format 3\0",
        "region.tif.bak": b"II*\0",
        "region.7z": b"7z",
        "region.meta": b"\0\0\1",
        "empty.new": b"",
    }
    for name, content in others.items():
        (folder / name).write_bytes(content)
    zipped(folder / "roads.zip", {"roads.shp": b"\0", "roads.dbf": b"\0"})
    assert "files_skipped" not in codes(across_plain(folder))
