import numpy as np
import pytest

from linkplan import analyze
from tests.builders import across_plain, codes, example, given, message, plain, write_raster

SEA = {"eps_r": 70, "conductivity_s_m": 5}


def over_sea(**fields):
    fields = {"k_factor": 1, "reflection": {"ground": SEA}, **fields}
    return analyze(given([0, 12], [0, 0], agl_m=(120, 35), frequency_ghz=4, **fields))


def test_level_ground_gives_the_two_ray_figures():
    # The closed form for a curved earth.
    analysis = over_sea()
    found = analysis.legs[0].reflection
    (point,) = found.points
    assert (point.distance_km, point.path_difference_m) == pytest.approx((9.2068, 0.6496), abs=5e-4)
    assert (point.coefficient, point.divergence) == pytest.approx((0.81, 0.97375), abs=0.002)
    assert found.gain_db == pytest.approx(3.892, abs=0.05)
    assert found.null_depth_db >= -20 * np.log10(1 - 0.81 * 0.97375) - 0.05
    assert "diversity" in message(analysis, "reflection_null")


def test_a_reflection_enters_the_budget_only_when_asked():
    counted = over_sea(reflection={"ground": SEA, "counted": True}).losses
    assert over_sea().losses.reflection_db == 0
    assert counted.reflection_db == pytest.approx(-3.892, abs=0.05)
    assert counted.total_db == pytest.approx(over_sea().losses.total_db + counted.reflection_db)


def test_split_step_already_has_the_reflection():
    options = {"diffraction_method": "split_step", "split_step": {"spacing_m": 300}}
    analysis = over_sea(reflection={"counted": True}, **options)
    assert (analysis.losses.reflection_db, "reflection_not_added" in codes(analysis)) == (0, True)


def test_nulls_and_diversity_on_a_flat_earth():
    # Nulls at b lie λd/2h apart, h being a's height.
    study = over_sea(k_factor="flat").legs[0].reflection.b
    assert study.null_spacing_m == pytest.approx(0.0749481 * 12_000 / 240, rel=0.005)
    assert study.diversity_spacing_m == pytest.approx(study.null_spacing_m / 2, rel=0.1)


def test_a_narrow_beam_or_a_pattern_turns_the_reflection_away():
    # The reflected ray reaches b 1.14° under the direct one.
    cut = {"angle_deg": [-90, -2, 0, 2, 90], "level_db": [-40, -20, 0, -1, -1]}
    pattern = {"kind": "pattern", "gain_dbi": 20, "azimuth": cut, "elevation": cut}
    point = over_sea(b={"antenna": pattern}).legs[0].reflection.points[0]
    assert point.b_discrimination_db == pytest.approx(10 * point.b_off_axis_deg)
    assert point.b_off_axis_deg == pytest.approx(1.1, abs=0.05)
    dish = over_sea(b={"antenna": {"kind": "dish", "diameter_m": 4.6}})
    assert "reflection_null" not in codes(dish)


def test_a_wall_shields_the_reflection():
    wall = {"distance_km": 11, "top_agl_m": 33}
    assert over_sea(obstacles=[wall]).legs[0].reflection.points[0].shielded


def test_water_from_land_cover_reflects_as_water(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plain())
    lake = write_raster(tmp_path / "worldcover.tif", np.full((121, 121), 80, "uint8"))
    land, water = across_plain(dem), across_plain(dem, f"{lake},kind=land_cover")
    # At a vertical polarization the wetter ground is nearer its Brewster angle.
    assert (
        water.legs[0].reflection.points[0].coefficient
        < land.legs[0].reflection.points[0].coefficient
    )


def test_mountains_and_blocked_paths_have_no_reflection_to_speak_of():
    assert not analyze(example("clear")).legs[0].reflection.significant
    assert analyze(example("blocked")).legs[0].reflection is None
