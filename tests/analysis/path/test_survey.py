"""Survey points replace the terrain, and the listed places settle the answer."""

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from tests import reference
from tests.builders import (
    EAST,
    WEST,
    across_plain,
    codes,
    example,
    given,
    link,
    message,
    plain,
    post,
    write_raster,
)

MIDDLE_KM = 2.987  # column 60


@pytest.fixture
def ridge(tmp_path):
    """Two hilltops at 200 m, and a wooded ridge of 233 m midway that blocks 30 m masts."""
    heights_m = plain(50)
    heights_m[:, [10, 110]], heights_m[:, 60] = 200, 233
    return {"path": write_raster(tmp_path / "srtm.tif", heights_m), "cover": "forest"}


def top_m(analysis, distance_km):
    profile = analysis.legs[0].profile
    tops_m = np.add(profile.elevation_m, profile.clutter_m or 0)
    return np.interp(distance_km, profile.distance_km, tops_m)


@pytest.mark.parametrize(
    "place", [{"distance_km": MIDDLE_KM}, dict(zip(("lat", "lon"), post(60, 60), strict=True))]
)
def test_a_point_lowers_the_terrain_over_its_width_and_the_map_stays(ridge, place):
    before = across_plain(ridge)
    point = {**place, "ground_m": 205, "clutter_m": 4, "width_m": 200, "label": "felled"}
    after = across_plain(ridge, survey=[point])
    assert (before.verdict, after.verdict, after.status) == ("obstructed", "clear", "pass")
    assert top_m(after, MIDDLE_KM + np.array([-0.11, -0.09, 0, 0.09, 0.11])) == pytest.approx(
        [50, 209, 209, 209, 50]
    )
    (leg,) = after.legs
    assert (after.terrain, bool(leg.clearance.ellipsoid)) == (before.terrain, True)
    (stretch,) = leg.profile.surveyed
    assert (stretch.top_amsl_m, stretch.label) == (209, "felled")
    assert stretch.end_km - stretch.start_km == pytest.approx(0.2)


def test_a_point_raises_it_too_and_of_two_the_higher_counts(ridge):
    low = {"distance_km": MIDDLE_KM, "ground_m": 205}
    high = {"distance_km": MIDDLE_KM, "ground_m": 210, "clutter_m": 25, "width_m": 100}
    for survey in ([low, high], [high, low]):
        analysis = across_plain(ridge, survey=survey)
        assert analysis.verdict == "obstructed"
        assert top_m(analysis, MIDDLE_KM + np.array([-0.1, 0])) == pytest.approx([205, 235])


def test_with_the_sites_surveyed_too_no_error_is_left(ridge):
    site, point = {"ground_m": 200}, {"distance_km": MIDDLE_KM, "ground_m": 222, "width_m": 200}
    assert across_plain(ridge, survey=[point]).line_of_sight_chance < 0.9
    surveyed = across_plain(ridge, survey=[point], a_more=site, b_more=site)
    assert (surveyed.status, surveyed.line_of_sight_chance > 0.99) == ("pass", True)


def test_a_cliff_beside_a_surveyed_stretch_is_still_seen(tmp_path):
    heights_m = np.full((200, 2000), 100.0)
    heights_m[:97, 990:1010] = 200
    terrain = Terrain.open(write_raster(tmp_path / "dsm.tif", heights_m, cell=1e-5))
    fields = link((49.999, 10.001), (49.999, 10.019), frequency_ghz=2)
    point = {"distance_km": 0.645, "ground_m": 99, "clutter_m": 0, "width_m": 100}
    assert "side_intrusion" in codes(analyze({**fields, "survey": [point]}, terrain))


def test_mapped_clutter_stays_unless_the_point_gives_its_own(tmp_path):
    ground = {"path": write_raster(tmp_path / "dtm.tif", plain()), "model": "bare_earth"}
    trees = {"path": write_raster(tmp_path / "trees.tif", plain(18)), "kind": "clutter_height"}
    for clutter_m, expected_m in ((None, 119), (5, 106)):
        point = {"distance_km": 2, "ground_m": 101, "clutter_m": clutter_m}
        assert top_m(across_plain(ground, trees, survey=[point]), 2) == pytest.approx(expected_m)


def test_a_surveyed_stretch_is_no_mirror_and_hides_none(ridge, tmp_path):
    def null_db(source, **fields):
        return across_plain(source, **fields).legs[0].reflection.null_depth_db

    assert null_db(ridge, survey=[{"distance_km": MIDDLE_KM, "ground_m": 215}]) < 1
    lake, point = write_raster(tmp_path / "lake.tif", plain()), {"distance_km": 3, "ground_m": 110}
    assert null_db(lake, survey=[point]) == pytest.approx(null_db(lake))


def test_it_fills_a_gap(tmp_path):
    heights_m = plain()
    heights_m[:, 50:70] = np.nan
    source = {"path": write_raster(tmp_path / "gap.tif", heights_m, nodata=np.nan), "cover": "open"}
    unknown = across_plain(source, agl_m=(80, 80))
    filled = across_plain(source, agl_m=(80, 80), survey=as_measured(unknown, below_m=40))
    assert (unknown.verdict, filled.verdict, filled.terrain.gaps) == ("unknown", "clear", [])


def test_it_replaces_a_given_profile_too():
    point = {"distance_km": 5, "ground_m": 10, "width_m": 400}
    fields = given([0, 4.9, 5, 5.1, 10], [0, 0, 60, 0, 0])
    assert [analyze(fields | x).verdict for x in ({}, {"survey": [point]})] == [
        "obstructed",
        "clear",
    ]


def test_a_point_that_may_be_wrong_keeps_the_link_from_passing(ridge):
    from_the_ellipsoid = across_plain(ridge, survey=[{"distance_km": MIDDLE_KM, "ground_m": 185}])
    assert "ellipsoid" in message(from_the_ellipsoid, "survey_mismatch")
    on_the_flank = {"distance_km": MIDDLE_KM - 0.06, "ground_m": 50}
    assert "Measure that crest" in message(
        across_plain(ridge, survey=[on_the_flank]), "survey_mismatch"
    )
    aside = {"lat": post(58, 60)[0], "lon": post(58, 60)[1], "ground_m": 205, "label": "gate"}
    missed = across_plain(ridge, survey=[aside])
    assert (missed.verdict, "(gate)" in message(missed, "survey_off_path")) == ("obstructed", True)
    assert from_the_ellipsoid.status == "check"


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"distance_km": 2376, "ground_m": 5}, r"survey\[0\]\.distance_km: is past the end"),
        ({"distance_km": 2}, r"survey\[0\]\.ground_m"),
        ({"lat": 50, "ground_m": 5}, "either distance_km, or both lat and lon"),
    ],
)
def test_bad_points(ridge, point, words):
    with pytest.raises(InputError, match=words):
        analyze(link(WEST, EAST, survey=[point]), Terrain.open(ridge))


def test_trees_on_a_surface_model_may_count_twice_and_a_survey_settles_it():
    terrain = Terrain.open(reference.path("terrain/srtm/N44W072.hgt"))
    fields = link((44.3062, -71.7701), (44.123333, -71.736667))
    place = {"distance_km": 2.376, "width_m": 300}
    stacked = analyze({**fields, "obstacles": [place | {"top_agl_m": 22}]}, terrain)
    assert stacked.verdict == "obstructed"
    assert "canopy" in message(stacked, "obstacle_on_canopy")
    surveyed = analyze({**fields, "survey": [place | {"ground_m": 368, "clutter_m": 22}]}, terrain)
    assert (surveyed.verdict, top_m(surveyed, 2.376)) == ("clear", 390)
    by_top = analyze({**fields, "obstacles": [place | {"top_amsl_m": 400}]}, terrain)
    assert "obstacle_on_canopy" not in codes(by_top)


def as_measured(analysis, below_m=0.0):
    return [
        {"lat": p.lat, "lon": p.lon, "width_m": p.width_m, "ground_m": p.most_top_amsl_m - below_m}
        for p in analysis.survey_points
    ]


@pytest.mark.parametrize("name", ["clear", "marginal"])
def test_the_listed_places_turn_a_check_into_a_pass(name):
    before = analyze(example(name))
    after = analyze(example(name, survey=as_measured(before)))
    assert (before.status, after.status, after.survey_points) == ("check", "pass", [])
    assert 1 <= len(before.survey_points) <= 10
    assert before.survey_points[0].distance_km == pytest.approx(
        before.legs[0].clearance.worst.distance_km, abs=0.05
    )
    assert analyze(example(name, survey=as_measured(before, below_m=-5))).status != "pass"


@pytest.mark.slow
@pytest.mark.parametrize("has_surveyed_sites", [False, True])
def test_on_real_hills_the_listed_places_always_settle_it(has_surveyed_sites):
    terrain = Terrain.open(reference.path("terrain/srtm/N44W072.hgt"))
    rng, settled = np.random.default_rng(17), 0
    while settled < 60:
        a = rng.uniform((44.1, -71.9), (44.9, -71.1))
        b = a + rng.uniform(-0.08, 0.08, 2)
        fields = link(a, b, frequency_ghz=rng.choice([2, 6, 18]))
        first = analyze(fields, terrain)
        pair = first.legs[0].masts.least_total
        for name, agl_m in (("a", pair.a_agl_m), ("b", pair.b_agl_m)):
            fields[name]["antenna_agl_m"] = max(agl_m, 10) + rng.uniform(-3, 15)
            fields[name]["ground_m"] = first.ends[name].ground_m if has_surveyed_sites else None
        before = analyze(fields, terrain)
        if [each.code for each in before.status_reasons][-1:] == ["within_terrain_error"]:
            survey = as_measured(before)
            for point in survey if len(survey) < 6 else ():
                del point["width_m"]  # so few places have the usual width
            after = analyze({**fields, "survey": survey}, terrain)
            assert after.status == "pass", (fields, after.summary)
            settled += 1


@pytest.mark.parametrize("distance_km", [0, 0.0004, 1.9999, 2])
def test_a_narrow_point_at_a_site_leaves_the_sites_own_ground(distance_km):
    point = {"distance_km": distance_km, "ground_m": 5, "width_m": 1}
    analysis = analyze(given([0, 2], [0, 0], survey=[point]))
    assert (analysis.verdict, analysis.a.ground_m, analysis.b.ground_m) == ("clear", 0, 0)


def test_nobody_is_sent_to_measure_the_sea():
    terrain = Terrain.open(reference.path("terrain/srtm/S29W072.hgt.zip"))
    fields = link((-28.885, -71.503), (-28.462, -71.253), agl_m=(29, 49), frequency_ghz=18)
    analysis = analyze({**fields, "clearance_rules": "sixty_percent"}, terrain)
    assert analysis.survey_points == []
    assert "ground at the sites" in message(analysis, "within_terrain_error")


def test_a_point_beside_a_mast_lowers_the_mast_but_never_raises_it(ridge):
    def with_point(ground_m, /, **site):
        point = {"distance_km": 0.001, "ground_m": ground_m, "clutter_m": 20, "width_m": 20}
        return across_plain(ridge, survey=[point], a_more=site)

    under_the_canopy = with_point(182)
    assert under_the_canopy.a.antenna_amsl_m == 212
    assert "182.0 m" in message(under_the_canopy, "site_from_survey")
    assert with_point(205).a.antenna_amsl_m == pytest.approx(230)
    assert with_point(182, ground_m=190).a.antenna_amsl_m == 220


def test_a_width_cannot_vouch_for_a_far_higher_ridge(ridge):
    point = {"distance_km": MIDDLE_KM + 0.8, "ground_m": 50, "clutter_m": 15, "width_m": 2000}
    analysis = across_plain(ridge, survey=[point])
    assert (analysis.status, analysis.status_reasons[0].code) == ("check", "survey_mismatch")


def test_a_pass_that_rests_on_unstated_trees_says_so(ridge):
    point = {"distance_km": MIDDLE_KM, "ground_m": 205, "width_m": 200}
    unstated = across_plain(ridge, survey=[point])
    assert "only if nothing stands" in unstated.summary
    assert "survey_without_clutter" in codes(unstated)
    assert "survey_without_clutter" not in codes(
        across_plain(ridge, survey=[point | {"clutter_m": 0}])
    )


def test_a_distance_rounded_past_the_end_still_counts():
    point = {"distance_km": 1.08, "ground_m": 40, "width_m": 50}
    assert analyze(given([0, 1.0756], [0, 0], survey=[point])).verdict == "obstructed"
