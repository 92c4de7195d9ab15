"""Input that looks valid, however extreme, gives finite JSON or names one of its own fields."""

import json
import math
import random
import re

import pytest

from linkplan.calculators import CALCULATORS
from linkplan.core.errors import InputError
from linkplan.reports.render.calculators import output_json


class Dice(random.Random):
    def size(self, least, most):
        """Either limit, or anything between on a logarithmic scale."""
        between = math.exp(self.uniform(math.log(least), math.log(most)))
        return self.choice([least, most, *[between] * 6])

    def height(self):
        return self.choice([0, self.size(1e-9, 1e5), self.size(1, 500), self.size(1, 500)])

    def signed(self):
        return self.choice([1, 1, -1]) * self.height()

    def angle(self, most):
        return self.choice([0, 90, most, self.uniform(0, most), self.uniform(0, most)])

    def k(self):
        return self.choice(["flat", 4 / 3, self.size(0.1, 1000)])

    def place(self, length_km):
        near_km = self.size(1.001e-4, length_km)
        return self.choice([near_km, length_km - near_km, *[self.uniform(0, length_km)] * 2])

    def top(self, length_km):
        return {"distance_km": self.place(length_km), "height_m": self.height()}

    def ground(self):
        constants = {
            "eps_r": self.size(1, 1e4),
            "conductivity_s_m": self.choice([0, self.size(1e-9, 1e9)]),
        }
        return self.choice(["sea_water", constants, constants])

    def polarization(self):
        return self.choice(["vertical", "horizontal", "slant"])

    def material(self):
        plate = {"eps_r": self.size(1.01, 100), "loss_tangent": self.choice([0, 0.01, 1])}
        air = {"eps_r": 1, "thickness_m": self.size(1e-6, 10)}
        grid = {"pitch_m": self.size(1e-3, 10), "wire_radius_m": self.size(1e-7, 1e-3)}
        return self.choice(
            [
                {"kind": "opaque"},
                {"kind": "phase_reversing"},
                {"kind": "wire_grid", **grid},
                {"kind": "dielectric", **plate},
                {"kind": "dielectric", **plate, "thickness_m": self.size(1e-6, 10)},
                {"kind": "layers", "layers": [air]},
            ]
        )

    def some(self, **fields):
        return {name: value for name, value in fields.items() if self.random() < 0.4}

    def span(self):
        return {"frequency_ghz": self.size(0.03, 100), "length_km": self.size(0.01, 1000)}

    def path(self):
        heights = {"a_height_m": self.height(), "b_height_m": self.height()}
        return {**self.span(), **heights, "k_factor": self.k()}


def knife_edges(dice):
    path = dice.path()
    return {**path, "edges": [dice.top(path["length_km"]) for _ in range(dice.randrange(5))]}


def two_ray(dice):
    more = {"polarization": dice.polarization(), "zone": dice.size(1e-3, 1e6)}
    return {**dice.path(), "ground": dice.ground(), **more}


def four_ray(dice):
    path, grounds = dice.path(), {"a_ground": dice.ground(), "b_ground": dice.ground()}
    edge = dice.top(path["length_km"])
    return {**path, **grounds, "edge": edge, "polarization": dice.polarization()}


def fresnel(dice):
    span, bottom_m = dice.span(), dice.signed()
    upright = {"bottom_m": bottom_m, "top_m": bottom_m + dice.size(1e-12, 1e4)}
    openings = [
        {"kind": "circle", "radius_m": dice.size(1e-4, 1e5)},
        {"kind": "slit", **upright},
        {"kind": "rectangle", **upright, "width_m": dice.size(1e-4, 1e5), "aside_m": dice.signed()},
    ]
    edge = dice.choice([{"nu": 10 * dice.signed()}, {"above_ray_m": dice.signed()}])
    angles = {"alpha_deg": dice.angle(360), "phi_deg": dice.angle(360)}
    return {
        **span,
        "distance_km": dice.place(span["length_km"]),
        "edge": {**edge, **dice.some(width_m=dice.size(1e-4, 1e5))},
        "opening": dice.choice(openings),
        "half_plane": {**angles, "distance_m": 10 * dice.height()},
    }


def ring_director(dice):
    span = dice.span()
    return {
        **span,
        "distance_m": max(1, 1000 * dice.place(span["length_km"])),
        "antenna_gain_dbi": dice.choice([0, 80, dice.uniform(0, 80)]),
        "material": dice.material(),
        **dice.some(
            antenna_diameter_m=dice.size(0.01, 100),
            inner_radius_m=dice.choice([0, dice.size(1e-3, 1)]),
            outer_radius_m=dice.size(1e-4, 30),
            off_axis_deg=dice.uniform(-10, 10),
            both_ends=True,
            k_factor=dice.k(),
            k_range=[dice.k(), dice.k()],
        ),
    }


def ring_segment(dice):
    path, length_m = dice.path(), dice.size(1e-4, 1000)
    crest = dice.top(path["length_km"])
    crest |= dice.some(radius_m=dice.size(1e-3, 1e7), loss_db=dice.choice([0, 50, 200]))
    segment = {
        "lower_edge_height_m": crest["height_m"] + dice.signed() / 10,
        "width_m": dice.size(1e-4, 100),
        "length_m": length_m,
        **dice.some(arc_radius_m=length_m * dice.size(0.4, 1e4)),
    }
    design = dice.some(count=dice.randint(1, 3), length_m=length_m, gap_m=dice.height() / 100)
    return {
        **path,
        "crest": crest,
        "material": dice.material(),
        **dice.choice([{"segments": [segment]}, {"design": design}]),
        **dice.some(k_range=[dice.k(), dice.k()], height_error_m=dice.choice([0, 50])),
    }


def flat_reflector(dice):
    azimuths = {"a_azimuth_deg": dice.angle(360), "b_azimuth_deg": dice.angle(360)}
    return {
        "frequency_ghz": dice.size(0.03, 100),
        **{f"{end}_leg_km": dice.size(0.01, 1000) for end in "ab"},
        **{f"face_{side}_m": dice.size(0.1, 50) for side in ("width", "height")},
        **dice.choice([azimuths, {"included_angle_deg": dice.angle(180)}]),
        **dice.some(**{f"{end}_tilt_deg": dice.angle(180) - 90 for end in "ab"}),
        **dice.some(**{f"{end}_gain_dbi": dice.choice([80, dice.uniform(0, 80)]) for end in "ab"}),
    }


def makeup(dice):
    levels, wave_mm = dice.choice([2, 2, 3, 4, 16, 64]), dice.size(0.857, 9990)
    eps_r, size = (
        dice.size(1, 100),
        lambda: min(
            max(wave_mm * dice.choice([dice.size(1e-3, 3), dice.size(1e-3, 1e4)]), 1e-3), 1e4
        ),
    )
    lossy = dice.some(loss_tangent=dice.choice([0, 0.01, 1]))
    layers = [
        {"eps_r": eps_r, "thickness_mm": size(), **lossy},
        {"sheet_susceptance": dice.choice([0, -1000, 2])},
    ]
    rings = {"eps_r": [dice.size(1, 100) for _ in range(levels)], **lossy}
    kinds = {
        "soret": {},
        "soret_negative": {},
        "ideal_phase": {"levels": levels},
        "dielectric_rings": {**rings, **dice.some(thickness_mm=size())},
        "grooved": {"levels": levels, "eps_r": eps_r, **dice.some(base_thickness_mm=size())},
        "layered": {"stacks": [dice.choices(layers, k=dice.randrange(4)) for _ in range(levels)]},
        "reflector": {"levels": levels, **lossy, **dice.some(eps_r=eps_r, thickness_mm=size())},
    }
    kind = dice.choice(list(kinds))
    return wave_mm, {"kind": kind, "design_frequency_ghz": 299.792458 / wave_mm, **kinds[kind]}


def zone_plate(dice):
    wave_mm, fields = makeup(dice)
    feed = dice.choice(
        [{"edge_taper_db": -dice.size(1e-3, 100)}, {"feed_exponent": dice.height()}, {}]
    )
    aside = dice.some(offset_deg=dice.size(1e-9, 70), feed_angle_deg=dice.angle(90) - 45)
    size = dice.choice([{"zones": dice.randint(1, 6)}, {"diameter_mm": wave_mm * dice.size(1, 20)}])
    return {
        **fields,
        **feed,
        **size,
        **dice.choice([aside, {}, {"method": "thick_ray"} if "eps_r" in fields else {}]),
        "focal_length_mm": wave_mm * dice.size(0.2, 40),
        **dice.some(
            frequency_ghz=fields["design_frequency_ghz"] * dice.size(0.01, 3),
            angles_deg=dice.choice([[], [0, 1e-9], [-90, 90]]),
        ),
    }


def zone_plate_design(dice):
    wave_mm, fields = makeup(dice)
    wish = [{"diameter_mm": wave_mm * dice.size(1, 30)}, {"gain_dbi": dice.uniform(0, 35)}]
    ratios = dice.some(min_focal_ratio=dice.size(0.1, 1), max_focal_ratio=dice.size(1, 100))
    # Many levels give many candidates, which are slow to try.
    zones = {"zones": dice.randint(2, 9)} if "soret" not in fields["kind"] else {}
    return {**fields, **dice.choice(wish), **ratios, **zones}


def zone_plate_lens(dice):
    surfaces = [
        {},
        {"surface": "sphere", "sphere_radius_mm": dice.size(0.1, 1e6)},
        {"surface": "paraboloid", "surface_focal_length_mm": dice.size(0.1, 1e6)},
        {"surface": "cone", "cone_half_angle_deg": dice.size(1, 90)},
    ]
    return {
        "wavelength_mm": dice.size(0.857, 1e3),
        "focal_length_mm": dice.size(0.1, 1e6),
        **dice.choice([{"zones": round(dice.size(1, 1000))}, {"diameter_mm": dice.size(10, 1e4)}]),
        **dice.choice(surfaces),
        **dice.some(source_distance_mm=dice.size(0.1, 1e9), kind="soret_negative"),
    }


def zone_plate_cylinder(dice):
    size = dice.choice([{"zones": round(dice.size(1, 1000))}, {"height_mm": dice.size(0.1, 1e6)}])
    return {
        "frequency_ghz": dice.size(0.03, 350),
        "cylinder_radius_mm": dice.size(0.1, 1e6),
        **size,
    }


def zone_plate_cell(dice):
    layers = makeup(dice)[1].get("stacks", [[{"eps_r": 1, "thickness_mm": 1e4}]])[0]
    return {
        "frequency_ghz": dice.size(0.03, 350),
        "incidence_deg": dice.size(1e-9, 89),
        **dice.some(eps_r=dice.size(1, 100), layers=layers, grounded=True),
    }


def check(name, fields):
    """Return whether the input was answered, rather than refused."""
    calculator = CALCULATORS[name]
    try:
        found = calculator.calculate(calculator.input.model_validate(fields))
    except InputError as error:
        at_fault = {re.split(r"\W", problem.field)[0] for problem in error.problems}
        assert at_fault <= set(calculator.input.model_fields), fields
        return False
    json.loads(output_json(found), parse_constant=pytest.fail)
    return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "count"),
    [
        (knife_edges, 30),
        (two_ray, 400),
        (four_ray, 400),
        (fresnel, 400),
        (ring_director, 25),
        (ring_segment, 20),
        (flat_reflector, 60),
        (zone_plate, 50),
        (zone_plate_design, 24),
        (zone_plate_lens, 100),
        (zone_plate_cylinder, 50),
        (zone_plate_cell, 100),
    ],
)
def test_extreme_input(make, count):
    name = make.__name__.replace("_", "-")
    answered = sum(check(name, make(Dice(seed))) for seed in range(count))
    assert answered > count / 4
