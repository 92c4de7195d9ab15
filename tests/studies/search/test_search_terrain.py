import itertools
import time

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.documents.search import RepeaterSearchOptions
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.studies.search import area
from linkplan.studies.search.search import map_repeaters, search_repeaters
from linkplan.studies.sweep.grid import GridTerrain
from linkplan.studies.sweep.viewshed import Viewshed
from tests.builders import CELL, codes, given, plain, post, write_raster
from tests.recorder import Recorder
from tests.search_scenes import (
    KNOLL,
    NEAR,
    A,
    B,
    apart_m,
    by_way_of,
    dishes,
    face,
    hop,
    square,
    terrain_of,
    walled,
)

ON_THE_KNOLL = {**NEAR, "allowed_area": square(KNOLL, 3)}


def mapped(terrain, fields=None, **options):
    return map_repeaters(fields or hop(), terrain, RepeaterSearchOptions(**NEAR | options))


def level_at(found, position):
    west, _, _, north = found.edges
    return found.level_db[int((north - position[0]) / CELL), int((position[1] - west) / CELL)]


def test_the_wall_takes_dishes_and_ground_to_the_side_a_reflector(tmp_path):
    terrain = terrain_of(tmp_path, walled())
    on_the_wall = search_repeaters(hop(), terrain, allowed_area=square(post(60, 60), 2), **NEAR)
    on_the_knoll = search_repeaters(hop(), terrain, **ON_THE_KNOLL)

    assert on_the_wall.candidates[0].kind == "back_to_back"
    assert on_the_wall.candidates[0].included_angle_deg > 140
    assert on_the_knoll.candidates[0].kind == "flat_reflector"
    for site in on_the_knoll.candidates:
        assert (site.lat, site.lon) == pytest.approx(KNOLL, abs=3 * CELL)


def test_a_parcel_between_the_cells_centers_is_found(tmp_path):
    center = post(35.5, 60.5)
    parcel = {"type": "Feature", "properties": {}, "geometry": square(center, 0.05)}
    search = search_repeaters(hop(), terrain_of(tmp_path, walled()), allowed_area=parcel)
    [site] = search.candidates

    assert (site.lat, site.lon) == pytest.approx(center, abs=0.05 * CELL)


def test_polygons_far_away_leave_nothing_to_search(tmp_path):
    terrain = terrain_of(tmp_path, walled())
    search = search_repeaters(hop(), terrain, allowed_area=square((0, 0), 9))

    assert (search.candidates, search.taller_mast) == ([], None)
    assert "Check the allowed area" in search.summary
    assert "_" not in search.summary


def test_nothing_behind_a_void_is_taken_for_clear(tmp_path):
    heights = walled()
    heights[44:51, 44:58] = np.nan  # between a and the knoll
    found = mapped(terrain_of(tmp_path, heights), allowed_area=square(KNOLL, 3))

    assert np.isnan(found.level_db).all()
    assert (found.search.candidates, found.search.taller_mast) == ([], None)
    assert "terrain_gap" in codes(found.search)


def test_with_no_site_the_mast_that_opens_one_is_given(tmp_path):
    heights = walled(knoll_m=100)
    heights[47:49, 45:56] = 115  # a bank halfway from a to the allowed ground
    terrain, options = terrain_of(tmp_path, heights), {"allowed_area": square(KNOLL, 0.1), **NEAR}
    search = search_repeaters(hop(), terrain, **options)
    taller = search.taller_mast

    # The bank's near edge is 12/25 of the way along 2.6 km, where F1 is 4.2 m and the bulge 0.1 m.
    assert taller.agl_m == pytest.approx(2 + (13 + 4.2 + 0.1) * 25 / 12, abs=0.6)
    assert search.candidates == []
    assert f"A mast of {taller.agl_m:g} m would be enough" in search.summary
    assert analyze(taller.link, terrain).verdict == "clear"
    assert search_repeaters(hop(), terrain, mast_agl_m=taller.agl_m, **options).candidates
    assert not search_repeaters(hop(), terrain, mast_agl_m=taller.agl_m - 1, **options).candidates


@pytest.mark.slow
def test_trees_and_the_terrain_margin_close_a_site(tmp_path):
    trees = plain(0)
    trees[45:50, 40:58] = 40  # where the ray from a to the knoll is about 35 m up
    canopy = {"path": write_raster(tmp_path / "trees.tif", trees), "kind": "clutter_height"}
    bare = terrain_of(tmp_path, walled())

    assert level_at(mapped(bare), KNOLL) > 0
    assert np.isnan(level_at(mapped(terrain_of(tmp_path, walled(), canopy)), KNOLL))
    assert np.isnan(level_at(mapped(bare, hop(terrain_margin_m=3)), KNOLL))


def test_nothing_is_built_on_water(tmp_path):
    classes = np.full((121, 121), 30, "uint8")
    classes[30:41, 55:66] = 80
    cover = {"path": write_raster(tmp_path / "worldcover.tif", classes), "kind": "land_cover"}
    search = search_repeaters(hop(), terrain_of(tmp_path, walled(), cover), **ON_THE_KNOLL)

    assert (search.area.allowed_cells, search.candidates) == (0, [])


@pytest.mark.slow
def test_a_site_that_only_the_full_analysis_finds_blocked_is_not_listed(tmp_path):
    lat, lon = post(47.5, 50)
    silo = {"lat": lat, "lon": lon, "width_m": 600, "top_agl_m": 60}
    terrain = terrain_of(tmp_path, walled())
    search = search_repeaters(hop(obstacles=[silo]), terrain, **ON_THE_KNOLL)

    assert search.area.open_cells > 0
    assert search.candidates == []
    assert {"sites_rejected", "map_without_obstacles"} <= set(codes(search))
    assert analyze(search.taller_mast.link, terrain).verdict == "clear"


def test_an_obstacle_given_by_distance_stays_where_it_stands(tmp_path):
    fields = hop(obstacles=[{"distance_km": 0.6, "top_agl_m": 90}], sea_fraction=[0])
    search = search_repeaters(fields, terrain_of(tmp_path, walled()), **ON_THE_KNOLL)
    [obstacle] = search.candidates[0].link.obstacles

    assert apart_m(obstacle, A) == pytest.approx(600, abs=0.1)
    assert apart_m(obstacle, A) + apart_m(obstacle, B) == pytest.approx(apart_m(A, B), abs=0.1)


def test_the_180th_meridian_changes_nothing(tmp_path):
    shift = 180 - KNOLL[1] + CELL / 4
    here = search_repeaters(hop(), terrain_of(tmp_path / "here", walled()), **NEAR)
    moved = hop((A[0], A[1] + shift), (B[0], B[1] + shift - 360))
    there = search_repeaters(moved, terrain_of(tmp_path, walled(), west=10 + shift), **NEAR)

    assert there.area.bounds[0] > 0 > there.area.bounds[2]
    assert there.area.open_cells == pytest.approx(here.area.open_cells, rel=0.01)
    assert [c.total_loss_db for c in there.candidates] == pytest.approx(
        [c.total_loss_db for c in here.candidates], abs=0.05
    )


def test_the_minimum_k_of_long_legs_decides_what_the_horizon_hides(tmp_path):
    terrain = terrain_of(tmp_path, plain(), cell=0.01)
    fields = hop((49.4, 10.59), (49.4, 10.61)) | {"frequency_ghz": 38}
    fields["a"]["antenna_agl_m"] = fields["b"]["antenna_agl_m"] = 30
    found = mapped(terrain, fields, reach_km=40)
    west, _, _, north = found.edges
    column = int((10.605 - west) / 0.01)
    farthest = np.flatnonzero(~np.isnan(found.level_db[:, column]))[0]
    verdicts = [
        by_way_of(fields, terrain, (north - (row + 0.5) * 0.01, 10.605), dishes(1.2)).verdict
        for row in (farthest, farthest - 2)
    ]

    assert verdicts == ["clear", "marginal"]


@pytest.mark.slow
def test_a_clear_hop_is_said_to_need_nothing(tmp_path):
    fields = hop()
    fields["a"]["antenna_agl_m"] = fields["b"]["antenna_agl_m"] = 30
    search = search_repeaters(fields, terrain_of(tmp_path, plain()), reach_km=0.5, count=1)

    assert search.direct_verdict == "clear"
    assert search.summary.startswith("The direct hop is already clear")


def test_too_many_cells_coarsen_the_grid(tmp_path, monkeypatch):
    monkeypatch.setattr(area, "MOST_GRID_CELLS", 2000)
    search = search_repeaters(hop(), terrain_of(tmp_path, walled()), **NEAR)

    assert search.area.cells < 2000
    assert "search_coarsened" in codes(search)
    assert search.candidates


def searched(terrain, progress, **options):
    return map_repeaters(hop(), terrain, RepeaterSearchOptions(**NEAR | options), progress).search


def test_running_out_of_work_is_told_and_still_gives_a_site(tmp_path):
    search = searched(terrain_of(tmp_path, walled()), Progress(budget=0))

    assert "search_cut_short" in codes(search)
    assert len(search.candidates) == 1


def test_a_search_that_is_cut_short_gives_the_same_whatever_the_clock_does(tmp_path, monkeypatch):
    terrain, answers = terrain_of(tmp_path, walled()), []
    for step_s in (0, 3600):
        with monkeypatch.context() as patch:
            for clock in ("monotonic", "perf_counter", "process_time"):
                patch.setattr(time, clock, itertools.count(0, step_s).__next__)
            progress = Progress(budget=400)
            answers.append((searched(terrain, progress, count=10), progress.spent))

    assert answers[0] == answers[1]
    assert "search_cut_short" in codes(answers[0][0])
    assert 1 < len(answers[0][0].candidates) < 10


def test_a_long_sweep_leaves_a_share_of_the_budget_for_checking_sites(tmp_path):
    search = searched(terrain_of(tmp_path, walled()), Progress(budget=20_000, spent=1e6))

    assert "search_cut_short" not in codes(search)


@pytest.mark.parametrize("label", ["Computing a viewshed", "Checking sites"])
def test_a_cancelled_search_stops_at_the_next_step(tmp_path, label):
    recorder = Recorder(cancel_in=label)
    with pytest.raises(WorkCancelledError):
        searched(terrain_of(tmp_path, walled()), recorder.progress, count=5)

    assert [len(counts) for name, counts in recorder.stages if name == label] == [1]
    assert recorder.stages[-1][0] == label


def test_a_viewshed_needs_no_link(tmp_path):
    terrain = terrain_of(tmp_path, walled())
    grid = area.lay_grid(Geodesic(Position(*A), Position(*B)), terrain, 2600, [])
    viewshed = Viewshed(
        area=GridTerrain(terrain, grid, None),
        progress=Progress(),
        position=Position(*A),
        ground_m=100,
        antenna_m=110,
        frequency_ghz=11,
        k_factor=4 / 3,
        rules=lambda ray: [],
        terrain_margin_m=0,
    )
    lat, lon = np.array([KNOLL, B]).T
    at_the_knoll_m, behind_the_wall_m = viewshed.sweep_m(lon, lat)

    # The wall is 190 m above the antenna, halfway to b. The radials miss its very crest.
    assert at_the_knoll_m < 170
    assert behind_the_wall_m == pytest.approx(110 + 2 * 190, rel=0.2)


@pytest.mark.slow
def test_a_fine_raster_shortens_the_default_reach(tmp_path, monkeypatch):
    monkeypatch.setattr("linkplan.studies.sweep.grid.MOST_SOURCE_CELLS", 3000)
    search = search_repeaters(hop(), terrain_of(tmp_path, walled()), count=1)

    # Cells are 93 x 60 m and the hop 2.4 km: 1.5 km takes 2,900 of them, and 1.6 km 3,200.
    assert search.area.reach_km == 1.5
    assert "search_area_reduced" in codes(search)


def test_an_area_of_many_copernicus_tiles_is_refused_before_any_is_fetched():
    path = Geodesic(Position(45.4, 6.4), Position(45.6, 6.6))

    with pytest.raises(InputError, match=r"reach_km: 100 km .* limit of 6 Copernicus tiles; use"):
        area.choose_reach_m(path, Terrain.open("copernicus"), 100, [])


BUILT = {**face(3, 3), "lat": KNOLL[0], "lon": KNOLL[1], "agl_m": 10}
RING = [[0, 0], [1, 0], [1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("fields", "options", "expected"),
    [
        (given([0, 1], [0, 0]), {}, "profile: tells nothing"),
        (hop(repeaters=[BUILT]), {}, "repeaters: the search places"),
        (hop(b=(49.95, 11)), {}, "b: .* off the terrain"),
        (hop(b=(49.95, 14)), {}, "b: .* limit of 200 km"),
        (hop((86, 0), (86, 1)), {}, "a.lat: .* limit of 85°"),
        (hop(b=A), {}, "b: is at the same position"),
        (hop(), {"mast_agl_m": 0}, "mast_agl_m: must be"),
        (hop(), {"mast_agl": 10}, 'did you mean "mast_agl_m"'),
        (hop(), {"face_width_m": 3}, "face_height_m: is required"),
        (hop(), {"face_width_m": 3, "face_height_m": 30}, "raise mast_agl_m to at least 15"),
        (hop(), {"kind": "flat_reflector", "dish_diameter_m": 1}, "dish_diameter_m: .* keep one"),
        (hop(), {"allowed_area": {"type": "Point", "coordinates": [0, 0]}}, "holds no polygons"),
        (hop(), {"allowed_area": {"type": "Polygon", "coordinates": []}}, "holds no polygons"),
        (hop(), {"allowed_area": {"type": "Polygon", "coordinates": RING}}, "not valid GeoJSON"),
        (hop(), {"allowed_area": {"type": "FeatureCollection", "features": [1]}}, "not valid"),
        (hop(), {"allowed_area": {}}, "not valid GeoJSON"),
        (hop(), {"allowed_area": square((5e6, 5e5), 9)}, "use WGS84 degrees"),
    ],
)
def test_bad_input_is_explained(tmp_path, fields, options, expected):
    with pytest.raises(InputError, match=expected):
        search_repeaters(fields, terrain_of(tmp_path, plain()), **options)


@pytest.mark.parametrize("value", [0, 9000, -7000])
def test_false_heights_are_no_site_and_hide_what_lies_behind_them(tmp_path, value):
    sound, false = walled(), walled()
    sound[30:41, 55:66], false[30:41, 55:66] = np.nan, value
    with_void, with_false = (
        mapped(Terrain.open(write_raster(tmp_path / name, heights_m)))
        for name, heights_m in (("void.tif", sound), ("false.tif", false))
    )
    assert np.array_equal(with_void.level_db, with_false.level_db, equal_nan=True)
