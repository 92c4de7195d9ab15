"""Listed obstacles that stand at a site, or that cannot be what they say."""

import pytest

from linkplan import analyze
from tests.builders import WEST, across_plain, codes, given, message, plain, write_raster


def verdict(obstacle, elevation_m=(0, 0, 0), agl_m=(30, 30)):
    return analyze(given([0, 0.04, 5], elevation_m, agl_m=agl_m, obstacles=[obstacle])).verdict


@pytest.mark.parametrize("distance_km", [0, 5])
@pytest.mark.parametrize("width_m", [0, 1, 2, 3, 40, 4000])
def test_an_obstacle_taller_than_the_antenna_blocks_at_a_site(distance_km, width_m):
    obstacle = {"distance_km": distance_km, "top_agl_m": 35, "width_m": width_m}
    assert verdict(obstacle) == "obstructed"


@pytest.mark.parametrize("width_m", [0, 2, 40])
def test_a_tall_obstacle_placed_by_position_blocks_at_a_site(tmp_path, width_m):
    tower = {"lat": WEST[0], "lon": WEST[1], "top_agl_m": 35, "width_m": width_m}
    dem = write_raster(tmp_path / "dem.tif", plain())
    assert across_plain(dem, obstacles=[tower]).verdict == "obstructed"


def test_a_forest_round_a_site_counts_beyond_the_mast():
    forest = {"distance_km": 1, "top_agl_m": 28, "width_m": 2100}
    assert verdict(forest) == "marginal"
    assert verdict(forest, agl_m=(30, 15)) == "obstructed"


def test_trees_on_rising_ground_can_overtop_the_antenna():
    trees = {"distance_km": 0, "top_agl_m": 25, "width_m": 80}
    assert verdict(trees) == "clear"
    assert verdict(trees, elevation_m=(0, 10, 0)) == "obstructed"


def test_a_top_below_the_ground_gives_a_warning():
    def analysis(top_amsl_m):
        trees = {"distance_km": 2, "top_amsl_m": top_amsl_m}
        return analyze(given([0, 5], [200, 200], obstacles=[trees]))

    assert "in `top_agl_m`" in message(analysis(45), "obstacle_below_ground")
    assert "obstacle_below_ground" not in codes(analysis(205))
