import itertools
import math
import random

import pytest

from linkplan import Project, analyze_project
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.studies.project.hops import SiteHop
from linkplan.studies.project.losses import find_cuts
from tests.projects import analyzed, hop, is_joined, network, place

OBSTRUCTED = {"hill_m": 935}
DEAD = {"hill_m": 2500}
MARGINAL = {"hill_m": 917, "clearance_rules": [{"fresnel_ratio": 5}]}
LOST = {"profile": None, "obstacles": [{"distance_km": 900, "top_agl_m": 5}]}


def outages(found):
    return {each.name: 100 - each.availability.annual_percent for each in found.links}


def counted(mode):
    return (mode.least_annual_percent if mode.bound == "at_most" else mode.annual_percent) / 100


def reasons(result):
    return [each.code for each in result.status_reasons]


def test_a_chain_adds_its_outages_and_names_the_weakest_link():
    found = analyzed("AC", hop("CD", size_m=0.3), "DB", annual_percent=99.9)
    (route,), each = found.routes, outages(found).values()
    assert route.annual_percent == pytest.approx(100 - sum(each), abs=1e-11)
    product = 100 * math.prod(1 - percent / 100 for percent in each)
    assert route.independent_annual_percent == pytest.approx(product, abs=1e-11)
    assert route.outage_minutes_per_year == pytest.approx(sum(each) / 100 * 525_960)
    assert (route.links, route.weakest_link) == (["AC", "CD", "DB"], "CD")
    assert (route.critical_links, route.critical_sites) == (["AC", "CD", "DB"], ["C", "D"])
    assert (found.status, route.status, route.meets_target) == ("pass", "pass", True)


def test_a_ring_does_not_pass_on_the_hope_that_its_outages_are_independent():
    ring = [hop(name, size_m=0.3) for name in ("AC", "CB", "BD", "DA")]
    found = analyzed(*ring, annual_percent=99.9995)
    (route,), q = found.routes, outages(found)
    assert 100 - route.annual_percent == pytest.approx(min(q["AC"] + q["CB"], q["BD"] + q["DA"]))
    assert route.annual_percent < 99.9995 < route.independent_annual_percent
    assert (found.status, route.status, route.meets_target) == ("fail", "fail", False)
    assert "if the links' outages were independent" in route.status_reasons[0].message
    assert (route.critical_links, found.single_points) == ([], [])


def test_a_mesh_equals_the_sum_over_all_states_at_each_rate():
    names = ["AC", "AD", "CD", "CB", "DB", "DB2", "BE"]
    found = analyzed(*(hop(name, size_m=0.3) for name in names))
    assert len(found.routes[0].rates) > 2
    for rate in found.routes[0].rates:
        modes = (link.availability.a_to_b.modes for link in found.links)
        ups = [
            max(counted(m) for m in each if m.throughput_mbps >= rate.throughput_mbps)
            for each in modes
        ]
        expected = sum(
            math.prod(up if is_up else 1 - up for up, is_up in zip(ups, state, strict=True))
            for state in itertools.product((0, 1), repeat=len(names))
            if is_joined((name[:2] for name in itertools.compress(names, state)), "A", "B")
        )
        assert rate.independent_annual_percent == pytest.approx(100 * expected, abs=1e-10)


def test_a_route_of_one_link_is_that_link():
    found = analyzed(hop("AB", target={"throughput_mbps": 200}), throughput_mbps=200)
    (route,), link = found.routes, found.links[0].availability
    assert route.annual_percent == pytest.approx(link.in_target_mode.annual_percent, abs=1e-11)
    assert route.mean_throughput_mbps == pytest.approx(link.a_to_b.mean_throughput_mbps)
    assert route.throughput_mbps == 440


@pytest.mark.parametrize("percent", [99.9, 99.99, 99.999, 99.9999, 99.999999])
@pytest.mark.parametrize("changes", [{}, {"size_m": 1.8}, OBSTRUCTED, {"sea_fraction": 1}])
def test_a_route_of_one_link_judges_a_target_as_the_link_does(percent, changes):
    link = hop("AB", target={"annual_percent": percent}, **changes)
    found = analyzed(link, annual_percent=percent)
    assert found.routes[0].meets_target == found.links[0].meets_target
    (alone,) = analyzed(hop("AB", **changes), annual_percent=percent).routes
    assert alone.status != "pass" or found.links[0].status == "pass"


@pytest.mark.parametrize(
    ("changes", "status", "meets", "has_figure"),
    [
        (MARGINAL, "check", True, True),
        ({"target": {"fade_margin_db": 90}}, "check", True, True),
        (OBSTRUCTED, "check", None, True),
        (DEAD, "fail", False, True),
        ({"radio": None}, "check", None, False),
        ({"radio": None, **DEAD}, "fail", False, True),
        ({"b": {"radio": {"rx_threshold_dbm": -80}}}, "check", None, False),
        (LOST, "check", None, False),
    ],
)
def test_a_doubtful_link_never_gives_a_pass(changes, status, meets, has_figure):
    found = analyzed("AC", hop("CB", **changes), annual_percent=99)
    (route,) = found.routes
    assert (route.status, route.meets_target) == (status, meets)
    assert (route.annual_percent is not None) == has_figure
    assert "CB" in route.status_reasons[0].message
    assert found.status != "pass"

    around = analyzed("AC", hop("CB", **changes), "CD", "DB", annual_percent=99)
    assert (around.routes[0].status, around.routes[0].meets_target) == ("pass", True)


def test_a_link_that_is_not_analyzed_loses_no_other_and_keeps_the_project_from_passing():
    found = analyzed("AB", hop("BC", **LOST))
    assert [link.name for link in found.links] == ["AB"]
    assert [link.name for link in found.unanalyzed_links] == ["BC"]
    assert (found.status, reasons(found)) == ("check", ["link_not_analyzed"])


def test_the_known_links_alone_can_miss_a_target():
    (route,) = analyzed(hop("AC", size_m=0.3), hop("CB", radio=None), annual_percent=99.9999).routes
    assert (route.status, route.meets_target, route.annual_percent) == ("fail", False, None)


def test_without_radios_or_a_target_a_pass_is_of_the_path_only():
    found = analyzed("AC", hop("CB", radio=None))
    for each in (found, *found.routes):
        assert (each.status, each.status_scope) == ("pass", "path")
    assert found.routes[0].meets_target is None


def test_a_throughput_needs_modes_that_reach_it():
    (slow,) = analyzed("AB", throughput_mbps=1000).routes
    assert (slow.status, slow.annual_percent, reasons(slow)) == ("fail", 0, ["route_cut"])
    plain = hop("AB", radio={"tx_power_dbm": 20, "rx_threshold_dbm": -80})
    (unknown,) = analyzed(plain, throughput_mbps=10).routes
    assert (unknown.status, unknown.meets_target, unknown.throughput_mbps) == ("check", None, None)


def test_sites_that_nothing_joins_fail_and_an_empty_project_does_not_pass():
    (route,) = analyzed("AC", "DB").routes
    assert (route.status, route.annual_percent, route.links) == ("fail", 0, [])
    assert analyze_project({}).status == "check"
    assert analyzed(route="AB").status == "fail"


@pytest.mark.parametrize("changes", [OBSTRUCTED, DEAD, LOST])
def test_a_link_that_may_not_work_is_no_protection(changes):
    found = analyzed("AC", "CB", hop("AB", **changes))
    assert found.routes[0].critical_links == ["AC", "CB"]
    assert {point.name for point in found.single_points} == {"AC", "CB", "C"}


@pytest.mark.parametrize("seed", range(25))
def test_the_cuts_are_those_that_trying_every_loss_finds(seed):
    rng, names, sound = random.Random(seed), "ABCDEFG", analyzed("AB").links[0]
    hops = []
    for number in range(rng.randint(3, 9)):
        u, v, through = rng.sample(range(7), 3)
        hops.append(SiteHop(str(number), (u, v), {through} if rng.random() < 0.2 else set(), sound))
    points, (route,) = find_cuts(names, hops, [(0, 1)], Progress())

    def cut_pairs(name):
        touches = [{each.name, *(names[n] for n in (*each.pair, *each.through))} for each in hops]
        left = [each.pair for each, its in zip(hops, touches, strict=True) if name not in its]
        return [
            pair
            for pair in itertools.combinations([n for n in range(7) if names[n] != name], 2)
            if is_joined([each.pair for each in hops], *pair) and not is_joined(left, *pair)
        ]

    losses = [*names, *(each.name for each in hops)]
    assert {point.name for point in points} == {name for name in losses if cut_pairs(name)}
    critical = [name for name in losses if (0, 1) in cut_pairs(name)]
    assert route.critical["site"] + route.critical["link"] == critical
    kept = [route.on_the_way[[*each.pair]].all() for each in hops]
    for state in itertools.product((0, 1), repeat=len(hops)):
        up = [
            (each.pair, is_kept) for each, is_kept, on in zip(hops, kept, state, strict=True) if on
        ]
        assert is_joined((p for p, _ in up), 0, 1) == is_joined((p for p, k in up if k), 0, 1)


def test_an_antenna_above_its_tower_keeps_link_route_and_project_from_passing():
    found = analyzed("AB", sites={"A": {"max_agl_m": 25}})
    assert [each.status for each in (found, *found.links, *found.routes)] == ["check"] * 3
    assert reasons(found.links[0]) == ["above_tower"]
    assert [mount.is_above_limit for tower in found.towers for mount in tower.mounts] == [
        True,
        False,
    ]


def test_antennas_clash_if_they_overlap_in_height_and_face_one_side():
    def clashes(*links):
        return [mount.clashes_with for mount in analyzed(*links).towers[0].mounts]

    assert clashes("AB", hop("AC", a={"antenna_agl_m": 29.5})) == [2, 1]
    assert clashes("AB", hop("AC", a={"antenna_agl_m": 29.4})) == [None, None]
    assert clashes("AD", "AF") == [None, None]  # they face 135 degrees apart
    assert clashes("AB", hop("AB2", frequency_ghz=11)) == [2, 1]
    assert clashes("AB", hop("AB2", polarization="horizontal")) == [None]  # one dish for both


def test_an_end_beside_a_site_is_pointed_out():
    fields = network("AB", "BC", route="AC")
    beside = {"site": None, "lat": place("B")["lat"] + 40 / 111_000, "lon": place("B")["lon"]}
    fields["links"][1]["a"] |= beside
    found = analyze_project(fields)
    assert "own 40 m from B" in found.warnings[0].message
    assert found.routes[0].status == "fail"


def test_a_cancellation_is_not_taken_for_a_link_that_cannot_be_analyzed():
    with pytest.raises(WorkCancelledError):
        analyze_project(Project(**network("AB")), progress=Progress(is_cancelled=lambda: True))


def test_a_link_that_is_not_analyzed_still_has_its_antennas_aimed():
    whole, lost = analyzed("AB"), analyzed(hop("AB", **LOST))
    aims = [[tower.mounts[0].azimuth_deg for tower in each.towers] for each in (whole, lost)]
    assert aims[1] == pytest.approx(aims[0])
