"""Checks that a calculator's input lies within the range of its model."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import PARAXIAL_BEND_DEG
from linkplan.propagation.ray import Ray

T = TypeVar("T")

#: Rays that cancel to this far below their strength make a null.
_NULL_DB = 20.0
_NEAR_WAVELENGTHS = 10
#: Ground that rises this many Fresnel radii into the rays is more than the sag between screens.
_INTRUSION_RADII = 0.1


class RangeChecks:
    """The warnings of one calculation. Each method adds one if its condition holds."""

    def __init__(self, warnings: Iterable[ResultWarning] = ()) -> None:
        self.warnings = list(warnings)

    def add(self, code: str, **values: Any) -> None:
        self.warnings.append(warn(code, **values))

    def unless_too_large(self, name: str, compute: Callable[[], T]) -> T | None:
        """Return a side result, or warn that it is past the bounds on work."""
        try:
            return compute()
        except InputError:
            self.add("not_computed", case="calculator", result=name)
            return None

    def bend(self, bend_rad: float) -> None:
        if (bend_deg := abs(math.degrees(math.atan(bend_rad)))) > PARAXIAL_BEND_DEG:
            self.add(
                "bend_too_sharp", case="calculator", bend_deg=bend_deg, limit_deg=PARAXIAL_BEND_DEG
            )

    def nearness(self, distance_m: float, wavelength_m: float) -> None:
        if distance_m < _NEAR_WAVELENGTHS * wavelength_m:
            self.add("antenna_too_close", wavelengths=_NEAR_WAVELENGTHS)

    def edges(self, edges: Edges) -> None:
        """Warn of edges that are outside the paraxial theory."""
        self.bend(float(edges.bend_rad.max()))
        self.nearness(float(np.diff(edges.distance_m)[[0, -1]].min()), edges.wavelength_m)

    def bulge(self, ray: Ray, edges: Edges) -> None:
        """Warn where the earth, which the model leaves out, blocks the rays over the edges."""
        x = np.linspace(0, ray.length_m, 1001)[1:-1]
        intrusion_m = -ray.clearance_m(x, 0.0) - edges.string_m(x)
        if np.any(intrusion_m > _INTRUSION_RADII * ray.radius_m(x)):
            self.add("earth_in_the_way", intrusion_m=intrusion_m.max())

    def low_antennas(self, ray: Ray) -> None:
        if min(ray.a_height_m, ray.b_height_m) < ray.wavelength_m:
            self.add("antenna_on_ground")

    def null(self, cancelled_db: float) -> None:
        if cancelled_db > _NULL_DB:
            self.add("in_a_null")
