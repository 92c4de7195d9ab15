"""Fixes over given profiles, whose answers can be worked out by hand."""

import math

import pytest

from linkplan import LinkplanError, analyze, analyze_project, compare_fixes
from linkplan.studies.fixes.remedies import REMEDIES
from tests.builders import given
from tests.search_scenes import EQUIPMENT

HUMID = {"dn1": -400, "roughness_m": 30, "rain_rate_mm_h": 30, "latitude_deg": 40}
HUMID["rain_height_m"] = 3000
COSTS = dict.fromkeys(["site", "power", "mast_m", "dish_m2", "reflector_m2", "ring_m2"], 1000)
COSTS |= {"radio": 1000, "survey_place": 1000}


def hill(top_m, **fields):
    """Return 10 km of plain at 100 m, with a hill in the middle."""
    ends = {name: EQUIPMENT | fields.pop(name, {}) for name in "ab"}
    return given([0, 4, 5, 6, 10], [100, 100, top_m, 100, 100], **ends, **fields)


def by_kind(found):
    return {each.kind: each for each in found.options}


def why_not(found, kind):
    return next(each.reason for each in found.not_applicable if each.kind == kind)


@pytest.fixture(scope="module")
def high():
    return compare_fixes(hill(260, name="Over", obstacles=[{"distance_km": 8, "top_agl_m": 9}]))


def test_each_remedy_is_an_option_or_has_its_reason_and_each_link_bears_out_its_claim(high):
    kinds = [each.kind for each in (*high.options, *high.not_applicable)]
    statuses = [each.status for each in high.options]

    assert sorted(kinds) == sorted(REMEDIES)
    assert statuses == sorted(statuses, key=["pass", "check", "fail"].index)
    assert statuses == [analyze(x.link.model_dump(mode="json")).status for x in high.options]
    assert "Even 100 m at site A and 100 m at site B" in why_not(high, "taller_masts")


def test_dishes_back_to_back_get_a_jumper_and_the_margin_of_the_band(high):
    option = by_kind(high)["back_to_back"]

    assert option.link.repeaters[0].feeder_loss_db == 1
    assert (high.target_fade_margin_db, option.status) == (35, "pass")
    assert 35 <= option.fade_margin_db < 38


def test_an_active_repeater_cuts_the_ground_into_hops(high):
    option = by_kind(high)["active_repeater"]
    first, second = option.hops

    assert (first.profile.distance_km, second.profile.distance_km) == ([0, 4, 5], [0, 1, 5])
    assert (first.obstacles, second.obstacles[0].distance_km) == ([], 3)
    assert option.link in option.hops
    assert analyze_project(option.project).status == option.status == "pass"


@pytest.mark.slow
def test_masts_share_the_rise_and_dishes_make_up_the_target():
    feeder = {"feeder": {"length_m": 35, "loss_db_per_100_m": 1}}
    best = compare_fixes(hill(140, a=feeder, target={"fade_margin_db": 50})).options[0]
    a, b = best.link.a, best.link.b
    # The hill, the earth's bulge and the first Fresnel radius at the middle.
    needed_m = 40 + 5000**2 / (2 * 4 / 3 * 6_371_000) + math.sqrt(0.02725 * 2500)

    assert (best.kind, best.status) == ("taller_masts", "pass")
    assert needed_m <= (a.antenna_agl_m + b.antenna_agl_m) / 2 < needed_m + 1
    assert abs(a.antenna_agl_m - b.antenna_agl_m) <= 2
    assert a.feeder.length_m == 35 + a.antenna_agl_m - 30
    assert max(a.antenna.diameter_m, b.antenna.diameter_m) > 1.2


@pytest.mark.parametrize(("most_m", "applies"), [(None, False), (200, True)])
def test_masts_over_a_usual_height_need_a_limit_that_allows_them(most_m, applies):
    ends = {name: {"max_agl_m": most_m} for name in "ab"}
    link = given([0, 4, 5, 6, 10], [100, 100, 230, 100, 100], **ends)
    analysis = analyze(link)

    assert ("taller_masts" in by_kind(compare_fixes(link))) == applies
    assert ("raise site A to" in analysis.summary) == applies
    assert analysis.a.required_agl_m is None if applies else analysis.a.required_agl_m > 240


@pytest.mark.slow
def test_diversity_comes_first_where_multipath_is_the_trouble():
    fields = {"frequency_ghz": 6, "climate": HUMID, "target": {"annual_percent": 99.9995}}
    found = compare_fixes(given([0, 25, 50], [300, 0, 200], a=EQUIPMENT, b=EQUIPMENT, **fields))
    best = found.options[0]

    assert (best.kind, best.status) == ("diversity", "pass")
    assert best.annual_percent >= 99.9995
    assert [x.target.annual_percent for x in by_kind(found)["active_repeater"].hops] == [
        99.99975
    ] * 2


@pytest.mark.slow
def test_two_ridges_take_two_repeaters_whose_halves_of_the_band_agree():
    a, b = ({**EQUIPMENT["radio"], "tx_frequency_ghz": ghz} for ghz in (10.7, 11.2))
    ends = {"a": EQUIPMENT | {"radio": a}, "b": EQUIPMENT | {"radio": b}}
    link = given([0, 0.5, 1, 4, 4.5, 5], [0, 200, 0, 0, 200, 0], agl_m=(10, 10), **ends)
    options = by_kind(compare_fixes(link))
    sent = [
        (x.a.radio.tx_frequency_ghz, x.b.radio.tx_frequency_ghz)
        for x in options["active_repeater"].hops
    ]

    assert [x.distance_km for x in options["two_repeaters"].link.repeaters] == [0.5, 4.5]
    assert sent == [(10.7, 11.2), (11.2, 10.7), (10.7, 11.2)]
    first, second = (
        x.description for x in options["active_repeater"].build if "two radios" in x.description
    )
    assert ("R2" in first, "site B" in first) == (True, False)
    assert ("R1" in second, "site A" in second) == (True, False)


@pytest.mark.slow
def test_no_repeater_is_put_into_the_sea():
    fields = {"sea_fraction": 1, "target": {"fade_margin_db": 55}, "a": EQUIPMENT, "b": EQUIPMENT}

    assert "No site" in why_not(compare_fixes(given([0, 10], [0, 0], **fields)), "active_repeater")


def test_power_over_its_limit_is_fixed_with_nothing_built():
    best = compare_fixes(hill(100, eirp_limit_dbm=60, reflection={"ground": "dry_ground"})).options[
        0
    ]

    assert (best.kind, best.link.cap_eirp, best.effort) == ("settings", True, 0)


@pytest.mark.slow
def test_unit_costs_change_the_order():
    def first(**prices):
        return compare_fixes(hill(260), costs=COSTS | prices).options[0]

    cheap_power = first(power=0, radio=0)
    quantities = [each.quantities for each in cheap_power.build]

    assert (cheap_power.kind, first(power=1e6).kind) == ("active_repeater", "back_to_back")
    assert quantities[0] == {"site": 1, "power": 1, "mast_m": 10}
    assert cheap_power.cost == pytest.approx(1000 * (1 + 10 + 2 * math.pi * 0.6**2), abs=1)


def test_masts_that_clear_the_hill_take_the_place_of_a_segment():
    link = given([0, 4.9, 5, 5.1, 10], [0, 0, 50, 0, 0], repeaters=[{"kind": "ring_segment"}])
    masts = by_kind(compare_fixes(link))["taller_masts"]

    assert (masts.link.repeaters, masts.verdict) == ([], "clear")
    assert masts.notes == ["The link's own repeater R1 is no longer needed."]


def test_a_link_that_passes_needs_nothing():
    found = compare_fixes(given([0, 10], [0, 0], agl_m=(50, 50)))

    assert (found.status, found.options, found.not_applicable) == ("pass", [], [])
    assert "Only the path was checked" in found.summary


@pytest.mark.parametrize(
    ("options", "field"), [({"costs": {"site": 1}}, "costs.power"), ({"move_m": -1}, "move_m")]
)
def test_a_bad_option_is_named(options, field):
    with pytest.raises(LinkplanError, match=field):
        compare_fixes(hill(260), **options)
