"""The quick results of a batch are those of single analyses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from linkplan import Terrain
from linkplan.documents.tables.results import SCREENED
from linkplan.studies.batch.rows import analyze_rows
from linkplan.studies.batch.screen import screen
from tests import reference
from tests.builders import CELL, GEOD, write_raster
from tests.screening import CATALOG, assert_same

DEMO = Terrain.open("demo")


def hops(count, lat, lon, reach_deg, seed=1):
    """Return hops of all lengths around a place, with masts from 1 m to very tall."""
    random = np.random.default_rng(seed)
    a = np.array([[lat], [lon]]) + random.uniform(-reach_deg, reach_deg, (2, count))
    b = np.array([[lat], [lon]]) + random.uniform(-reach_deg, reach_deg, (2, count))
    b = a + (b - a) * random.choice([0.02, 0.2, 1, 1], count)
    columns = {"frequency_ghz": random.choice([0.15, 0.9, 5.8, 23, 80], count)}
    for end, (lat, lon) in (("a", a), ("b", b)):
        columns |= {f"{end}_lat": lat, f"{end}_lon": (lon + 180) % 360 - 180}
        columns[f"{end}_antenna_agl_m"] = random.choice([1, 3, 10, 30, 100, 600.0], count)
    return {name: values.tolist() for name, values in columns.items()}


def hills(shape, height_m=60, base_m=200):
    row, column = np.indices(shape)
    noise = np.random.default_rng(2).normal(0, height_m / 15, shape)
    return (base_m + height_m * np.sin(row / 9) * np.cos(column / 13) + noise).round()


def maybe(values):
    return st.none() | (st.sampled_from(values) if isinstance(values, list) else values)


def end_fields(end):
    fields = {
        # Two decimals put a site on a post of the raster.
        "lat": st.floats(36.2, 36.4) | st.sampled_from([36.2, 36.25, 36.3]),
        "lon": st.floats(-84.25, -84.08) | st.sampled_from([-84.1, -84.15, -84.2]),
        "antenna_agl_m": st.floats(1, 60) | st.floats(1, 900),
        "ground_m": maybe(st.floats(300, 700)),
        "min_agl_m": maybe([0.0, 15.0]),
        "max_agl_m": maybe([80.0]),
        "diameter_m": maybe([0.3, 1.2]),
        "tx_power_dbm": maybe([20.0, 50.0]),
        "rx_threshold_dbm": maybe([-75.0]),
        "tx_frequency_ghz": maybe([0.45, 6.1]),
        "feeder_loss_db": maybe([1.5]),
        "interference_margin_db": maybe([2.0]),
    }
    return {f"{end}_{name}": values for name, values in fields.items()}


ROW = st.fixed_dictionaries(
    {
        "frequency_ghz": st.floats(0.03, 1) | st.floats(1, 100),
        "k_factor": maybe([0.5, 1.0, 10.0, "flat"]),
        "polarization": maybe(["horizontal"]),
        "clearance_rules": maybe(["sixty_percent", "p530_tropical"]),
        "terrain_margin_m": maybe(st.floats(0, 30)),
        "sea_fraction": maybe([0.7]),
        "eirp_limit_dbm": maybe([55.0]),
        "rain_rate_mm_h": st.just(40.0),
        **end_fields("a"),
        **end_fields("b"),
    }
)


@pytest.mark.slow
@settings(max_examples=50)
@given(st.lists(ROW, min_size=1, max_size=6))
def test_any_rows_equal_their_single_analyses(rows):
    assert_same({name: [row[name] for row in rows] for name in rows[0]}, DEMO)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "lat", "lon"),
    [
        (["N44W072.hgt"], 44.5, -71.5),
        (["N41E001.hgt", "N42E001.hgt"], 42.1, 1.5),
        (["N48W125.hgt.zip"], 48.5, -124.5),
        (["N41E001.hgt"], 41.46, 1.5),
        (["S29W072.hgt.zip"], -28.5, -71.5),
    ],
    ids=["hills", "a seam and voids", "a strait", "a coast", "mostly sea"],
)
def test_real_tiles(names, lat, lon, slow_rows, tmp_path):
    for name in names:
        (tmp_path / name).symlink_to(reference.path(f"terrain/srtm/{name}"))
    found = assert_same(hops(80, lat, lon, 0.45), Terrain.open(tmp_path))
    assert {"clear", "marginal", "obstructed"} <= set(found["verdict"])
    assert len(slow_rows) == sum(map(bool, found["error"]))


def equipped(fields, seed):
    """Give each hop one of some outfits, which between them use all that changes a level."""
    plain = {"diameter_m": 0.6, "tx_power_dbm": 20.0, "rx_threshold_dbm": -70.0}
    modes = {"diameter_m": 1.2, "radio": next(n for n, r in CATALOG.radios.items() if r.modes)}
    outfits = [
        ({}, {}),
        ({}, {"target_fade_margin_db": 20.0}),
        (plain, {}),
        (plain, {"target_fade_margin_db": 30.0, "target_annual_percent": 99.99}),
        (plain, {"temperature_k": 300.0, "reflection_counted": "true"}),
        (plain, {"water_vapor_g_m3": 15.0}),
        (plain | {"feeder_length_m": 40.0, "feeder_type": "coax_1_2_inch"}, {}),
        (plain | {"protection_coupler": "equal", "efficiency_percent": 70.0}, {}),
        (modes, {"cap_eirp": "true", "eirp_limit_dbm": 50.0, "target_throughput_mbps": 200.0}),
        (modes, {"target_throughput_mbps": 90_000.0}),
    ]
    rows = [
        {**of_link, **{f"{end}_{name}": value for end in "ab" for name, value in of_ends.items()}}
        for of_ends, of_link in outfits
    ]
    chosen = np.random.default_rng(seed).integers(len(rows), size=len(fields["a_lat"]))
    names = {name for row in rows for name in row}
    return fields | {name: [rows[number].get(name) for number in chosen] for name in sorted(names)}


@pytest.mark.slow
def test_a_quick_status_with_equipment_is_the_single_links_or_is_not_checked():
    terrain = Terrain.open(reference.path("terrain/srtm/N44W072.hgt"))
    found = assert_same(equipped(hops(120, 44.5, -71.5, 0.15, seed=4), seed=4), terrain)
    reasons = {code for codes in found["status_reasons"] for code in (codes or "").split()}
    assert reasons >= {"signal_too_weak", "target_missed", "budget_incomplete", "not_checked"}
    assert set(found["status"]) >= {"pass", "check", "fail"}


@pytest.mark.slow
@pytest.mark.parametrize(("tile", "lat", "lon"), [("N44W072", 44.3, -71.3), ("N42E001", 42.5, 1.5)])
def test_paths_that_barely_clear_mountains_pass_only_if_their_sides_are_clear(tile, lat, lon):
    terrain = Terrain.open(f"{reference.path(f'terrain/srtm/{tile}.hgt')},error_m=0.01")
    fields = hops(150, lat, lon, 0.05, seed=3)
    fields["frequency_ghz"] = [0.9, 2.4, 11.0] * 50
    needed_m = screen(fields, terrain, CATALOG)["b_required_agl_m"]
    spare_m = np.random.default_rng(3).choice([0.1, 3, 30, 100], 150)
    fields["b_antenna_agl_m"] = (np.nan_to_num(np.array(needed_m, float)) + spare_m).tolist()
    assert assert_same(fields, terrain)["status"].count("pass") > 20
    reasons = analyze_rows(fields, terrain, CATALOG)["status_reasons"]
    assert any("side_intrusion" in each for each in filter(None, reasons))


@pytest.mark.parametrize(("beside_m", "status"), [(100, "pass"), (400, "check"), (np.nan, "check")])
def test_a_cliff_or_a_void_beside_a_clear_path_is_never_passed(beside_m, status, tmp_path):
    heights = np.full((200, 200), 100.0)
    heights[101, 90:110] = beside_m
    terrain = Terrain.open(write_raster(tmp_path / "cliff.tif", heights))
    fields = {"frequency_ghz": [0.15], "a_lon": [10 + 20 * CELL], "b_lon": [10 + 180 * CELL]}
    for end in "ab":
        fields |= {f"{end}_lat": [50 - 100.3 * CELL], f"{end}_antenna_agl_m": [130.0]}
    found = assert_same(fields, terrain)
    assert (found["verdict"], found["status"]) == (["clear"], [status])


@pytest.mark.parametrize("cell_deg", [1 / 60, 1 / 6])
def test_hops_far_shorter_than_a_cell(cell_deg, tmp_path, slow_rows):
    terrain = Terrain.open(write_raster(tmp_path / "coarse.tif", hills((60, 60)), cell=cell_deg))
    fields = hops(30, 50 - 30 * cell_deg, 10 + 30 * cell_deg, 9 * cell_deg)
    turns = np.random.default_rng(5).uniform(0, 360, 30)
    lon, lat, _ = GEOD.fwd(fields["a_lon"], fields["a_lat"], turns, np.geomspace(11, 3000, 30))
    assert_same(fields | {"b_lon": list(map(float, lon)), "b_lat": list(map(float, lat))}, terrain)
    assert not slow_rows


@pytest.mark.slow
def test_a_plain_on_which_the_smooth_earth_matters(tmp_path, slow_rows):
    terrain = Terrain.open(write_raster(tmp_path / "plain.tif", hills((900, 900), height_m=3)))
    assert_same(hops(60, 49.62, 10.38, 0.35), terrain)
    assert not slow_rows


def test_tiles_in_feet_across_the_180th_meridian(tmp_path, slow_rows):
    for name, west, part in (("w", 180 - 200 * CELL, np.s_[:, :200]), ("e", -180, np.s_[:, 200:])):
        write_raster(tmp_path / f"{name}.tif", hills((400, 400))[part], west=west, north=-17)
    terrain = Terrain.open(tmp_path, vertical_unit="ft", vertical_offset_m=-20)
    assert_same(hops(40, -17 - 200 * CELL, 180, 0.15), terrain)
    assert not slow_rows


def test_a_projected_raster_far_north(tmp_path, slow_rows):
    x, y = Transformer.from_crs(4326, 32633, always_xy=True).transform(17, 69)
    place = {"west": x - 12_000, "north": y + 12_000, "cell": 30, "crs": "EPSG:32633"}
    terrain = Terrain.open(write_raster(tmp_path / "utm.tif", hills((800, 800)), **place))
    assert_same(hops(40, 69, 17, 0.09), terrain)
    assert not slow_rows


def test_hops_along_the_grid_and_its_diagonals(tmp_path, slow_rows):
    terrain = Terrain.open(write_raster(tmp_path / "hills.tif", hills((801, 801)), north=70))
    lat, lon = 70 - 400.5 * CELL, 10 + 400.5 * CELL
    steps = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1.001), (-1.002, -1)]
    fields = hops(8, lat, lon, 0.1) | {"a_lat": [lat] * 8, "a_lon": [lon] * 8}
    fields["b_lat"], fields["b_lon"] = ([lat, lon] + 390 * CELL * np.array(steps)).T.tolist()
    assert_same(fields, terrain)
    assert not slow_rows


def test_bad_rows_get_their_errors_and_the_rest_go_on():
    fields = hops(8, 36.3, -84.17, 0.08)
    fields |= {"name": ["Good", "Two\nlines", *"cdefgh"], "k_factor": [None] * 7 + ["steep"]}
    fields["frequency_ghz"][2], fields["a_lat"][3], fields["b_antenna_agl_m"][4] = (
        5800.0,
        None,
        -1.0,
    )
    fields["b_lat"][5], fields["b_lon"][5] = fields["a_lat"][5], fields["a_lon"][5]
    fields["b_lat"][6] = 37.0
    found = assert_same(fields, DEMO)
    named = [error and error.partition(":")[0] for error in found["error"]]
    assert named == [
        None,
        "name",
        "frequency_ghz",
        "a_lat",
        "b_antenna_agl_m",
        "b",
        "b",
        "k_factor",
    ]
    length_m = GEOD.inv(*(fields[f"{end}_{axis}"][6] for end in "ab" for axis in ("lon", "lat")))[2]
    assert found["length_km"][6] == pytest.approx(length_m / 1000)


def test_a_row_does_not_depend_on_its_neighbors():
    fields = hops(600, 36.3, -84.17, 0.08)
    together = screen(fields, DEMO, CATALOG)
    for row in range(0, 600, 40):
        alone = screen({name: [values[row]] for name, values in fields.items()}, DEMO, CATALOG)
        for name, (value,) in alone.items():
            assert value == pytest.approx(together[name][row], abs=1e-8), name


def test_no_rows():
    assert screen(hops(0, 0, 0, 1), DEMO, CATALOG) == {name: [] for name in SCREENED}


def test_dishes_within_twice_their_size_squared_over_the_wavelength_are_warned_of():
    # 1.2 m at 80 GHz gives 769 m. A thousandth of a degree is 111 m.
    fields = {"frequency_ghz": [80.0] * 2, "a_lat": [36.3] * 2, "b_lat": [36.306, 36.308]}
    for end in "ab":
        fields |= {f"{end}_lon": [-84.1] * 2, f"{end}_antenna_agl_m": [90.0] * 2}
    found = assert_same(fields | {"a_diameter_m": [1.2] * 2}, DEMO)["warnings"]
    assert ["antenna_near_field" in codes for codes in found] == [True, False]
