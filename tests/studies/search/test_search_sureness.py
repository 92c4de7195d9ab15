"""Sure sites come first, and a survey counts on the legs that it lies on."""

import pytest

from linkplan import Terrain, analyze
from linkplan.studies.search.search import search_repeaters
from tests.builders import GEOD, codes, example

DEMO, BLOCKED = Terrain.open("demo"), example("blocked")
TALL = BLOCKED | {end: BLOCKED[end] | {"antenna_agl_m": 45} for end in "ab"}


def with_mast(site, agl_m):
    repeater = site.link.repeaters[0].model_copy(update={"agl_m": agl_m})
    return analyze(site.link.model_copy(update={"repeaters": [repeater]}), DEMO)


def test_sure_sites_come_before_those_with_less_loss():
    sites = search_repeaters(TALL, DEMO, mast_agl_m=25, count=8).candidates
    is_sure = ["within_terrain_error" not in codes(site) for site in sites]
    assert is_sure[0]
    assert is_sure == sorted(is_sure, reverse=True)
    assert (
        sites[0].line_of_sight_chance == analyze(sites[0].link, DEMO).line_of_sight_chance >= 0.95
    )
    assert sites[0].sure_agl_m <= 25


def test_the_sure_mast_is_the_lowest_that_is_sure():
    site = search_repeaters(TALL, DEMO, mast_agl_m=4, count=1).candidates[0]
    assert "within_terrain_error" not in codes(with_mast(site, site.sure_agl_m))
    assert "within_terrain_error" in codes(with_mast(site, site.sure_agl_m - 0.5))


def test_a_survey_counts_only_on_the_legs_that_it_lies_on():
    near_a = {"distance_km": 0.02, "ground_m": 352, "clutter_m": 0, "width_m": 30}
    ridge = {"distance_km": 0.88, "ground_m": 460, "clutter_m": 10}
    found = search_repeaters(BLOCKED | {"survey": [near_a, ridge]}, DEMO, count=3)
    assert "survey_pinned" in codes(found)
    assert all("survey_off_path" not in codes(site) for site in found.candidates)
    (kept,), a = max((site.link.survey for site in found.candidates), key=len), BLOCKED["a"]
    assert GEOD.inv(a["lon"], a["lat"], kept.lon, kept.lat)[2] == pytest.approx(20)
