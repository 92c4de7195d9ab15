"""The calculators for reflection from level ground: ``two-ray``, and ``four-ray`` with one edge."""

import math
from typing import Literal

from linkplan.analysis.hardware.materials import ground_of
from linkplan.calculators.common import (
    Calculator,
    CalculatorOutput,
    EdgeTop,
    LevelPath,
    RangeChecks,
    Zone,
    phase_deg,
    ray_of,
    require_between_ends,
)
from linkplan.core.errors import InputError
from linkplan.core.validation import Document
from linkplan.documents.fields import Polarization
from linkplan.documents.inputs.materials import Ground
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU
from linkplan.propagation.reflection.four_ray import EdgeTip, four_ray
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
    """Beyond the horizon nothing is reflected, and the fields about the reflection are null."""

    gain_db: float
    """The level relative to free space."""
    method: Literal["two_ray", "smooth_earth"]
    reflection_km: float | None = None
    """The distance from ``a`` to the reflection point."""
    grazing_deg: float | None = None
    path_difference_m: float | None = None
    divergence: float | None = None
    coefficient: float | None = None
    """The magnitude of the ground's reflection coefficient."""
    coefficient_phase_deg: float | None = None
    rayleigh_limit_m: float | None = None
    """The ground counts as smooth while its irregularities stay below this."""
    zone: ZoneOnGround | None = None


def calculate_two_ray(given: TwoRayInput) -> TwoRayOutput:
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


TWO_RAY = Calculator(TwoRayInput, TwoRayOutput, calculate_two_ray)


class FourRayInput(LevelPath):
    """One knife edge with smooth, reflecting ground before and behind it."""

    example = {
        "frequency_ghz": 0.9,
        "length_km": 11,
        "a_height_m": 15,
        "b_height_m": 22,
        "k_factor": "flat",
        "edge": {"distance_km": 4, "height_m": 62},
        "a_ground": "medium_ground",
        "b_ground": {"eps_r": 25, "conductivity_s_m": 0.02},
        "polarization": "vertical",
    }

    edge: EdgeTop
    a_ground: Ground
    """The ground between ``a`` and the edge."""
    b_ground: Ground
    polarization: Polarization = "vertical"

    def check(self) -> None:
        require_between_ends("edge.distance_km", self.edge.distance_km, self.length_km)
        if self.edge.height_m < 0:
            raise InputError("edge.height_m", "is under the reflecting ground; use 0 or more")


class FourRayOutput(CalculatorOutput):
    loss_db: float
    """The loss in addition to free-space loss."""
    edge_only_loss_db: float
    obstacle_gain_db: float
    """The gain due to the ground reflections, relative to the edge alone."""
    nu: float
    a_reflection_km: float | None
    """The reflection's distance from ``a``; null if the edge is below that antenna's horizon."""
    b_reflection_km: float | None


def calculate_four_ray(given: FourRayInput) -> FourRayOutput:
    ray, crest = ray_of(given), EdgeTip(1000 * given.edge.distance_km, given.edge.height_m)
    nu = float(ray.nu(*crest))
    found = four_ray(
        ray,
        crest,
        a_ground=ground_of(given.a_ground),
        b_ground=ground_of(given.b_ground),
        polarization=given.polarization,
    )

    checks = RangeChecks(found.warnings)
    checks.edges(Edges.on(ray, distance_m=crest.distance_m, height_m=crest.height_m))
    checks.null(-found.obstacle_gain_db)
    checks.low_antennas(ray)
    if nu < CLEAR_NU:
        checks.add("edge_below_ray")
    return FourRayOutput(
        loss_db=found.loss_db,
        edge_only_loss_db=found.edge_only_loss_db,
        obstacle_gain_db=found.obstacle_gain_db,
        nu=nu,
        a_reflection_km=found.a_reflection_m and found.a_reflection_m / 1000,
        b_reflection_km=found.b_reflection_m and found.b_reflection_m / 1000,
        warnings=checks.warnings,
    )


FOUR_RAY = Calculator(FourRayInput, FourRayOutput, calculate_four_ray)
