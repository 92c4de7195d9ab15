import math
import re

import pytest

from linkplan import analyze, read_link
from linkplan.reports.render.text import as_text, text_warnings
from tests.builders import example, given

TURN = {"kind": "back_to_back", "agl_m": 30, "antenna": "generic-dish-30cm"}


@pytest.fixture(scope="module")
def with_two_repeaters():
    repeaters = [{**TURN, "lat": 36.25, "lon": -84.15}, {**TURN, "lat": 36.328, "lon": -84.184}]
    return example("clear", repeaters=repeaters)


def text_of(fields):
    link = read_link(fields)
    return as_text(link, analyze(link))


def rows(fields):
    cells = [re.split(" {3,}", line.strip()) for line in text_of(fields).splitlines()]
    return {label: rest for label, *rest in cells}


def over_a_peak(height_m):
    """At 1 GHz the first zone of this hop has a radius of 8.657 m at the peak."""
    return given([0, 0.5, 1], [0, height_m, 0], frequency_ghz=1, k_factor="flat")


def test_repeaters_go_by_their_labels_and_are_aimed_at_their_neighbors(with_two_repeaters):
    text = text_of(with_two_repeaters)
    assert "repeaters[" not in text
    assert re.findall(r"Leg \d: (\w+ to \w+)", text)[:3] == ["A to R1", "R1 to R2", "R2 to B"]
    assert re.findall(r"Back-to-back antennas +(\w+)", text) == ["R1", "R2"]
    assert re.findall(r"True azimuth toward (\w+)", text) == ["A", "R2", "R1", "B"]


def test_a_warning_of_every_leg_is_given_once(with_two_repeaters):
    warnings = text_warnings(analyze(with_two_repeaters))
    (told,) = [w.message for w in warnings if w.code == "surface_model"]
    assert told.startswith("Legs 1, 2 and 3: The terrain is a surface model")
    assert "at each site, as `ground_m`" in told


def test_a_rule_that_just_fails_is_not_rounded_up_to_a_pass():
    *_, least, outcome = rows(over_a_peak(30 - 0.998 * 8.657))["! 1 F1 over a flat earth"]
    assert (least, outcome) == ("0.99 F1", "Fails")


def test_a_height_that_must_be_reached_is_rounded_up():
    # Raising one end lifts the middle of the ray by half as much.
    needed_m = 30 + 2 * (25 + math.sqrt(0.299792458 * 250) - 30)
    assert 37.31 < needed_m < 37.315
    assert rows(over_a_peak(25))["Lowest antenna that clears"] == ["37.4 m"] * 2


@pytest.mark.parametrize(
    ("thresholds_dbm", "which", "columns"),
    [((0, 0), "both ways", []), ((-80, 0), "from A to B", ["B to A"])],
)
def test_no_weather_is_blamed_for_a_hop_below_threshold(thresholds_dbm, which, columns):
    fields = example("clear")
    for end, threshold_dbm in zip("ab", thresholds_dbm, strict=True):
        fields[end]["radio"] = {"tx_power_dbm": 20, "rx_threshold_dbm": threshold_dbm}
    assert text_of(fields).count(f"The hop is below threshold {which},") == 1
    assert "100.000000 %" not in text_of(fields)
    assert [way for way in ("A to B", "B to A") if way in rows(fields)] == columns
    assert len(rows(fields).get("Of the year", [])) == len(columns)
