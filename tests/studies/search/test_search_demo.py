"""The blocked demo hop, against two sites that were found without linkplan."""

from itertools import combinations

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.documents.search import RepeaterSearchOptions
from linkplan.studies.search.hardware import FACES_M
from linkplan.studies.search.search import map_repeaters, search_repeaters
from tests.builders import codes, example, link
from tests.search_scenes import apart_m, by_way_of, dishes, face

BLOCKED = example("blocked")
CREST, SLOPE = (36.2108, -84.1600), (36.2117, -84.1758)


@pytest.fixture(scope="module")
def demo():
    return Terrain.open("demo")


@pytest.fixture(scope="module")
def found(demo):
    return map_repeaters(BLOCKED, demo, RepeaterSearchOptions())


def loss_db(terrain, position, hardware):
    analysis = by_way_of(BLOCKED, terrain, position, hardware)
    assert analysis.verdict == "clear"
    return analysis.losses.total_db


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "hardware", "known"),
    [
        ({"dish_diameter_m": 1.8}, dishes(1.8), [CREST, SLOPE]),
        ({"face_width_m": 3, "face_height_m": 2}, face(3, 2), [SLOPE]),  # the crest is in line
    ],
)
def test_fixed_hardware_loses_no_more_than_at_the_known_sites(demo, options, hardware, known):
    sites = search_repeaters(BLOCKED, demo, count=3, **options).candidates
    best = min(sites, key=lambda site: site.total_loss_db)

    assert best.total_loss_db == loss_db(demo, (best.lat, best.lon), hardware)
    assert best.total_loss_db <= min(loss_db(demo, site, hardware) for site in known)


@pytest.mark.slow
def test_the_cheapest_site_is_listed_and_no_worse_than_the_known_ones(demo, found):
    best = min(found.search.candidates, key=lambda site: (area_m2(site), site.total_loss_db))
    own = best.link.repeaters[0].model_dump()

    for hardware, site in [
        (own, SLOPE),
        (face(6, 5), SLOPE),
        (dishes(3), SLOPE),
        (dishes(3), CREST),
    ]:
        assert loss_db(demo, (best.lat, best.lon), hardware) <= loss_db(demo, site, hardware)


def test_each_candidate_is_what_its_own_link_analyzes_to(demo, found):
    assert len(found.search.candidates) == 5
    for candidate in found.search.candidates:
        analysis = analyze(candidate.model_dump(mode="json")["link"], demo)

        assert analysis.verdict == "clear"
        assert analysis.repeaters[0].agl_m == 10
        assert candidate.total_loss_db == analysis.losses.total_db
        assert candidate.fade_margin_db == analysis.a.fade_margin_db >= 20


def area_m2(candidate):
    built = candidate.link.repeaters[0]
    if built.kind == "flat_reflector":
        return built.face_width_m * built.face_height_m
    return 2 * np.pi / 4 * built.antenna.diameter_m**2


def test_sites_are_distinct_and_ranked_by_chance_then_size_and_then_loss(found):
    candidates = found.search.candidates
    merits = [(-int(10 * c.line_of_sight_chance), area_m2(c), c.total_loss_db) for c in candidates]

    assert merits == sorted(merits)
    assert min(apart_m(*pair) for pair in combinations(candidates, 2)) >= 500


def test_the_next_smaller_face_would_miss_the_links_own_target(demo):
    link = {**BLOCKED, "target": {"fade_margin_db": 35}}
    [best] = search_repeaters(link, demo, count=1, reach_km=2).candidates
    built = best.link.repeaters[0]
    smaller = FACES_M[FACES_M.index((built.face_width_m, built.face_height_m)) - 1]
    with_smaller = by_way_of(link, demo, (best.lat, best.lon), face(*smaller))

    assert best.meets_target
    assert not with_smaller.meets_target


@pytest.mark.slow
def test_hardware_is_sized_for_an_availability(demo):
    link = {**BLOCKED, "target": {"annual_percent": 99.9999}}
    [best] = search_repeaters(link, demo, count=1, reach_km=2).candidates
    [plain] = search_repeaters(BLOCKED, demo, count=1, reach_km=2).candidates

    assert best.meets_target
    assert not by_way_of(
        link, demo, (plain.lat, plain.lon), dict(plain.link.repeaters[0])
    ).meets_target


@pytest.mark.slow
def test_the_options_for_building_it(demo):
    options = {"band_margin": True, "stock_sizes": True, "jumper_loss_db": "usual", "count": 1}
    face_, dishes_ = (
        search_repeaters(BLOCKED, demo, kind=kind, reach_km=2, **options)
        for kind in ("flat_reflector", "back_to_back")
    )
    width_ft = face_.candidates[0].link.repeaters[0].face_width_m / 0.3048

    assert face_.target_fade_margin_db == 35 <= face_.candidates[0].fade_margin_db
    assert width_ft == pytest.approx(round(width_ft), abs=0.02)
    assert dishes_.candidates[0].link.repeaters[0].feeder_loss_db == 1


@pytest.mark.slow
def test_the_map_agrees_with_the_full_analysis_of_random_cells(demo):
    found = map_repeaters(BLOCKED, demo, RepeaterSearchOptions(dish_diameter_m=1.2, count=1))
    west, _, _, north = found.edges
    is_open, random = ~np.isnan(found.level_db), np.random.default_rng(0)
    beside = sum(np.roll(is_open, step, axis) for step in (-1, 1) for axis in (0, 1)) > 0

    def analyses(cells):
        for row, column in random.permutation(np.argwhere(cells))[:20]:
            position = north - (row + 0.5) / 1200, west + (column + 0.5) / 1200
            yield found.level_db[row, column], by_way_of(BLOCKED, demo, position, dishes(1.2))

    yes = [(db, each) for db, each in analyses(is_open) if each.verdict == "clear"]
    false_no = sum(each.verdict == "clear" for _, each in analyses(~is_open & beside))

    # Only cells on the very edge of sight may differ, and all the closed ones here are on it.
    assert len(yes) >= 18
    assert false_no <= 2
    assert [db for db, _ in yes] == pytest.approx([a.a.fade_margin_db for _, a in yes], abs=0.05)


def test_a_margin_out_of_reach_gives_the_best_there_is(demo):
    search = search_repeaters(BLOCKED, demo, target_fade_margin_db=60, kind="back_to_back", count=2)
    first, second = search.candidates

    assert search.summary.startswith("No site reaches the wanted 60 dB")
    assert (first.reaches_margin, first.hardware) == (False, "4.6 m dishes back to back")
    merits = [(-int(10 * c.line_of_sight_chance), c.total_loss_db) for c in (first, second)]
    assert merits == sorted(merits)


def test_without_equipment_the_sites_are_ranked_by_chance_and_loss(demo):
    bare = link((36.2101, -84.1697), (36.2161, -84.0912), agl_m=(25, 25))
    found = map_repeaters(bare, demo, RepeaterSearchOptions(count=3, reach_km=2))
    merits = [(-int(10 * c.line_of_sight_chance), c.total_loss_db) for c in found.search.candidates]

    assert len(merits) == 3
    assert merits == sorted(merits)
    assert found.search.candidates[0].fade_margin_db is None
    assert found.quantity == "total_loss_db"
    assert codes(found.search) == ["no_budget"]
    assert "4 x 3 m reflector" in found.search.warnings[0].message
