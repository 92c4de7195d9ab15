import copy
import math

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st

import linkplan
from linkplan import Link, analyze
from linkplan.core.errors import InputError
from linkplan.documents.tables.flat import with_flat_fields
from tests.builders import example, given


def changed(fields, place, value):
    fields = copy.deepcopy(fields)
    *parents, name = place.split(".")
    table = fields
    for parent in parents:
        table = table[parent]
    table[name] = value
    return fields


@pytest.mark.parametrize(
    ("place", "value", "field", "words"),
    [
        ("frequency_ghz", 5800, None, "if it is in MHz, write 5.8"),
        ("frequency_ghz", 0, None, "0.03"),
        ("frequency_ghz", True, None, "must be a number"),
        ("frequency_ghz", "11 GHz", None, "without quotes or a unit"),
        ("frequency_mhz", 5800, None, 'did you mean "frequency_ghz"'),
        ("a.antenna_agl_m", -5, None, "greater than or equal to 0 m, not -5 m"),
        ("a.antenna_agl_m", math.nan, None, "finite"),
        ("a.antenna_height", 5, None, 'did you mean "antenna_agl_m"'),
        ("a.latitude", 5, None, 'did you mean "lat"'),
        ("a.lat", -120.0, None, "may be swapped"),
        ("b.lon", None, None, "is required"),
        ("a.name", "red\x1b[31m", None, "control characters"),
        ("a.max_agl_m", 1, None, "at least min_agl_m"),
        ("a.antenna", {"diameter_m": 1}, "a.antenna.kind", "is required"),
        ("a.antenna", {"kind": "dish"}, "a.antenna.diameter_m", "is required"),
        ("a.antenna.kind", "yagi", None, "must be one of 'dish', 'gain'"),
        ("a.radio.rx_threshold_dbm", 74, None, "less than or equal to 0"),
        ("k_factor", "steep", None, 'or "flat"'),
        ("clearance_rules", "p530", None, "p530_temperate"),
        ("clearance_rules", [], None, "at least 1"),
        ("clearance_rules", [{"fresnel_ratio": 60}], "clearance_rules[0].fresnel_ratio", "5"),
        ("obstacles", [{"top_agl_m": 9}], "obstacles[0]", "either distance_km"),
        ("obstacles", [{"distance_km": 1, "top_agl_m": 9}] * 10_001, None, "limit of 10,000"),
        ("sea_fraction", [0, 1], None, "each leg"),
        ("b", {"lat": 36.1983, "lon": -84.2308, "antenna_agl_m": 9}, None, "same position"),
        ("b", "Jacksboro", None, "table of named fields"),
        (
            "profile",
            {"distance_km": [0, 2, 2], "elevation_m": [0] * 3},
            "profile.distance_km[2]",
            "sort",
        ),
        (
            "profile",
            {"distance_km": [0, 2], "elevation_m": [0] * 3},
            "profile.elevation_m",
            "3 values",
        ),
        (
            "profile",
            {"distance_km": [0, 9000], "elevation_m": [0, 0]},
            "profile.distance_km",
            "unit",
        ),
        (
            "profile",
            {"distance_km": [0, 1], "elevation_m": [0, -32768]},
            "profile.elevation_m[1]",
            "-1000",
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_fault_gets_one_message_with_its_field_and_remedy(place, value, field, words):
    with pytest.raises(InputError) as caught:
        analyze(changed(example("clear"), place, value))
    (problem,) = caught.value.problems
    assert problem.field == (field or place)
    assert words in problem.message


def test_k_and_a_gradient_exclude_each_other():
    with pytest.raises(linkplan.LinkplanError, match="keep one"):
        Link(**example("clear", k_factor=1, refractivity_gradient_n_km=-40))


def test_a_link_survives_its_own_json():
    link = Link(**example("clear", k_factor="flat", obstacles=[{"distance_km": 1, "top_agl_m": 2}]))
    assert Link.model_validate_json(link.model_dump_json()) == link


def test_a_link_changed_after_it_was_made_is_checked_again():
    link = Link(**example("clear"))
    link.a.antenna_agl_m = -1
    with pytest.raises(InputError, match=r"a\.antenna_agl_m"):
        analyze(link)


def test_numpy_values_are_numbers():
    fields = given([], [], agl_m=np.array([30, 40]), frequency_ghz=np.float32(6))
    fields["profile"] = {"distance_km": np.arange(3), "elevation_m": np.zeros(3)}
    assert analyze(fields).b.antenna_amsl_m == 40


def test_flat_names_replace_what_they_contradict():
    texts = {"a_gain_dbi": "30", "k_factor": "2/3", "name": "7", "b_lon": "−84.2"}
    link = Link(**with_flat_fields(example("clear", refractivity_gradient_n_km=-40), texts))
    assert (link.a.antenna.kind, link.k_factor, link.name, link.b.lon) == (
        "gain",
        2 / 3,
        "7",
        -84.2,
    )
    with pytest.raises(InputError, match=r"a\.antenna"):
        Link(**with_flat_fields(example("clear"), {"a_gain_dbi": "30", "a_diameter_m": "1"}))


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)
PLACES = [
    *Link.model_fields,
    *(f"a.{name}" for name in Link.model_fields["a"].annotation.model_fields),
]


@for_all(st.sampled_from(PLACES), JUNK)
def test_any_value_gives_a_result_or_an_input_error(place, value):
    try:
        analysis = analyze(changed(example("marginal"), place, value))
    except InputError as error:
        problems = error.problems
        assert all(field and message for field, message in problems)
    else:
        assert "NaN" not in analysis.model_dump_json()


def test_each_public_name_leads_to_what_it_names():
    assert [getattr(linkplan, name).__name__ for name in dir(linkplan)] == [*linkplan.__all__]
