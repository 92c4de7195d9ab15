import pytest

from linkplan import Terrain, analyze, analyze_interference, assign_channels
from linkplan.core.progress import Progress
from tests.builders import codes
from tests.interference_scenes import RADIO, hop, two_hops

FREE = {"path_loss": "free_space"}
#: So that neighboring channels of ``plan`` do not touch.
MASK = {"offset_mhz": [14, 20], "level_db": [0, -60]}
SHARP = RADIO | {"tx_mask": MASK, "rx_mask": MASK}


@pytest.fixture(scope="module")
def demo():
    return Terrain.open("demo")


def plan(count, name="Mine", first_low_mhz=10720, duplex_mhz=500):
    run = {"first_low_mhz": first_low_mhz, "step_mhz": 40, "count": count, "duplex_mhz": duplex_mhz}
    return {"name": name, "width_mhz": 28, "runs": [run]}


def flat(name, a, b, frequency_ghz=11, **fields):
    """A hop over its own flat ground, which is quick to analyze."""
    ends = ((36.2 + y / 100, -84.2 + x / 100, 60) for x, y in (a, b))
    km = ((0.899 * (a[0] - b[0])) ** 2 + (1.11 * (a[1] - b[1])) ** 2) ** 0.5
    profile = {"distance_km": [0, km], "elevation_m": [300, 300]}
    return hop(name, *ends, frequency_ghz, profile=profile, **{"radio": SHARP} | fields)


def fan(count, **fields):
    """Hops from one site, so near in angle that no two can share a channel and a polarization."""
    return [flat(f"Hop {n}", (0, 0), (0.3 * n, 5), **fields) for n in range(count)]


def assigned(links, plans, terrain, **fields):
    project = {"links": links, "interference": FREE, **fields}
    return assign_channels(project, plans, terrain, Progress(budget=100))


def reasons(found):
    return {each.reason for each in found.unresolved}


def test_two_hops_on_one_channel_15_degrees_apart_are_cleared(demo):
    assert analyze_interference(two_hops(), demo).status == "fail"
    uncounted = two_hops() | {"interference": {"counted": False}}
    found = assign_channels(uncounted, "itu-11-56-d490", demo)
    assert (found.status, found.unresolved) == ("pass", [])
    assert found.project.interference.counted
    study = analyze_interference(found.project.model_dump(), demo)
    assert (study.status, study.conflicts) == ("pass", [])
    assert study.receivers[0].degradation_db < 0.2  # the band has room to spare
    assert {(end.plan, end.channel) for end in study.ends} == {
        (each.plan, each.channel) for each in found.assignments
    }


@pytest.mark.slow
def test_only_the_channels_that_are_needed_are_used_and_a_sound_plan_is_kept(demo):
    links = [*fan(3), flat("Away", (-12, 0), (-12, -4))]
    found = assigned(links, plan(8), demo)
    assert (found.unresolved, found.channel_count) == ([], 3)
    assert found == assigned(links, plan(8), demo)
    again = assign_channels(found.project, plan(8), demo, seed=7)
    assert not any(each.changed for each in again.assignments)


@pytest.mark.slow
def test_crossing_saves_a_channel_but_not_where_rain_would_fail_the_link(demo):
    dish = {"kind": "dish", "diameter_m": 0.6, "envelope": "etsi_class_4"}
    radio, one = SHARP | {"tx_power_dbm": -3}, plan(2, first_low_mhz=22100)
    links = [flat(f"Hop {x}", (0, 0), (x, 5), 22.1, antenna=dish, radio=radio) for x in (0, 1.6)]
    found = assigned(links, one, demo)
    assert (found.unresolved, found.channel_count) == ([], 1)
    assert {each.polarization for each in found.assignments} == {"vertical", "horizontal"}

    for link in links:
        turned = analyze(link | {"polarization": "horizontal"}, demo)
        link["target"] = {"annual_percent": turned.availability.annual_percent}
    found = assigned(links, one, demo)
    assert [each.polarization for each in found.assignments] == ["vertical"] * 2
    assert (found.unresolved, found.channel_count) == ([], 2)


def test_a_status_that_must_get_worse_is_told(demo):
    link = flat("Edge", (0, 0), (0, 5), 21.2)
    link["target"] = {"fade_margin_db": analyze(link, demo).budget.a_to_b.fade_margin_db - 0.1}
    found = assigned([link], plan(1, first_low_mhz=22100), demo)
    assert (found.status, reasons(found)) == ("check", {"status_worse"})
    assert found.assignments[0].status == "fail" != found.assignments[0].status_before


def test_a_lock_is_kept_and_is_avoided_by_frequency_whatever_its_number(demo):
    links = fan(2)
    lock = {"plan": plan(2, "Theirs", 10680), "number": 2, "high_end": "a", "locked": True}
    links[0] |= {"frequency_ghz": None, "channel": lock, "polarization": "horizontal"}
    found = assigned(links, plan(2), demo)
    kept, moved = found.assignments
    assert (kept.changed, kept.locked, kept.plan, kept.b_tx_frequency_ghz) == (
        False,
        True,
        "Theirs",
        10.72,
    )
    assert (moved.channel, moved.high_end, found.unresolved) == (2, "a", [])


def test_other_peoples_links_are_respected(demo):
    ours, theirs = fan(2)
    theirs |= {"frequency_ghz": None, "channel": {"plan": plan(2), "number": 1, "high_end": "a"}}
    found = assigned([ours], plan(2), demo, other_links=[theirs])
    assert [(each.channel, each.high_end) for each in found.assignments] == [(2, "a")]
    assert found.status == "pass"


def test_too_few_channels_and_clashing_locks_are_told_apart(demo):
    found = assigned(fan(2), plan(1), demo)
    assert (found.status, reasons(found) - {"status_worse"}) == ("fail", {"no_channel"})
    lock = {"plan": plan(2), "number": 1, "locked": True}
    found = assigned(fan(2, frequency_ghz=None, channel=lock), plan(2), demo)
    assert (found.status, reasons(found)) == ("fail", {"fixed"})
    assert {(each.link, *each.others) for each in found.unresolved} == {
        ("Hop 0", "Hop 1"),
        ("Hop 1", "Hop 0"),
    }


@pytest.mark.parametrize("corners", [[(0, 0), (4, 0), (2, 3)], [(0, 0), (4, 0), (4, 3), (0, 3)]])
def test_sites_send_in_one_half_unless_the_ring_is_odd(demo, corners):
    sides = zip(corners, [*corners[1:], corners[0]], strict=True)
    links = [flat(f"Side {n}", a, b) for n, (a, b) in enumerate(sides)]
    found = assigned([*links, flat("Spur", (0, 0), (-3, -3))], plan(6), demo)
    rings = [sorted([each.link, *each.others]) for each in found.unresolved]
    if len(corners) % 2:
        assert (reasons(found), rings) == ({"odd_ring"}, [["Side 0", "Side 1", "Side 2"]])
    else:
        assert (found.status, rings) == ("pass", [])


def test_interferers_that_are_each_allowed_are_spread_if_their_sum_is_not(demo):
    links = [flat(f"Hop {n}", (3 * n, 0), (3 * n, 5)) for n in range(3)]
    on_one = assigned(
        links, plan(1, duplex_mhz=0), demo, interference=FREE | {"single_degradation_db": 100}
    )
    study = analyze_interference(on_one.project, demo)
    single_db, total_db = study.cases[0].degradation_db, study.receivers[0].degradation_db
    allowed_db = 0.2 * single_db + 0.8 * total_db
    assert single_db < allowed_db < total_db
    criteria = {"single_degradation_db": 100, "total_degradation_db": allowed_db}
    found = assigned(links, plan(3, duplex_mhz=0), demo, interference=FREE | criteria)
    assert (found.status, found.channel_count) == ("pass", 2)


def test_a_sectors_links_move_together(demo):
    sector = {"antenna": {"kind": "sector", "gain_dbi": 17, "azimuth_beamwidth_deg": 90}}
    links = [flat(f"Home {x}", (0, 0), (x, 2)) for x in (-1, 1)]
    for link in links:
        link["a"] |= sector | {"pointing": {"azimuth_deg": 0}}
    links[1] |= {"a": links[1]["b"], "b": links[1]["a"]}
    found = assigned([*links, flat("Feed", (0, 0), (0, 5))], plan(3), demo)
    one, other, feed = found.assignments
    assert (found.unresolved, one.channel) == ([], other.channel)
    assert one.a_tx_frequency_ghz == other.b_tx_frequency_ghz != feed.a_tx_frequency_ghz

    held = found.project.model_dump()
    held["links"][0]["channel"]["locked"] = True
    found = assign_channels(held, plan(3, "Higher", 10900), demo)
    assert [each.changed for each in found.assignments] == [False, False, True]
    assert [(each.link, each.reason) for each in found.unresolved] == [("Home 1", "not_studied")]


def test_links_without_a_plan_or_radios_are_left_and_a_wide_radio_is_no_pass(demo):
    links = [flat("High", (0, 0), (0, 2), 38), flat("Bare", (5, 0), (5, 2), radio=None)]
    found = assigned(links, plan(2), demo)
    assert [(each.link, each.reason) for each in found.unresolved] == [
        ("High", "no_plan"),
        ("Bare", "not_studied"),
    ]
    found = assigned(fan(1), "fcc-11-10", demo)
    assert (found.status, "radio_wider_than_channel" in codes(found)) == ("check", True)
    found = assigned(fan(1), ["fcc-11-80", "fcc-11-10", "fcc-11-30", "fcc-18-30"], demo)
    assert (found.status, found.assignments[0].plan) == ("pass", "fcc-11-30")


def test_a_link_with_no_margin_to_spare_is_given_less_than_the_criteria_allow(demo):
    links = [flat(f"Hop {n}", (3 * n, 0), (3 * n, 5), 10.76) for n in range(2)]
    margin_db = analyze(links[0], demo).budget.a_to_b.fade_margin_db
    links[0]["target"] = {"fade_margin_db": margin_db - 0.1}
    lax = {"interference": FREE | {"single_degradation_db": 10, "total_degradation_db": 10}}
    found = assigned(links, plan(1, first_low_mhz=10760, duplex_mhz=0), demo, **lax)
    assert [(each.link, each.reason) for each in found.unresolved] == [("Hop 0", "degraded")]
    found = assigned(links, plan(2, duplex_mhz=0), demo, **lax)
    assert (found.unresolved, found.channel_count) == ([], 2)
