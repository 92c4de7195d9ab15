"""The ``finite-obstacle`` calculator: towers and buildings at one distance along a path."""

import math
from typing import Self

from pydantic import Field, model_validator

from linkplan.calculators.common import (
    Calculator,
    CalculatorOutput,
    HeightM,
    LevelPath,
    RangeChecks,
    ray_of,
    require_between_ends,
)
from linkplan.core.validation import InputPart, Number, fault
from linkplan.propagation.diffraction.knife_edge import bend_angle_rad
from linkplan.propagation.diffraction.skyline import Skyline
from linkplan.propagation.free_space import nu_of

MOST_OBSTACLES = 100


class UprightScreen(InputPart):
    """A rectangle across the path. Its sides count from the path, and are negative to its left."""

    left_m: HeightM | None = None
    """Null runs on without end, as it does for the other side."""
    right_m: HeightM | None = None
    height_m: HeightM

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if self.left_m is not None and self.right_m is not None and self.left_m >= self.right_m:
            raise fault(f"must be more than the left side, {self.left_m:g}", field="right_m")
        return self


class FiniteObstacleInput(LevelPath):
    """The loss around a tower or a building, through a gap between two, or past one at the side."""

    example = {
        "frequency_ghz": 6,
        "length_km": 10,
        "a_height_m": 30,
        "b_height_m": 30,
        "distance_km": 4,
        "obstacles": [{"left_m": -4, "right_m": 8, "height_m": 50}],
    }

    distance_km: Number
    """From ``a`` to the obstacles."""
    obstacles: list[UprightScreen] = Field(min_length=1, max_length=MOST_OBSTACLES)
    """They may overlap. The ground beside them neither blocks nor reflects."""

    def check(self) -> None:
        require_between_ends("distance_km", self.distance_km, self.length_km)


class FiniteObstacleOutput(CalculatorOutput):
    loss_db: float
    """With the ray exactly in its place. The fringes may make it a gain."""
    worst_loss_db: float
    """The loss to plan with: the most with the ray up to a quarter of a Fresnel radius out."""
    endless_loss_db: float
    """Of a knife edge as high as what stands in line with the ray."""
    fresnel_radius_m: float


def calculate(given: FiniteObstacleInput) -> FiniteObstacleOutput:
    ray, at_m = ray_of(given), 1000 * given.distance_km
    radius_m = float(ray.radius_m(at_m))
    left_m = [-math.inf if each.left_m is None else each.left_m for each in given.obstacles]
    right_m = [math.inf if each.right_m is None else each.right_m for each in given.obstacles]
    skyline = Skyline.of(
        left=nu_of(left_m, radius_m=radius_m),
        right=nu_of(right_m, radius_m=radius_m),
        top=ray.nu(at_m, [each.height_m for each in given.obstacles]),
    )
    checks = RangeChecks()
    checks.antenna_distance(min(at_m, ray.length_m - at_m), ray.wavelength_m)
    # The nearest way past the obstacles carries the signal.
    ways = zip([-math.inf, *skyline.sides], [*skyline.sides, math.inf], skyline.tops, strict=True)
    nearest = min(math.hypot(max(left, -right, 0), max(top, 0)) for left, right, top in ways)
    checks.bend(
        bend_angle_rad(nearest * radius_m / math.sqrt(2), d1_m=at_m, d2_m=ray.length_m - at_m)
    )
    return FiniteObstacleOutput(
        loss_db=skyline.loss_db(),
        worst_loss_db=skyline.worst_loss_db(),
        endless_loss_db=skyline.endless().loss_db() + 0.0,
        fresnel_radius_m=radius_m,
        warnings=checks.warnings,
    )


CALCULATOR = Calculator(FiniteObstacleInput, FiniteObstacleOutput, calculate)
