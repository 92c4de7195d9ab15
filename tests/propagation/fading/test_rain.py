import math

import pytest

from linkplan.propagation.fading.rain import TILT_DEG, RainPath, power_law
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


@pytest.mark.parametrize(
    ("fade_db", "percent", "bound", "code"),
    [(70, 0.001, "upper", "rain_outage_below_range"), (3, 1, "lower", "rain_outage_above_range")],
)
def test_fades_off_the_curve_give_bounds(fade_db, percent, bound, code):
    outage = path().exceeded_percent(fade_db)

    assert (outage.value, outage.bound) == (percent, bound)
    assert codes(path().warnings(fade_db)) == [code]


def test_percentages_off_the_curve_give_bounds():
    rare, common = path().fade_db(1e-4), path().fade_db(5)

    assert (rare.value, rare.at_most) == (pytest.approx(66.98584, rel=PRINTED), math.inf)
    assert common.value == pytest.approx(3.649864, rel=PRINTED)
    assert (rare.bound, common.bound) == ("lower", "upper")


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

    assert (outage.value, outage.bound) == (0.001, "upper")


@pytest.mark.parametrize("annual", [0, 1e-6, 0.01, 2.9, 3.1, 29, 31, 100])
def test_year_and_worst_month_are_inverses(annual):
    assert annual <= worst_month_percent(annual) <= min(12 * annual, 100)
    assert annual_percent(worst_month_percent(annual)) == pytest.approx(annual)


def test_worst_month_follows_the_rounded_rule():
    # The customary short form is p = 0.30·pw^1.15, with two-digit coefficients.
    assert annual_percent(0.05) == pytest.approx(0.30 * 0.05**1.15, rel=0.01)
