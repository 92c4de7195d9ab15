"""The two-ray model: the geometry of a ray reflected once by a smooth earth, and the total field.

Equation numbers are those of H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses
and Antennas. Everything here takes arrays, so a sweep of heights or of k is one call.
Ray optics holds down to ``Bounce.least_grazing_rad``.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, Mask, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.smooth_earth import (
    LOWEST_ANTENNA_M,
    smooth_earth_loss_db,
    specular_distance_m,
)
from linkplan.propagation.earth import EARTH_RADIUS_M, bulge_m
from linkplan.propagation.free_space import fresnel_radius_m, wavelength_m
from linkplan.propagation.ray import Ray, Rays
from linkplan.propagation.reflection.ground import (
    Ground,
    Polarization,
    rayleigh_limit_m,
    reflection_coefficient,
    specular_factor,
)

_TINY_HEIGHT_M = 1e-6  # stands in for a height of zero, to keep the formulas finite
_SEA_CONDUCTIVITY_S_M = 1.0  # the smooth-earth method has only sea and land; this divides them


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The direct ray of one leg at many antenna heights or k-factors. The arrays share a shape."""

    length_m: float
    frequency_ghz: float
    a_height_m: Floats
    b_height_m: Floats
    #: 1/k, which is zero on a flat earth. Phases change nearly evenly with it.
    inverse_k: Floats

    @classmethod
    def of(
        cls,
        ray: Ray,
        *,
        a_height_m: ArrayLike | None = None,
        b_height_m: ArrayLike | None = None,
        inverse_k: ArrayLike | None = None,
    ) -> "Sweep":
        """Vary a ray; what is not given stays as it is, and what is given is broadcast."""
        a, b, curvature = np.broadcast_arrays(
            floats(ray.a_height_m if a_height_m is None else a_height_m),
            floats(ray.b_height_m if b_height_m is None else b_height_m),
            floats(1 / ray.k_factor if inverse_k is None else inverse_k),
        )
        return cls(
            length_m=ray.length_m,
            frequency_ghz=ray.frequency_ghz,
            a_height_m=a,
            b_height_m=b,
            inverse_k=curvature,
        )

    def height_m(self, distance_m: ArrayLike) -> Floats:
        """Return the height of each ray above the datum, which the earth's bulge lessens."""
        x, d = floats(distance_m), self.length_m
        straight_m = self.a_height_m + (self.b_height_m - self.a_height_m) * (x / d)
        return straight_m - self.inverse_k * bulge_m(d1_m=x, d2_m=d - x, k_factor=1)

    def radius_m(self, distance_m: ArrayLike) -> Floats:
        """Return the radius of the first Fresnel zone, which all the rays share."""
        x = floats(distance_m)
        return fresnel_radius_m(d1_m=x, d2_m=self.length_m - x, frequency_ghz=self.frequency_ghz)


class Ellipse(NamedTuple):
    """The patch of ground that one Fresnel zone of a reflection covers."""

    center_m: Floats
    semi_major_m: Floats
    semi_minor_m: Floats


@dataclass(frozen=True, kw_only=True)
class Bounce:
    """Reflected rays, described by the plane that touches the ground where they bounce."""

    length_m: float
    frequency_ghz: float
    inverse_k: Floats
    #: From ``a`` to the reflection point.
    distance_m: Floats
    #: tan γ. Where there is no reflection it is tiny, and the other figures mean nothing.
    slope: Floats
    #: Whether both antennas see the reflection point.
    exists: Mask

    @classmethod
    def off_level_ground(cls, rays: Sweep) -> "Bounce":
        """Reflect rays whose heights count from level ground."""
        d, f = rays.length_m, rays.frequency_ghz
        h1, h2 = (
            np.maximum(rays.a_height_m, _TINY_HEIGHT_M),
            np.maximum(rays.b_height_m, _TINY_HEIGHT_M),
        )
        with np.errstate(divide="ignore"):
            k_factors = 1 / rays.inverse_k
        level = Rays(length_m=d, a_height_m=h1, b_height_m=h2, frequency_ghz=f, k_factor=k_factors)
        x = specular_distance_m(level).clip(d * 1e-12, d * (1 - 1e-12))
        drop_m = rays.inverse_k * (x**2 + (d - x) ** 2) / (2 * EARTH_RADIUS_M)
        slope = (h1 + h2 - drop_m) / d
        return cls(
            length_m=d,
            frequency_ghz=f,
            inverse_k=rays.inverse_k,
            distance_m=x,
            slope=np.maximum(slope, _TINY_HEIGHT_M / d),
            exists=(slope > 0) & (rays.a_height_m >= 0) & (rays.b_height_m >= 0),
        )

    @property
    def a_height_m(self) -> Floats:
        """The height of ``a`` above the tangent plane."""
        return self.slope * self.distance_m

    @property
    def b_height_m(self) -> Floats:
        """The height of ``b`` above the tangent plane."""
        return self.slope * (self.length_m - self.distance_m)

    @cached_property
    def grazing_rad(self) -> Floats:
        return np.arctan(self.slope)

    @property
    def rayleigh_limit_m(self) -> Floats:
        return rayleigh_limit_m(grazing_rad=self.grazing_rad, frequency_ghz=self.frequency_ghz)

    @property
    def least_grazing_rad(self) -> Floats:
        """The angle below which rays give way to diffraction: sin γ = ∛(λ/ae)/√2, eq. (3.52)."""
        ratio = wavelength_m(self.frequency_ghz) * self.inverse_k / EARTH_RADIUS_M
        return floats(np.arcsin(np.clip(np.cbrt(ratio) / np.sqrt(2), 0, 1)))

    @property
    def valid(self) -> Mask:
        """Where ray optics holds."""
        return self.exists & (self.grazing_rad >= self.least_grazing_rad)

    @cached_property
    def direct_m(self) -> Floats:
        return np.hypot(self.length_m, self.a_height_m - self.b_height_m)

    @cached_property
    def reflected_m(self) -> Floats:
        return self.length_m * np.hypot(1, self.slope)

    @cached_property
    def path_difference_m(self) -> Floats:
        """The reflected path less the direct one, in a form that loses no digits."""
        return 4 * self.a_height_m * self.b_height_m / (self.direct_m + self.reflected_m)

    @property
    def lag_rad(self) -> Floats:
        """The phase lag due to the longer path."""
        return 2 * np.pi * self.path_difference_m / wavelength_m(self.frequency_ghz)

    @property
    def spreading(self) -> Floats:
        """2·d1·d2/(ae(h1′ + h2′)): how much the ground's curvature widens the reflected beam."""
        d, x = self.length_m, self.distance_m
        return 4 * self.inverse_k * bulge_m(d1_m=x, d2_m=d - x, k_factor=1) / (self.slope * d)

    @property
    def divergence(self) -> Floats:
        """D, the factor by which curved ground weakens the reflection, eq. (3.50).

        Concave ground would focus it; that gain is left out.
        """
        return 1 / np.sqrt(np.maximum(np.abs(1 + self.spreading), 1))

    @property
    def wave(self) -> Complexes:
        """The reflected field over the direct one, for a coefficient of 1: D(r1/r2)exp(-jβΔ)."""
        size = self.exists * self.divergence * self.direct_m / self.reflected_m
        wave: Complexes = size * np.exp(-1j * self.lag_rad)
        return wave

    def coefficient(self, ground: Ground, polarization: Polarization) -> Complexes:
        """Return the ground's reflection coefficient at these grazing angles."""
        return reflection_coefficient(
            ground,
            grazing_rad=self.grazing_rad,
            frequency_ghz=self.frequency_ghz,
            polarization=polarization,
        )

    def specular_factor(self, roughness_m: ArrayLike) -> Floats:
        """Return the share of the reflected field that stays coherent over rough ground."""
        return specular_factor(
            roughness_m, grazing_rad=self.grazing_rad, frequency_ghz=self.frequency_ghz
        )

    def zone(self, number: ArrayLike = 1) -> Ellipse:
        """Return the ellipse inside which paths are at most ``number`` half-waves longer.

        It is exact on flat ground. On a curved earth it is drawn on the tangent plane, and the
        true zone is shorter by about the divergence factor.
        """
        h1, h2, d0 = self.a_height_m, self.b_height_m, self.reflected_m
        extra_m = floats(number) * wavelength_m(self.frequency_ghz)
        p = extra_m * (d0 + extra_m / 4)
        w = p + (h1 + h2) ** 2
        semi_minor_m = np.sqrt(p * (p + 4 * h1 * h2) / w) / 2
        return Ellipse(
            center_m=self.length_m * (p + 2 * h1 * (h1 + h2)) / (2 * w),
            semi_major_m=semi_minor_m * (d0 + extra_m / 2) / np.sqrt(w),
            semi_minor_m=semi_minor_m,
        )


@dataclass(frozen=True, kw_only=True)
class TwoRay:
    """The field of the direct and the reflected ray over smooth, level ground."""

    #: Relative to free space, between isotropic antennas.
    gain_db: float
    method: Literal["two_ray", "smooth_earth"]
    #: The reflected ray and its coefficient; ``None`` beyond the horizon.
    bounce: Bounce | None
    coefficient: complex | None
    #: Why ray optics does not hold, or ``None`` where it does.
    warning: ResultWarning | None


def two_ray(ray: Ray, ground: Ground, polarization: Polarization) -> TwoRay:
    """Return the field F = 1 + R·D·(r1/r2)·exp(-jβ(r2 - r1)), for heights above the ground.

    This holds down to ``Bounce.least_grazing_rad``. Toward the horizon it would tend to free space
    while the true field fades, so below that angle the smooth-earth diffraction loss takes over
    wherever it is the greater.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, section 3.1.4,
    with the reflection point solved exactly in place of eqs. (3.48) and (3.49).
    """
    bounce = Bounce.off_level_ground(Sweep.of(ray))
    if not bounce.exists:
        return TwoRay(
            gain_db=-_diffraction_loss_db(ray, ground, polarization),
            method="smooth_earth",
            bounce=None,
            coefficient=None,
            warning=warn("beyond_ray_optics", case="horizon"),
        )

    coefficient = bounce.coefficient(ground, polarization)
    loss_db = float(field_loss_db(1 + coefficient * bounce.wave))
    warning, diffracted = None, False
    if not bounce.valid:
        diffraction_db = _diffraction_loss_db(ray, ground, polarization)
        diffracted = diffraction_db > max(loss_db, 0)
        loss_db = diffraction_db if diffracted else loss_db
        warning = warn(
            "beyond_ray_optics",
            grazing_mrad=1000 * bounce.grazing_rad,
            least_mrad=1000 * bounce.least_grazing_rad,
            is_diffracted=diffracted,
        )
    return TwoRay(
        gain_db=-loss_db,
        method="smooth_earth" if diffracted else "two_ray",
        bounce=bounce,
        coefficient=complex(coefficient),
        warning=warning,
    )


def _diffraction_loss_db(ray: Ray, ground: Ground, polarization: Polarization) -> float:
    a_m, b_m = (max(height_m, LOWEST_ANTENNA_M) for height_m in (ray.a_height_m, ray.b_height_m))
    ray = replace(ray, a_height_m=a_m, b_height_m=b_m)
    sea_fraction = float(ground.conductivity_s_m >= _SEA_CONDUCTIVITY_S_M)
    return smooth_earth_loss_db(
        ray, vertical=polarization == "vertical", sea_fraction=sea_fraction
    ).item()
