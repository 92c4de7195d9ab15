from dataclasses import replace

import numpy as np
import pytest

from linkplan.climate import maps
from linkplan.propagation.fading.rain import (
    TILT_DEG,
    CraneRainPath,
    RainPath,
    crane_fade_db,
    power_law,
)
from linkplan.propagation.fading.rain_rates import MonthlyRates, PowerLawRates
from linkplan.propagation.fading.wet_snow import melting_cases, multiplier
from linkplan.propagation.fading.worst_month import annual_percent, worst_month_percent
from tests import reference

# The tables are printed to seven digits or so.
PRINTED = 1e-5


def path(**changes):
    fields = {"length_km": 20, "frequency_ghz": 18, "rain_rate_mm_h": 42, "tilt_deg": 90}
    return RainPath(**fields | changes)


def codes(warnings):
    return [warning.code for warning in warnings]


@reference.each_row("itu/p838_specific_attenuation.csv")
def test_power_law_matches_the_itu_examples(row):
    row = {name: float(value) for name, value in row.items()}
    law = power_law(**{name: row[name] for name in ("frequency_ghz", "tilt_deg", "elevation_deg")})

    assert law == pytest.approx((row["k"], row["alpha"]), rel=PRINTED)
    assert law.loss_db_km(row["rain_rate_mm_h"]) == pytest.approx(row["gamma_db_km"], rel=PRINTED)


def test_power_law_matches_one_itu_example():
    # ITU-R validation examples for P.838-3, London.
    law = power_law(frequency_ghz=14.25, tilt_deg=TILT_DEG["horizontal"], elevation_deg=31.07699124)

    assert law == pytest.approx((0.03975488, 1.12418043), rel=1e-6)


@reference.each_row("itu/p530_rain_cases.csv")
def test_fades_match_the_reference_both_ways(row):
    rain = RainPath(
        length_km=float(row["distance_km"]),
        frequency_ghz=float(row["frequency_ghz"]),
        rain_rate_mm_h=float(row["r001_mm_h"]),
        tilt_deg=float(row["tilt_deg"]),
    )
    percent, fade_db = float(row["percent"]), float(row["attenuation_c0a_db"])

    assert rain.a001_db == pytest.approx(float(row["a001_db"]), rel=PRINTED)
    assert rain.fade_db(percent).value == pytest.approx(fade_db, rel=PRINTED)
    assert rain.exceeded_percent(fade_db).value == pytest.approx(percent, rel=PRINTED)


def test_a_fade_matches_crc_covlib():
    assert path().fade_db(0.1).value == pytest.approx(12.83028, rel=PRINTED)
    assert path().exceeded_percent(12.83028).value == pytest.approx(0.1, rel=PRINTED)
    assert path().exceeded_percent(12.83028).bound is None
    assert path().warnings(12.83028) == []


def test_common_fades_off_the_curve_give_bounds():
    outage, fade = path().exceeded_percent(3), path().fade_db(5)

    assert (outage.value, outage.bound) == (1, "lower")
    assert (fade.value, fade.bound) == (pytest.approx(3.649864, rel=PRINTED), "upper")
    assert codes(path().warnings(3)) == ["rain_outage_above_range"]


# The figures from here on were worked out apart from this code, from the same formulas. None below
# 0.001 % has been measured.
PLACES = {
    (36.3565, -84.1519): (45.16, 109.74, 234.34),
    (51.5, -0.14): (26.48, 63.09, 132.70),
    (1.35, 103.8): (100.15, 232.90, 479.10),
    (69.65, 18.96): (20.10, 46.13, 94.74),
    (33.45, -112.07): (26.59, 83.13, 207.35),
    (24.7, 46.7): (18.47, 58.71, 147.33),
}


def rates_at(lat, lon):
    return MonthlyRates(**maps.monthly_weather(lat=lat, lon=lon))


def in_tennessee(frequency_ghz=11, length_km=8.2, kind=RainPath, **fields):
    fields = {"rain_rate_mm_h": 45.16, "rates": rates_at(36.3565, -84.1519), **fields}
    return kind(length_km=length_km, frequency_ghz=frequency_ghz, tilt_deg=90, **fields)


@pytest.mark.parametrize("place", PLACES)
def test_rain_rates_from_the_monthly_maps(place):
    found = [rates_at(*place).rate_mm_h(percent) for percent in (0.01, 0.001, 0.0001)]

    assert found == pytest.approx(PLACES[place], rel=1e-3)


@pytest.mark.parametrize(
    ("margin_db", "by_maps", "by_exponent", "tangent"),
    [(20, 0.000617, 0.000601, 0.000461), (32.62, 0.000172, 0.000168, 0.0000664)],
)
def test_the_tail_beyond_the_method(margin_db, by_maps, by_exponent, tangent):
    outage = in_tennessee().exceeded_percent(margin_db)
    wet_climate = in_tennessee(rates=PowerLawRates(45.16, exponent=0.33))

    assert (outage.value, outage.at_least) == pytest.approx((by_maps, tangent), rel=0.01)
    assert wet_climate.exceeded_percent(margin_db).value == pytest.approx(by_exponent, rel=0.01)
    assert codes(in_tennessee().warnings(margin_db)) == ["rain_outage_below_range"]


@pytest.mark.parametrize(
    ("frequency_ghz", "length_km", "ratio"),
    [(6, 20, 3.30), (11, 8.2, 2.41), (18, 10, 2.14), (38, 3, 1.91), (80, 2, 1.70)],
)
def test_the_fade_at_six_nines(frequency_ghz, length_km, ratio):
    rain = in_tennessee(frequency_ghz, length_km)

    assert rain.fade_db(1e-4).value / rain.fade_db(1e-3).value == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize("kind", [RainPath, CraneRainPath])
@pytest.mark.parametrize("rates", [None, PowerLawRates(45.16, exponent=0.33), "maps"])
def test_outage_falls_steadily_through_the_end_of_the_method(kind, rates):
    rain = in_tennessee(kind=kind) if rates == "maps" else in_tennessee(kind=kind, rates=rates)
    margins_db = rain.fade_db(0.001).value * np.linspace(0.9, 1.1, 201)
    steps = np.diff(np.log([rain.exceeded_percent(db).value for db in margins_db]))

    assert np.all((steps < 0) & (steps > -0.005))


@pytest.mark.parametrize(("rate_mm_h", "fade_db"), [(10, 12.5988), (100, 73.1912)])
def test_crane_matches_the_example_in_matlabs_manual(rate_mm_h, fade_db):
    law = power_law(frequency_ghz=20, tilt_deg=0)

    assert crane_fade_db(law, rain_rate_mm_h=rate_mm_h, length_km=10) == pytest.approx(
        fade_db, rel=1e-4
    )


def test_crane_on_the_itus_rain_rates():
    rain = in_tennessee(kind=CraneRainPath)

    assert [rain.fade_db(p).value for p in (0.01, 0.001)] == pytest.approx([9.69, 20.98], rel=2e-3)
    assert rain.exceeded_percent(9.69).value == pytest.approx(0.01, rel=0.01)


def test_crane_goes_on_past_its_length_and_says_so():
    at_limit, beyond = (in_tennessee(length_km=km, kind=CraneRainPath) for km in (22.5, 45))

    assert beyond.fade_db(0.01).value == pytest.approx(at_limit.fade_db(0.005).value)
    assert codes(beyond.warnings()) == ["rain_path_too_long"]


def test_the_wet_snow_multiplier():
    found = multiplier(np.array([100, -100, -300, -600, -1000, -1300.0]))

    assert found == pytest.approx([0, 2.310, 3.409, 1.819, 1.099, 1], abs=1e-3)


def in_wet_snow(a_m, b_m):
    """Return a 10 GHz path whose A0.01 is 20 dB, under a rain height of 2,000 m."""
    plain = RainPath(length_km=20, frequency_ghz=10, rain_rate_mm_h=60, tilt_deg=90)
    cases = melting_cases(path_amsl_m=np.linspace(a_m, b_m, 101), rain_height_m=2000)
    return replace(plain, fold_factor=20 / plain.a001_db, wet_snow=cases)


def test_wet_snow_deepens_the_fades():
    level = in_wet_snow(500, 500)

    assert [level.exceeded_percent(db).value for db in (20, 30)] == pytest.approx(
        [0.02095, 0.00764], rel=0.01
    )
    assert level.fade_db(0.01).value == pytest.approx(27.03, rel=0.01)
    assert in_wet_snow(300, 1100).fade_db(0.01).value == pytest.approx(26.68, rel=0.01)


def test_a_path_above_the_rain_height_is_given_no_less_than_rain():
    high = in_wet_snow(4000, 4000)

    assert high.exceeded_percent(20) == replace(high, wet_snow=()).exceeded_percent(20)


@pytest.mark.parametrize(
    ("leg_km", "ratios"),
    [(5, [1.03, 1.06, 1.13, 1.18, 1.24]), (10, [1.02, 1.05, 1.12, 1.17, 1.22])],
)
def test_legs_that_fold_back_fade_more(leg_km, ratios):
    straight = RainPath(length_km=2 * leg_km, frequency_ghz=18, rain_rate_mm_h=44, tilt_deg=90)
    folded = [
        straight.folded([leg_km] * 2, [angle]).fade_db(0.01).value
        for angle in (180, 120, 90, 45, 22, 0)
    ]

    assert np.divide(folded, straight.fade_db(0.01).value) == pytest.approx([1, *ratios], rel=0.01)
    assert folded[-1] == pytest.approx(2 * replace(straight, length_km=leg_km).fade_db(0.01).value)


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"length_km": 90}, "rain_path_too_long"), ({"frequency_ghz": 0.4}, "rain_frequency_too_low")],
)
def test_paths_out_of_range_give_upper_bounds(changes, code):
    rain = path(**changes)
    fade = rain.fade_db(0.01)

    assert fade.bound == rain.exceeded_percent(fade.value).bound == "upper"
    assert codes(rain.warnings()) == [code]


def test_a_desert_gives_a_bound_and_not_zero():
    outage = path(rain_rate_mm_h=0).exceeded_percent(1)

    assert 0 < outage.value <= 0.001
    assert outage.bound == "upper"


@pytest.mark.parametrize("annual", [0, 1e-6, 0.01, 2.9, 3.1, 29, 31, 100])
def test_year_and_worst_month_are_inverses(annual):
    assert annual <= worst_month_percent(annual) <= min(12 * annual, 100)
    assert annual_percent(worst_month_percent(annual)) == pytest.approx(annual)


def test_worst_month_follows_the_rounded_rule():
    # The customary short form is p = 0.30·pw^1.15, with two-digit coefficients.
    assert annual_percent(0.05) == pytest.approx(0.30 * 0.05**1.15, rel=0.01)
