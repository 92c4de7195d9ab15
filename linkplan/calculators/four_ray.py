"""The ``four-ray`` calculator: one edge on reflecting ground."""

from linkplan.analysis.hardware.materials import ground_of
from linkplan.calculators.checks import RangeChecks
from linkplan.calculators.common import (
    Calculator,
    CalculatorOutput,
    EdgeTop,
    LevelPath,
    ray_of,
    require_between_ends,
)
from linkplan.core.errors import InputError
from linkplan.documents.fields import Polarization
from linkplan.documents.inputs.materials import Ground
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU
from linkplan.propagation.reflection.four_ray import EdgeTip, four_ray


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
    """Between ``a`` and the edge."""
    b_ground: Ground
    polarization: Polarization = "vertical"

    def check(self) -> None:
        require_between_ends("edge.distance_km", self.edge.distance_km, self.length_km)
        if self.edge.height_m < 0:
            raise InputError("edge.height_m", "is under the reflecting ground; use 0 or more")


class FourRayOutput(CalculatorOutput):
    loss_db: float
    """Beyond free space."""
    edge_only_loss_db: float
    obstacle_gain_db: float
    """What the ground adds to the field of the edge alone."""
    nu: float
    a_reflection_km: float | None
    """From ``a``; null where the edge is below that antenna's horizon."""
    b_reflection_km: float | None


def calculate(given: FourRayInput) -> FourRayOutput:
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
        a_reflection_km=_km(found.a_reflection_m),
        b_reflection_km=_km(found.b_reflection_m),
        warnings=checks.warnings,
    )


def _km(distance_m: float | None) -> float | None:
    return None if distance_m is None else distance_m / 1000


CALCULATOR = Calculator(FourRayInput, FourRayOutput, calculate)
