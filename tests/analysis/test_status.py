"""The status never says more than linkplan knows."""

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st

from linkplan import Terrain, analyze
from linkplan.documents.results.analysis import worse_margin_db
from tests import reference
from tests.builders import codes, example, given, link

TEMPERATE = {"rain_rate_mm_h": 42, "dn1": -400, "roughness_m": 50, "latitude_deg": 45}
LICENSED = "generic-licensed-56mhz"
RADIO = {"tx_power_dbm": 27, "rx_threshold_dbm": -72}


def dish(diameter_m, radio=RADIO, **more):
    return {"antenna": {"kind": "dish", "diameter_m": diameter_m}, "radio": radio, **more}


def on(tile, a, b, end, other_end=None, **fields):
    """Analyze a link on a real SRTM tile, or on the demo terrain."""
    terrain = Terrain.open(reference.path(f"terrain/srtm/{tile}")) if tile else None
    return analyze(link(a, b, a_more=end, b_more=other_end or end, **fields), terrain)


def reasons(analysis):
    return [reason.code for reason in analysis.status_reasons]


def over_level_ground(length_km, agl_m, end, **fields):
    return given([0, length_km], [0, 0], agl_m=agl_m, a=end, b=end, climate=TEMPERATE, **fields)


@pytest.mark.parametrize(
    ("name", "status", "first_reason"),
    [
        ("licensed", "pass", None),
        ("clear", "check", "within_terrain_error"),
        ("marginal", "check", "path_not_clear"),
    ],
)
def test_the_demo_links(name, status, first_reason):
    analysis = analyze(example(name))
    assert (analysis.status, analysis.status_scope) == (status, "link")
    assert next(iter(reasons(analysis)), None) == first_reason
    assert analysis.summary.startswith(f"{status.capitalize()}: ")


@pytest.mark.parametrize(
    ("hill_m", "verdict", "status"),
    [(0, "clear", "pass"), (96, "marginal", "check"), (120, "obstructed", "fail")],
)
def test_without_radios_the_path_alone_is_judged(hill_m, verdict, status):
    analysis = analyze(given([0, 5, 10], [0, hill_m, 0], agl_m=(100, 100)))
    assert (analysis.verdict, analysis.status, analysis.status_scope) == (verdict, status, "path")
    assert ("Only the path was checked" in analysis.summary) == (status == "pass")


def test_a_routine_warning_leaves_a_pass_and_a_grave_one_does_not():
    passing = analyze(example("licensed"))
    assert (passing.status, "surface_model" in codes(passing)) == ("pass", True)
    illegal = analyze(example("licensed", eirp_limit_dbm=30))
    assert (illegal.status, set(reasons(illegal))) == ("check", {"eirp_limit"})


def test_a_target_without_equipment_cannot_pass():
    analysis = analyze(given([0, 10], [0, 0], agl_m=(100, 100), target={"fade_margin_db": 30}))
    assert (analysis.status, reasons(analysis)) == ("check", ["budget_incomplete"])


def test_a_clear_path_with_too_little_signal_fails():
    radio = {"tx_power_dbm": 14, "rx_threshold_dbm": -72}
    a, b = ({"antenna": {"kind": "gain", "gain_dbi": dbi}, "radio": radio} for dbi in (25, 38))
    fields = {"frequency_ghz": 60.48, "agl_m": (20, 6), "clearance_rules": "sixty_percent"}
    analysis = on("N42E001.hgt", (42.342, 1.47), (42.36, 1.4674), a, b, **fields)
    assert (analysis.verdict, analysis.status) == ("clear", "fail")
    assert reasons(analysis)[0] == "signal_too_weak"
    assert analysis.summary.startswith("Fail: The signal is 14.")


def test_a_short_licensed_hop_meets_five_nines():
    a, b, target = (44.365833, -71.215), (44.3878, -71.1731), {"annual_percent": 99.999}
    strong = on("N44W072.hgt", a, b, dish(1.8, LICENSED), frequency_ghz=6, target=target)
    assert (strong.meets_target, strong.availability.bound) == (True, "extrapolated")
    assert "receiver_overload" in reasons(strong)
    fields = {"frequency_ghz": 6, "agl_m": (35, 35), "target": target}
    assert on("N44W072.hgt", a, b, dish(1.2, LICENSED), **fields).status == "pass"


def test_a_hop_that_dies_when_k_falls_misses_its_target():
    fields = {"frequency_ghz": 18, "agl_m": (29, 49), "clearance_rules": "sixty_percent"}
    ends = (-28.885, -71.503), (-28.462, -71.253)
    analysis = on("S29W072.hgt.zip", *ends, dish(1.8), target={"annual_percent": 99.99}, **fields)
    assert (analysis.verdict, analysis.meets_target, analysis.status) == ("clear", False, "fail")
    assert "fails_at_minimum_k" in reasons(analysis)
    assert analysis.availability.annual_percent < 99.98
    # Fock's series for the smooth sea leaves 2.9 dB; delta-Bullington is the more cautious.
    (at_minimum,) = (row for row in analysis.against_k if row.is_minimum)
    assert at_minimum.k_factor == pytest.approx(157 / (144 + 2670 / analysis.length_km), rel=1e-6)
    assert -3 < at_minimum.fade_margin_db < 0


@pytest.mark.parametrize("target", [{}, {"fade_margin_db": 5}, {"annual_percent": 99.99}])
def test_whatever_the_target_a_hop_must_work_at_the_minimum_k(target):
    fields = over_level_ground(
        60, (67, 67), dish(0.6), frequency_ghz=13, clearance_rules="sixty_percent", target=target
    )
    analysis = analyze(fields)
    lowest = analysis.against_k[-1]
    again = analyze({**fields, "k_factor": lowest.k_factor})
    assert worse_margin_db(analysis) > 5 > 0 > worse_margin_db(again)
    assert lowest.fade_margin_db == pytest.approx(worse_margin_db(again), abs=0.01)
    assert analysis.meets_target is not True
    assert "fails_at_minimum_k" in reasons(analysis)


@pytest.mark.parametrize("method", ["bullington", "deygout", "knife_edge"])
def test_knife_edges_do_not_hide_the_earths_bulge(method):
    fields = over_level_ground(
        60, (67, 67), dish(0.6), frequency_ghz=13, clearance_rules="sixty_percent"
    )
    analysis = analyze({**fields, "diffraction_method": method})
    assert (analysis.meets_target, "fails_at_minimum_k" in reasons(analysis)) == (None, True)
    grazing = analyze({**fields, "k_factor": 1.07, "diffraction_method": method})
    by_sphere_db = worse_margin_db(analyze({**fields, "k_factor": 1.07}))
    assert grazing.budget.a_to_b.assured_fade_margin_db <= by_sphere_db < worse_margin_db(grazing)


def across_the_strait(diameter_m, diversity_agl_m=(None, None)):
    a, b = (
        dish(diameter_m, LICENSED, feeder_loss_db=2, diversity=agl_m and {"antenna_agl_m": agl_m})
        for agl_m in diversity_agl_m
    )
    fields = {"frequency_ghz": 6.2, "agl_m": (40, 40), "polarization": "horizontal"}
    ends, target = ((48.36, -124.565), (48.44, -124.09)), {"annual_percent": 99.995}
    return on("N48W125.hgt.zip", *ends, a, b, target=target, **fields)


def test_a_null_deeper_than_the_margin_leaves_the_target_open():
    analysis = across_the_strait(0.6)
    (leg,), way = analysis.legs, analysis.budget.a_to_b
    assert leg.reflection.null_depth_db > way.fade_margin_db > 20
    assert (analysis.meets_target, analysis.status) == (None, "check")
    assert reasons(analysis)[0] == "margin_not_assured"
    assert leg.sea_fraction > 0.9
    assert "coastal_multipath" in codes(analysis)


def test_diversity_spaced_a_whole_lobe_scores_worse_than_half_a_lobe():
    whole, half = across_the_strait(1.2, (34.4, 28.7)), across_the_strait(1.2, (37.3, 34.3))
    assert whole.availability.annual_percent < half.availability.annual_percent
    assert whole.budget.a_to_b.allowances.reflection_null_db == pytest.approx(16, abs=1)
    assert (whole.status, set(reasons(whole))) == ("check", {"diversity_in_null"})
    assert (half.status, "diversity_cures_null" in codes(half)) == ("pass", True)


@pytest.mark.parametrize(("lobes", "is_cured"), [(0.5, True), (1, False), (1.5, True), (2, False)])
def test_the_spacing_that_cures_a_null_follows_from_the_two_rays(lobes, is_cured):
    # Over a flat sea, the lobes at one end are λ d / (2 h) apart, h being the other's height.
    lobe_m = 0.299792458 / 5 * 3000 / (2 * 30)
    fields = over_level_ground(3, (30, 30), dish(0.6), frequency_ghz=5, sea_fraction=1)
    fields["b"]["diversity"] = {"antenna_agl_m": 30 + lobes * lobe_m}
    analysis = analyze({**fields, "polarization": "horizontal"})
    there, back = analysis.budget.a_to_b.allowances, analysis.budget.b_to_a.allowances
    assert back.reflection_null_db > 10  # site A has one antenna
    assert (there.reflection_null_db < 3) == is_cured
    assert ("diversity_in_null" in codes(analysis)) != is_cured


def test_a_smaller_second_dish_at_a_good_spacing_is_no_fault():
    fields = over_level_ground(3, (30, 30), dish(0.6), frequency_ghz=5, sea_fraction=1)
    fields["b"]["diversity"] = {"antenna_agl_m": 31.5, "antenna": dish(0.3)["antenna"]}
    analysis = analyze({**fields, "polarization": "horizontal"})
    assert "diversity_cures_null" in codes(analysis)
    assert analysis.budget.a_to_b.allowances.reflection_null_db == pytest.approx(6, abs=0.1)


def test_dishes_are_sized_within_the_limit_on_eirp():
    fields = example("licensed", eirp_limit_dbm=64, target={"fade_margin_db": 44})
    dishes = analyze(fields).smallest_dishes
    fields["a"]["antenna"]["diameter_m"] = dishes.a_diameter_m
    fields["b"]["antenna"]["diameter_m"] = dishes.b_diameter_m
    assert analyze({**fields, "cap_eirp": True}).status == "pass"


def test_a_reflections_gain_is_not_credited_to_availability():
    def analyzed(b_agl_m, **fields):
        return analyze(over_level_ground(20, (60, b_agl_m), dish(0.6), frequency_ghz=6, **fields))

    counted = {"reflection": {"counted": True}}
    at_peak = max((analyzed(h, **counted) for h in np.arange(60, 70.0)), key=worse_margin_db)
    plain = analyzed(at_peak.b.antenna_agl_m)
    assert worse_margin_db(at_peak) > worse_margin_db(plain) + 3
    assert at_peak.availability.annual_percent == pytest.approx(plain.availability.annual_percent)


def test_behind_several_hills_a_target_is_not_shown():
    end = dish(1.8, {"tx_power_dbm": 28, "rx_threshold_dbm": -90})
    ends = (44.4971, -71.1726), (44.5453, -71.1974)
    analysis = on("N44W072.hgt", *ends, end, frequency_ghz=5.8, target={"fade_margin_db": 10})
    assert worse_margin_db(analysis) > 20
    assert (analysis.meets_target, analysis.status) == (None, "check")
    assert "margin_not_assured" in reasons(analysis)


@pytest.mark.parametrize("hills", [1, 2, 3])
def test_on_a_blocked_path_the_target_must_hold_by_every_method(hills):
    distance_km = np.linspace(0, 12, 241)
    ground_m = 90 * np.sin(np.pi * hills * distance_km / 12) ** 8
    fields = given(distance_km, ground_m, frequency_ghz=2, a=dish(3), b=dish(3))
    found = analyze(fields)
    diffraction = found.legs[0].diffraction
    worst_margin_db = (
        worse_margin_db(found) + diffraction.loss_db - max(diffraction.by_method.values())
    )
    assert found.budget.a_to_b.assured_fade_margin_db <= worst_margin_db
    target = {"fade_margin_db": max(worst_margin_db, 0) + 0.01}
    assert analyze({**fields, "target": target}).meets_target is not True


BEHIND_THE_RIDGE = (36.2101, -84.1697), (36.2161, -84.0912)


def test_the_wave_over_the_crest_can_fade_a_weak_repeater():
    def with_dishes(diameter_m):
        repeater = {"kind": "back_to_back", "lat": 36.2108, "lon": -84.16, "agl_m": 10}
        repeater["antenna"] = {"kind": "dish", "diameter_m": diameter_m}
        fields = {"agl_m": (25, 25), "repeaters": [repeater], "target": {"annual_percent": 99.99}}
        return on(None, *BEHIND_THE_RIDGE, dish(1.8), **fields)

    weak, strong = with_dishes(0.6), with_dishes(2.4)
    assert 2 < weak.budget.a_to_b.allowances.direct_wave_db < 10
    assert (weak.verdict, weak.meets_target, weak.status) == ("clear", None, "check")
    assert "direct_wave" in codes(weak)
    assert strong.budget.a_to_b.allowances.direct_wave_db < 1
    assert strong.meets_target is True


def test_large_dishes_light_only_the_middle_of_long_segments():
    # Lit evenly they leave 50.2 dB. Hristov's eq. 3.131 gives 8.6 dB less.
    segments = [{"kind": "ring_segment", "count": 2, "length_m": 40}]
    fields = {"agl_m": (25, 25), "repeaters": segments, "target": {"fade_margin_db": 45}}
    analysis = on(None, *BEHIND_THE_RIDGE, dish(2.4), **fields)
    assert worse_margin_db(analysis) == pytest.approx(50.2 - 8.6, abs=1)
    assert (analysis.meets_target, analysis.status) == (False, "fail")
    fields["target"] = {"fade_margin_db": 35}  # within the scatter of losses behind a hill
    assert on(None, *BEHIND_THE_RIDGE, dish(2.4), **fields).meets_target is None


@st.composite
def hops(draw):
    """Hops near the edge: low over the bulge, over land or sea, and often with little margin."""
    length_km, frequency_ghz = draw(st.floats(2, 70)), draw(st.floats(2, 24))
    bulge_m, radius_m = length_km**2 / 68, 8.66 * (length_km / frequency_ghz) ** 0.5
    hill_m = draw(st.sampled_from([0, 0, 20]))
    agl_m = [hill_m + bulge_m + radius_m * draw(st.floats(0.6, 4)) for _ in "ab"]
    end = dish(draw(st.sampled_from([0.6, 1.2, 2.4])))
    end["radio"] = {"tx_power_dbm": draw(st.floats(-5, 25)), "rx_threshold_dbm": -72}
    return given(
        [0, length_km / 2, length_km],
        [0, hill_m, 0],
        agl_m=agl_m,
        frequency_ghz=frequency_ghz,
        a=end,
        b=end,
        climate=TEMPERATE,
        clearance_rules="sixty_percent",
        sea_fraction=draw(st.sampled_from([0, 1])),
        polarization=draw(st.sampled_from(["horizontal", "vertical"])),
        target=draw(st.sampled_from([{}, {"fade_margin_db": 10}, {"annual_percent": 99.9}])),
    )


@for_all(hops())
@settings(max_examples=150)
def test_a_pass_has_a_margin_at_the_minimum_k_and_in_the_null(fields):
    analysis = analyze(fields)
    assert (analysis.status == "pass") == (not analysis.status_reasons)
    if worse_margin_db(analysis) <= 0 or analysis.meets_target is False:
        assert analysis.status == "fail"
    if analysis.status == "pass":
        assert (analysis.verdict, analysis.meets_target) == ("clear", True)
    if analysis.meets_target:
        minimum_k = max(157 / (144 + 2670 / analysis.length_km), 0.5)
        assert worse_margin_db(analyze({**fields, "k_factor": minimum_k})) > 0
        reflection = analysis.legs[0].reflection
        assert worse_margin_db(analysis) > (reflection.null_depth_db if reflection else 0)


@pytest.mark.slow
def test_of_licensed_hops_few_are_left_undecided_at_five_nines():
    counts = {True: 0, False: 0, None: 0}
    for row in reference.rows("formats/fcc-uls/hops.csv"):
        analysis = analyze(licensed_hop(row))  # a document refuses any number that is not finite
        assert analysis.legs[0].clearance.line_of_sight, row
        assert analysis.warnings or not analysis.availability.is_bound, row
        counts[analysis.meets_target] += 1
    assert sum(counts.values()) == 1961
    assert counts[None] < 0.05 * 1961
    assert counts[True] > 0.5 * 1961  # most were designed for it


def licensed_hop(row):
    """Return a filed hop over deep, jagged ground, so that it is clear and has no reflection."""

    def n(name):
        return float(row[name])

    ground_m = np.where(np.arange(41) % 2, -400.0, -250.0)
    ground_m[[0, -1]] = n("a_ground_m"), n("b_ground_m")
    fields = given(
        np.linspace(0, n("filed_length_km"), ground_m.size),
        ground_m,
        frequency_ghz=n("frequency_mhz") / 1000,
        polarization="horizontal" if row["polarization"] == "H" else "vertical",
        target={"annual_percent": 99.999},
    )
    radio = {"tx_power_dbm": n("eirp_dbm") - n("a_gain_dbi"), "rx_threshold_dbm": -70}
    spacing_m = row["b_diversity_agl_m"] and abs(n("b_diversity_agl_m") - n("b_antenna_agl_m"))
    for end in "ab":
        fields[end] = {name: n(f"{end}_{name}") for name in ("lat", "lon", "antenna_agl_m")}
        fields[end]["antenna"] = {"kind": "gain", "gain_dbi": n(f"{end}_gain_dbi")}
        fields[end]["radio"] = radio
        if spacing_m:  # a filing is of one direction, so the other is taken to be alike
            fields[end]["diversity"] = {"antenna_agl_m": n(f"{end}_antenna_agl_m") + spacing_m}
    return fields
