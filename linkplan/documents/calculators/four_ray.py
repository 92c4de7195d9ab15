"""The ``four-ray`` calculator."""

from linkplan.documents.calculators.common import (
    CalculatorOutput,
    EdgeTop,
    LevelPath,
    require_between_ends,
)
from linkplan.documents.fields import Polarization
from linkplan.documents.materials import Ground
from linkplan.errors import InputError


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
