"""Reflection from smooth, level ground."""

import math

from linkplan.documents.calculators.two_ray import TwoRayInput, TwoRayOutput, ZoneOnGround
from linkplan.planning.calculators.common import Calculator, phase_deg, ray_of
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.materials import ground_of
from linkplan.propagation.reflection.two_ray import two_ray


def calculate(given: TwoRayInput) -> TwoRayOutput:
    ray = ray_of(given)
    found = two_ray(ray, ground_of(given.ground), given.polarization)
    bounce, coefficient = found.bounce, found.coefficient

    doubts = Doubts()
    if found.caveat:
        doubts.add("beyond_ray_optics", found.caveat)
    if found.method == "two_ray":
        doubts.of_null(-found.gain_db)
    doubts.of_low_antennas(ray)
    if bounce is None or coefficient is None:
        return TwoRayOutput(gain_db=found.gain_db, method=found.method, warnings=doubts.cautions)

    center_m, semi_major_m, semi_minor_m = map(float, bounce.zone(given.zone))
    return TwoRayOutput(
        gain_db=found.gain_db,
        method=found.method,
        reflection_km=float(bounce.distance_m) / 1000,
        grazing_deg=math.degrees(bounce.grazing_rad),
        path_difference_m=float(bounce.path_difference_m),
        divergence=float(bounce.divergence),
        coefficient=abs(coefficient),
        coefficient_phase_deg=phase_deg(coefficient),
        rayleigh_limit_m=float(bounce.rayleigh_limit_m),
        zone=ZoneOnGround(
            center_km=center_m / 1000, semi_major_m=semi_major_m, semi_minor_m=semi_minor_m
        ),
        warnings=doubts.cautions,
    )


CALCULATOR = Calculator(TwoRayInput, TwoRayOutput, calculate)
