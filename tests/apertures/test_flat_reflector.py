from itertools import product

import numpy as np
import pytest
from pyproj import Geod

from linkplan.apertures.beam import Beam, Legs
from linkplan.apertures.flat_reflector import Bend, ReflectorFace, Tolerances
from linkplan.core.errors import InputError
from linkplan.propagation.earth import tilt_deg
from tests.apertures import lit_dish
from tests.apertures.lit_dish import FREQUENCY_GHZ, WAVE_M


def degrees(whole, minutes, seconds):
    return whole + minutes / 60 + seconds / 3600


def test_licensed_reflector_kir77():
    # FCC license KIR77: longitude, latitude, and the height of each center above sea level.
    reflector = -degrees(82, 34, 42.5), degrees(38, 14, 46.3), 294.1 + 10.7
    prichard = -degrees(82, 35, 59.5), degrees(38, 14, 37.3), 173.7 + 7.6
    laurel_ridge = -degrees(82, 38, 49.5), degrees(38, 20, 22.2), 350.8 + 32.0
    legs = {}
    for name, end in ("a", prichard), ("b", laurel_ridge):
        azimuth_deg, _, length_m = Geod(ellps="WGS84").inv(*reflector[:2], *end[:2])
        rise_m = end[2] - reflector[2]
        legs[f"{name}_azimuth_deg"] = azimuth_deg
        legs[f"{name}_tilt_deg"] = tilt_deg(rise_m=rise_m, length_m=length_m, k_factor=4 / 3)

    bend = Bend(**legs)

    assert bend.plan_included_deg == pytest.approx(68.35, abs=0.005)
    assert bend.included_deg == pytest.approx(68.42, abs=0.005)


def test_the_face_mirrors_one_leg_into_the_other():
    def unit(azimuth_deg, tilt_deg):
        azimuth, tilt = np.radians(azimuth_deg), np.radians(tilt_deg)
        return np.array(
            [np.sin(azimuth) * np.cos(tilt), np.cos(azimuth) * np.cos(tilt), np.sin(tilt)]
        )

    random = np.random.default_rng(1)
    azimuths, tilts = random.uniform(0, 360, (2, 100)), random.uniform(-60, 60, (2, 100))
    bend = Bend(
        a_azimuth_deg=azimuths[0],
        b_azimuth_deg=azimuths[1],
        a_tilt_deg=tilts[0],
        b_tilt_deg=tilts[1],
    )
    a, b = unit(azimuths[0], tilts[0]), unit(azimuths[1], tilts[1])
    normal = unit(bend.face_azimuth_deg, bend.face_tilt_deg)
    level_a, level_b = unit(azimuths[0] + 90, 0 * tilts[0]), unit(azimuths[1] + 90, 0 * tilts[1])
    mirrored = level_a - 2 * (level_a * normal).sum(0) * normal

    assert 2 * (a * normal).sum(0) * normal - a == pytest.approx(b)
    assert (a * normal).sum(0).min() > 0
    assert np.cos(np.radians(bend.included_deg)) == pytest.approx((a * b).sum(0))
    assert np.cos(np.radians(bend.polarization_twist_deg)) == pytest.approx(
        abs((mirrored * level_b).sum(0))
    )


def test_legs_on_either_side_of_north():
    bend = Bend(a_azimuth_deg=350, b_azimuth_deg=30)

    assert (bend.plan_included_deg, bend.face_azimuth_deg) == pytest.approx((40, 10))


def test_in_line_is_judged_in_space():
    bend = Bend(a_azimuth_deg=0, b_azimuth_deg=[139, 141, 180, 180], a_tilt_deg=[0, 0, 0, -45])

    assert bend.is_in_line.tolist() == [False, True, True, False]


HEAD_ON = Bend(a_azimuth_deg=0, b_azimuth_deg=0)
SQUARE = Bend(a_azimuth_deg=0, b_azimuth_deg=90)


def legs(a_m=576, b_m=7620, **beams):
    return Legs(a_length_m=a_m, b_length_m=b_m, frequency_ghz=FREQUENCY_GHZ, **beams)


def face(width_m, height_m, bend=HEAD_ON, **tolerances):
    stated = Tolerances(**tolerances)
    return ReflectorFace(width_m=width_m, height_m=height_m, bend=bend, tolerances=stated)


def free_space_db(distance_m):
    return 20 * np.log10(4 * np.pi * distance_m / WAVE_M)


def test_far_field_example():
    # Worked by hand: G = 20 log(4π·54·cos 45°/λ²).
    reflector = face(9, 6, SQUARE)
    path = Legs(a_length_m=3000, b_length_m=30_000, frequency_ghz=6)

    assert reflector.far_field_gain_db(6) == pytest.approx(105.67, abs=0.005)
    assert path.free_space_db - reflector.far_field_gain_db(6) == pytest.approx(149.43, abs=0.005)
    assert 0 < reflector.far_field_gain_db(6) - reflector.gain_db(path) < 0.05
    assert reflector.warnings(path) == []


def exact_loss_db(width_m, height_m, bend, a_m, b_m, *, turns=(0, 0), bows_m=(0, 0), count=200):
    """Sum spherical waves over the face itself, as turned and bowed, with true distances."""

    def unit(azimuth_deg, tilt_deg):
        azimuth, tilt = np.radians(azimuth_deg), np.radians(tilt_deg)
        return np.array(
            [np.sin(azimuth) * np.cos(tilt), np.cos(azimuth) * np.cos(tilt), np.sin(tilt)]
        )

    a, b = unit(bend.a_azimuth_deg, bend.a_tilt_deg), unit(bend.b_azimuth_deg, bend.b_tilt_deg)
    normal = (a + b) / np.linalg.norm(a + b)
    level = np.cross(normal, [0, 0, 1]) / np.hypot(*normal[:2])
    share = (np.arange(count) + 0.5) / count - 0.5
    points = share[:, None, None] * width_m * level + share[:, None] * height_m * np.cross(
        normal, level
    )
    across_m = turns[0] * width_m * share + 4 * bows_m[0] * share**2
    up_m = turns[1] * height_m * share + 4 * bows_m[1] * share**2
    points = points + (across_m[:, None] + up_m)[..., None] * normal
    r1, r2 = (np.linalg.norm(points - end, axis=-1) for end in (a_m * a, b_m * b))
    mean = np.mean(np.exp(-2j * np.pi * (r1 + r2) / WAVE_M) / (r1 * r2))
    return -20 * np.log10(abs(mean) * width_m * height_m * (a @ normal) / (4 * np.pi))


@pytest.mark.parametrize("size_m", [(2, 2), (6, 4), (9, 7), (14, 10), (3, 20)])
@pytest.mark.parametrize("tilt_deg", [0, -15, -50])
def test_kirchhoff_gain_matches_a_sum_over_the_face(size_m, tilt_deg):
    bend = Bend(a_azimuth_deg=20, b_azimuth_deg=110, a_tilt_deg=tilt_deg)
    reflector, exact_db = face(*size_m, bend), exact_loss_db(*size_m, bend, 576, 7620)

    loss_db = legs().free_space_db - reflector.kirchhoff_gain_db(legs())

    assert loss_db == pytest.approx(exact_db, abs=0.02)
    assert legs().free_space_db - reflector.gain_db(legs()) > exact_db - 0.01


@pytest.mark.parametrize(
    ("size_m", "tilt_deg"),
    [((2, 2), 0), ((4.9, 4.9), 0), ((7.3, 6), -3), ((9.1, 9.1), 0), ((6, 4), -15)],
)
def test_stated_tolerances_give_the_worst_of_faces_that_are_built_within_them(size_m, tilt_deg):
    bend = Bend(a_azimuth_deg=20, b_azimuth_deg=60, a_tilt_deg=tilt_deg)
    reflector = face(*size_m, bend, aim_error_deg=0.03, flatness_m=0.002, position_error_m=3)
    turns, bows_m = np.radians([-0.03, 0, 0.03]), [-0.002, 0, 0.002]

    worst_db = max(
        exact_loss_db(*size_m, bend, 576 + m, 7620 + m, turns=e[:2], bows_m=e[2:], count=40)
        for *e, m in product(turns[1:], turns, bows_m, bows_m, (-3, 3))
    )

    # The tolerance above is for the change of angle with position, and the skew of the face.
    assert -0.05 < legs().free_space_db - reflector.gain_db(legs()) - worst_db < 0.6


def test_a_near_face_is_credited_with_its_focus_and_the_gain_has_no_step():
    side_m, mirror_db = np.arange(1, 12, 0.005), free_space_db(576 + 7620)
    reflector = face(side_m, side_m)

    loss_db = legs().free_space_db - reflector.gain_db(legs())

    assert np.abs(np.diff(loss_db)).max() < 0.1
    assert loss_db[0] == pytest.approx(
        legs().free_space_db - reflector.far_field_gain_db(11)[0], abs=0.01
    )
    assert mirror_db - 5.1 < loss_db.min() < mirror_db - 1
    assert np.all(reflector.gain_db(legs()) >= reflector.floor_gain_db(legs()))


def test_in_the_far_field_the_tolerances_cost_what_the_textbook_says():
    far, exact = legs(2e5, 2e5), {"aim_error_deg": 0, "flatness_m": 0, "position_error_m": 0}

    def loss_db(reflector, **swing):
        return reflector.far_field_gain_db(FREQUENCY_GHZ) - reflector.worst_gain_db(far, **swing)

    # A face that is turned by a quarter of its beamwidth sends its half-power point to the far end.
    beamwidth_rad = 0.886 * WAVE_M / 3
    turned = face(3, 3, **exact | {"aim_error_deg": np.degrees(beamwidth_rad / 4)})
    assert loss_db(turned) == pytest.approx(2 * 3.01, abs=0.02)
    assert loss_db(face(3, 3, **exact), swing_rad=beamwidth_rad / 2) == pytest.approx(
        3.01, abs=0.02
    )
    assert loss_db(face(3, 3)) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("diameter_m", "leg_m"), [(1.2, 576), (3, 660), (3, 200), (3, 100), (3, 70)]
)
def test_planning_gain_keeps_under_the_integral_for_real_dishes(diameter_m, leg_m):
    x_m, across_m = (np.arange(400) + 0.5) * 0.02, np.linspace(0, 11.4, 1500)
    waves = lit_dish.field(diameter_m, along_m=leg_m, across_m=across_m)
    waves *= lit_dish.field(1.2, along_m=7620, across_m=across_m)
    quadrant = np.interp(np.hypot(x_m[:, None], x_m), across_m, waves)
    squares = 4 * 0.02**2 * np.diag(quadrant.cumsum(0).cumsum(1))
    exact_db = -20 * np.log10(abs(squares) / (4 * np.pi))
    path = legs(leg_m, a_beam=lit_dish.beam(diameter_m), b_beam=lit_dish.beam(1.2))

    side_m = 2 * x_m + 0.02
    loss_db = path.free_space_db - face(side_m, side_m).gain_db(path)

    # A Gaussian beam lacks the faint ripple that the dish's own rim causes.
    assert (exact_db - loss_db).max() == pytest.approx(0, abs=0.25)


@pytest.mark.parametrize("leg_m", [10, 60, 200, 576, 20_000])
@pytest.mark.parametrize("gain_dbi", [0, 30, 40, 50])
def test_the_floor_rises_with_size_to_that_of_an_endless_mirror(leg_m, gain_dbi):
    path = legs(leg_m, a_beam=Beam(gain_dbi=gain_dbi))
    bend = Bend(a_azimuth_deg=0, b_azimuth_deg=100, a_tilt_deg=-25)
    side_m = np.geomspace(0.1, 50_000, 3000)

    for reflector in face(side_m, 3, bend), face(3, side_m, bend), face(side_m, side_m, bend):
        gain_db = reflector.floor_gain_db(path)
        assert np.diff(gain_db).min() > -1e-9
        assert np.all(gain_db <= reflector.far_field_gain_db(FREQUENCY_GHZ) + 1e-9)
    assert path.free_space_db - gain_db[-1] == pytest.approx(free_space_db(leg_m + 7620), abs=0.02)


@pytest.mark.parametrize("steepest_deg", [0, 10, 45])
def test_planning_gain_keeps_under_the_ripple_of_any_face(steepest_deg):
    uniform = np.random.default_rng(0).uniform
    tilt_deg = uniform(-steepest_deg, steepest_deg, 2000)
    bend = Bend(a_azimuth_deg=0, b_azimuth_deg=uniform(0, 140, 2000), a_tilt_deg=tilt_deg)
    reflector, path = face(*uniform(1, 15, (2, 2000)), bend), legs(uniform(400, 1500, 2000))

    assert np.max(reflector.gain_db(path) - reflector.kirchhoff_gain_db(path)) < 0.05


def test_coupling_never_passes_0_db():
    dish = lit_dish.beam(3, efficiency=1)
    length_m, side_m = np.geomspace(1, 3000, 20)[:, None], np.geomspace(1, 20, 20)
    path = legs(length_m, length_m, a_beam=dish, b_beam=dish)

    gain_db = face(side_m, side_m).kirchhoff_gain_db(path)

    assert -0.01 < np.max(2 * dish.gain_dbi + gain_db - path.free_space_db) <= 0


def test_many_sites_give_what_each_gives_alone():
    length_m, azimuth_deg, dish = [40, 576, 9000], [30, 75, 120], lit_dish.beam(1.8)

    def gain_db(length_m, azimuth_deg):
        bend = Bend(a_azimuth_deg=0, b_azimuth_deg=azimuth_deg, a_tilt_deg=-5)
        return face(6, 4, bend).gain_db(legs(length_m, a_beam=dish))

    assert gain_db(length_m, azimuth_deg) == pytest.approx(
        list(map(gain_db, length_m, azimuth_deg))
    )


def test_a_reflector_in_line_is_refused_with_the_kinds_that_work():
    in_line = face(6, 4, Bend(a_azimuth_deg=0, b_azimuth_deg=180))

    assert in_line.gain_db(legs()) < 0
    with pytest.raises(InputError, match=r"repeaters\.0: .*180\.0°.*back-to-back"):
        in_line.refuse_in_line("repeaters.0")
    face(6, 4, SQUARE).refuse_in_line("repeaters.0")


@pytest.mark.parametrize(
    ("reflector", "leg_m", "code"),
    [
        (face(6, 4), 576, "reflector_near_field"),
        (face(3, 3, aim_error_deg=0.2), 5000, "reflector_tolerances_costly"),
        (face(0.1, 1), 576, "reflector_too_small"),
        (face(6, 4), 15, "reflector_too_close"),
        (
            face(1, 1, Bend(a_azimuth_deg=0, b_azimuth_deg=90, a_tilt_deg=-30)),
            576,
            "reflector_twists_polarization",
        ),
    ],
)
def test_limits_of_the_model_are_named(reflector, leg_m, code):
    assert code in [warning.code for warning in reflector.warnings(legs(leg_m))]
