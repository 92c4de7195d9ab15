"""The comparison of OpenAPI documents finds what breaks a caller, and nothing else."""

import json
from pathlib import Path

import pytest

from tests.releases.contract import breaks, missing

TEXT = (Path(__file__).parent / "0.1.0" / "openapi.json").read_text()
ROUTE, GONE = "/api/v1/analyses", object()


def broken_by(place, value):
    old, new = json.loads(TEXT), json.loads(TEXT)
    old["paths"] = {ROUTE: old["paths"][ROUTE]}
    table = {**new["components"]["schemas"], "route": new["paths"][ROUTE]}
    *parents, last = place.split(".")
    for step in parents:
        table = table[step]
    if value is GONE:
        del table[last]
    else:
        table[last] = value
    return breaks(old, new)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("route.post", GONE),
        ("route.post.parameters", []),
        ("route.post.responses.200", GONE),
        ("End.properties.feeder_loss_db", GONE),
        ("End.properties.min_agl_m.default", 5),
        ("End.required", ["antenna_agl_m", "name"]),
        ("Dish.properties.diameter_m.maximum", 10),
        ("Dish.properties.diameter_m.minimum", 1),
        ("Link.properties.polarization.enum", ["vertical", "horizontal"]),
        ("Link.properties.k_factor", {"type": "number"}),
        ("WorstPoint.properties.clearance_m", GONE),
        ("Losses.properties.gas_db", {"anyOf": [{"type": "number"}, {"type": "null"}]}),
        ("Losses.required", []),
        ("Analysis.properties.verdict.enum", ["blocked", "unknown", "marginal", "clear"]),
        ("End.properties.antenna_agl_m.multipleOf", 0.5),
    ],
)
def test_a_break_is_found(place, value):
    assert broken_by(place, value)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("End.properties.color", {"type": "string"}),
        ("Dish.properties.diameter_m.maximum", 100),
        ("Dish.properties.diameter_m.description", "Across the rim."),
        ("Link.properties.polarization.enum", ["vertical", "horizontal", "slant", "circular"]),
        ("Losses.properties.snow_db", {"type": "number"}),
    ],
)
def test_an_addition_breaks_nobody(place, value):
    assert broken_by(place, value) == []


def test_a_lost_or_changed_value_is_found():
    old = {"kept": 1, "lost": None, "rows": [{"x": 1}, {"x": 2}], "cut": [1, 2]}
    new = {"kept": 1, "added": 2, "rows": [{"x": 1, "y": 0}, {"x": 3}], "cut": [1]}
    assert list(missing(old, new)) == [".lost", ".rows[1].x", ".cut"]
