"""A batch equals single analyses on every kind of ground, and cuts nearly all of it in bulk."""

import math
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

from linkplan import Terrain
from linkplan.core import compiled
from linkplan.documents.inputs.link import Preset
from linkplan.studies.batch.screen import screen
from linkplan.terrain.profiles import pool
from tests import reference
from tests.bucket import stand_in
from tests.builders import CELL, GEOD, write_raster
from tests.screening import CATALOG, assert_same

SIDE = 60
GROUNDS = (
    *("hills", "voids", "coast", "hollows", "sea floor", "cliffs", "tiles", "filled voids"),
    *("projected", "lidar", "land cover", "canopy", "overlapping tiles", "everything"),
)


class Place:
    """A square of ``SIDE`` cells, and random rasters and hops within it."""

    def __init__(self, folder, cell_deg, seed):
        self.folder, self.cell, self.random = folder, cell_deg, np.random.default_rng(seed)
        self.west, self.north = (
            10.0,
            min(self.random.choice([-20.0, 35.0, 62.0]), 62 - 30 * cell_deg),
        )
        self.north = max(self.north, -55 + SIDE * cell_deg)
        self.middle = self.west + SIDE / 2 * cell_deg, self.north - SIDE / 2 * cell_deg

    def noise(self, cells, side=SIDE):
        field = gaussian_filter(self.random.normal(size=(side, side)), cells)
        return (field - field.mean()) / field.std()

    def write(self, name, values, column=0, row=0, finer=1):
        place = {"west": self.west + column * self.cell, "north": self.north - row * self.cell}
        return str(write_raster(self.folder / name, values, **place, cell=self.cell / finer))

    def projected(self, name, under, share):
        """Write a finer raster of the middle, on a grid of its own, with the heights of another."""
        lon, lat = self.middle
        crs = f"+proj=tmerc +lon_0={lon + 2} +lat_0={lat} +datum=WGS84"
        to_crs = Transformer.from_crs(4326, crs, always_xy=True)
        cell_m = share * SIDE * self.cell * 111_000 / 150
        west, north = np.add(to_crs.transform(lon, lat), [-75 * cell_m, 75 * cell_m])
        row, column = np.indices((150, 150)) + 0.5
        places = to_crs.transform(west + column * cell_m, north - row * cell_m, direction="INVERSE")
        heights = Terrain.open(under).sample(*places)[0].values.reshape(row.shape)
        heights = heights + self.noise(1, 150) * (heights != 0)
        heights[self.noise(2, 150) > 2.2] = np.nan
        place = {"west": west, "north": north, "cell": cell_m, "crs": crs}
        return str(write_raster(self.folder / name, heights, **place))

    def sources(self, ground):
        shape = self.noise(5) + self.noise(1) / 8
        heights = {
            "coast": np.where(shape > 0.1, 25 * shape - 6 + 2 * self.noise(1), 0),
            "overlapping tiles": 300 + 6 * shape,
            "hollows": 12 * shape + 6,
            "sea floor": np.where(shape > 0, 30 * shape, 200 * shape),
            "cliffs": np.where(shape > -0.5, 60 + 10 * shape, 0),
        }.get("coast" if ground == "everything" else ground, 300 + 30 * shape).round()
        whole = heights.copy()
        if ground in ("voids", "filled voids", "tiles", "land cover", "everything"):
            heights[(self.noise(0.6) > 2.6) | (self.noise(3) > 2.1)] = np.nan
        model = self.random.choice(["", ",model=surface", ",model=bare_earth,cover=open"])
        sources = [self.write("dem.tif", heights) + model]
        if ground in ("tiles", "everything"):
            for row, column in np.ndindex(2, 2):
                part = heights[30 * row :, 30 * column :][:30, :30]
                self.write(f"tiles/{row}{column}.tif", part, 30 * column, 30 * row)
            sources = [f"{self.folder / 'tiles'}{model}"]
        if ground == "overlapping tiles":
            heights[self.noise(2) > 1.8] = np.nan
            self.write("tiles/fine.tif", np.kron(heights[:35, 20:], np.ones((2, 2))), 20, finer=2)
            self.write("tiles/west.tif", whole[:, :32])
            self.write("tiles/east.tif", whole[:, 28:], 28.2, 0.1)
            sources = [f"{self.folder / 'tiles'}{model}"]
        if ground == "sea floor":
            sources[0] += self.random.choice(["", ",sea_floor=true", ",sea_floor=false"])
        if ground == "hollows":
            sources[0] += self.random.choice(["", ",vertical_offset_m=-8", ",vertical_unit=ft"])
        if ground == "filled voids":
            sources.append(self.write("under.tif", whole + 2, 0.3, 0.2) + ",model=surface")
        if ground == "projected":
            sources = [self.projected("grid.tif", self.write("under.tif", whole), 1.5) + model]
        if ground in ("lidar", "everything"):
            sources.insert(0, self.projected("fine.tif", self.write("under.tif", whole), 0.3))
        if ground in ("land cover", "everything"):
            classes = np.array([80, 80, 30, 10, 40, 50, 7])
            cover = classes[(1.3 * self.noise(6, 3 * SIDE) + 3).astype(int).clip(0, 6)]
            cover[np.kron(heights == 0, np.ones((3, 3), bool))] = 80
            path = self.write("cover.tif", cover[:, :150].astype("uint8"), finer=3)
            sources.append(f"{path},kind=land_cover,legend=worldcover")
        if ground in ("canopy", "everything"):
            trees = (12 * self.noise(2, 4 * SIDE)).clip(0).round()[20:]
            sources.append(self.write("trees.tif", trees, 0, 5, finer=4) + ",kind=clutter_height")
        return sources

    def hops(self, terrain, count):
        """Return hops from 10 m to most of the square, half of them with masts that nearly do."""
        random, reach_deg = self.random, 0.24 * SIDE * self.cell
        lon, lat = (each + random.uniform(-reach_deg, reach_deg, count) for each in self.middle)
        longest_m = min(reach_deg * 111_000 * math.cos(math.radians(abs(lat).max())), 150e3)
        shares = random.uniform(0, 1, count) ** 0.3
        length_m = 10.1 * (longest_m / 10.1) ** np.append([0, 1], shares[2:])
        b_lon, b_lat, _ = GEOD.fwd(lon, lat, random.uniform(0, 360, count), length_m)
        columns = {"a_lat": lat, "a_lon": lon, "b_lat": b_lat, "b_lon": b_lon}
        columns["frequency_ghz"] = random.choice([0.15, 0.9, 5.8, 23], count)
        columns["terrain_margin_m"] = random.choice([0, 0, 0, 4.0], count)
        columns["clearance_rules"] = random.choice(get_args(Preset), count)
        for end in "ab":
            columns[f"{end}_antenna_agl_m"] = random.choice([2, 10, 18, 40, 150.0], count)
        fields = {name: values.tolist() for name, values in columns.items()}
        for end in "ab":
            ground_m = terrain.sample(columns[f"{end}_lon"], columns[f"{end}_lat"])[0].values
            ground_m = np.nan_to_num(ground_m) + random.normal(0, 8, count)
            fields[f"{end}_ground_m"] = [
                m if random.random() < 0.2 else None for m in ground_m.tolist()
            ]
        for row, needed_m in enumerate(screen(fields, terrain, CATALOG)["b_required_agl_m"]):
            if row % 2 and needed_m and needed_m < 900:
                fields["b_antenna_agl_m"][row] = needed_m + random.choice([0.5, 5, 40]).item()
        return fields


@pytest.mark.slow
@pytest.mark.parametrize("ground", GROUNDS)
@settings(max_examples=5, suppress_health_check=list(HealthCheck))
@given(st.sampled_from([CELL / 30, CELL / 3, CELL, 1 / 60, 1 / 6]), st.integers(0, 10_000))
@example(cell_deg=1.0, seed=0)
def test_any_hops_on_any_ground(ground, tmp_path_factory, cell_deg, seed):
    place = Place(tmp_path_factory.mktemp("ground"), cell_deg, seed)
    terrain = Terrain.open(place.sources(ground))
    assert any(assert_same(place.hops(terrain, 16), terrain)["verdict"])


@pytest.mark.parametrize("ground", GROUNDS)
def test_ordinary_ground_is_cut_in_bulk(ground, tmp_path, slow_rows):
    place = Place(tmp_path, CELL, seed=1)
    terrain = Terrain.open(place.sources(ground))
    fields = place.hops(terrain, 60)
    sites = [terrain.sample(fields[f"{e}_lon"], fields[f"{e}_lat"])[0].values for e in "ab"]
    slow_rows.clear()
    screen(fields, terrain, CATALOG)
    assert len(slow_rows) <= np.isnan(sites).any(axis=0).sum() + 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("height_m", "code"),
    [(9500, "impossible_heights"), (0, "zero_fill"), (None, "sources_disagree")],
)
def test_odd_ground_gets_the_single_links_warning(height_m, code, tmp_path, slow_rows):
    place = Place(tmp_path, CELL, seed=2)
    heights = (300 + 30 * place.noise(5)).round()
    sources = [place.write("other.tif", heights[20:40] + 50, 0, 20)] if height_m is None else []
    if height_m is not None:
        heights[27:33, 20:40] = height_m
    terrain = Terrain.open([*sources, place.write("dem.tif", heights)])
    found = assert_same(place.hops(terrain, 100), terrain)
    assert any(code in (codes or "") for codes in found["warnings"])
    assert slow_rows


@pytest.mark.parametrize("length_m", [16, 16.00001, 20, 19.99999, 32, 32.00001])
def test_hops_whose_edges_near_the_sites_coincide(length_m, tmp_path):
    place = Place(tmp_path, CELL / 30, seed=9)
    terrain = Terrain.open(place.sources("voids"))
    fields = place.hops(terrain, 4)
    b_lon, b_lat, _ = GEOD.fwd(fields["a_lon"], fields["a_lat"], [0, 90, 200, 315], [length_m] * 4)
    assert any(assert_same(fields | {"b_lon": b_lon, "b_lat": b_lat}, terrain)["verdict"])


@pytest.mark.parametrize("column", [0, 0.5, 29.5, 30, 30.5, 59])
def test_a_hop_along_a_grid_line_or_a_seam(column, tmp_path):
    place = Place(tmp_path, CELL, seed=11)
    terrain = Terrain.open(place.sources("tiles"))
    lon = [place.west + column * CELL] * 4
    assert any(
        assert_same(place.hops(terrain, 4) | {"a_lon": lon, "b_lon": lon}, terrain)["verdict"]
    )


def test_a_hop_wholly_within_a_bridged_void(tmp_path):
    heights = np.full((SIDE, SIDE), 100.0)
    heights[20:40, 20:40] = np.nan
    terrain = Terrain.open(write_raster(tmp_path / "dem.tif", heights))
    fields = {"frequency_ghz": [23.0], "a_lon": [10 + 30 * CELL], "b_lon": [10 + 31 * CELL]}
    for end in "ab":
        fields |= {f"{end}_lat": [50 - 30 * CELL], f"{end}_antenna_agl_m": [90.0]}
        fields[f"{end}_ground_m"] = [100.0]
    assert assert_same(fields, terrain)["verdict"] == ["clear"]


@pytest.mark.parametrize("agl_m", [14.0, 15.0, 16.0])
def test_an_antenna_about_as_high_as_its_trees(agl_m, tmp_path):
    place = Place(tmp_path, CELL, seed=7)
    trees = place.write("trees.tif", np.full((SIDE, SIDE), 15.0)) + ",kind=clutter_height"
    terrain = Terrain.open([place.write("dem.tif", 300 + 30 * place.noise(5)), trees])
    fields = place.hops(terrain, 20) | {"a_ground_m": [None] * 20, "a_antenna_agl_m": [agl_m] * 20}
    found = assert_same(fields, terrain)["warnings"]
    assert agl_m > 14 or all("antenna_in_clutter" in codes for codes in found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "cell_deg", "row"),
    [(6, CELL / 3, 26), (8, CELL, 20)],
    ids=["a point between two roughnesses", "a roof within the margin"],
)
def test_rare_hops_under_trees(seed, cell_deg, row, tmp_path):
    place = Place(tmp_path, cell_deg, seed)
    terrain = Terrain.open(place.sources("canopy"))
    assert_same({name: [values[row]] for name, values in place.hops(terrain, 100).items()}, terrain)


@pytest.mark.slow
def test_fetched_land_cover_beside_a_square_that_has_none(tmp_path, monkeypatch, slow_rows):
    place = Place(tmp_path, CELL * 4, seed=8)
    place.west, place.north = 12 - 30 * place.cell, 50.0
    place.middle = 12.0, 50 - 30 * place.cell
    dem = place.write("dem.tif", (20 * place.noise(5) + 10).clip(0).round()) + ",model=bare_earth"
    classes = place.random.choice([0, 10, 30, 80], (600, 600)).astype("uint8")
    tile = write_raster(tmp_path / "t.tif", classes, west=9, north=51, cell=0.005, nodata=0)
    with stand_in(tmp_path, monkeypatch) as bucket:
        monkeypatch.setenv("LINKPLAN_WORLDCOVER_URL", f"http://127.0.0.1:{bucket.server_port}/")
        for corner in ("N48E009", "N45E006"):
            name = f"/v200/2021/map/ESA_WorldCover_10m_2021_v200_{corner}_Map.tif"
            bucket.files[name] = tile.read_bytes()
        terrain = Terrain.open(dem, "worldcover")
        found = assert_same(place.hops(terrain, 40), terrain)
    assert any("clutter_incomplete" in codes for codes in found["warnings"])
    assert not slow_rows


def test_loops_give_the_same_results_without_being_compiled(tmp_path, monkeypatch):
    place = Place(tmp_path, CELL, seed=3)
    terrain = Terrain.open(place.sources("everything"))
    wanted = screen(fields := place.hops(terrain, 40), terrain, CATALOG)
    monkeypatch.setattr(compiled, "interpreted_items", math.inf)
    for name, values in screen(fields, terrain, CATALOG).items():
        assert values == pytest.approx(wanted[name], abs=1e-6), name


def test_a_small_table_and_a_single_link_do_not_load_the_compiler(tmp_path):
    script = """
import sys, linkplan
ends = {"a": (36.1983, -84.2308), "b": (36.3301, -84.1838)}
ends = {end: {"lat": lat, "lon": lon, "antenna_agl_m": 30.0} for end, (lat, lon) in ends.items()}
linkplan.analyze({"frequency_ghz": 11, **ends}, terrain := linkplan.Terrain.open("demo"))
from linkplan.formats.link_file import read_catalogs
from linkplan.studies.batch.screen import screen
fields = {f"{end}_{name}": [value] * 3 for end in ends for name, value in ends[end].items()}
found = screen(fields | {"frequency_ghz": [11.0] * 3}, terrain, read_catalogs(()))
print(found["verdict"][0], "numba" in sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "clear False\n"


def test_rasters_larger_than_the_pool_of_blocks(tmp_path, monkeypatch, slow_rows):
    monkeypatch.setattr(pool, "_POOL_BYTES", 5 * 2**20)
    place = Place(tmp_path, CELL * 4, seed=4)
    heights = 300 + 30 * gaussian_filter(np.kron(place.noise(1), np.ones((30, 30))), 8)
    terrain = Terrain.open(place.write("dem.tif", heights, finer=30))
    assert_same(place.hops(terrain, 16), terrain)
    assert not slow_rows


def test_a_hop_that_needs_more_blocks_than_the_pool_holds(tmp_path, monkeypatch, slow_rows):
    monkeypatch.setattr(pool, "_POOL_BYTES", 2 * 2**20)
    place = Place(tmp_path, CELL, seed=4)
    terrain = Terrain.open(place.write("dem.tif", 300 + 9 * place.noise(9, 1020), finer=17))
    assert_same(place.hops(terrain, 8), terrain)
    assert slow_rows


@pytest.mark.slow
def test_fetched_tiles_and_the_open_sea_between_them(tmp_path, monkeypatch, slow_rows):
    def height(lon, lat):
        return np.maximum(60 * np.sin(40 * lon) * np.cos(30 * lat) + 20, 0)

    with stand_in(tmp_path, monkeypatch) as bucket:
        for south, west, columns in [(45, 6, 120), (49, 7, 120), (50, 7, 80), (50, 8, 80)]:
            bucket.add(south, west, columns=columns, height=height)
        bucket.add(45, 6, meters=90)
        place, terrain = Place(tmp_path, 1 / 60, seed=5), Terrain.open("copernicus")
        place.middle = 7.4, 49.5
        screen(place.hops(terrain, 20), terrain, CATALOG)
        assert len(bucket.asked) == 1
        place.middle = 8.0, 50.0
        assert_same(place.hops(terrain, 80), terrain)
    assert len(slow_rows) < 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sources", "lon", "lat", "cell_deg"),
    [
        (["dted/n00_e006_3arc_v2.dt1", "landcover/{cover},kind=land_cover"], 6.65, 0.3, 1 / 150),
        (
            ["dted/n00_e006_3arc_v2.dt1,model=bare_earth", "landcover/{cover},kind=land_cover"],
            6.65,
            0.3,
            1 / 150,
        ),
        (
            ["lidar/bilbao_DEM.tif", "lidar/bilbao_CDSM.tif,kind=clutter_height"],
            None,
            None,
            1 / 9000,
        ),
        (["projected/idaho_albers_feet.tif,vertical_unit=ft"], None, None, 1 / 1200),
    ],
    ids=["land cover", "land cover on bare earth", "lidar with trees", "Albers in feet"],
)
def test_real_rasters(sources, lon, lat, cell_deg, tmp_path):
    cover, folder = "ESA_WorldCover_10m_2021_v200_N00E006_Map.tif", reference.path("terrain")
    terrain = Terrain.open([f"{folder}/{source.format(cover=cover)}" for source in sources])
    place = Place(tmp_path, cell_deg, seed=6)
    place.middle = (lon, lat) if lon else terrain.elevation.layers[0].raster(0).middle[::-1]
    assert sum(map(bool, assert_same(place.hops(terrain, 40), terrain)["verdict"])) > 25
