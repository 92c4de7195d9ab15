import math

import numpy as np
import pytest

from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
)
from linkplan.propagation.ray import Ray
from tests import reference


def loss_db(distance_m, ground_m, *, mast_m, k_factor, frequency_ghz=6):
    ray = Ray(
        length_m=distance_m[-1],
        a_height_m=mast_m,
        b_height_m=mast_m,
        frequency_ghz=frequency_ghz,
        k_factor=k_factor,
    )
    points = np.array(distance_m, float), np.array(ground_m, float)
    return delta_bullington_loss_db(
        ray, DiffractionGround.of_points(*points), vertical=False, sea_fraction=0
    )[0]


@reference.each_row("itu/delta_bullington_cases.csv")
def test_itu_cases(row):
    x_km, h = np.loadtxt(
        reference.path(f"itu/profiles/{row['profile']}.csv"), delimiter=",", skiprows=1
    ).T
    ray = Ray(
        length_m=x_km[-1] * 1000,
        a_height_m=h[0] + float(row["tx_height_agl_m"]),
        b_height_m=h[-1] + float(row["rx_height_agl_m"]),
        frequency_ghz=float(row["frequency_ghz"]),
        k_factor=float(row["effective_radius_km"]) / 6371,
    )
    loss = delta_bullington_loss_db(
        ray,
        DiffractionGround.of_points(x_km * 1000, h),
        vertical=row["polarisation"] == "V",
        sea_fraction=float(row["sea_fraction"]),
    )
    assert loss[0] == pytest.approx(float(row["delta_bullington_db"]), abs=0.05)


def test_exact_grazing_is_finite():
    # ν = 0 gives J = 6.03 dB, and the correction at 30 km brings it to 12.8 dB.
    loss = loss_db([0, 15e3, 30e3], [0, 100, 0], mast_m=100, k_factor=math.inf)
    assert loss == pytest.approx(12.8, abs=0.05)


def test_flat_earth_is_the_limit_of_large_k():
    flat, huge = (loss_db([0, 5e3, 10e3], [0, 0, 0], mast_m=3, k_factor=k) for k in (math.inf, 1e4))
    assert flat > 1
    assert flat == pytest.approx(huge, abs=0.01)


def test_antennas_on_the_ground_give_a_finite_loss():
    assert 20 < loss_db([0, 5e3, 10e3], [0, 0, 0], mast_m=0, k_factor=4 / 3) < 200
