"""Missing ground, water, and the ground at the sites."""

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests.builders import EAST, WEST, across_plain, codes, link, message, plain, write_raster


def dem(tmp_path, *patches, base_m=100, **options):
    values = plain(base_m)
    for place, value in patches:
        values[place] = value
    return write_raster(tmp_path / "dem.tif", values, **options)


@pytest.mark.parametrize(
    ("value", "nodata"),
    [(np.nan, None), (0, 0), (-32768, None), (-32767, None), (-9999, None), (-3.4e38, None)],
)
def test_a_long_void_is_never_clear_however_it_is_marked(tmp_path, value, nodata):
    path = dem(tmp_path, (np.s_[:, 50:70], value), nodata=nodata)
    analysis = across_plain(path, agl_m=(500, 500))
    (gap,), leg = analysis.terrain.gaps, analysis.legs[0]
    assert analysis.verdict == "unknown"
    assert (gap.start_km, gap.end_km) == pytest.approx(np.array([0.39, 0.6]) * leg.length_km)
    assert f"{gap.start_km:.2f} to {gap.end_km:.2f} km" in analysis.summary
    assert set(leg.profile.elevation_m) == {100, None}
    assert leg.clearance.line_of_sight is None
    assert (analysis.losses.total_db, analysis.a.required_agl_m) == (None, None)


def test_known_ground_that_blocks_outranks_a_gap(tmp_path):
    path = dem(tmp_path, (np.s_[:, 50:70], np.nan), (np.s_[:, 30], 200))
    assert across_plain(path).verdict == "obstructed"


def test_a_stretch_between_rasters_is_a_gap(tmp_path):
    write_raster(tmp_path / "west.tif", plain()[:, :59])
    write_raster(tmp_path / "east.tif", plain()[:, :60], west=10 + 61 / 1200)
    assert across_plain(tmp_path, agl_m=(500, 500)).verdict == "unknown"


def test_a_small_void_is_bridged_and_reported(tmp_path):
    analysis = across_plain(dem(tmp_path, (np.s_[60, 60], np.nan)))
    assert analysis.verdict == "clear"
    assert [gap.bridged for gap in analysis.terrain.gaps] == [True]
    assert "2.93 to 3.05 km" in message(analysis, "void_bridged")


def test_a_small_void_that_could_hide_a_crest_is_unknown_until_the_mast_clears_that_too(tmp_path):
    flanks = [(np.s_[:, 58], 110), (np.s_[:, 59], 125), (np.s_[:, 61], 125), (np.s_[:, 62], 110)]
    path = dem(tmp_path, *flanks, (np.s_[60, 60], np.nan))
    analysis = across_plain(path, agl_m=(35, 35))
    assert analysis.verdict == "unknown"
    assert across_plain(path, agl_m=(35, analysis.b.required_agl_m)).verdict == "clear"


def test_a_thin_void_that_runs_on_sideways_may_hide_more(tmp_path):
    assert across_plain(dem(tmp_path, (np.s_[:, 60], np.nan))).verdict == "unknown"


def test_a_site_in_a_void_needs_its_ground(tmp_path):
    path = dem(tmp_path, (np.s_[60, 10], np.nan))
    with pytest.raises(InputError, match=r"a\.ground_m: dem\.tif has a void"):
        across_plain(path)
    assert across_plain(path, a_more={"ground_m": 101}).verdict == "clear"


@pytest.mark.parametrize(
    ("position", "words"),
    [
        (WEST[::-1], "may be swapped"),
        ((WEST[0], -WEST[1]), "positive to the east"),
        ((WEST[0], 10.2), "--dem copernicus"),
    ],
)
def test_a_site_off_the_terrain_gets_the_likeliest_remedy(tmp_path, position, words):
    other = (position[0] + 0.01, position[1] + 0.01)
    with pytest.raises(InputError, match=f"^a: .* is off the terrain.*{words}"):
        analyze(link(position, other), Terrain.open(dem(tmp_path)))


def test_one_swapped_end_is_recognized_although_it_is_far_away(tmp_path):
    with pytest.raises(InputError, match=r"^b: .*swapped"):
        analyze(link(WEST, EAST[::-1]), Terrain.open(dem(tmp_path)))


@pytest.mark.parametrize(("ground_m", "words"), [(328, "given in feet"), (147, "GPS ellipsoid")])
def test_a_survey_far_from_the_terrain_is_used_with_a_warning(tmp_path, ground_m, words):
    analysis = across_plain(dem(tmp_path), a_more={"ground_m": ground_m})
    assert analysis.a.antenna_amsl_m == ground_m + 30
    assert words in message(analysis, "ground_mismatch")


def test_a_surface_model_warns_until_both_grounds_are_given(tmp_path):
    source, survey = f"{dem(tmp_path)},model=surface", {"ground_m": 97}
    assert "b.ground_m" in message(across_plain(source, a_more=survey), "surface_model")
    assert "surface_model" not in codes(across_plain(source, a_more=survey, b_more=survey))


def test_the_sea_floor_gives_way_to_the_surface(tmp_path):
    analysis = across_plain(dem(tmp_path, (np.s_[:, 30:90], -800), base_m=1), agl_m=(3, 3))
    assert min(analysis.legs[0].profile.elevation_m) == 0
    assert analysis.legs[0].sea_fraction == pytest.approx(0.6, abs=0.02)
    assert "sea_floor" in codes(analysis)


def test_dry_land_below_sea_level_stays_negative(tmp_path):
    analysis = across_plain(dem(tmp_path, base_m=-80))
    assert (analysis.verdict, analysis.a.ground_m) == ("clear", -80)


def test_a_hollow_that_may_be_sea_is_unknown_until_the_source_says(tmp_path):
    path = dem(tmp_path, (np.s_[:, 12:109], -40), base_m=0)
    verdicts = [
        across_plain(f"{path}{setting}", agl_m=(4, 4)).verdict
        for setting in ("", ",sea_floor=true", ",sea_floor=false")
    ]
    assert verdicts == ["unknown", "marginal", "clear"]


def test_a_void_that_land_cover_calls_water_is_level_with_its_shore(tmp_path):
    cover = np.full((121, 121), 30, "uint8")
    cover[:, 40:80] = 80
    lake = write_raster(tmp_path / "cover" / "worldcover.tif", cover)
    analysis = across_plain(dem(tmp_path, (np.s_[:, 40:80], np.nan)), f"{lake},kind=land_cover")
    assert (analysis.verdict, analysis.legs[0].sea_fraction) == ("clear", 0)
    assert set(analysis.legs[0].profile.elevation_m) == {100}


@pytest.mark.parametrize("setting", ["", ",model=surface"])
def test_a_strait_deeper_than_the_land_of_its_region_is_sea(tmp_path, setting):
    path = dem(tmp_path, (np.s_[:, 11:110], -150), base_m=-2)
    analysis = across_plain(f"{path}{setting}", agl_m=(4, 4))
    assert (analysis.verdict, set(analysis.legs[0].profile.elevation_m)) == ("marginal", {0})


def test_the_jordan_rift_is_not_flooded(tmp_path):
    path = dem(tmp_path, (np.s_[:, 30:90], -300), west=35.5, north=32)
    analysis = analyze(link((31.95, 35.51), (31.95, 35.59)), Terrain.open(path))
    assert (analysis.verdict, min(analysis.legs[0].profile.elevation_m)) == ("clear", -300)


@pytest.mark.parametrize("setting", ["", ",model=surface"])
def test_a_site_just_below_zero_does_not_prove_a_bay_dry(tmp_path, setting):
    path = dem(tmp_path, (np.s_[:, 11:110], -40), base_m=-2)
    analysis = across_plain(f"{path}{setting}", agl_m=(6, 6))
    assert (analysis.verdict, analysis.a.ground_m) == ("unknown", -2)


def test_a_polder_is_dry(tmp_path):
    analysis = across_plain(dem(tmp_path, base_m=-2), agl_m=(8, 8))
    assert (analysis.verdict, analysis.a.ground_m) == ("clear", -2)
