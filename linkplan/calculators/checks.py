"""The reasons to doubt a calculator's figures."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from linkplan.core.errors import InputError, Notice
from linkplan.core.warnings import Caution, cautions
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import PARAXIAL_BEND_DEG
from linkplan.propagation.ray import Ray

T = TypeVar("T")

#: Rays that cancel to this far below their strength make a null.
_NULL_DB = 20.0
_NEAR_WAVELENGTHS = 10
#: Ground that rises this many Fresnel radii into the rays is more than the sag between screens.
_INTRUSION_RADII = 0.1


class Doubts:
    """The warnings of one calculation. Each method adds one if its condition holds."""

    def __init__(self, warnings: Iterable[Notice] = ()) -> None:
        self.cautions = cautions(warnings)

    def add(self, code: str, message: str) -> None:
        self.cautions.append(Caution(code=code, message=message))

    def unless_too_large(self, name: str, compute: Callable[[], T]) -> T | None:
        """Return a side result, or warn that it is past the bounds on work."""
        try:
            return compute()
        except InputError:
            self.add("not_computed", f'"{name}" spans too many Fresnel zones to integrate.')
            return None

    def of_bend(self, bend_rad: float) -> None:
        if (bend_deg := abs(math.degrees(math.atan(bend_rad)))) > PARAXIAL_BEND_DEG:
            self.add(
                "bend_too_sharp",
                f"The wave turns by {bend_deg:.0f}° or more. The theory holds to "
                f"{PARAXIAL_BEND_DEG:.0f}°, so the figures are only estimates.",
            )

    def of_nearness(self, distance_m: float, wavelength_m: float) -> None:
        if distance_m < _NEAR_WAVELENGTHS * wavelength_m:
            self.add(
                "antenna_too_close",
                f"An antenna is within {_NEAR_WAVELENGTHS} wavelengths of what diffracts its "
                "wave, so the figures are only estimates.",
            )

    def of_edges(self, edges: Edges) -> None:
        """Doubt edges that are outside the paraxial theory."""
        self.of_bend(float(edges.bend_rad.max()))
        self.of_nearness(float(np.diff(edges.distance_m)[[0, -1]].min()), edges.wavelength_m)

    def of_bulge(self, ray: Ray, edges: Edges) -> None:
        """Doubt a model without ground, where the earth blocks the rays over the edges."""
        x = np.linspace(0, ray.length_m, 1001)[1:-1]
        intrusion_m = -ray.clearance_m(x, 0.0) - edges.string_m(x)
        if np.any(intrusion_m > _INTRUSION_RADII * ray.radius_m(x)):
            self.add(
                "earth_in_the_way",
                f"The earth's bulge rises {intrusion_m.max():.1f} m into the rays. Its own "
                "diffraction loss is left out, so the true loss is greater.",
            )

    def of_low_antennas(self, ray: Ray) -> None:
        if min(ray.a_height_m, ray.b_height_m) < ray.wavelength_m:
            self.add(
                "antenna_on_ground",
                "An antenna is within a wavelength of the ground. The surface wave is left out, "
                "so the true level may be much higher.",
            )

    def of_null(self, cancelled_db: float) -> None:
        if cancelled_db > _NULL_DB:
            self.add(
                "in_a_null",
                "The waves all but cancel. The depth of a null changes greatly with the least "
                "error of height, with the air and with rough ground.",
            )
