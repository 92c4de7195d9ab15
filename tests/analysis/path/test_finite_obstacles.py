"""Towers, gaps and side intrusions, against a plain Kirchhoff sum."""

import numpy as np
import pytest
from pyproj import Transformer
from scipy.special import fresnel

from linkplan import Link, Terrain, analyze
from linkplan.calculators import CALCULATORS
from linkplan.core.errors import InputError
from linkplan.documents.inputs.moves import pinned
from linkplan.geo.geodesic import Position
from linkplan.reports.render.text import as_text
from tests.builders import EAST, GEOD, WEST, codes, given, link, plain, write_raster

WAVE_M, D1_M, D2_M, RAY_M = 0.299792458 / 6, 4000, 6000, 300
RADIUS_M = np.sqrt(WAVE_M * D1_M * D2_M / (D1_M + D2_M))  # 10.95 m
END = {
    "antenna": {"kind": "gain", "gain_dbi": 30},
    "radio": {"tx_power_dbm": 10, "rx_threshold_dbm": -70},
}


def summed_db(top_m, d1_m=D1_M, d2_m=D2_M):
    """Add spherical waves over all that is open. ``top_m`` gives the skyline over the ray.

    The plane fades out far from the ray, where the waves cancel anyway.
    """
    step_m = 0.25
    y = np.arange(-130, 130, step_m) + step_m / 2
    across, up = y[:, None], y[None, :]
    r1, r2 = (np.sqrt(d**2 + across**2 + up**2) for d in (d1_m, d2_m))
    fade = np.exp(-((np.hypot(across, up) / 95) ** 10))
    wave = fade * np.exp(-2j * np.pi * (r1 + r2 - d1_m - d2_m) / WAVE_M) / (r1 * r2)
    is_open = np.clip((up - top_m(across)) / step_m + 0.5, 0, 1)
    return -20 * np.log10(abs((wave * is_open).sum()) * step_m**2 * (d1_m + d2_m) / WAVE_M)


def boxes(*each):
    return lambda y: np.max([np.where((y > a) & (y < b), top, -999) for a, b, top in each], axis=0)


def with_boxes(*each, at_km=4, more=(), **fields):
    obstacles = [
        {"distance_km": at_km, "offset_m": (a + b) / 2, "across_m": b - a, "top_agl_m": RAY_M + top}
        for a, b, top in each
    ]
    fields = {"frequency_ghz": 6, "k_factor": "flat", "obstacles": [*obstacles, *more], **fields}
    return given([0, 10], [0, 0], agl_m=(RAY_M, RAY_M), **fields)


def calculated(*each):
    calculator = CALCULATORS["finite-obstacle"]
    obstacles = [{"left_m": a, "right_m": b, "height_m": RAY_M + top} for a, b, top in each]
    fields = {"a_height_m": RAY_M, "b_height_m": RAY_M, "k_factor": "flat", "obstacles": obstacles}
    return calculator.calculate(calculator.input(**calculator.input.example | fields))


@pytest.mark.parametrize(
    ("kind", "each"),
    [
        ("around", [(-2, 2, 40)]),
        ("around", [(-12, 20, 8)]),
        ("around", [(-25, 25, 25)]),
        ("gap", [(-40, -3, 30), (2, 30, 15)]),
        ("gap", [(-60, -14, 50), (14, 60, 50)]),
        ("side", [(1, 45, 35)]),
        ("side", [(-30, -4, -1), (-50, -20, 20)]),
    ],
)
def test_the_loss_is_that_of_a_kirchhoff_sum(kind, each):
    (found,) = analyze(with_boxes(*each)).legs[0].diffraction.finite_obstacles
    expected_db = summed_db(boxes(*each))
    assert found.kind == kind
    assert found.loss_db == pytest.approx(expected_db, abs=0.05)
    assert calculated(*each).loss_db == pytest.approx(expected_db, abs=0.05)
    assert found.worst_loss_db >= max(expected_db, 0)


def test_a_wider_and_wider_building_becomes_the_knife_edge():
    sine, cosine = fresnel(np.sqrt(2) * 10 / RADIUS_M)
    edge_db = -10 * np.log10(((0.5 - sine) ** 2 + (0.5 - cosine) ** 2) / 2)
    for half_m, within_db in (100, 2), (1000, 0.2), (10_000, 0.02):
        (found,) = analyze(with_boxes((-half_m, half_m, 10))).legs[0].diffraction.finite_obstacles
        assert found.loss_db == pytest.approx(edge_db, abs=within_db)
    assert calculated((None, None, 10)).loss_db == pytest.approx(edge_db, abs=1e-6)


def test_the_way_around_a_tower_is_shown_but_never_budgeted():
    fields = with_boxes((-14, 14, 200))
    analysis, wall = (
        analyze(fields),
        analyze(with_boxes(more=[{"distance_km": 4, "top_agl_m": 500}])),
    )
    (found,) = analysis.legs[0].diffraction.finite_obstacles
    assert analysis.losses == wall.losses
    assert wall.legs[0].diffraction.finite_obstacles == []
    # In the middle the waves from its two sides add; 2 m away they nearly cancel.
    assert found.worst_loss_db > summed_db(boxes((-12, 16, 200))) > found.loss_db + 10
    assert "Around the obstacle at 4.00 km" in as_text(Link(**fields), analysis)


def test_a_gap_that_focuses_is_not_credited():
    analysis = analyze(with_boxes((-500, -9, 500), (9, 500, 500)))
    assert analysis.legs[0].diffraction.finite_obstacles[0].loss_db < -2
    assert analysis.losses.diffraction_db == 0


def test_the_loss_of_a_narrow_gap_fails_a_link_that_is_clear_below():
    gap = (-80, -1, 80), (1, 80, 80)
    assert analyze(with_boxes(a=END, b=END)).status == "pass"
    analysis = analyze(with_boxes(*gap, a=END, b=END))
    assert (analysis.verdict, analysis.status) == ("clear", "fail")
    assert (
        analysis.side_intrusion_db
        == analysis.losses.diffraction_db
        == pytest.approx(calculated(*gap).loss_db, abs=1e-3)
    )
    assert {"side_intrusion", "side_loss"} <= set(codes(analysis))


def test_a_target_must_hold_in_the_fringes_of_something_that_breaks_no_rule():
    fields = {"a": END, "b": END, "clearance_rules": "sixty_percent"}
    margin_db = analyze(with_boxes(**fields)).a.fade_margin_db
    analysis = analyze(
        with_boxes(
            (-500, -12, 500), (12, 500, 500), target={"fade_margin_db": margin_db - 1}, **fields
        )
    )
    assert "side_intrusion" not in codes(analysis)
    assert (analysis.meets_target, analysis.status) == (None, "check")


def test_walls_on_opposite_sides_far_apart_are_allowed_more_than_their_sum():
    # Two grazing edges from opposite sides, at thirds of the path, leave 1/2 - 1/3 of the field.
    other = {"distance_km": 20 / 3, "offset_m": -500.01, "across_m": 1000, "top_agl_m": 1500}
    analysis = analyze(with_boxes((0.01, 1000, 1200), at_km=10 / 3, more=[other], a=END, b=END))
    assert analysis.losses.diffraction_db == pytest.approx(12.04, abs=0.2)
    assert (
        analysis.losses.diffraction_db + analysis.budget.a_to_b.allowances.diffraction_db
        > 20 * np.log10(6)
    )


def test_a_round_tower_beside_the_path_is_as_wide_as_its_diameter(tmp_path):
    terrain = Terrain.open(write_raster(tmp_path / "plain.tif", plain()))
    azimuth_deg, _, length_m = GEOD.inv(*WEST[::-1], *EAST[::-1])
    *foot, back_deg = GEOD.fwd(*WEST[::-1], azimuth_deg, 3000)
    lon, lat, _ = GEOD.fwd(*foot, back_deg - 90, 12)
    tower = {"lat": lat, "lon": lon, "width_m": 20, "top_agl_m": 130}
    analysis = analyze(
        link(WEST, EAST, agl_m=(100, 100), frequency_ghz=6, k_factor="flat", obstacles=[tower]),
        terrain,
    )
    assert analysis.side_intrusion_db == pytest.approx(
        summed_db(boxes((2, 22, 30)), 3000, length_m - 3000), abs=0.05
    )


def test_a_hillside_that_breaks_a_rule_is_allowed_for(tmp_path):
    # A ridge across the path, whose crest rises northward by 3 m in each meter.
    cell_m, row, column = 2, *np.mgrid[:201, :1101]
    north_m = (100 - row) * cell_m
    heights = np.where(abs(column - 550) <= 1, 100 + np.clip(92 + 3 * north_m, 0, 400), 100.0)
    corner = {"west": 500_000 - 550.5 * cell_m, "north": 5_000_000 + 100.5 * cell_m}
    terrain = Terrain.open(
        write_raster(tmp_path / "ridge.tif", heights, cell=cell_m, crs="EPSG:32632", **corner)
    )
    to_degrees = Transformer.from_crs(32632, 4326).transform
    a, b = (to_degrees(500_000 + way * 1000, 5_000_000) for way in (-1, 1))
    hop = link(a, b, agl_m=(98, 98), frequency_ghz=6, k_factor="flat")
    hop |= {end: hop[end] | END for end in "ab"}
    analysis = analyze(hop, terrain)
    (found,) = analysis.legs[0].diffraction.finite_obstacles
    assert (analysis.verdict, codes(analysis).count("side_intrusion")) == ("clear", 1)
    # A straight edge at any slant is a knife edge at its least distance from the ray.
    sine, cosine = fresnel(-6 / np.sqrt(10) * np.sqrt(2 / (WAVE_M * 500)))
    assert found.loss_db == pytest.approx(
        -10 * np.log10(((0.5 - sine) ** 2 + (0.5 - cosine) ** 2) / 2), abs=0.2
    )
    assert analysis.side_intrusion_db == 0
    assert analysis.budget.a_to_b.allowances.diffraction_db >= found.side_loss_db > 1


def test_an_obstacle_keeps_its_side_of_the_path_when_it_is_pinned():
    (moved,) = pinned(
        "obstacles", Link(**with_boxes((10, 30, 5))).obstacles, [Position(0, 0), Position(0, 1)]
    )
    assert (moved.offset_m, moved.across_m) == (None, 20)
    assert GEOD.inv(moved.lon, 0, moved.lon, moved.lat)[::2] == pytest.approx((180, 20), abs=0.01)


def test_an_offset_needs_a_distance_and_a_width():
    with pytest.raises(InputError, match=r"obstacles\[0\]\.across_m: is required"):
        Link(**with_boxes(more=[{"distance_km": 4, "offset_m": 5, "top_agl_m": 9}]))
    with pytest.raises(InputError, match=r"obstacles\[0\]\.offset_m: is for"):
        Link(
            **with_boxes(more=[{"lat": 1, "lon": 1, "offset_m": 5, "across_m": 5, "top_agl_m": 9}])
        )
