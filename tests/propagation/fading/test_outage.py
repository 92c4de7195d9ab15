import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkplan.propagation.fading.cross_polar import CrossPolarIsolation, depolarizing_fade_db
from linkplan.propagation.fading.diversity import (
    FrequencyDiversity,
    SpaceDiversity,
    remaining_selective_percent,
)
from linkplan.propagation.fading.estimate import Estimate, total_percent
from linkplan.propagation.fading.multipath import (
    Climate17,
    Climate19,
    MultipathLeg,
    ReceiverSignature,
    VigantsBarnettClimate,
)
from linkplan.propagation.fading.outage import (
    multipath_outage,
    multipath_warnings,
    rain_outage,
    rain_warnings,
    total,
)
from linkplan.propagation.fading.rain import CraneRainPath, RainPath
from linkplan.propagation.fading.subrefraction import inverse_k_at, lower_k_percent
from linkplan.propagation.fading.wet_snow import melting_cases


@dataclass(frozen=True)
class KnownOccurrence:
    p0_percent: float

    def log10_p0(self, leg, frequency_ghz):
        return math.log10(self.p0_percent)

    def year_to_month_db(self, leg):
        return None


def leg(p0_percent=100, length_km=50, frequency_ghz=8):
    return MultipathLeg(
        length_km=length_km,
        frequency_ghz=frequency_ghz,
        a_amsl_m=100,
        b_amsl_m=100,
        climate=KnownOccurrence(p0_percent),
    )


def improvement(path, margin_db, *diversity):
    alone = multipath_outage(path, margin_db).flat.worst_month_percent
    helped = multipath_outage(path, margin_db, diversity=diversity).flat.worst_month_percent
    return alone.value / helped.value


def codes(warnings):
    return [warning.code for warning in warnings]


# η for p0 = 100 %.
ACTIVITY = 1 - math.exp(-0.2)
SIGNATURE = ReceiverSignature(
    width_mhz=30, minimum_phase_depth_db=20, non_minimum_phase_depth_db=20
)
RAIN = RainPath(length_km=20, frequency_ghz=18, rain_rate_mm_h=42, tilt_deg=90)


def test_space_diversity_matches_the_pathloss_manual():
    path = leg(p0_percent=162.524, length_km=51.925, frequency_ghz=5.8825)
    unequal = SpaceDiversity(spacing_m=18, gain_difference_db=-10)

    assert improvement(path, 34.5, SpaceDiversity(spacing_m=18)) == pytest.approx(37, abs=0.5)
    assert improvement(path, 34.5, unequal) == pytest.approx(3.7, abs=0.05)


def test_frequency_diversity_stops_growing_at_five_percent():
    # 80/(8·50) · 1 % · 10^4 = 20.
    assert improvement(leg(), 40, FrequencyDiversity(separation_ghz=0.08)) == pytest.approx(20)
    assert improvement(leg(), 40, FrequencyDiversity(separation_ghz=2)) == pytest.approx(100)


def test_only_the_best_diversity_counts():
    kinds = FrequencyDiversity(separation_ghz=0.08), FrequencyDiversity(separation_ghz=0.16)

    assert improvement(leg(), 40, *kinds) == pytest.approx(40)


@pytest.mark.parametrize(
    ("length_km", "frequency_ghz", "spacing_m", "counted"),
    [
        (20, 8, 10, (20, 8, 10)),  # a shorter path gains less than the range's edge
        (100, 1.5, 40, (100, 2, 23)),  # a lower frequency and a wider spacing would gain more
        (50, 18, 2, (50, 18, 2)),
    ],
)
def test_diversity_out_of_range_counts_at_its_cautious_edge(
    length_km, frequency_ghz, spacing_m, counted
):
    path, diversity = leg(100, length_km, frequency_ghz), [SpaceDiversity(spacing_m=spacing_m)]
    d, f, s = counted
    expected = -math.expm1(-0.04 * s**0.87 * f**-0.12 * d**0.48 * 100**-1.04) * 10**4
    outage = multipath_outage(path, 40, diversity=diversity).flat.worst_month_percent

    assert (outage.bound, outage.at_most) == ("upper", pytest.approx(0.01 / expected))
    assert codes(multipath_warnings(path, diversity=diversity)) == ["diversity_extrapolated"]


def test_frequency_diversity_on_a_short_path_counts_as_on_30_km():
    apart = FrequencyDiversity(separation_ghz=0.08)
    assert improvement(leg(length_km=10), 40, apart) == pytest.approx(80 / (8 * 30) * 0.01 * 10**4)


def test_selective_outage_by_hand():
    # The mean echo delay on 50 km is 0.7 ns.
    expected = 100 * 2.15 * ACTIVITY * 0.030 * 0.49 / 6.3 * (0.1 + 0.1)
    outage = multipath_outage(leg(), 40, signature=SIGNATURE)

    assert outage.selective.worst_month_percent.value == pytest.approx(expected)
    assert total(*outage).worst_month_percent.value == pytest.approx(expected + 0.01)


def test_diversity_against_selective_fading():
    # A worked example, in fractions: Ps = 1e-4 and Pns/I = 5.7666e-4/37.40 give 1.6891e-5 in all.
    path, flat_percent = leg(162.524, 51.925, 5.8825), 100 * 5.7666e-4 / 37.40
    added_percent = remaining_selective_percent(
        SpaceDiversity(spacing_m=18), path, selective_percent=0.01, flat_percent=flat_percent
    )

    assert (flat_percent + added_percent) / 100 == pytest.approx(1.6891e-5, rel=1e-3)


def test_a_signature_is_helped_by_diversity_but_cross_polar_outage_is_not():
    both = CrossPolarIsolation(antenna_xpd_db=42, required_ratio_db=30, canceler_db=20)
    diversity = [SpaceDiversity(spacing_m=10)]
    alone = multipath_outage(leg(), 40, signature=SIGNATURE, cross_polar=both)
    helped = multipath_outage(leg(), 40, signature=SIGNATURE, cross_polar=both, diversity=diversity)

    assert helped.selective.annual_percent.value < alone.selective.annual_percent.value / 10
    assert helped.cross_polar.annual_percent.value == alone.cross_polar.annual_percent.value
    assert codes(multipath_warnings(leg(), diversity=diversity, cross_polar=both)) == [
        "diversity_partly_credited"
    ]


def test_vigants_barnett():
    # By hand: 6e-5 · 6 GHz · (40 km)³ · 10^-4 is 0.002304 % of the month, and a quarter of that of
    # the year. Vigants's improvement for 10 m is 1.2e-3 · 6 · 10² · 10⁴ / 40 = 180.
    climate = VigantsBarnettClimate(climate_factor=1, path_roughness_m=15.24, season_share=0.25)
    path = replace(leg(length_km=40, frequency_ghz=6), climate=climate)
    flat = multipath_outage(path, 40).flat

    assert flat.worst_month_percent.value == pytest.approx(0.002304)
    assert flat.annual_percent.value == pytest.approx(0.000576)
    assert improvement(path, 40, SpaceDiversity(spacing_m=10)) == pytest.approx(180)
    assert improvement(path, 50, SpaceDiversity(spacing_m=10)) == pytest.approx(200)


def test_how_often_k_falls():
    # P.530's minimum k is by definition passed for 0.1 % of the worst month. The other is by hand.
    assert lower_k_percent((144 + 2670 / 40) / 157, length_km=40) == pytest.approx(0.1, rel=1e-3)
    assert lower_k_percent(1 / 0.8114, length_km=52.87) == pytest.approx(0.115, rel=0.01)
    assert lower_k_percent(inverse_k_at(0, length_km=10), length_km=10) == pytest.approx(50)


def test_clear_air_cross_polar_outage_by_hand():
    # XPD0 stops at 40 dB, which leaves 40 - 30 + 20 = 30 dB.
    both = CrossPolarIsolation(antenna_xpd_db=42, required_ratio_db=30, canceler_db=20)
    outage = multipath_outage(leg(), 40, cross_polar=both).cross_polar

    assert outage.worst_month_percent.value == pytest.approx(70 * ACTIVITY / 1000)


def test_polarizations_that_interfere_in_calm_air_never_work():
    both = CrossPolarIsolation(antenna_xpd_db=20, required_ratio_db=30)

    assert total(*multipath_outage(leg(), 40, cross_polar=both)).annual_percent == Estimate.of(100)
    assert codes(multipath_warnings(leg(), cross_polar=both)) == [
        "cross_polar_discrimination_too_low"
    ]


@pytest.mark.parametrize(("frequency_ghz", "slope"), [(10, 19.825), (30, 22.6)])
def test_rain_depolarizes_by_one_slope_per_decade(frequency_ghz, slope):
    at_ten_db = 15 + 30 * math.log10(frequency_ghz) - slope
    both = CrossPolarIsolation(antenna_xpd_db=35, required_ratio_db=at_ten_db + 5, canceler_db=5)

    assert depolarizing_fade_db(both, frequency_ghz) == pytest.approx(10, rel=1e-4)


def test_the_worse_of_fade_and_depolarization_sets_the_rain_outage():
    both = CrossPolarIsolation(antenna_xpd_db=35, required_ratio_db=25)  # gives way at 17.7 dB

    assert rain_outage(RAIN, 10, cross_polar=both) == rain_outage(RAIN, 10)
    assert rain_outage(RAIN, 40, cross_polar=both) == rain_outage(RAIN, 60, cross_polar=both)
    assert rain_warnings(RAIN, 70, cross_polar=both) == []


def test_depolarization_out_of_band_is_marked():
    both = CrossPolarIsolation(antenna_xpd_db=35, required_ratio_db=35)
    rain = replace(RAIN, length_km=3, frequency_ghz=38)

    assert rain_outage(rain, 40, cross_polar=both).annual_percent.bound == "extrapolated"
    assert codes(rain_warnings(rain, 40, cross_polar=both)) == ["rain_cross_polar_extrapolated"]


def test_sums_keep_a_bound_only_if_the_parts_agree_on_its_side():
    known, upper, lower = Estimate.of(1), Estimate(1, 0, 1), Estimate(1, 1, 100)

    assert total_percent([known, known]).bound is None
    assert total_percent([known, upper]).bound == "upper"
    assert total_percent([known, lower]).bound == "lower"
    assert total_percent([upper, lower]).bound == "extrapolated"


def decades(least, most):
    return st.floats(math.log10(least), math.log10(most)).map(lambda power: 10**power)


lengths, frequencies, heights = decades(0.01, 1000), decades(0.03, 100), st.floats(-500, 9000)
legs = st.builds(
    MultipathLeg,
    length_km=lengths,
    frequency_ghz=frequencies,
    a_amsl_m=heights,
    b_amsl_m=heights,
    climate=st.builds(
        Climate17,
        dn1=st.floats(-1500, 0),
        roughness_m=st.floats(0, 2000),
        latitude_deg=st.none() | st.floats(-90, 90),
    )
    | st.builds(
        Climate19, log10_k=st.floats(-9, 0), dn75=st.floats(0, 200), mean_terrain_amsl_m=heights
    ),
) | st.builds(leg, decades(1e-15, 1e6), lengths, frequencies)
paths = st.builds(
    RainPath,
    length_km=lengths,
    frequency_ghz=frequencies,
    rain_rate_mm_h=st.just(0.0) | decades(0.01, 300),
    tilt_deg=st.floats(0, 90),
    elevation_deg=st.floats(-90, 90),
)
snowy_paths = st.builds(
    lambda path, kind, rain_height_m: kind(
        **vars(path)
        | {"wet_snow": melting_cases(path_amsl_m=np.array([0.0, 600]), rain_height_m=rain_height_m)}
    ),
    paths,
    st.sampled_from([RainPath, CraneRainPath]),
    st.floats(-1000, 5000),
)
diversities = st.lists(
    st.builds(SpaceDiversity, spacing_m=st.floats(0, 100), gain_difference_db=st.floats(-20, 20))
    | st.builds(FrequencyDiversity, separation_ghz=st.floats(0, 2)),
    max_size=2,
)
signatures = st.none() | st.builds(
    ReceiverSignature,
    width_mhz=st.floats(0, 2000),
    minimum_phase_depth_db=st.floats(0, 60),
    non_minimum_phase_depth_db=st.floats(0, 60),
)
cross_polars = st.none() | st.builds(
    CrossPolarIsolation,
    antenna_xpd_db=st.floats(0, 60),
    required_ratio_db=st.floats(0, 50),
    canceler_db=st.floats(0, 40),
)
MARGINS_DB = [-400, -1, 0, 1e-9, 1e-3, 0.1, *(step / 2 for step in range(1, 64)), 40, 60, 150, 500]


def assert_sane_and_falling(outages):
    """Check outages in order of rising margin, to within rounding."""
    for outage in outages:
        assert outage.annual_percent.value <= outage.worst_month_percent.value * (1 + 1e-12)
        assert all(0 <= each.at_least <= each.value <= each.at_most <= 100 for each in outage)
    assert outages[0].annual_percent == outages[0].worst_month_percent == Estimate.of(100)
    for period in zip(*outages, strict=True):
        for end in ("value", "at_least", "at_most"):
            percents = [getattr(each, end) for each in period]
            assert percents == pytest.approx(sorted(percents, reverse=True), rel=1e-12, abs=0)


@settings(max_examples=150)
@given(legs, diversities, signatures, cross_polars)
def test_multipath_outage_falls_with_margin(path, diversity, signature, cross_polar):
    equipment = {"diversity": diversity, "signature": signature, "cross_polar": cross_polar}
    outages = [total(*multipath_outage(path, margin, **equipment)) for margin in MARGINS_DB]

    assert_sane_and_falling(outages)
    if any(outage.annual_percent.bound for outage in outages):
        assert multipath_warnings(path, diversity=diversity, cross_polar=cross_polar)


@settings(max_examples=150)
@given(paths | snowy_paths, cross_polars)
def test_rain_outage_falls_with_margin(path, cross_polar):
    along_the_curve = [path.a001_db * step / 8 for step in range(20)]
    margins_db = sorted(MARGINS_DB[::4] + along_the_curve)
    outages = [rain_outage(path, margin, cross_polar=cross_polar) for margin in margins_db]

    assert_sane_and_falling(outages)
    for margin_db, outage in zip(margins_db, outages, strict=True):
        if outage.annual_percent.bound and not path.wet_snow:
            assert rain_warnings(path, margin_db, cross_polar=cross_polar)


@given(paths.filter(lambda path: path.rain_rate_mm_h > 0), decades(0.001, 1))
def test_rain_fade_and_percentage_are_inverses(path, percent):
    fade_db = path.fade_db(percent).value

    assert 0 < fade_db < math.inf
    assert path.exceeded_percent(fade_db).value == pytest.approx(percent)
