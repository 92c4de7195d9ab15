"""Each cell of a coverage map is what the analysis of its hop would give."""

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from linkplan import map_coverage
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.studies.coverage import area
from tests.builders import GEOD, codes, plain, post, write_raster
from tests.coverage_scenes import (
    MIDDLE,
    SECTOR,
    analysis_of,
    assert_like_its_hops,
    cell_at,
    center,
    ground,
    hills,
    hub,
    some_cells,
)


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    return ground(tmp_path_factory.mktemp("hills"), hills(), settings=",cover=open,error_m=2")


def test_a_level_in_free_space_is_that_of_friis(tmp_path):
    found = map_coverage(hub(agl_m=(60, 60)), ground(tmp_path, plain()), radius_km=1.5)
    lat, lon = post(50, 72)
    length_km = GEOD.inv(MIDDLE[1], MIDDLE[0], lon, lat)[2] / 1000
    level_dbm = 25 + 13 + 23 - (92.45 + 20 * np.log10(5.8 * length_km))
    cell = cell_at(found, lat, lon)
    assert center(found, cell) == pytest.approx({"lat": lat, "lon": lon})
    assert found["rx_level_dbm"][cell] == pytest.approx(level_dbm, abs=0.03)  # the air takes 0.01
    assert found["fade_margin_db"][cell] == pytest.approx(level_dbm + 89, abs=0.03)
    assert found.coverage.modes[int(found["best_mode"][cell]) - 1] == "256QAM"
    assert found["throughput_mbps"][cell] == 135
    parts_km2 = [km2 for name, km2 in found.coverage.area if name.endswith("_km2")]
    assert sum(parts_km2) == pytest.approx(np.pi * 1.5**2, rel=0.02)


@pytest.mark.parametrize(
    "fields",
    [
        {"target": {"fade_margin_db": 15}, "k_factor": 0.8, "terrain_margin_m": 3},
        {"clearance_rules": [{"fresnel_ratio": 0.8}], "a": {"ground_m": 252}},
        {"a": {"antenna": SECTOR, "pointing": {"azimuth_deg": 80, "tilt_deg": -2}}},
    ],
)
def test_cells_among_hills_are_like_their_hops(hilly, fields):
    found = map_coverage(hub(**fields), hilly, radius_km=3)
    cells, hops = assert_like_its_hops(found, hilly, 25)
    masts_m = [found["required_agl_m"][cell] for cell in cells]
    assert masts_m == pytest.approx([hop.b.required_agl_m for hop in hops], abs=2, rel=0.1)
    assert {0, 1, 2} <= {*np.unique(found["grade"])}


@pytest.mark.slow
def test_a_pass_is_a_pass_and_the_edge_of_the_served_cells_does_not_fail(hilly):
    found = map_coverage(hub(agl_m=(30, 15)), hilly, radius_km=3)
    grade = found["grade"]
    passing, edge = (
        some_cells(grade == 3, 20),
        some_cells((grade > 0) & binary_dilation(grade == 0), 40),
    )
    assert [analysis_of(found, cell, hilly).status for cell in passing] == ["pass"] * 20
    assert "fail" not in [analysis_of(found, cell, hilly).status for cell in edge]


def test_a_reflection_from_still_water_keeps_cells_from_passing(tmp_path):
    lake = ground(tmp_path, plain(), settings=",cover=open,error_m=1")
    found = map_coverage(hub(reflection={"ground": "sea_water"}, agl_m=(20, 20)), lake, radius_km=3)
    assert {
        analysis_of(found, cell, lake).status for cell in some_cells(found["grade"] == 3, 20)
    } <= {"pass"}
    assert found["grade"][cell_at(found, *post(60, 105))] == 2


@pytest.mark.slow
def test_rain_at_60_ghz_shrinks_the_map_as_it_fails_the_hops(tmp_path):
    terrain = ground(tmp_path, plain())
    end = {
        "radio": {"tx_power_dbm": 15, "rx_threshold_dbm": -70},
        "antenna": {"kind": "gain", "gain_dbi": 38},
    }
    link = hub(frequency_ghz=60, a=end, b=end)
    dry, wet = (
        map_coverage(link | {"target": target}, terrain, radius_km=3)
        for target in ({}, {"annual_percent": 99.99})
    )
    served = wet["grade"] > 0
    assert 0 < served.sum() < 0.6 * (dry["grade"] > 0).sum()
    inside = some_cells(served & binary_dilation(wet["grade"] == 0), 15)
    outside = some_cells(
        binary_dilation(served, iterations=3) & ~binary_dilation(served, iterations=2), 15
    )
    assert "fail" not in {analysis_of(wet, cell, terrain).status for cell in inside}
    assert {analysis_of(wet, cell, terrain).status for cell in outside} == {"fail"}


def test_without_radios_the_map_is_of_the_paths(hilly):
    bare = {"radio": None, "antenna": None}
    found = map_coverage(hub(a=bare, b=bare), hilly, radius_km=2)
    assert found.coverage.status_scope == "path"
    assert np.isnan(found["rx_level_dbm"]).all()
    assert ((found["grade"] == 0) == (found["fresnel_ratio"] < 0)).all()
    assert {
        analysis_of(found, cell, hilly).status for cell in some_cells(found["grade"] == 3, 10)
    } == {"pass"}


def test_a_void_and_its_shadow_and_the_land_beyond_the_raster_have_no_data(tmp_path):
    values = plain()
    values[60, 70] = np.nan
    found = map_coverage(hub(), ground(tmp_path, values), radius_km=4)
    for row, column in ((60, 70), (60, 71), (60, 115), (62, 115), (60, -3)):
        cell = cell_at(found, *post(row, column))
        assert found.in_reach[cell]
        assert all(np.isnan(band[cell]) for band in found.bands.values())
    assert all(
        found["grade"][cell_at(found, *post(*at))] > 0 for at in ((60, 66), (72, 110), (60, 3))
    )
    assert "terrain_gap" in codes(found.coverage)


@pytest.mark.slow
def test_a_hedge_between_the_radials_still_blocks_what_is_behind_it(tmp_path):
    cover = np.zeros((1089, 1089), "float32")
    cover[np.random.default_rng(1).random(cover.shape) < 0.004] = 25
    cover[500:560, 640] = 40
    trees = write_raster(tmp_path / "trees.tif", cover, cell=1 / 10800)
    terrain = ground(
        tmp_path, plain(), {"path": trees, "kind": "clutter_height"}, settings=",model=bare_earth"
    )
    found = map_coverage(hub(target={"fade_margin_db": 20}), terrain, radius_km=2)
    assert found["grade"][cell_at(found, *post(59, 80))] == 0
    assert "fail" not in {
        analysis_of(found, cell, terrain).status for cell in some_cells(found["grade"] > 0, 100)
    }
    assert_like_its_hops(found, terrain, 100)


@pytest.mark.parametrize(
    ("place", "raster"),
    [
        ((-16.8, 179.995), {"west": 179.95, "north": -16.75}),
        ((-16.8, -179.995), {"west": 179.95, "north": -16.75}),
        ((82.95, 20.4), {"west": 20, "north": 83, "cell": (1 / 150, 1 / 1200)}),
        ((59.97, 18.4), {"west": 686_000, "north": 6_656_000, "cell": 60, "crs": "EPSG:32633"}),
    ],
    ids=["west of 180", "east of 180", "arctic", "projected"],
)
@pytest.mark.slow
def test_anywhere_on_earth_the_cells_are_like_their_hops(tmp_path, place, raster):
    terrain = ground(tmp_path, hills(), **raster)
    found = map_coverage(hub(place, agl_m=(60, 10)), terrain, radius_km=2)
    assert found.coverage.area.unknown_km2 == 0
    _, hops = assert_like_its_hops(found, terrain, 25)
    assert max(hop.length_km for hop in hops) < 2


def test_the_best_server_is_the_sector_that_faces_the_cell_or_the_nearer_hub(tmp_path):
    terrain, (lat, lon) = ground(tmp_path, plain()), post(60, 100)
    far = {"name": "Far", "lat": lat, "lon": lon, "pointing": {"azimuth_deg": 270}}
    hubs = [{"name": "Near", "lat": MIDDLE[0], "lon": MIDDLE[1]}, far]
    sectors = [{"azimuth_deg": deg} for deg in (0, 90, 180)]
    found = map_coverage(
        hub(a={"antenna": SECTOR}), terrain, radius_km=2, hubs=hubs, sectors=sectors
    )
    names = [server.name for server in found.coverage.servers]
    best = {
        at: names[int(found["server"][cell_at(found, *post(*at))]) - 1]
        for at in ((45, 60), (60, 72), (75, 58), (60, 88))
    }
    assert [*best.values()] == ["Near 0°", "Near 90°", "Near 180°", "Far 270°"]
    assert found["grade"][cell_at(found, *post(60, 45))] == 1  # behind every sector


def test_what_the_map_leaves_out_keeps_every_cell_from_passing(hilly):
    found = map_coverage(hub(agl_m=(30, 15), diffraction_method="deygout"), hilly, radius_km=1.5)
    assert "left_out_of_map" in codes(found.coverage)
    assert np.nanmax(found["grade"]) == 2


def test_cells_may_be_finer_or_coarser_but_not_past_their_limit(hilly, monkeypatch):
    sizes_m = [
        map_coverage(hub(), hilly, radius_km=0.5, cell_m=m).coverage.area.cell_m for m in (30, 200)
    ]
    assert sizes_m == pytest.approx([92.7 / 3, 92.7 * 2], rel=0.01)
    monkeypatch.setattr(area, "MOST_CELLS", 500)
    found = map_coverage(hub(), hilly, radius_km=2)
    assert found["grade"].size < 600
    assert "coverage_coarsened" in codes(found.coverage)


@pytest.mark.parametrize(
    ("link", "options", "words"),
    [
        (hub(), {"radius_km": 101}, "radius_km"),
        (hub((84.9, 10)), {"radius_km": 50}, "a.lat: with its radius is past"),
        (hub(), {"hubs": [{"lat": 49.9, "lon": 10}, {"lat": 45, "lon": 10}]}, "hubs: spread over"),
        (
            hub(),
            {"hubs": [{"lat": 49.95, "lon": 10.05}, {"lat": 49.5, "lon": 10}]},
            r"hubs\[1\]: .*off the terrain",
        ),
        (
            hub(),
            {"customers": [{"lat": 49.95, "lon": 10, "max_agl_m": 1}]},
            r"customers\[0\].max_agl_m",
        ),
        (hub(), {"customers": [{"lat": 49.95}]}, r"customers\[0\].lon"),
        (hub(), {"demand_mbps": 5}, "demand_mbps: needs"),
        (hub((None, None)), {}, "a.lat: is required"),
        (hub(a={"antenna": SECTOR}), {}, "a.pointing: is required for a sector"),
        (hub(obstacles=[{"distance_km": 1, "top_agl_m": 9}]), {}, "obstacles: belong to one path"),
    ],
)
def test_what_cannot_be_mapped_is_refused_before_any_work(hilly, link, options, words):
    never = Progress(is_cancelled=lambda: pytest.fail("the work began"))
    with pytest.raises(InputError, match=words):
        map_coverage(link, hilly, progress=never, **{"radius_km": 2, **options})


def test_the_work_can_be_cancelled(hilly):
    with pytest.raises(WorkCancelledError):
        map_coverage(hub(), hilly, radius_km=2, progress=Progress(is_cancelled=lambda: True))
