import json
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st

from linkplan import analyze
from linkplan.core.errors import InputError
from tests.builders import GEOD, codes, example, given, link, message

TEMPERATE = {"rain_rate_mm_h": 42, "dn1": -400, "roughness_m": 50, "latitude_deg": 45}
GAIN = {"kind": "gain", "gain_dbi": 45}


def with_margin(margin_db, length_km=40, amsl_m=(300, 350), *, radio=(), b=(), **fields):
    """Analyze a path high over level ground, with the power that leaves this margin both ways."""
    fields = given(
        [0, length_km], [0, 0], agl_m=amsl_m, **{"frequency_ghz": 6, "climate": TEMPERATE, **fields}
    )
    power_dbm = analyze(fields).losses.total_db - 90 - 80 + margin_db
    end = {
        "antenna": GAIN,
        "radio": {"tx_power_dbm": power_dbm, "rx_threshold_dbm": -80, **dict(radio)},
    }
    return analyze({**fields, "a": fields["a"] | end, "b": fields["b"] | end | dict(b)})


def jagged(length_km):
    """Return ground that reflects nothing."""
    return {"distance_km": list(np.linspace(0, length_km, 41)), "elevation_m": [0, -50] * 20 + [0]}


def test_multipath_by_edition_17():
    # Another program's figures: p0 = 21.919 %, and 0.18293 % of the worst month at 20 dB.
    found = with_margin(20).availability
    (leg,) = found.a_to_b.legs
    assert leg.occurrence_percent == pytest.approx(21.919, rel=1e-4)
    assert leg.multipath_worst_month_outage_percent == pytest.approx(0.18293, rel=1e-4)
    assert found.multipath_method == "ITU-R P.530-17"


def test_multipath_by_edition_19_takes_the_mean_ground_from_the_profile():
    # Another program's figures, for a mean ground of 150 m.
    fields = {
        "climate": {"rain_rate_mm_h": 42, "log10_k": -4, "dn75": 20},
        "profile": {"distance_km": [0, 20, 40], "elevation_m": [100, 200, 100]},
    }
    found = with_margin(20, amsl_m=(200, 250), **fields).availability
    assert found.a_to_b.legs[0].occurrence_percent == pytest.approx(78.814, rel=1e-4)
    assert found.a_to_b.multipath_outage_percent == pytest.approx(0.17542, rel=1e-4)
    assert found.multipath_method == "ITU-R P.530-19"


def test_rain():
    # Another program's figure: 33.843 dB for 0.01 % on 20 km at 18 GHz and 42 mm/h.
    way = with_margin(33.843, 20, (300, 300), frequency_ghz=18).availability.b_to_a
    assert (way.rain_fade_001_db, way.rain_outage_percent) == pytest.approx(
        (33.843, 0.01), rel=1e-3
    )
    assert way.annual_percent == pytest.approx(100 - 0.01 - way.multipath_outage_percent, abs=1e-5)
    assert way.outage_minutes_per_year == pytest.approx((100 - way.annual_percent) * 5259.6)


def test_past_the_methods_range_the_figure_is_a_bound():
    ample, scant = with_margin(60), with_margin(1, frequency_ghz=38)
    assert (ample.availability.is_bound, ample.availability.bound) == (True, "extrapolated")
    assert "% (extrapolated)" in ample.summary
    assert scant.availability.bound == "at_most"
    assert "rain_outage_above_range" in codes(scant)


def test_the_result_says_where_each_value_came_from():
    climate = analyze(example("clear", climate={"dn1": -300})).availability.climate
    origins = [climate[name].origin for name in ("dn1", "rain_rate_mm_h", "temperature_k")]
    assert origins == ["given", "looked_up", "looked_up"]
    assert climate["rain_rate_mm_h"].source == "ITU-R P.837-7"


def test_without_a_position_the_climate_must_be_given():
    analysis = with_margin(30, climate={"rain_rate_mm_h": 42})
    assert (analysis.availability, analysis.meets_target) == (None, True)
    assert "climate.dn1, climate.roughness_m" in message(analysis, "climate_missing")
    anywhere = with_margin(30, climate={**TEMPERATE, "latitude_deg": None})
    assert "multipath_latitude_unknown" in codes(anywhere)
    assert anywhere.availability.annual_percent < with_margin(30).availability.annual_percent


def test_space_diversity_helps_only_the_end_that_has_it():
    plain, twin = with_margin(35, 50), with_margin(35, 50, b={"diversity": {"antenna_agl_m": 340}})
    p0 = plain.availability.a_to_b.legs[0].occurrence_percent
    exponent = 0.04 * 10**0.87 * 6**-0.12 * 50**0.48 * p0**-1.04
    improvement = (1 - 2.718281828**-exponent) * 10**3.5
    there, back = twin.availability.a_to_b, twin.availability.b_to_a
    assert back == plain.availability.b_to_a
    assert back.multipath_outage_percent / there.multipath_outage_percent == pytest.approx(
        improvement, 0.01
    )
    assert twin.availability.annual_percent == back.annual_percent


def test_a_diversity_antenna_without_clearance_is_not_counted():
    wall = [{"distance_km": 39, "top_agl_m": 335}]
    analysis = with_margin(35, obstacles=wall, b={"diversity": {"antenna_agl_m": 335}})
    assert "diversity_obstructed" in codes(analysis)
    assert analysis.availability.a_to_b == analysis.availability.b_to_a


def test_frequency_diversity():
    plain, twin = (
        with_margin(35).availability,
        with_margin(35, frequency_diversity_ghz=0.12).availability,
    )
    ratio = plain.a_to_b.multipath_outage_percent / twin.a_to_b.multipath_outage_percent
    assert ratio == pytest.approx(80 / (6 * 40) * 0.02 * 10**3.5, rel=0.01)


def test_a_signature_and_two_polarizations_add_their_outages():
    signature = {"width_mhz": 30, "minimum_phase_depth_db": 20, "non_minimum_phase_depth_db": 20}
    radio = {"signature": signature, "cross_polar": {"antenna_xpd_db": 30, "required_ratio_db": 15}}
    way = with_margin(35, radio=radio).availability.a_to_b
    parts = [way.selective_outage_percent, way.cross_polar_outage_percent]
    assert min(parts) > 0
    parts += [way.multipath_outage_percent, way.rain_outage_percent]
    parts += [way.subrefraction_outage_percent, way.allowance_outage_percent]
    assert 100 - way.annual_percent == pytest.approx(sum(parts))


def adaptive(**fields):
    fields = example("clear", **{"frequency_ghz": 23, **fields})
    for end in "ab":
        fields[end]["radio"] = "generic-licensed-56mhz"
    return fields


def test_each_mode_is_a_radio_of_its_own_and_the_mean_rate_weighs_them():
    way = analyze(adaptive()).availability.a_to_b
    plain = adaptive()
    for end in "ab":
        plain[end]["radio"] = {"tx_power_dbm": 22, "rx_threshold_dbm": -65}
    assert way.modes[3].annual_percent == pytest.approx(analyze(plain).availability.annual_percent)
    assert way.annual_percent == way.modes[0].annual_percent
    steps_mbps = [80, 90, 90, 90, 90]
    mean_mbps = sum(s * m.annual_percent / 100 for s, m in zip(steps_mbps, way.modes, strict=True))
    assert way.mean_throughput_mbps == pytest.approx(mean_mbps)


def test_radios_must_share_a_mode():
    fields = adaptive()
    fields["b"]["radio"] = {
        "modes": [{"name": "4QAM", "rx_threshold_dbm": -80, "throughput_mbps": 9}]
    }
    with pytest.raises(InputError, match="no name in common"):
        analyze(fields)


def test_the_smallest_dishes_meet_the_target_and_the_next_smaller_do_not():
    def with_dishes(a_m, b_m):
        fields = adaptive(target={"annual_percent": 99.996})
        fields["a"]["antenna"]["diameter_m"], fields["b"]["antenna"]["diameter_m"] = a_m, b_m
        return analyze(fields)

    failing = with_dishes(0.3, 0.3)
    a_m, b_m = failing.smallest_dishes.a_diameter_m, failing.smallest_dishes.b_diameter_m
    sizes_m = [0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 3.0]
    smaller = sorted([a_m, sizes_m[sizes_m.index(b_m) - 1]])
    assert [failing.meets_target, with_dishes(*smaller).meets_target] == [False, False]
    assert with_dishes(a_m, b_m).meets_target is True
    assert (
        f"Dishes of {a_m:g} m at site A and {b_m:g} m at site B would meet the target"
        in failing.summary
    )


def test_a_target_beyond_the_methods_is_neither_passed_nor_failed():
    analysis = with_margin(40, 6, frequency_ghz=80, target={"annual_percent": 99})
    assert "multipath_extrapolated" in codes(analysis)
    assert (analysis.meets_target, analysis.smallest_dishes) == (None, None)
    assert "target_not_shown" in codes(analysis)


def test_outage_falls_steadily_through_a_thousandth_of_a_percent():
    def rain_percent(margin_db):
        found = with_margin(margin_db, 8.2, frequency_ghz=11).availability
        return found.a_to_b.rain_outage_percent

    percents = [rain_percent(margin_db) for margin_db in np.geomspace(8, 64, 40)]
    assert percents[0] > 0.003
    assert 0 < percents[-1] < 0.0001
    assert all(0.75 < later / earlier < 0.95 for earlier, later in pairwise(percents))


def test_a_target_holds_in_the_mode_or_at_the_rate_that_it_names():
    # The generic radio's 256QAM carries 350 Mbit/s. It sends 4 dB less and needs 20 dB more.
    def analyzed(**target):
        return analyze(adaptive(target={"annual_percent": 99.995, **target}))

    robust, named, by_rate = analyzed(), analyzed(mode="256qam"), analyzed(throughput_mbps=300)
    assert [each.meets_target for each in (robust, named, by_rate)] == [True, False, False]
    for each in (named, by_rate):
        way = each.budget.a_to_b
        assert (way.target_mode, way.target_mode_penalty_db) == ("256QAM", 24)
        assert each.availability.in_target_mode.annual_percent < 99.995
        assert "256QAM" in each.status_reasons[0].message


def test_dishes_are_sized_for_the_targets_mode():
    fields = adaptive(frequency_ghz=11, target={"annual_percent": 99.999, "mode": "64QAM"})
    found = analyze(fields).smallest_dishes
    robust = analyze({**fields, "target": {"annual_percent": 99.999}}).smallest_dishes
    assert found.b_diameter_m > robust.b_diameter_m
    fields["a"]["antenna"]["diameter_m"] = found.a_diameter_m
    fields["b"]["antenna"]["diameter_m"] = found.b_diameter_m
    assert analyze(fields).availability.a_to_b.modes[2].annual_percent >= 99.999


def test_a_rate_that_no_mode_carries_fails():
    analysis = analyze(adaptive(target={"throughput_mbps": 500}))
    assert (analysis.status, analysis.smallest_dishes) == ("fail", None)
    assert "500 Mbit/s" in analysis.status_reasons[0].message


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (adaptive(target={"mode": "8PSK"}), r"target\.mode.*use one of QPSK, 16QAM"),
        (example("marginal", target={"throughput_mbps": 100}), "needs radios that have modes"),
        (adaptive(target={"mode": "QPSK", "throughput_mbps": 80}), "keep one"),
    ],
)
def test_a_target_must_name_a_mode_that_the_radios_have(fields, words):
    with pytest.raises(InputError, match=words):
        analyze(fields)


def test_vigants_barnett():
    # 6e-5 C f d³ 10^(-M/10) % of the month, where level ground makes C = (6.1/15.24)^-1.3.
    climate = {"rain_rate_mm_h": 42, "climate_factor": 1, "fading_season_share": 0.25}
    analysis = with_margin(40, multipath_method="vigants_barnett", climate=climate)
    (leg,) = analysis.availability.a_to_b.legs
    month_percent = 6e-5 * (6.1 / 15.24) ** -1.3 * 6 * 40**3 * 1e-4
    assert leg.multipath_worst_month_outage_percent == pytest.approx(month_percent, rel=0.01)
    assert leg.multipath_outage_percent == pytest.approx(month_percent / 4, rel=0.01)
    assert "climate_assumed" not in codes(analysis)
    assert "climate_assumed" in codes(with_margin(40, multipath_method="vigants_barnett"))


def test_cranes_model_says_whose_rain_rates_it_uses():
    # Crane's equations give 9.69 dB for 45.16 mm/h on 8.2 km at 11 GHz, vertical.
    fields = {"frequency_ghz": 11, "climate": {**TEMPERATE, "rain_rate_mm_h": 45.16}}
    found = with_margin(30, 8.2, (300, 300), rain_method="crane", **fields).availability
    assert found.a_to_b.rain_fade_001_db == pytest.approx(9.69, abs=0.01)
    assert "Crane" in found.rain_method
    assert "ITU" in found.rain_method


def at(lat, lon, amsl_m, length_km=10, **fields):
    """Analyze a level path with radios at a real place, 300 m over the ground."""
    end = {"antenna": GAIN, "radio": {"tx_power_dbm": 0, "rx_threshold_dbm": -70}}
    (a_lon, b_lon), (a_lat, b_lat), _ = GEOD.fwd(
        [lon] * 2, [lat] * 2, [0, 180], [length_km * 500] * 2
    )
    a, b = {**end, "lat": a_lat, "lon": a_lon}, {**end, "lat": b_lat, "lon": b_lon}
    return analyze(given([0, length_km], [amsl_m - 300] * 2, agl_m=(300, 300), a=a, b=b, **fields))


@pytest.mark.parametrize(
    ("place", "rain_db", "with_snow_db"),
    [
        ((36.3565, -84.1519, 376), 21.8, 21.8),
        ((51.5, -0.14, 60), 14.1, 14.8),
        ((60.39, 5.32, 300), 17.0, 22.9),
    ],
    ids=["Tennessee", "London", "Bergen"],
)
def test_wet_snow_deepens_the_fade_on_a_path_near_the_melting_layer(place, rain_db, with_snow_db):
    # Figures at 0.01 %, worked out apart from this code by ITU-R P.530, section 2.4.2.
    def fade_db(**climate):
        return at(*place, frequency_ghz=18, climate=climate).availability.a_to_b.rain_fade_001_db

    assert (fade_db(rain_height_m=8000), fade_db()) == pytest.approx(
        (rain_db, with_snow_db), rel=0.01
    )


def test_gas_is_that_of_the_sites_own_air():
    # ITU-Rpy gives 4.96 dB in Singapore's air and 1.94 dB in standard air, for 10 km at 23 GHz.
    local = at(1.35, 103.8, 0, frequency_ghz=23)
    assert local.losses.gas_db == pytest.approx(4.96, rel=0.01)
    assert "standard_air" not in codes(local)
    for frequency_ghz, is_said in ((23, True), (6, False)):
        bare = analyze(given([0, 10], [0, 0], frequency_ghz=frequency_ghz))
        assert ("standard_air" in codes(bare)) == is_said
    assert analyze(given([0, 10], [0, 0], frequency_ghz=23)).losses.gas_db == pytest.approx(
        1.94, rel=0.01
    )


def test_legs_that_fold_back_share_their_rain():
    def fade_db(angle_deg=None):
        turn = {"kind": "flat_reflector", "distance_km": 5, "agl_m": 300}
        turn |= {"face_width_m": 9, "face_height_m": 9}
        repeaters = [] if angle_deg is None else [turn | {"included_angle_deg": angle_deg}]
        found = with_margin(30, 10, (300, 300), frequency_ghz=18, repeaters=repeaters)
        return found.availability.a_to_b.rain_fade_001_db

    # German weather radar gives 1.05 at a right angle and 1.18 at 22°.
    ratios = [fade_db(angle_deg) / fade_db() for angle_deg in (90, 22)]
    assert ratios == pytest.approx([1.05, 1.18], abs=0.02)


def test_diversity_outside_its_range_counts_at_the_edge_of_the_range():
    def with_spacing(spacing_m):
        b = {"diversity": {"antenna_agl_m": 350 - spacing_m}}
        return with_margin(35, 50, b=b, profile=jagged(50))

    at_edge, beyond = with_spacing(23), with_spacing(40)
    assert "diversity_extrapolated" in set(codes(beyond)) - set(codes(at_edge))
    assert beyond.availability.a_to_b.least_annual_percent == pytest.approx(
        at_edge.availability.a_to_b.least_annual_percent, abs=1e-9
    )
    assert beyond.availability.a_to_b.annual_percent > beyond.availability.b_to_a.annual_percent


def test_by_the_sea_a_target_met_narrowly_needs_a_check():
    def over_sea(margin_db):
        fields = {"profile": jagged(40), "sea_fraction": 1, "target": {"annual_percent": 99.995}}
        return with_margin(margin_db, **fields)

    narrow, ample = over_sea(33), over_sea(50)
    assert (narrow.meets_target, narrow.status) == (True, "check")
    assert narrow.status_reasons[0].code == "coastal_target_at_risk"
    assert (ample.status, "coastal_multipath" in codes(ample)) == ("pass", True)


def test_behind_a_hill_availability_cannot_pass_a_target():
    fields = example("blocked", repeaters=[{"kind": "ring_segment"}], target={"annual_percent": 99})
    analysis = analyze(fields)
    assert (analysis.meets_target, analysis.availability.is_bound) == (None, True)
    assert "availability_without_sight" in codes(analysis)


def test_overload_and_eirp():
    fields = example("marginal", eirp_limit_dbm=60)
    assert "by 3.3 dB" in message(analyze(fields), "eirp_limit")
    assert "receiver_overload" not in codes(analyze(fields))
    fields["b"]["radio"]["rx_overload_dbm"] = -35
    assert "receiver at site B" in message(analyze(fields), "receiver_overload")


def test_magnetic_bearings():
    # A test value of the World Magnetic Model 2025: 1.28° at sea level at 80° N, 0° E.
    fields = link((80, 0), (80.09, 0), installation_date="2025-01-01")
    a = analyze({**fields, "profile": {"distance_km": [0, 10.05], "elevation_m": [0, 0]}}).a
    assert (a.declination_deg, a.magnetic_azimuth_deg) == pytest.approx((1.28, 358.72), abs=0.005)
    assert str(a.declination_date) == "2025-01-01"


@for_all(st.floats(-5, 60), st.floats(0, 10), st.floats(0.1, 150), st.floats(1, 80))
@settings(max_examples=25)
def test_more_margin_never_means_more_outage(margin_db, more_db, length_km, frequency_ghz):
    def percent(margin_db):
        fields = given([0, length_km], [0, 0], agl_m=(900, 950), frequency_ghz=frequency_ghz)
        radio = {"tx_power_dbm": margin_db - 20, "rx_threshold_dbm": -70}
        for end in "ab":
            fields[end] |= {"antenna": GAIN, "radio": radio}
        return analyze({**fields, "climate": TEMPERATE}).availability.annual_percent

    assert 0 <= percent(margin_db) <= percent(margin_db + more_db) <= 100


@pytest.mark.slow
def test_no_map_is_opened_without_a_radio():
    script = """if True:
        import json, sys, linkplan
        opened = []
        sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
        for fields in json.load(sys.stdin):
            linkplan.analyze(fields)
            print(sum(name.endswith((".npz", ".npy")) for name in opened), "itur" in sys.modules)
    """
    links = [link((36.1983, -84.2308), (36.3301, -84.1838)), example("clear"), example("marginal")]
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(links), text=True
    )
    without, first, second = (line.split() for line in printed.splitlines())
    assert (without, second) == (["0", "False"], first)
    assert (int(first[0]) > 0, first[1]) == (True, "False")
