import numpy as np
import pytest
from pyproj import Geod

from linkplan.apertures.flat_reflector import Bend
from linkplan.propagation.earth import tilt_deg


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
