"""Two editors of one link: no change of either vanishes unannounced."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from tests.builders import GEOD, example

LINKS = "/api/v1/links"
REFLECTOR = {"kind": "flat_reflector", "lat": 36.225, "lon": -84.16, "agl_m": 10}
REFLECTOR |= {"face_width_m": 4, "face_height_m": 3}

MERGE = """async ([base, mine, theirs, theirWay]) =>
    (await import("./page/library/merge.js")).merge({ base, mine, theirs }, theirWay)"""
BASE = {
    "frequency_ghz": 1,
    "a": {"lat": 2, "lon": 3, "antenna_agl_m": 4, "antenna": {"kind": "dish", "diameter_m": 5}},
    "b": {"lat": 6, "lon": 7, "antenna_agl_m": 8, "radio": {"tx_power_dbm": 9}},
    "target": {"fade_margin_db": 10},
    "obstacles": [{"lat": n, "lon": n + 1, "top_agl_m": n + 2} for n in (11, 14, 17)],
    "survey": [{"lat": n, "lon": n + 1, "ground_m": n + 2, "clutter_m": n + 3} for n in (20, 24)],
    "repeaters": [
        {"kind": "flat_reflector", "lat": n, "lon": n + 1, "agl_m": n + 2, "face_width_m": n + 3}
        for n in (28, 32)
    ],
}
EDITS = st.lists(
    st.tuples(st.sampled_from(["set", "set", "add", "remove", "replace"]), st.integers(0, 99)),
    max_size=5,
)


def numbers(part):
    """Return every number in a document. Each is used once, and so stands for one value."""
    if isinstance(part, dict | list):
        return {
            n for each in (part.values() if isinstance(part, dict) else part) for n in numbers(each)
        }
    return {part} if isinstance(part, int) else set()


def tables(part):
    if isinstance(part, dict):
        yield part
    for each in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from tables(each)


def edited(edits, first):
    link, fresh = copy.deepcopy(BASE), iter(range(first, first + 100))
    for action, choice in edits:
        name = ("obstacles", "survey", "repeaters")[choice % 3]
        items, like = link[name], BASE[name][0]
        if action == "set":
            fields = [(t, k) for t in tables(link) for k in t if isinstance(t[k], int)]
            table, key = fields[choice % len(fields)]
            table[key] = next(fresh)
        elif action == "add":
            item = {key: value if key == "kind" else next(fresh) for key, value in like.items()}
            items.insert(choice % (len(items) + 1), item)
        elif action == "replace":
            link["a"]["antenna"] = {"kind": "gain", "gain_dbi": next(fresh)}
        elif items:
            del items[choice % len(items)]
    return link


@pytest.fixture
def merge(visit):
    page = visit("#new").page
    return lambda *versions, their_way=(): page.evaluate(MERGE, [*versions, [*their_way]])


def test_no_change_of_either_side_vanishes_unannounced(merge):
    @settings(max_examples=600, deadline=None, derandomize=True, database=None)
    @given(EDITS, EDITS, st.sets(st.integers(0, 3)))
    def check(my_edits, their_edits, their_way):
        mine, theirs = edited(my_edits, 100), edited(their_edits, 200)
        found = merge(BASE, mine, theirs, their_way=their_way)
        base, merged = numbers(BASE), numbers(found["link"])
        chosen, declined = set(), set()
        for number, conflict in enumerate(found["conflicts"]):
            order = ("theirs", "mine") if number in their_way else ("mine", "theirs")
            chosen |= numbers(conflict.get(order[0]))
            declined |= numbers(conflict.get(order[1]))
        for side in map(numbers, (mine, theirs)):
            assert side - base <= merged | declined  # what it wrote stays, or was declined
            assert (base - side) & merged <= chosen  # what it removed is back only by choice
        assert numbers(mine) & numbers(theirs) | chosen <= merged
        if not (my_edits and their_edits):
            assert found == {"link": mine if my_edits else theirs, "conflicts": []}

    check()


def test_a_distance_stays_on_the_route_that_it_was_measured_along(merge):
    base = example("marginal")
    mine = base | {"obstacles": [{"distance_km": 4, "top_agl_m": 25}]}
    theirs = base | {"a": base["a"] | {"lat": 36.39, "lon": -84.111}}
    (trees,) = merge(base, mine, theirs)["link"]["obstacles"]
    a, b = ((base[end]["lon"], base[end]["lat"]) for end in "ab")
    lon, lat, _ = GEOD.fwd(*a, GEOD.inv(*a, *b)[0], 4000)
    assert GEOD.inv(lon, lat, trees["lon"], trees["lat"])[2] < 0.2  # six decimals of a degree


def test_a_profile_is_not_merged_with_another_route(merge):
    base = example("marginal")
    mine = base | {"a": base["a"] | {"lat": 36.39}}
    theirs = base | {"profile": {"distance_km": [0, 8.2], "elevation_m": [300, 300]}}
    found = merge(base, mine, theirs, their_way=[0])
    assert (found["link"], len(found["conflicts"])) == (theirs, 1)


def test_both_editors_obstacles_stay(visit):
    planner = visit("#new")
    planner.opens_saved(example("marginal"))
    trees = {"distance_km": 4, "top_agl_m": 40}
    planner.api.put(f"{LINKS}/1", json=example("marginal", obstacles=[trees]))
    planner.tab("Path")
    planner.press("Add")
    planner.enter("Height of obstacle 1", "5")
    planner.save(revision=None)
    expect(planner.page.get_by_role("dialog")).to_contain_text(
        "distance 4 km, top height above ground 40 m"
    )
    planner.press("Merge and save")
    planner.sees_status("Saved, revision 3")
    planner.sees_path("obstructed")
    assert sorted(each["top_agl_m"] for each in planner.stored()["link"]["obstacles"]) == [5, 40]


def test_a_reflectors_fields_merge_and_a_true_conflict_must_be_decided(visit):
    planner = visit("#new")
    planner.opens_saved(example("blocked", repeaters=[REFLECTOR]))
    theirs = REFLECTOR | {"face_width_m": 6, "agl_m": 20}
    planner.api.put(f"{LINKS}/1", json=example("blocked", repeaters=[theirs]))
    planner.enter("Face height of repeater R1", "5")
    planner.enter("Center above ground of repeater R1", "15")
    planner.save(revision=None)
    dialog = planner.page.get_by_role("dialog")
    expect(dialog.locator("legend")).to_have_text(["Height above ground of repeater R1"])
    planner.press("Merge and save")  # which does nothing before the choice
    dialog.get_by_role("radio", name="Theirs: 20 m").check()
    planner.press("Merge and save")
    planner.sees_status("Saved, revision 3")
    (merged,) = planner.stored()["link"]["repeaters"]
    assert [merged[name] for name in ("face_width_m", "face_height_m", "agl_m")] == [6, 5, 20]
