"""Published and independently computed cases, through the route, at their own tolerances."""

import math

import pytest

from tests.propagation.diffraction.cases import check, each_case

CONDUCTOR = {"eps_r": 1, "conductivity_s_m": 1e9}
OPAQUE, REVERSING = {"kind": "opaque"}, {"kind": "phase_reversing"}
GRID = {"kind": "wire_grid", "pitch_m": 0.006, "wire_radius_m": 0.0003}
ONE_METER_GHZ = 0.299792458


def path(frequency_ghz, length_km, a_height_m, b_height_m, k_factor="flat"):
    return dict(locals())


def path_of(case):
    given = case["inputs"]
    return path(
        given["frequency_hz"] / 1e9,
        (given.get("path_length_m") or given["d1_m"] + given["d2_m"]) / 1000,
        given.get("tx_height_m", 0),
        given.get("rx_height_m", 0),
        given.get("k_factor") or "flat",
    )


def plane_of(case):
    span = {name: path_of(case)[name] for name in ("frequency_ghz", "length_km")}
    return {**span, "distance_km": case["inputs"]["d1_m"] / 1000}


def top(distance_m, height_m):
    return {"distance_km": distance_m / 1000, "height_m": height_m}


def codes(found):
    return [warning["code"] for warning in found["warnings"]]


@each_case("multi_edge")
def test_several_edges(case, calc):
    edges = [top(**edge) for edge in case["inputs"]["edges"]]
    losses = calc("knife-edges", {**path_of(case), "edges": edges})["loss_db"]
    check(case, **{f"{method}_loss_db": loss_db for method, loss_db in losses.items()})
    assert (losses["three_edge"] is not None) == (len(edges) == 3)


@each_case("knife_edge")
def test_one_edge(case, calc):
    edges = [top(case["inputs"]["d1_m"], case["inputs"]["edge_height_m"])]
    found = calc("knife-edges", {**path_of(case), "edges": edges})
    (edge,) = found["edges"]
    for loss_db in edge["loss_db"], found["loss_db"]["rigorous"]:
        check(case, nu=edge["nu"], first_zone_radius_m=edge["fresnel_radius_m"], loss_db=loss_db)


@pytest.mark.slow
@each_case("level_profile")
def test_up_to_a_thousand_edges(case, calc):
    count, length_m = case["inputs"]["intervals"], case["inputs"]["path_length_m"]
    edges = [top(length_m * step / count, 0) for step in range(1, count)]
    found = calc("knife-edges", {**path_of(case), "edges": edges})
    check(case, rigorous_loss_db=found["loss_db"]["rigorous"])
    assert codes(found) == []


@each_case("edge_factor")
def test_edge_factor(case, calc):
    check(case, **calc("fresnel", {"frequency_ghz": 1, "edge": case["inputs"]})["edge"])


@each_case("rectangular_opening")
def test_rectangle(case, calc):
    sides = {name: case["inputs"][name] for name in ("width_m", "bottom_m", "top_m")}
    found = calc("fresnel", {**plane_of(case), "opening": {"kind": "rectangle", **sides}})
    check(case, **found["opening"])


@each_case("circular_opening")
def test_circle(case, calc):
    circle = {"kind": "circle", "radius_m": case["inputs"]["radius_m"]}
    found = calc("fresnel", {**plane_of(case), "opening": circle})["opening"]
    check(case, gain_db=found["gain_db"], disc_gain_db=found["complement_gain_db"])


@each_case("far_field")
def test_far_field(case, calc):
    shape, size_m = case["inputs"]["shape"], case["inputs"]["size_wavelengths"]
    sizes = {
        "rectangle": {"width_m": size_m, "bottom_m": 0, "top_m": 99},
        "circle": {"radius_m": size_m},
    }
    fields = {"frequency_ghz": ONE_METER_GHZ, "opening": {"kind": shape, **sizes[shape]}}
    check(case, **calc("fresnel", fields)["opening"]["horizontal_beam"])


@each_case("half_plane")
def test_half_plane(case, calc):
    sheet = dict(case["inputs"])
    sheet["distance_m"] = sheet.pop("distance_wavelengths")
    found = calc("fresnel", {"frequency_ghz": ONE_METER_GHZ, "half_plane": sheet})
    check(case, **found["half_plane"])


def test_the_second_zone_is_hristovs(calc):
    found = calc("fresnel", {"frequency_ghz": 8, "length_km": 25.4, "distance_km": 0.4, "zone": 2})
    radii_m = found["first_zone_radius_m"], found["zone_radius_m"]
    assert radii_m == pytest.approx((3.84, 5.43), abs=0.005)


def test_a_tall_slit_from_the_ray_up_is_a_grazing_edge(calc):
    slit = {"kind": "slit", "bottom_m": 0, "top_m": 1e5}
    found = calc("fresnel", {"frequency_ghz": 8, "length_km": 2, "distance_km": 1, "opening": slit})
    assert found["opening"]["gain_db"] == pytest.approx(-6.021, abs=0.005)


@pytest.mark.parametrize(("width_m", "is_sharp"), [(63, True), (65, False)])
def test_a_sharp_crest_up_to_hristovs_limit(calc, width_m, is_sharp):
    # Eq. (3.57): 5 m at 1 km from both ends bends by 0.01 rad, so the limit is 64 wavelengths.
    plane = {"frequency_ghz": ONE_METER_GHZ, "length_km": 2, "distance_km": 1}
    found = calc("fresnel", {**plane, "edge": {"above_ray_m": 5, "width_m": width_m}})
    assert found["edge"]["sharp"] is is_sharp


SOIL, SEA = {"eps_r": 15, "conductivity_s_m": 0.005}, {"eps_r": 70, "conductivity_s_m": 5}


@pytest.mark.parametrize(
    ("hop", "ground", "polarization", "reflection_km", "divergence", "gain_db"),
    [
        (path(2, 5, 20, 12), CONDUCTOR, "horizontal", 3.125, 1, 5.146),
        (path(6, 30, 60, 55, 4 / 3), SOIL, "horizontal", 15.5302, 0.79107, 4.553),
        (path(6, 40, 40, 150, 4 / 3), SEA, "vertical", 10.2623, 0.80442, 3.339),
        (path(4, 12, 120, 35, 1), SEA, "vertical", 9.2068, 0.97375, 3.892),
    ],
)
def test_two_rays(calc, hop, ground, polarization, reflection_km, divergence, gain_db):
    found = calc("two-ray", {**hop, "ground": ground, "polarization": polarization})
    assert found["gain_db"] == pytest.approx(gain_db, abs=0.1)
    assert found["reflection_km"] == pytest.approx(reflection_km, abs=0.005)
    assert found["divergence"] == pytest.approx(divergence, abs=0.002)


def test_the_reflection_zone(calc):
    zone = calc("two-ray", {**path(6, 20, 30, 80), "ground": "city", "zone": 8})["zone"]
    assert (1000 * zone["center_km"], zone["semi_major_m"]) == pytest.approx(
        (7262.95, 5902.28), abs=0.5
    )
    assert zone["semi_minor_m"] == pytest.approx(41.833, abs=0.005)


WET = {"eps_r": 25, "conductivity_s_m": 0.02}


@pytest.mark.parametrize(
    ("hop", "edge", "grounds", "polarization", "losses_db"),
    [
        (path(2, 15, 25, 35), top(6000, 45), [CONDUCTOR] * 2, "horizontal", (8.325, 13.694)),
        (path(2, 15, 25, 35), top(6000, 20), [CONDUCTOR] * 2, "horizontal", (0.814, 1.503)),
        (path(0.9, 11, 15, 22), top(4000, 62), [SOIL, WET], "vertical", (16.911, 19.728)),
    ],
)
def test_four_rays(calc, hop, edge, grounds, polarization, losses_db):
    sides = {"a_ground": grounds[0], "b_ground": grounds[1], "polarization": polarization}
    found = calc("four-ray", {**hop, "edge": edge, **sides})
    assert (found["loss_db"], found["edge_only_loss_db"]) == pytest.approx(losses_db, abs=0.1)


RING = {"frequency_ghz": 8, "length_km": 25.4, "distance_m": 400, "antenna_gain_dbi": 40.793}
PLATE = {"kind": "dielectric", "eps_r": 4, "loss_tangent": 0.015}


@pytest.mark.parametrize(
    ("changes", "name", "expected"),
    [
        # Hristov's section 3.2: 40.8 + 8.4 dBi, and 53.4 dBi.
        ({}, "system_gain_dbi", 49.2),
        ({"material": REVERSING}, "system_gain_dbi", 53.4),
        # Evenly lit, the field is 3; two rings far apart add their gains.
        ({"antenna_gain_dbi": 3.0103}, "gain_db", 9.542),
        (
            {"antenna_gain_dbi": 0, "length_km": 1000, "both_ends": True},
            "both_ends_gain_db",
            19.085,
        ),
        # An independent integration.
        ({"material": GRID, "inner_radius_m": 3.841, "outer_radius_m": 5.432}, "gain_db", 7.948),
        ({"material": PLATE}, "gain_db", 12.387),
        ({"off_axis_deg": 0.3}, "off_axis_gain_db", -3.557),
    ],
)
def test_ring_director(calc, changes, name, expected):
    found = calc("ring-director", {**RING, "material": OPAQUE, **changes})
    assert found[name] == pytest.approx(expected, abs=0.05)
    radii_m = found["inner_radius_m"], found["outer_radius_m"]
    if "length_km" not in changes:
        assert radii_m == pytest.approx((3.84104, 5.43205), abs=0.005)


def test_a_reversing_plate(calc):
    plate = calc("ring-director", {**RING, "material": PLATE})["material"]
    assert plate["thickness_m"] == pytest.approx(0.018737, abs=1e-6)
    assert plate["transmission"] == pytest.approx(0.94336, abs=0.001)
    assert abs(plate["phase_deg"]) == pytest.approx(180, abs=0.05)


HILL = {**path(10, 85, 150, 120, 1), "crest": top(35_000, 348.2)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("material", "lower_edges_m", "gain_db", "at_two_thirds_db"),
    [
        (OPAQUE, [349.307, 351.071], 12.818, 8.71),
        (GRID, [349.185], 8.08, 6.831),
        (REVERSING, [349.307, 351.071, 352.826], 20.904, 13.604),
    ],
)
def test_designed_segments(calc, material, lower_edges_m, gain_db, at_two_thirds_db):
    hill = {**HILL, "material": material, "height_error_m": 0, "k_range": [2 / 3, 4 / 3]}
    design = {"count": len(lower_edges_m), "length_m": 21.1, "gap_m": 0.5}
    found = calc("ring-segment", {**hill, "design": design})
    built = calc("ring-segment", {**hill, "segments": found["segments"], "k_factor": 2 / 3})

    heights_m = [segment["lower_edge_height_m"] for segment in found["segments"]]
    assert heights_m == pytest.approx(lower_edges_m, abs=0.001)
    assert (found["bare_loss_db"], found["gain_db"]) == pytest.approx((38.888, gain_db), abs=0.1)
    assert found["loss_db"] == pytest.approx(38.888 - gain_db, abs=0.1)
    assert found["patterns"]["horizontal"]["hpbw_deg"] == pytest.approx(0.07212, abs=0.001)
    assert built["gain_db"] == pytest.approx(at_two_thirds_db, abs=0.2)
    assert found["worst_case"]["gain_db"] == pytest.approx(at_two_thirds_db, abs=0.2)


def test_a_straight_strip(calc):
    strip = {
        "lower_edge_height_m": 350.921,
        "width_m": 0.879,
        "length_m": 42.2,
        "arc_radius_m": None,
    }
    found = calc("ring-segment", {**HILL, "material": OPAQUE, "segments": [strip]})
    assert found["gain_db"] == pytest.approx(11.241, abs=0.1)
    assert found["segments"] == [strip]


FACE = {
    "frequency_ghz": 6,
    "a_leg_km": 3,
    "b_leg_km": 30,
    "face_width_m": 9,
    "face_height_m": 6,
}


def test_a_reflector_in_the_far_field(calc):
    # A = 9 · 6 · cos 45°, G = 20 log(4πA/λ²), and each beam is 0.886λ over the side that is seen.
    found = calc("flat-reflector", {**FACE, "a_azimuth_deg": 270, "b_azimuth_deg": 0})
    assert found["far_field"] == pytest.approx({"gain_db": 105.67, "loss_db": 149.43}, abs=0.005)
    assert found["effective_area_m2"] == pytest.approx(38.18, abs=0.005)
    assert (found["face_azimuth_deg"], found["face_tilt_deg"]) == pytest.approx((315, 0))
    for plane, side_m in ("horizontal", 9 / math.sqrt(2)), ("vertical", 6):
        expected_deg = math.degrees(0.886 * 0.049965 / side_m)
        assert found["patterns"][plane]["hpbw_deg"] == pytest.approx(expected_deg, rel=0.002)


def test_a_periscope_leans_by_half_the_angle(calc):
    found = calc("flat-reflector", {**FACE, "included_angle_deg": 0, "a_tilt_deg": -90})
    assert (found["included_angle_deg"], found["face_tilt_deg"]) == pytest.approx((90, -45))
    assert found["face_azimuth_deg"] is None


def test_a_large_reflector_on_a_short_leg_is_no_better_than_a_mirror(calc):
    # Free space over 30.1 km at 6 GHz loses 137.58 dB.
    found = calc("flat-reflector", {**FACE, "a_leg_km": 0.1, "included_angle_deg": 20})
    assert found["far_field"]["loss_db"] < 120 < 137.58 < found["loss_db"]
    assert codes(found) == ["reflector_near_field"]
