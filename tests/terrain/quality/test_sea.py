"""Wide stretches of exact zeros are sea."""

import numpy as np
import pytest

from linkplan import Terrain, analyze
from tests import reference
from tests.builders import across_plain, codes, link, plain, write_raster

COLUMN_KM = 0.0597  # of the test raster, at 50° N


def strait(first, last, bottom_m=0.0):
    """Return ground that slopes gently to a level bottom between two columns."""
    column = np.arange(121)
    return plain(0) + bottom_m + 3 * np.maximum(np.maximum(first - column, column - last), 0)


def crossing(tmp_path, heights_m, **fields):
    return across_plain(write_raster(tmp_path / "ground.tif", heights_m), **fields)


def test_a_strait_is_sea_reflects_as_sea_water_and_is_drawn(tmp_path):
    (leg,) = crossing(tmp_path, strait(20, 100)).legs
    assert leg.sea_fraction == pytest.approx(0.8, abs=0.01)
    assert leg.profile.water_km == [pytest.approx((10 * COLUMN_KM, 90 * COLUMN_KM), abs=0.06)]

    def coefficient(**reflection):
        (leg,) = crossing(tmp_path, strait(20, 100), reflection=reflection).legs
        return max(leg.reflection.points, key=lambda point: point.amplitude).coefficient

    assert coefficient() == coefficient(ground="sea_water") != coefficient(ground="medium_ground")


@pytest.mark.parametrize(
    "heights_m", [strait(55, 60), strait(20, 100, bottom_m=1)], ids=["narrow", "a meter higher"]
)
def test_low_land_is_not_sea(tmp_path, heights_m):
    (leg,) = crossing(tmp_path, heights_m).legs
    assert (leg.sea_fraction, leg.profile.water_km) == (0, [])


def test_the_planner_has_the_last_word(tmp_path):
    assert crossing(tmp_path, strait(20, 100), sea_fraction=0).legs[0].sea_fraction == 0
    path = write_raster(tmp_path / "polder.tif", strait(20, 100))
    assert across_plain({"path": path, "sea_floor": False}).legs[0].sea_fraction == 0


def test_zeros_between_cliffs_may_be_filling_and_are_not_sea(tmp_path):
    heights_m = plain(400)
    heights_m[:, 30:90] = 0
    analysis = crossing(tmp_path, heights_m)
    assert analysis.legs[0].sea_fraction == 0
    assert analysis.status != "pass"


def test_the_mediterranean_in_srtm():
    # From Cap Salou along the coast, past Tarragona.
    terrain = Terrain.open(reference.path("terrain/srtm/N41E001.hgt"))
    end = {"antenna": "generic-dish-60cm", "radio": "generic-licensed-56mhz"}
    analysis = analyze(link((41.058, 1.172), (41.128, 1.395), a_more=end, b_more=end), terrain)
    assert analysis.legs[0].sea_fraction > 0.85
    assert "coastal_multipath" in codes(analysis)
