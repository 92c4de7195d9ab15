"""Fixes that search the ground around a hop."""

import pytest

from linkplan import Terrain, analyze, analyze_project, compare_fixes
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.studies.search.practice import stock_faces_m
from tests import reference
from tests.blocked_hops import blocked_hop, tile_of
from tests.builders import example, post
from tests.builders import link as bare_link
from tests.search_scenes import KNOLL, A, B, apart_m, face, hop, square, terrain_of, walled


@pytest.fixture(scope="module")
def demo():
    return Terrain.open("demo")


def by_kind(found):
    return {each.kind: each for each in found.options}


def assert_claims_hold(found, terrain):
    for option in found.options:
        assert analyze(option.link.model_dump(mode="json"), terrain).status == option.status
        if option.project:
            whole = analyze_project(option.project.model_dump(mode="json"), terrain)
            assert whole.status == option.status
            assert whole.routes[0].annual_percent == pytest.approx(option.annual_percent, abs=1e-9)


def test_repeaters_stay_in_the_allowed_area_and_keep_what_is_on_their_legs(tmp_path):
    terrain = terrain_of(tmp_path, walled())
    beside_a = {"distance_km": 0.1, "top_agl_m": 40, "label": "Trees"}
    link = hop(obstacles=[beside_a, {"distance_km": 1.2, "top_agl_m": 5}], sea_fraction=0)
    found = compare_fixes(link, terrain, reach_km=2.6, allowed_area=square(KNOLL, 1.2))
    options = by_kind(found)
    reflector, active = options["flat_reflector"], options["active_repeater"]

    assert apart_m(reflector.link.repeaters[0], KNOLL) < 150
    assert [each.label for each in reflector.link.obstacles] == ["Trees"]
    assert reflector.link.a.antenna_agl_m > 35
    assert [len(each.obstacles) for each in active.hops] == [1, 0]
    assert "1 of 2 lies away" in reflector.notes[0]
    assert "share of sea" in reflector.notes[1]
    assert "move_end" not in options
    assert_claims_hold(found, terrain)


@pytest.mark.slow
def test_across_the_180th_meridian(tmp_path):
    def moved(place):
        return place[0], (place[1] + 169.95 + 180) % 360 - 180

    terrain = terrain_of(tmp_path, walled(), west=179.95)
    found = compare_fixes(hop(moved(A), moved(B)), terrain, reach_km=2.6)

    assert {"flat_reflector", "active_repeater"} <= by_kind(found).keys()
    assert_claims_hold(found, terrain)


def test_with_nowhere_to_build_each_search_says_so(tmp_path):
    bare = bare_link(A, B, agl_m=(2, 2))
    found = compare_fixes(bare, terrain_of(tmp_path, walled()), allowed_area=square((0, 0), 1))

    assert (found.options, found.summary) == ([], "No remedy that was tried makes the link work.")


def test_the_work_can_be_cancelled(demo):
    with pytest.raises(WorkCancelledError):
        compare_fixes(example("blocked"), demo, Progress(is_cancelled=lambda: True))


@pytest.mark.slow
def test_a_moved_end_leaves_its_survey_behind(tmp_path):
    heights = walled()
    heights[55:66, 60], heights[59:62, 42] = 100, 300  # a stack, 120 m from A
    link = hop()
    link["a"] |= {"ground_m": 101, "pointing": {"azimuth_deg": 90}}
    terrain = terrain_of(tmp_path, heights)
    moved = by_kind(compare_fixes(link, terrain, reach_km=1, move_m=400))["move_end"]

    assert 100 < apart_m(moved.link.a, post(60, 40)) <= 400
    assert (moved.link.a.ground_m, moved.link.a.pointing, moved.status) == (None, None, "pass")
    assert "surveyed ground of site A" in moved.notes[0]


@pytest.mark.slow
def test_doubt_alone_is_told_what_a_survey_would_do(demo):
    found = compare_fixes(example("clear"), demo, reach_km=1)
    survey = by_kind(found)["survey"]

    assert (found.options[0].kind, found.options[0].status) == ("taller_masts", "pass")
    assert (survey.status, survey.link.b.antenna_agl_m) == ("check", 30)
    assert survey.survey_points == analyze(example("clear"), demo).survey_points
    assert "passes with nothing built" in survey.notes[0]


@pytest.mark.slow
def test_a_links_own_reflector_is_raised_and_enlarged_before_it_is_replaced(demo):
    own = {**face(1, 1), "lat": 36.215833, "lon": -84.18, "agl_m": 10}
    link = example("blocked", repeaters=[own], target={"fade_margin_db": 35})
    found = compare_fixes(link, demo, reach_km=2)
    kept = found.options[0].link.repeaters[0]

    assert (kept.lat, kept.lon, found.options[0].status) == (own["lat"], own["lon"], "pass")
    assert (kept.face_width_m, kept.face_height_m) in stock_faces_m(11)
    assert "no longer needed" in by_kind(found)["back_to_back"].notes[0]
    assert_claims_hold(found, demo)


@pytest.mark.slow
def test_a_fixed_sector_stays_and_its_repeaters_lie_in_its_beam(demo):
    link = example("blocked", frequency_ghz=5.8)
    sector = {"kind": "sector", "gain_dbi": 17, "azimuth_beamwidth_deg": 90}
    link["a"] |= {"antenna": sector, "pointing": {"azimuth_deg": 85}}
    found = compare_fixes(link, demo, reach_km=2)

    for option in found.options:
        first = (option.hops or [option.link])[0]
        assert (first.a.lat, first.a.antenna.kind) == (link["a"]["lat"], "sector")
        assert abs(analyze(first, demo).a.azimuth_deg - 85) <= 45


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_on_real_hills_each_options_link_gives_the_status_that_it_claims(seed):
    terrain = Terrain.open(reference.path(f"terrain/srtm/{tile_of(seed)}"))
    found = compare_fixes(blocked_hop(seed, terrain), terrain)
    links = [link for option in found.options for link in option.hops or [option.link]]

    assert_claims_hold(found, terrain)
    assert found.options[0].status != "fail"
    assert found.options[0].reaches_margin
    assert max(end.antenna_agl_m for link in links for end in link.ends.values()) <= 100
