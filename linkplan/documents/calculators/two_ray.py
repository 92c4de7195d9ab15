"""The ``two-ray`` calculator."""

from typing import Literal

from linkplan.documents.calculators.common import CalculatorOutput, LevelPath, Zone
from linkplan.documents.fields import Polarization
from linkplan.documents.materials import Ground
from linkplan.validation import Document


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
