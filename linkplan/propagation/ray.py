"""The direct ray between two antennas, and its clearance over points of the ground."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats, pick
from linkplan.propagation import earth
from linkplan.propagation.free_space import fresnel_radius_m, nu_of, wavelength_m

_ENDS = np.array([0, 1])[:, None, None]


@dataclass(frozen=True, kw_only=True)
class Rays:
    """Straight rays over the effective earth, one for each of any number of paths.

    Distances run from end ``a``. All heights share one datum, normally sea level, and are given
    without the earth's bulge: the methods add it.
    """

    length_m: PerPath
    a_height_m: PerPath
    b_height_m: PerPath
    frequency_ghz: PerPath
    k_factor: PerPath

    def __getitem__(self, chosen: Indices | Mask) -> "Rays":
        return Rays(**{name: pick(values, chosen) for name, values in vars(self).items()})

    def reversed(self) -> Self:
        """Return the rays from ``b`` to ``a``."""
        return replace(self, a_height_m=self.b_height_m, b_height_m=self.a_height_m)

    def at_k(self, k_factor: PerPath) -> Self:
        """Return the same rays at another k-factor."""
        return (
            self if k_factor is self.k_factor else type(self)(**vars(self) | {"k_factor": k_factor})
        )

    @property
    def slant_lengths_m(self) -> Floats:
        """The distance from antenna to antenna."""
        return floats(np.hypot(self.length_m, self.b_height_m - self.a_height_m))

    @property
    def tilts_deg(self) -> Floats:
        """The angle above the horizontal at which each ray leaves ``a``."""
        rise_m = self.b_height_m - self.a_height_m
        return earth.tilt_deg(rise_m=rise_m, length_m=self.length_m, k_factor=self.k_factor)

    def height_m(self, distance_m: ArrayLike) -> Floats:
        """Return the height of the ray."""
        slope = (self.b_height_m - self.a_height_m) / self.length_m
        return self.a_height_m + slope * floats(distance_m)

    def from_ends_m(self, distance_m: Floats) -> Floats:
        """Return the distances from ``a`` and from ``b``, for two measures of ``Arcs``."""
        return floats(np.abs(distance_m - _ENDS * self.length_m))

    def bulge_m(self, distance_m: ArrayLike) -> Floats:
        """Return what the earth's curvature adds to the ground."""
        x = floats(distance_m)
        return earth.bulge_m(d1_m=x, d2_m=self.length_m - x, k_factor=self.k_factor)

    def radius_m(self, distance_m: ArrayLike) -> Floats:
        """Return the radius of the first Fresnel zone."""
        x = floats(distance_m)
        return fresnel_radius_m(d1_m=x, d2_m=self.length_m - x, frequency_ghz=self.frequency_ghz)

    def clearance_m(self, distance_m: ArrayLike, ground_m: ArrayLike) -> Floats:
        """Return the height of the ray above the ground; negative where the ground is higher."""
        return self.height_m(distance_m) - self.bulge_m(distance_m) - floats(ground_m)

    def fresnel_ratio(self, distance_m: ArrayLike, ground_m: ArrayLike) -> Floats:
        """Return the clearance in first Fresnel radii."""
        return self.clearance_m(distance_m, ground_m) / self.radius_m(distance_m)

    def nu(self, distance_m: ArrayLike, ground_m: ArrayLike) -> Floats:
        """Return the diffraction parameter ν, which is positive for an obstruction."""
        return nu_of(-self.clearance_m(distance_m, ground_m), radius_m=self.radius_m(distance_m))


@dataclass(frozen=True, kw_only=True)
class Ray(Rays):
    """The ray of one path."""

    length_m: float
    a_height_m: float
    b_height_m: float
    frequency_ghz: float
    k_factor: float

    def __getitem__(self, chosen: Indices | Mask) -> "Ray":
        return self

    def at_each_k(self, k_factors: ArrayLike) -> Rays:
        """Return the ray as several, one at each k-factor."""
        k_factors = floats(k_factors)
        alike = {name: np.full(k_factors.size, value) for name, value in vars(self).items()}
        return Rays(**alike | {"k_factor": k_factors})

    @property
    def wavelength_m(self) -> float:
        return wavelength_m(self.frequency_ghz)

    @property
    def slant_length_m(self) -> float:
        return float(self.slant_lengths_m)

    @property
    def tilt_deg(self) -> float:
        return float(self.tilts_deg)
