"""Zone plate lenses, flat or on a surface of revolution: their radii and their focusing gain.

A surface is given by its sag toward the focus. The zones' edges are found by bisection, since the
closed forms in Hristov's section 4.4 are misprinted. The gain is the scalar Kirchhoff integral

    |(1/2λ) ∬ T A (cos χ1 + cos χ2) exp(-jkδ) / r dS|²

over the unobstructed field at the focus. It holds while the surface faces source and focus.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from linkplan.apertures.patterns import level_db
from linkplan.apertures.zone_plate.cells import Cells
from linkplan.apertures.zone_plate.plate import zone_samples
from linkplan.core.arrays import Floats, Mask, floats
from linkplan.core.errors import InputError

_HALVINGS = 70


class LensSurface(ABC):
    widest_m = 1000.0

    @abstractmethod
    def shape(self, radius_m: Floats) -> tuple[Floats, Floats]:
        """Return the sag and its slope."""


@dataclass(frozen=True)
class Cone(LensSurface):
    """At a half angle of 90° it is a plane."""

    half_angle_deg: float

    def shape(self, radius_m: Floats) -> tuple[Floats, Floats]:
        slope = math.tan(math.radians(90 - self.half_angle_deg))
        return slope * radius_m, np.full_like(radius_m, slope)


@dataclass(frozen=True)
class Sphere(LensSurface):
    radius_m: float

    @property
    def widest_m(self) -> float:  # type: ignore[override]
        return self.radius_m * (1 - 1e-9)

    def shape(self, radius_m: Floats) -> tuple[Floats, Floats]:
        rest_m = np.sqrt(self.radius_m**2 - radius_m**2)
        return radius_m**2 / (self.radius_m + rest_m), radius_m / rest_m


@dataclass(frozen=True)
class Parabola(LensSurface):
    focal_length_m: float

    def shape(self, radius_m: Floats) -> tuple[Floats, Floats]:
        slope = radius_m / (2 * self.focal_length_m)
        return slope * radius_m / 2, slope


@dataclass(frozen=True, kw_only=True)
class Lens:
    surface: LensSurface
    cells: Cells
    wave_m: float
    #: From the vertex to the focus.
    focal_length_m: float
    #: From a point source to the vertex, or ``None`` for a plane wave.
    source_m: float | None = None

    def zones_within(self, radius_m: float) -> float:
        """Return the number of zones out to a radius, with its fraction."""
        if radius_m > (widest_m := self._widest_m()):
            raise InputError(
                "diameter_mm",
                f"the surface turns away from the source or the focus at a diameter of "
                f"{2000 * widest_m:.6g} mm; use a smaller lens or a flatter surface",
            )
        return float(self._steps(floats(radius_m)))

    def radii_m(self, steps: Floats) -> Floats:
        """Return the radii at which the path is longer than on the axis by so many zones."""
        widest_m = self._widest_m()
        if steps.max() > (most := float(self._steps(floats(widest_m)))) * (1 + 1e-9):
            raise InputError(
                "zones",
                f"the surface turns away from the source or the focus after {most:.3g} zones; "
                "use fewer zones or a flatter surface",
            )
        return _bisect_m(lambda m: self._steps(m) < steps, np.full_like(steps, widest_m))

    def focusing_gain_db(self, edges_m: Floats) -> float:
        """Return the field at the focus over the field there without the lens."""
        phase_rad = np.full(edges_m.size - 1, 8 * np.pi)
        radius_m, weight_m, zone = zone_samples(edges_m, phase_rad=phase_rad)
        sag_m, _ = self.surface.shape(radius_m)
        strength = floats(1)
        if self.source_m is not None:
            from_source_m = np.hypot(self.source_m + sag_m, radius_m)
            strength = (self.source_m + self.focal_length_m) / from_source_m
        passed, _ = self.cells.coefficients(zone, np.ones_like(radius_m), frequency_ghz=1)
        wave = np.exp(-2j * np.pi * self._steps(radius_m) / self.cells.levels)
        wave /= np.hypot(self.focal_length_m - sag_m, radius_m)
        rings_m2 = 2 * np.pi * radius_m * weight_m * self._facing(radius_m).sum(axis=0)
        return float(level_db(np.sum(passed * strength * wave * rings_m2) / (2 * self.wave_m)))

    def _steps(self, radius_m: Floats) -> Floats:
        sag_m, _ = self.surface.shape(radius_m)
        excess_m = _detour_m(self.focal_length_m - sag_m, radius_m)
        if self.source_m is not None:
            excess_m = excess_m + _detour_m(self.source_m + sag_m, radius_m)
        return excess_m * self.cells.levels / self.wave_m

    def _facing(self, radius_m: Floats) -> Floats:
        """Return cos χ1 and cos χ2, each times the surface's area over its area in plan."""
        sag_m, slope = self.surface.shape(radius_m)

        def facing(along_m: Floats, outward_m: Floats) -> Floats:
            return floats((along_m - slope * outward_m) / np.hypot(along_m, outward_m))

        arriving = np.ones_like(radius_m)
        if self.source_m is not None:
            arriving = facing(self.source_m + sag_m, radius_m)
        return np.array([arriving, facing(self.focal_length_m - sag_m, -radius_m)])

    def _widest_m(self) -> float:
        """Return the radius out to which the surface faces both the source and the focus."""
        limit_m = floats(self.surface.widest_m)
        return float(_bisect_m(lambda m: self._facing(floats(m)).min(axis=0) > 0, limit_m))


def _bisect_m(holds: Callable[[Floats], Mask], high_m: Floats) -> Floats:
    """Return the greatest radii, up to ``high_m``, at which a condition holds."""
    low_m = np.zeros_like(high_m)
    for _ in range(_HALVINGS):
        middle_m = (low_m + high_m) / 2
        low_m, high_m = np.where(holds(middle_m), [middle_m, high_m], [low_m, middle_m])
    return low_m


def _detour_m(along_m: Floats, across_m: Floats) -> Floats:
    """Return how much longer a ray is than its run along the axis."""
    return floats(np.hypot(along_m, across_m) - along_m)
