"""The chance of a line of sight on terrain, and the masts that make it sure."""

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests import reference
from tests.builders import (
    CELL,
    across_plain,
    codes,
    example,
    given,
    link,
    message,
    plain,
    post,
    reference_hop,
    write_raster,
)


@pytest.fixture
def ridge(tmp_path):
    """Two hilltops at 200 m, and a ridge as high midway; 30 m masts clear it by 29.5 m."""
    heights_m = plain(50)
    heights_m[:, [10, 60, 110]] = 200
    return write_raster(tmp_path / "ridge.tif", heights_m)


def chance(path, *more, agl_m=15, **settings):
    source = {"path": path, "model": "surface", **settings}
    return across_plain(source, *more, agl_m=(agl_m, agl_m)).line_of_sight_chance


def test_a_given_profile_has_no_chance_and_nothing_to_survey():
    analysis = analyze(given([0, 5, 10], [0, 20, 0]))
    assert (analysis.line_of_sight_chance, analysis.survey_points) == (None, [])
    assert (analysis.a.sure_agl_m, analysis.legs[0].profile.doubt_m) == (None, None)


def test_the_chance_rises_with_the_masts_and_falls_with_the_error(ridge):
    by_height = [chance(ridge, agl_m=agl_m) for agl_m in (1, 10, 20, 40, 100)]
    assert by_height == sorted(set(by_height))
    assert (by_height[0] < 0.5, by_height[-1] > 0.9999) == (True, True)
    assert chance(ridge, error_m=0) > chance(ridge, error_m=5) > chance(ridge, error_m=15)


def test_unknown_cover_is_the_most_cautious_and_the_remedy_is_given(ridge):
    for cover in ("forest", "town"):
        assert chance(ridge, cover="open") > chance(ridge, cover=cover) >= chance(ridge)
    assert "cover=open" in message(across_plain(ridge, agl_m=(15, 15)), "cover_unknown")
    stated = across_plain({"path": ridge, "cover": "forest"}, agl_m=(15, 15))
    assert "cover_unknown" not in codes(stated)
    with pytest.raises(InputError, match=r"cover.*'open', 'forest'"):
        chance(ridge, cover="jungle")


@pytest.mark.parametrize(("code", "cover"), [(10, "forest"), (30, "open"), (50, "town")])
def test_land_cover_tells_the_cover_over_a_surface_model(ridge, tmp_path, code, cover):
    classes = write_raster(tmp_path / "worldcover.tif", np.full((121, 121), code, "uint8"))
    found = chance(ridge, {"path": classes, "kind": "land_cover"}, cover="town")
    assert found == pytest.approx(chance(ridge, cover=cover), rel=1e-9)


def test_surveyed_sites_take_their_error_out(ridge):
    source, site = {"path": ridge, "model": "surface"}, {"ground_m": 200}
    surveyed = across_plain(source, agl_m=(15, 15), a_more=site, b_more=site)
    assert surveyed.line_of_sight_chance > chance(ridge) + 0.02


def test_bare_earth_knows_nothing_of_trees_and_says_so(ridge, tmp_path):
    bare = {"path": ridge, "model": "bare_earth", "error_m": 0.3}
    unknown = across_plain(bare, agl_m=(12, 12))
    assert (unknown.verdict, unknown.status) == ("clear", "check")
    assert unknown.line_of_sight_chance < 0.05
    assert "knows nothing of trees" in message(unknown, "trees_unknown")

    stated = across_plain({**bare, "cover": "open"}, agl_m=(12, 12))
    assert (stated.status, "trees_unknown" in codes(stated)) == ("pass", True)
    canopy = write_raster(tmp_path / "canopy.tif", np.zeros((121, 121)))
    mapped = across_plain(bare, {"path": canopy, "kind": "clutter_height"}, agl_m=(12, 12))
    assert (mapped.status, "trees_unknown" in codes(mapped)) == ("pass", False)


def test_fine_cells_hide_nothing_but_a_thin_wall_still_blocks(tmp_path):
    path = write_raster(tmp_path / "dsm.tif", np.full((40, 4000), 100.0), cell=CELL / 80)
    ends = (50 - 20 * CELL / 80, 10 + CELL), (50 - 20 * CELL / 80, 10 + 49 * CELL)

    def chance_over(wall_m):
        wall = [{"distance_km": 1.2345, "top_agl_m": wall_m}]
        site = {"ground_m": 100}
        fields = link(*ends, agl_m=(6, 6), obstacles=wall, a_more=site, b_more=site)
        return analyze(fields, Terrain.open(path)).line_of_sight_chance

    assert chance_over(1) > 0.999
    assert chance_over(9) < 0.001


def test_the_chance_is_alike_from_both_ends_and_the_margin_is_no_part_of_it():
    fields = example("clear")
    found = analyze(fields).line_of_sight_chance
    swapped = analyze({**fields, "a": fields["b"], "b": fields["a"]})
    assert swapped.line_of_sight_chance == pytest.approx(found, rel=1e-4)
    with_margin = analyze({**fields, "terrain_margin_m": 5})
    assert with_margin.line_of_sight_chance == pytest.approx(found, abs=0.01)


def test_the_chance_decides_the_warning_and_the_status(ridge):
    for agl_m in (10, 20, 25, 30, 35, 60):
        analysis = across_plain({"path": ridge, "model": "surface"}, agl_m=(agl_m, agl_m))
        is_sure = analysis.line_of_sight_chance >= 0.95
        assert analysis.verdict == "clear"
        assert ("within_terrain_error" not in codes(analysis)) == is_sure
        assert (analysis.status == "pass") == is_sure == (not analysis.survey_points)


def test_a_path_that_is_blocked_by_less_than_the_error_may_be_open(ridge):
    def blocked_by(height_m):
        wall = [{"distance_km": 2.985, "top_amsl_m": 229.5 + height_m}]
        return across_plain({"path": ridge, "cover": "open"}, obstacles=wall)

    narrowly, surely = blocked_by(2), blocked_by(30)
    assert "before ruling the path out" in message(narrowly, "within_terrain_error")
    assert ("within_terrain_error" in codes(surely), surely.survey_points) == (False, [])


def test_a_link_needs_every_leg():
    repeater = {"kind": "back_to_back", "lat": 36.2108, "lon": -84.16, "agl_m": 10}
    analysis = analyze(example("blocked", repeaters=[repeater | {"antenna": "generic-dish-60cm"}]))
    first, second = (leg.clearance.line_of_sight_chance for leg in analysis.legs)
    assert analysis.line_of_sight_chance == pytest.approx(first * second)


def test_legs_that_are_each_just_sure_are_not_sure_together(tmp_path):
    dem = write_raster(tmp_path / "plain.tif", plain())

    def by_repeater(agl_m):
        turn = {"kind": "back_to_back", "agl_m": agl_m, "antenna": "generic-dish-60cm"}
        turn["lat"], turn["lon"] = post(60, 60)
        return across_plain(dem, agl_m=(agl_m, agl_m), repeaters=[turn])

    found = [by_repeater(agl_m) for agl_m in range(34, 50)]
    assert any(0.91 < each.line_of_sight_chance < 0.95 for each in found)
    assert all(each.line_of_sight_chance >= 0.95 for each in found if each.status == "pass")
    assert found[-1].status == "pass"


def test_a_gap_leaves_the_chance_unknown_unless_the_rest_blocks(tmp_path):
    heights_m = plain()
    heights_m[:, 40:70] = np.nan
    path = write_raster(tmp_path / "gap.tif", heights_m, nodata=np.nan)
    assert across_plain(path, agl_m=(80, 80)).line_of_sight_chance is None
    wall = [{"distance_km": 0.5, "top_agl_m": 200}]
    assert across_plain(path, agl_m=(80, 80), obstacles=wall).line_of_sight_chance < 0.001


@reference.each_row("terrain/hops.csv")
def test_the_sure_masts_are_the_lowest_that_pass(row):
    terrain, fields = Terrain.open(reference.path("terrain/srtm/N44W072.hgt")), reference_hop(row)
    found = analyze(fields, terrain)

    def is_sure(a_m=found.a.antenna_agl_m, b_m=found.b.antenna_agl_m):
        a, b = fields["a"] | {"antenna_agl_m": a_m}, fields["b"] | {"antenna_agl_m": b_m}
        again = analyze({**fields, "a": a, "b": b}, terrain)
        return again.verdict == "clear" and again.line_of_sight_chance >= 0.95

    pair = found.legs[0].masts.sure_pair
    assert is_sure(pair.a_agl_m, pair.b_agl_m)
    assert found.status == "pass" or not is_sure(pair.a_agl_m - 0.3, pair.b_agl_m - 0.3)
    for name, end in (("a_m", found.a), ("b_m", found.b)):
        if end.sure_agl_m and end.sure_agl_m < 2000:
            assert end.sure_agl_m >= end.required_agl_m
            assert is_sure(**{name: end.sure_agl_m})
            assert not is_sure(**{name: 0.99 * end.sure_agl_m - 0.2})


def test_a_height_limit_leaves_no_sure_mast():
    fields = example("clear")
    fields["b"]["max_agl_m"] = 40
    analysis = analyze(fields)
    assert analysis.b.required_agl_m < 40
    assert (analysis.b.sure_agl_m, analysis.legs[0].masts.sure_pair) == (None, None)


def test_the_band_of_doubt_is_the_maps_error_on_open_ground(ridge):
    site = {"ground_m": 200}
    source = {"path": ridge, "model": "surface", "cover": "open", "error_m": 20}
    profile = across_plain(source, a_more=site, b_more=site).legs[0].profile
    assert len(profile.doubt_m) == len(profile.distance_km)
    assert 20 <= min(profile.doubt_m) <= max(profile.doubt_m) < 30


@pytest.mark.slow
def test_the_chance_is_calibrated_on_the_lidar_of_bilbao():
    # 600 hops that are clear on the lidar's means over 30 m. No constant was fitted to them.
    path = reference.path("measured/bilbao_surface_30m_mean.tif")
    town, unknown = (Terrain.open(path, model="surface", cover=c) for c in ("town", None))
    found = []
    for row in reference.rows("measured/bilbao_clear_hops.csv"):
        fields = {"frequency_ghz": 18}
        for end in "ab":
            place = {axis: float(row[f"{end}_{axis}"]) for axis in ("lat", "lon")}
            agl_m = float(row[f"{end}_amsl_m"]) - town.elevation_m(**place)
            fields[end] = {**place, "antenna_agl_m": agl_m}
        is_open = float(row["fine_ray_clearance_m"]) > 0
        warned = "within_terrain_error" in codes(analyze(fields, unknown))
        found.append((analyze(fields, town).line_of_sight_chance, is_open, warned))
    chance, is_open, warned = np.array(found).T
    assert np.mean((chance - is_open) ** 2) <= 0.19
    assert is_open[chance >= 0.9].mean() >= 0.88
    assert is_open[warned == 0].mean() >= 0.9


def test_in_wooded_hills_a_hundred_meters_to_spare_are_certain():
    path = reference.path("terrain/srtm/N44W072.hgt")
    fields = link((44.2706, -71.3033), (44.1607, -71.6445), agl_m=(100, 100))
    analysis = analyze(fields, Terrain.open(path, cover="forest"))
    assert analysis.line_of_sight_chance > 0.99
