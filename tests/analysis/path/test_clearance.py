import math

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests import reference
from tests.builders import (
    CELL,
    EAST,
    GEOD,
    WEST,
    across_plain,
    codes,
    example,
    given,
    link,
    plain,
    post,
    reference_hop,
    write_raster,
)
from tests.fine_steps import by_the_meter

DEMO = Terrain.open("demo")


def worst(analysis):
    return analysis.legs[0].clearance.worst


def test_a_level_path_by_hand():
    # 20 km at 6 GHz: the bulge is 5.886 m at k = 4/3 and the zone's radius 15.806 m.
    analysis = analyze(given([0, 20], [0, 0], frequency_ghz=6))
    clearance = analysis.legs[0].clearance
    assert (worst(analysis).distance_km, worst(analysis).clearance_m) == pytest.approx(
        (10, 24.114), abs=0.001
    )
    assert [at.k_factor for at in clearance.by_k] == [2 / 3, 1, 4 / 3, "flat"]
    assert [at.worst.fresnel_ratio for at in clearance.by_k] == pytest.approx(
        np.array([18.228, 22.152, 24.114, 30]) / 15.806, abs=1e-4
    )
    assert analysis.a.tilt_deg == pytest.approx(-math.degrees(10 / (6371 * 4 / 3)))


@pytest.mark.parametrize(
    ("top_m", "verdict"),
    [(21.6, "clear"), (21.9, "marginal"), (29.9, "marginal"), (30.1, "obstructed")],
)
def test_verdicts_change_where_the_geometry_says(top_m, verdict):
    # The zone's radius in the middle of 10 km at 11 GHz is 8.254 m.
    fields = given(
        [0, 5, 10], [0, top_m, 0], k_factor="flat", clearance_rules=[{"fresnel_ratio": 1}]
    )
    assert analyze(fields).verdict == verdict


@pytest.mark.parametrize(
    ("preset", "length_km", "rules"),
    [
        ("p530_temperate", 50, [4 / 3, 1, 0.795, 0.3]),
        ("p530_temperate", 10, [4 / 3, 1, 0.5, 0.3]),
        ("p530_tropical", 50, [4 / 3, 1, 0.795, 0.6]),
        ("sixty_percent", 50, [4 / 3, 0.6]),
    ],
)
def test_presets(preset, length_km, rules):
    found = analyze(given([0, length_km], [0, 0], clearance_rules=preset)).legs[0].clearance.rules
    assert [x for r in found for x in (r.k_factor, r.fresnel_ratio)] == pytest.approx(rules, 1e-3)


def test_k_from_a_gradient():
    def air(gradient):
        return analyze(given([0, 10], [0, 0], refractivity_gradient_n_km=gradient))

    assert [air(g).k_factor for g in (-39.24, 0, 78.48)] == pytest.approx([4 / 3, 1, 2 / 3], 1e-4)
    assert (air(-200).k_factor, codes(air(-200))[0]) == ("flat", "ducting")


def test_the_margin_and_the_lowest_frequency_both_count():
    fields = given([0, 20], [0, 0], terrain_margin_m=4, b={"radio": {"tx_frequency_ghz": 6}})
    assert worst(analyze(fields)).fresnel_ratio == pytest.approx(20.114 / 15.806, abs=1e-4)


def test_suggested_heights_keep_to_their_bounds():
    fields = given([0, 5, 10], [0, 60, 0], a={"max_agl_m": 50}, b={"min_agl_m": 200})
    analysis = analyze(fields)
    assert (analysis.a.required_agl_m, analysis.b.required_agl_m) == (None, 200)
    assert "mast_limit" in codes(analysis)


def test_little_spare_on_rough_data_is_flagged(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plain())
    assert "within_terrain_error" in codes(across_plain(dem, agl_m=(12, 12)))
    assert "within_terrain_error" not in codes(
        across_plain(f"{dem},error_m=1,cover=open", agl_m=(12, 12))
    )


def test_a_hillside_is_nearer_than_the_ground_below(tmp_path):
    # A plane that rises northward at 45 degrees is nearer by cos 45°.
    meters_per_row = GEOD.inv(10, 49.95, 10, 49.95 + CELL)[2]
    values = 6000 - meters_per_row * np.arange(121.0)[:, None] + np.zeros(121)
    dem = Terrain.open(write_raster(tmp_path / "dem.tif", values[:, :]))
    analysis = analyze(link(post(60, 50), post(60, 70), agl_m=(3.5, 3.5)), dem)
    nearest = analysis.legs[0].clearance.ellipsoid.nearest
    assert nearest.fresnel_ratio == pytest.approx(worst(analysis).fresnel_ratio / 2**0.5, 0.005)
    assert nearest.offset_m < 0
    assert (analysis.verdict, codes(analysis)[0]) == ("clear", "side_intrusion")


class TestObstacles:
    def test_a_width_reaches_toward_the_middle(self):
        wood = {"distance_km": 2, "top_agl_m": 25, "width_m": 1000}
        found = worst(analyze(given([0, 10], [0, 0], obstacles=[wood], k_factor="flat")))
        assert (found.distance_km, found.clearance_m) == pytest.approx((2.5, 5))

    def test_a_surveyed_top(self):
        mast = {"distance_km": 4.2, "top_amsl_m": 140}
        analysis = analyze(given([0, 5, 10], [100, 90, 100], obstacles=[mast]))
        assert worst(analysis).top_amsl_m == pytest.approx(140, abs=0.001)
        assert analysis.losses.diffraction_db > 20

    def test_one_at_a_site_blocks_only_a_lower_antenna(self):
        def verdict(top_m):
            trees = [{"distance_km": 0, "top_agl_m": top_m}]
            return analyze(given([0, 10], [0, 0], obstacles=trees)).verdict

        assert (verdict(29), verdict(31)) == ("clear", "obstructed")

    @pytest.mark.parametrize(
        ("rows_off", "width_m", "verdict", "code"),
        [
            (0.3, 0, "obstructed", None),
            (0.3, 52, "clear", "side_intrusion"),
            (0.3, 60, "obstructed", None),
            (5, 0, "clear", "obstacle_off_path"),
        ],
    )
    def test_by_position(self, tmp_path, rows_off, width_m, verdict, code):
        lat, lon = post(60 - rows_off, 60)  # 0.3 rows are 27 m from the path
        tower = {"lat": lat, "lon": lon, "top_agl_m": 50, "width_m": width_m}
        analysis = across_plain(write_raster(tmp_path / "dem.tif", plain()), obstacles=[tower])
        assert analysis.verdict == verdict
        assert {"side_intrusion", "obstacle_off_path"} & set(codes(analysis)) == {code} - {None}

    def test_past_the_end(self):
        with pytest.raises(InputError, match=r"obstacles\[0\]\.distance_km: is past the end"):
            analyze(given([0, 10], [0, 0], obstacles=[{"distance_km": 4200, "top_agl_m": 9}]))


@pytest.mark.parametrize(
    ("name", "verdict", "ratio", "length_km"),
    [
        ("clear", "clear", 4.33, 15.2227),
        ("marginal", "marginal", 0.48, 8.1989),
        ("blocked", "obstructed", -18.27, 7.0901),
    ],
)
def test_the_demo_hops(name, verdict, ratio, length_km):
    # From an independent profile at a 10 m step, which can only miss a crest, and by little.
    analysis = analyze(example(name))
    assert (analysis.verdict, analysis.length_km) == (verdict, pytest.approx(length_km, abs=1e-4))
    assert ratio - max(0.05, 0.005 * abs(ratio)) <= worst(analysis).fresnel_ratio <= ratio + 0.005


@reference.each_row("terrain/hops.csv")
def test_reference_hops(row):
    analysis = analyze(reference_hop(row), Terrain.open(reference.path("terrain/srtm/N44W072.hgt")))
    a, b = analysis.a, analysis.b
    assert analysis.length_km * 1000 == pytest.approx(float(row["length_m"]), abs=0.1)
    assert (a.azimuth_deg, b.azimuth_deg) == pytest.approx(
        (float(row["azimuth_ab_deg"]), float(row["azimuth_ba_deg"])), abs=0.001
    )
    assert (a.ground_m, b.ground_m) == pytest.approx(
        (float(row["ground_a_m"]), float(row["ground_b_m"])), abs=0.01
    )
    assert analysis.legs[0].clearance.line_of_sight == (float(row["worst_clearance_m"]) > 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "south", "west"), [("N44W072", 44, -72), ("N42E001", 42, 1)])
def test_no_crest_is_missed_on_real_mountains(name, south, west):
    path = reference.path(f"terrain/srtm/{name}.hgt")
    terrain, random, checked = Terrain.open(path), np.random.default_rng(7), 0
    while checked < 40:
        a = np.array([south, west]) + random.uniform(0.2, 0.8, 2)
        b = a + random.uniform(-0.15, 0.15, 2) * random.choice([0.05, 1])
        agl_m = random.choice([3.0, 30, 300, 1200], 2)
        fields = link(a, b, agl_m=agl_m, frequency_ghz=random.choice([0.9, 11, 38]))
        clearance, radius = by_the_meter(path, fields, 4 / 3)
        if np.isnan(clearance).any():
            continue
        checked += 1
        analysis = analyze(fields, terrain)
        n = np.argmin(clearance / radius)
        assert worst(analysis).fresnel_ratio * radius[n] == pytest.approx(
            clearance[n], abs=0.25, rel=0.005
        )
        for end in "ab":
            required_m = getattr(analysis, end).required_agl_m
            raised = {**fields, end: {**fields[end], "antenna_agl_m": required_m}}
            for rule in analysis.legs[0].clearance.rules:
                clearance, radius = by_the_meter(path, raised, rule.k_factor)
                assert (clearance / radius).min() >= rule.fresnel_ratio


@st.composite
def demo_links(draw):
    lat, lon, agl_m = st.floats(36.17, 36.44), st.floats(-84.40, -84.09), st.floats(0, 400)
    a = draw(st.tuples(lat, lon))
    b = draw(st.tuples(lat, lon).filter(lambda b: math.dist(a, b) > 2e-4))
    return link(a, b, agl_m=(draw(agl_m), draw(agl_m)), frequency_ghz=draw(st.floats(0.03, 100)))


@for_all(demo_links())
@settings(max_examples=60)
def test_swapping_the_ends_changes_neither_clearance_nor_loss(fields):
    there = analyze(fields, DEMO)
    back = analyze({**fields, "a": fields["b"], "b": fields["a"]}, DEMO)
    assert back.verdict == there.verdict
    assert worst(back).fresnel_ratio == pytest.approx(worst(there).fresnel_ratio, 1e-6, 1e-6)
    assert back.losses.total_db == pytest.approx(there.losses.total_db, abs=0.001)
    assert back.a.required_agl_m == pytest.approx(there.b.required_agl_m, abs=0.011)
    assert back.a.tilt_deg == pytest.approx(there.b.tilt_deg)


@for_all(demo_links(), st.sampled_from("ab"), st.floats(0.01, 100))
@settings(max_examples=60)
def test_raising_an_antenna_never_lowers_the_clearance(fields, end, rise_m):
    raised = {
        **fields,
        end: {**fields[end], "antenna_agl_m": fields[end]["antenna_agl_m"] + rise_m},
    }
    assert worst(analyze(raised, DEMO)).fresnel_ratio >= worst(analyze(fields, DEMO)).fresnel_ratio


@for_all(demo_links())
@settings(max_examples=30)
def test_the_required_height_is_enough_and_no_more_than_needed(fields):
    def verdict(agl_m):
        return analyze({**fields, "b": {**fields["b"], "antenna_agl_m": agl_m}}, DEMO).verdict

    fields["a"]["antenna_agl_m"] += 10
    required_m = analyze(fields, DEMO).b.required_agl_m
    if required_m < 100_000:
        assert verdict(required_m) == "clear"
        assert required_m == 2 or verdict(required_m * 0.999 - 0.5) != "clear"


@pytest.mark.parametrize("rise_m", [0.37, 3.1, -7.9])
@pytest.mark.parametrize("ends", [(WEST, EAST), (post(20, 15), post(95, 80))])
def test_a_ray_along_an_even_slope_grazes_it_whatever_the_rounding(tmp_path, rise_m, ends):
    dem = write_raster(tmp_path / "slope.tif", plain(1000) + rise_m * np.arange(121) / 10)
    a, b = ends[0], np.add(ends[0], np.subtract(ends[1], ends[0]) / 100)
    analysis = analyze(link(a, b, agl_m=(0, 0), k_factor="flat"), Terrain.open(dem))
    assert analysis.verdict == "marginal"
    assert "only 0.00 F1" in analysis.summary


def test_a_crest_that_just_touches_the_ray_leaves_a_line_of_sight():
    for crest_m, verdict in ((0.1 + 0.2, "marginal"), (0.31, "obstructed")):
        fields = given([0, 1, 2], [0, crest_m, 0], agl_m=(0.3, 0.3), k_factor="flat")
        assert analyze(fields).verdict == verdict
