import pytest

from linkplan.core.units import FEET
from linkplan.core.wording import PLAIN, WITH_FIELDS, Wording, isolated, shortened


@pytest.mark.parametrize(
    ("template", "values", "in_meters", "in_feet"),
    [
        ("{height_m:.1f}", {"height_m": 30.48}, "30.5 m", "100.0 ft"),
        ("{height_m:at_least}", {"height_m": 10.01}, "10.1 m", "32.9 ft"),
        ("{limit_km:g}", {"limit_km": 60}, "60 km", "37.3 mi"),
        ("{thickness_mm:.3g}", {"thickness_mm": 50.8}, "50.8 mm", "2 in"),
        ("{gaps_km:spans}", {"gaps_km": [[1.609, 16.093]]}, "1.61 to 16.09 km", "1.00 to 10.00 mi"),
        ("{rate_mm_h:g} mm/h", {"rate_mm_h": 45}, "45 mm/h", "45 mm/h"),
        ("{file}", {"file": "[`dem`] {30 m}.tif"}, "[`dem`] {30 m}.tif", "[`dem`] {30 m}.tif"),
    ],
)
def test_lengths_are_converted_and_nothing_else(template, values, in_meters, in_feet):
    assert PLAIN.say(template, **values) == in_meters
    assert Wording(FEET, names_fields=False).say(template, **values) == in_feet


def test_fields_are_named_only_to_those_who_can_set_them():
    template = "Survey {site}[ (`{site:field}.ground_m`)][ by {date}]."
    assert WITH_FIELDS.say(template, site="repeaters[0]") == (
        "Survey repeater R1 (`repeaters[0].ground_m`)."
    )
    assert PLAIN.say(template, site="a", date="May") == "Survey site A by May."


def test_a_site_is_called_by_its_name():
    wording = Wording(site_names={"a": "Cross Mountain", "b": None})
    assert [wording.site(field) for field in ("a", "b", "b.diversity")] == [
        "Cross Mountain (A)",
        "site B",
        "the diversity antenna of site B",
    ]


def test_a_name_cannot_turn_its_neighbors_around():
    assert (isolated("\u202eHill"), isolated("جبل 2")) == ("Hill", "\u2068جبل 2\u2069")


def test_wide_letters_count_for_more_when_a_name_is_cut():
    assert [shortened(letter * 10, 10) for letter in "a東"] == ["a" * 10, "東" * 5 + "…"]
