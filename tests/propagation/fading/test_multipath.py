import math

import pytest

from linkplan.propagation.fading.multipath import Climate17, Climate19, MultipathLeg, transition_db
from linkplan.propagation.fading.outage import multipath_outage
from tests import reference

# The tables are printed to seven digits.
PRINTED = 1e-5


def leg(**changes):
    fields = {"length_km": 40, "frequency_ghz": 6, "a_amsl_m": 300, "b_amsl_m": 350}
    return MultipathLeg(
        **fields | {"climate": Climate17(dn1=-400, roughness_m=50, latitude_deg=45)} | changes
    )


def leg_of(row, climate):
    return MultipathLeg(
        length_km=row["distance_km"],
        frequency_ghz=row["frequency_ghz"],
        a_amsl_m=row["tx_amsl_m"],
        b_amsl_m=row["rx_amsl_m"],
        climate=climate,
    )


@reference.each_row("itu/p530_17_multipath_cases.csv")
def test_edition_17_matches_the_reference(row):
    row = {name: float(value) for name, value in row.items()}
    climate = Climate17(**{name: row[name] for name in ("dn1", "roughness_m", "latitude_deg")})
    path = leg_of(row, climate)

    found = (
        path.p0_percent,
        path.worst_month_percent(row["fade_db"]),
        climate.year_to_month_db(path),
    )
    expected = row["p0_percent"], row["worst_month_percent"], row["delta_g_db"]
    assert found == pytest.approx(expected, rel=PRINTED)


@reference.each_row("itu/p530_multipath_cases.csv")
def test_edition_19_matches_the_reference(row):
    row = {name: float(value) for name, value in row.items()}
    inputs = {name: row[name] for name in ("log10_k", "dn75", "mean_terrain_amsl_m")}
    path = leg_of(row, Climate19(**inputs))
    annual, worst_month = multipath_outage(path, row["fade_db"]).flat

    found = path.p0_percent, transition_db(path.p0_percent), worst_month.value, annual.value
    columns = "p0_percent", "transition_db", "worst_month_percent", "annual_p841_percent"
    assert found == pytest.approx([row[name] for name in columns], rel=PRINTED)


def test_both_editions_match_other_programs():
    # Edition 17's p0 is from itur 0.4.0; the rest is from crc-covlib.
    later = leg(climate=Climate19(log10_k=-4, dn75=20, mean_terrain_amsl_m=150))

    assert leg().p0_percent == pytest.approx(21.91934, rel=PRINTED)
    assert leg().worst_month_percent(10) == pytest.approx(1.256144, rel=PRINTED)
    assert later.worst_month_percent(20) == pytest.approx(0.6268796, rel=PRINTED)
    assert leg().warnings() == later.warnings() == []


def test_deep_fades_are_rarer_over_the_year_by_delta_g():
    delta_g_db = 10.5 - 5.6 * math.log10(1.1) - 2.7 * math.log10(40) + 1.7 * math.log10(2.25)

    assert leg().annual_percent(35) == pytest.approx(0.006931503 / 10 ** (delta_g_db / 10), 1e-5)


@pytest.mark.parametrize("percent", [MultipathLeg.annual_percent, MultipathLeg.worst_month_percent])
def test_the_shallow_curve_meets_the_deep_line(percent):
    joint_db = transition_db(leg().p0_percent)

    assert percent(leg(), joint_db - 1e-9) == pytest.approx(percent(leg(), joint_db))
    assert percent(leg(), 1e-9) == pytest.approx(100 * (1 - 1 / math.e))


@pytest.mark.parametrize(
    ("changes", "bound", "code"),
    [
        ({"length_km": 180}, "lower", "multipath_occurrence_too_high"),
        ({"frequency_ghz": 0.15}, "upper", "multipath_frequency_too_low"),
        ({"frequency_ghz": 80}, "extrapolated", "multipath_extrapolated"),
    ],
)
def test_legs_out_of_range_are_marked(changes, bound, code):
    assert multipath_outage(leg(**changes), 30).flat.annual_percent.bound == bound
    assert [warning.code for warning in leg(**changes).warnings()] == [code]


def test_short_legs_need_no_warning():
    assert leg(length_km=1, frequency_ghz=80).warnings() == leg(length_km=1).warnings() == []


@pytest.mark.parametrize("latitude_deg", [-80, -30, 10, 45, 46, 90])
def test_an_unknown_latitude_is_the_cautious_one(latitude_deg):
    unknown = leg(climate=Climate17(dn1=-400, roughness_m=50))
    known = leg(climate=Climate17(dn1=-400, roughness_m=50, latitude_deg=latitude_deg))

    assert unknown.annual_percent(30) > known.annual_percent(30)
    assert [warning.code for warning in unknown.warnings()] == ["multipath_latitude_unknown"]
