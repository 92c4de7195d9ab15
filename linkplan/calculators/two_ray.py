"""The ``two-ray`` calculator: reflection from smooth, level ground."""

import math
from typing import Literal

from linkplan.analysis.hardware.materials import ground_of
from linkplan.calculators.checks import RangeChecks
from linkplan.calculators.common import (
    Calculator,
    CalculatorOutput,
    LevelPath,
    Zone,
    phase_deg,
    ray_of,
)
from linkplan.core.validation import Document
from linkplan.documents.fields import Polarization
from linkplan.documents.inputs.materials import Ground
from linkplan.propagation.reflection.two_ray import two_ray


class TwoRayInput(LevelPath):
    """The direct and the reflected ray over smooth ground, between isotropic antennas."""

    example = {
        "frequency_ghz": 6,
        "length_km": 30,
        "a_height_m": 60,
        "b_height_m": 55,
        "ground": "medium_ground",
        "polarization": "horizontal",
    }

    ground: Ground
    polarization: Polarization = "vertical"
    zone: Zone = 1
    """Which Fresnel zone of the reflection to give."""


class ZoneOnGround(Document):
    """The ellipse that the zone covers, on the plane that touches the ground at the reflection."""

    center_km: float
    semi_major_m: float
    semi_minor_m: float


class TwoRayOutput(CalculatorOutput):
    """Beyond the horizon nothing is reflected, and what describes the reflection is null."""

    gain_db: float
    """Over free space."""
    method: Literal["two_ray", "smooth_earth"]
    reflection_km: float | None = None
    """From ``a``."""
    grazing_deg: float | None = None
    path_difference_m: float | None = None
    divergence: float | None = None
    coefficient: float | None = None
    """The size of the ground's reflection coefficient."""
    coefficient_phase_deg: float | None = None
    rayleigh_limit_m: float | None = None
    """The ground counts as smooth while its irregularities stay below this."""
    zone: ZoneOnGround | None = None


def calculate(given: TwoRayInput) -> TwoRayOutput:
    ray = ray_of(given)
    found = two_ray(ray, ground_of(given.ground), given.polarization)
    bounce, coefficient = found.bounce, found.coefficient

    checks = RangeChecks([found.warning] if found.warning else [])
    if found.method == "two_ray":
        checks.null(-found.gain_db)
    checks.low_antennas(ray)
    if bounce is None or coefficient is None:
        return TwoRayOutput(gain_db=found.gain_db, method=found.method, warnings=checks.warnings)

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
        warnings=checks.warnings,
    )


CALCULATOR = Calculator(TwoRayInput, TwoRayOutput, calculate)
