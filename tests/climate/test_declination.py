from datetime import date

import pytest

from linkplan.climate.declination import declination


def codes(found):
    return [warning.code for warning in found.warnings]


# NOAA's test values for WMM2025, printed to 0.01°. Its 2027.5 is noon on July 2.
@pytest.mark.parametrize(
    ("lat", "lon", "amsl_m", "day", "expected_deg"),
    [
        (80, 0, 0, date(2025, 1, 1), 1.28),
        (0, 120, 0, date(2025, 1, 1), -0.16),
        (-80, -120, 0, date(2025, 1, 1), 68.78),
        (-80, -120, 100_000, date(2027, 7, 2), 67.93),
    ],
)
def test_declination_matches_noaa(lat, lon, amsl_m, day, expected_deg):
    found = declination(lat=lat, lon=lon, amsl_m=amsl_m, date=day)

    assert found.declination_deg == pytest.approx(expected_deg, abs=0.005)
    assert found.magnetic_bearing_deg(0) == pytest.approx(-expected_deg % 360, abs=0.005)
    assert (found.model, found.date, found.warnings) == ("WMM2025", day, ())


@pytest.mark.parametrize("day", [date(1, 1, 1), date(2024, 12, 31), date(2030, 1, 2), date.max])
def test_dates_outside_the_model_warn(day):
    assert codes(declination(lat=40, lon=0, amsl_m=0, date=day)) == ["declination_out_of_date"]


@pytest.mark.parametrize(("lat", "lon"), [(90, 0), (86, 140), (75, -95), (-64, 135)])
def test_the_magnetic_poles_warn(lat, lon):
    found = declination(lat=lat, lon=lon, amsl_m=0, date=date(2026, 1, 1))

    assert codes(found) == ["compass_unreliable"]
