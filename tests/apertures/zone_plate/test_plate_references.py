"""Published cases, each with its source and an absolute tolerance.

A value whose origin is "printed" is the published one. A "recomputed" one comes from a separate
implementation of the published equations; a ``printed`` figure beside it is a measurement, is too
coarse or is wrong, and is not tested. docs/methods/zone-plates.md lists the wrong ones.
"""

import json
from pathlib import Path

import pytest

from linkplan.apertures.zone_plate.bessel import Paraboloid
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Feed
from tests.apertures.zone_plate.plates import calculate

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))

#: The calculator for each model, and what it needs besides a case's inputs.
CALLS = {
    "antenna": ("zone-plate", {}),
    "bandwidth": ("zone-plate", {}),
    "scanned_antenna": ("zone-plate", {}),
    "offset_antenna": ("zone-plate", {}),
    "thick_ray_antenna": ("zone-plate", {"method": "thick_ray"}),
    "optimum_design": ("zone-plate-design", {}),
    "lens": ("zone-plate-lens", {}),
    "ring_thickness": ("zone-plate-cell", {}),
    "stack": ("zone-plate-cell", {}),
    "quantisation_efficiency": ("zone-plate-cell", {"frequency_ghz": 10}),
}


def paraboloid(*, frequency_ghz, diameter_mm, focal_length_mm, feed_exponent=0, edge_taper_db=None):
    dish = Paraboloid(
        diameter_m=diameter_mm / 1000,
        focal_length_m=focal_length_mm / 1000,
        feed=Feed(feed_exponent),
    )
    lobes = Lobes((dish.tapered(edge_taper_db) if edge_taper_db else dish).far_field(frequency_ghz))
    return {
        "gain_dbi": lobes.field.gain_dbi,
        "efficiency_percent": 100 * lobes.field.efficiency,
        "first_sidelobe_db": lobes.first_sidelobe_db(lobes.e_plane),
        "hpbw_deg": lobes.e_plane.beamwidth_deg,
    }


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_published_case(case):
    if case["model"] == "paraboloid":
        found = paraboloid(**case["inputs"])
    else:
        name, more = CALLS[case["model"]]
        found = dict(calculate(case["inputs"], name, **more))

    assert {name: found[name] for name in case["expected"]} == {
        name: pytest.approx(each["value"], abs=each["tolerance"])
        for name, each in case["expected"].items()
    }


def test_the_dish_beside_a_plate_is_that_of_hristovs_table_5_1():
    sizes = {"design_frequency_ghz": 11.1, "focal_length_mm": 500, "diameter_mm": 1000}
    dish = calculate(sizes, kind="soret", edge_taper_db=-10).dish
    assert (dish.gain_dbi, dish.first_sidelobe_db) == pytest.approx((40.4, -24.3), abs=0.05)
