"""The reflections on a real path, and the field that they make with the direct ray."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkplan.core.arrays import Complexes, Floats
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, edge_field
from linkplan.propagation.earth import minimum_k
from linkplan.propagation.free_space import SPEED_OF_LIGHT_M_S, nu_of
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.echo import (
    Echo,
    Mirror,
    at_most_one,
    distinct_echoes,
    fade_db,
    level_db,
    summed_amplitude,
)
from linkplan.propagation.reflection.ground import Ground, Polarization
from linkplan.propagation.reflection.surface import (
    SIGNIFICANT_AMPLITUDE,
    ReflectingSurface,
    land_mirrors,
    level_mirrors,
)
from linkplan.propagation.reflection.two_ray import Sweep

_NOISE_PEAK = 2.5  # anything lower, in standard deviations of the DEM's noise, is no obstacle
_LOWEST_M = 0.01
_SHIELDED_DB = 6.0  # the loss of an edge that just touches the ray

#: How far below boresight an antenna's gain lies, in dB, at angles in degrees under its axis.
Discrimination = Callable[[Floats], Floats]

_K_STEPS = 7
_MOST_POINTS = 5


@dataclass(frozen=True, kw_only=True)
class SpecularPoint:
    """One reflection, at the link's own heights and k."""

    distance_m: float
    height_m: float
    #: Whether the ground is water, or as level as water.
    level: bool
    ground: Ground
    grazing_rad: float
    path_difference_m: float
    #: The first Fresnel zone on the tangent plane.
    zone_start_m: float
    zone_end_m: float
    zone_width_m: float
    #: The standard deviation of the ground about the fit, less the DEM's noise.
    roughness_m: float
    rayleigh_limit_m: float
    #: The four factors by which the ground multiplies the field. ``coverage`` is below 1 where the
    #: reflecting stretch fills only a part of the zone, or lies beside it.
    coefficient: float
    specular_factor: float
    divergence: float
    coverage: float
    shielding_db: float
    #: The angle of the reflected ray under the direct one, and each antenna's discrimination there.
    a_off_axis_deg: float
    b_off_axis_deg: float
    a_discrimination_db: float
    b_discrimination_db: float
    #: The reflected field over the direct one with every factor included, and its maximum over the
    #: usual range of k.
    amplitude: float
    greatest_amplitude: float
    #: Whether the grazing angle is great enough for ray optics.
    valid: bool

    @property
    def delay_ns(self) -> float:
        return 1e9 * self.path_difference_m / SPEED_OF_LIGHT_M_S

    @property
    def smooth(self) -> bool:
        return self.roughness_m < self.rayleigh_limit_m

    @property
    def shielded(self) -> bool:
        return self.shielding_db >= _SHIELDED_DB

    @property
    def null_depth_db(self) -> float:
        """The fade that this reflection alone would cause in antiphase."""
        return float(fade_db(1 - self.amplitude))

    @property
    def height_tolerance_m(self) -> float:
        """The error in the surface's height, as from a DEM or a tide, that shifts the phase 90°."""
        return 2 * self.rayleigh_limit_m


def isotropic(off_axis_deg: Floats) -> Floats:
    """Return the discrimination of an isotropic antenna: 0 dB at every angle."""
    return np.zeros_like(off_axis_deg)


def usual_k_range(ray: Ray) -> tuple[float, float]:
    """Return the usual range of k: from the minimum k of the clearance rules to a flat earth."""
    return float(minimum_k(ray.length_m)), math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Reflections:
    """The ground reflections of one leg, for antennas that are aimed at each other."""

    ray: Ray
    surface: ReflectingSurface
    polarization: Polarization
    a_discrimination: Discrimination = isotropic
    b_discrimination: Discrimination = isotropic
    #: The usual range of k, if not ``usual_k_range``.
    k_range: tuple[float, float] | None = None

    @property
    def points(self) -> list[SpecularPoint]:
        """The distinct reflections, strongest first.

        Water is listed even if it is shielded. Where nothing reflects, the list holds the
        smoothest zone that has the right tilt, if there is one.
        """
        return [_specular_point(echo) for echo in self.usual_echoes]

    @property
    def significant(self) -> bool:
        """Whether any reflection reaches a tenth of the direct field at some usual k."""
        return any(np.abs(echo.wave).max() >= SIGNIFICANT_AMPLITUDE for echo in self.usual_echoes)

    @property
    def complete(self) -> bool:
        """False if a gap in the ground could hide a further reflection."""
        return not self.surface.ground.missing.any()

    @property
    def null_depth_db(self) -> float:
        """The deepest fade at any usual k, were every reflection in antiphase."""
        return float(fade_db(1 - summed_amplitude(self.usual_echoes).max()))

    @property
    def added_gain_db(self) -> float:
        """What the reflections add at the link's k to a budget that has its diffraction loss.

        Ground within 0.6 Fresnel radii of the ray is left out, because that loss contains it.
        """
        field = 1 + sum(echo.wave[0] for echo in self.usual_echoes if not echo.close[0])
        return 0.0 - float(fade_db(abs(field)))

    @cached_property
    def usual_inverse_k(self) -> Floats:
        """The link's own 1/k, then even steps over the usual range, widened to hold it."""
        ends = (*(self.k_range or usual_k_range(self.ray)), self.ray.k_factor)
        return np.append(1 / self.ray.k_factor, np.linspace(1 / max(ends), 1 / min(ends), _K_STEPS))

    def gain_db(self, rays: Sweep) -> Floats:
        """Return the level over that of the direct ray alone; NaN near and past the horizon."""
        return level_db(rays, self.echoes(rays))

    def echoes(self, rays: Sweep) -> list[Echo]:
        """Return the echo of each of the ``points`` for other rays."""
        return [self._echo(found.mirror, rays, found.ground) for found in self.usual_echoes]

    @cached_property
    def usual_echoes(self) -> list[Echo]:
        """The echoes of the ``points`` at each of ``usual_inverse_k``."""
        rays = Sweep.of(self.ray, inverse_k=self.usual_inverse_k)
        land, smoothest = land_mirrors(self.ray, self.surface)
        echoes = [self._echo(mirror, rays) for mirror in level_mirrors(rays, self.surface) + land]
        notable = [
            echo
            for echo in distinct_echoes(echoes, self.surface.noise_m)
            if (echo.bare if echo.mirror.level else echo.in_view).max() >= SIGNIFICANT_AMPLITUDE
        ]
        if smoothest and not notable:
            return [self._echo(smoothest, rays)]
        return sorted(notable, key=lambda echo: -np.abs(echo.wave).max())[:_MOST_POINTS]

    def _echo(self, mirror: Mirror, rays: Sweep, ground: Ground | None = None) -> Echo:
        bounce, coverage = mirror.reflect(rays)
        x, d = mirror.nearest_m(bounce.distance_m), rays.length_m
        ground = ground or self.surface.material_at(mirror.inside_m(x[0]))
        dip_m, slope = rays.height_m(x) - mirror.at(x), (rays.b_height_m - rays.a_height_m) / d
        a_deg = np.degrees(np.arctan(slope) - np.arctan(slope - dip_m / x))
        b_deg = np.degrees(np.arctan(-slope) - np.arctan(-slope - dip_m / (d - x)))
        return Echo(
            mirror=mirror,
            bounce=bounce,
            point_m=x,
            ground=ground,
            coefficient=bounce.coefficient(ground, self.polarization),
            coverage=coverage,
            shielding=_shielding(rays, self.surface, mirror, x),
            off_axis_deg=(a_deg, b_deg),
            discrimination_db=(self.a_discrimination(a_deg), self.b_discrimination(b_deg)),
        )


def _shielding(
    rays: Sweep, surface: ReflectingSurface, mirror: Mirror, point_m: Floats
) -> Complexes:
    """Return the field that passes the worst obstacle, over the direct field that passes it.

    An obstacle of height H on a mirror and its image make one screen from -H to H. A ray at
    height y passes above and below it, with a field of K(ν(H - y)) + K(ν(H + y)). That is a knife
    edge where the obstacle is tall, and nothing where it is the mirror itself. Only one obstacle
    is counted, so a forest or a range of hills shields better than this says.
    """
    x, top_m = surface.skyline
    height_m = top_m - mirror.at(x) - _NOISE_PEAK * min(mirror.relief_m, surface.noise_m)

    # Obstacles run down the first axis, and the rays along the others.
    shape = (-1,) + (1,) * np.ndim(point_m)
    x, height_m = (values[height_m > _LOWEST_M].reshape(shape) for values in (x, height_m))
    direct_m = rays.height_m(x) - mirror.at(x)
    d, dip_m = rays.length_m, rays.height_m(point_m) - mirror.at(point_m)
    reflected_m = direct_m - dip_m * np.minimum(x / point_m, (d - x) / (d - point_m))
    radius_m = rays.radius_m(x)
    in_way = nu_of(height_m - reflected_m, radius_m=radius_m) > CLEAR_NU
    if not in_way.any():
        return np.ones(np.shape(point_m), dtype=np.complex128)

    some = in_way.reshape(x.size, -1).any(axis=1)
    y_m = np.stack([reflected_m[some], direct_m[some]])
    nu = nu_of(height_m[some] + np.stack([-y_m, y_m]), radius_m=radius_m[some])
    reflected, direct = np.arctan2(1, np.sqrt(2) * nu).sum(axis=0)  # π|K| without its ripple
    worst = np.argmin(np.where(in_way[some], reflected / direct, np.inf), axis=0)
    worst_nu = np.take_along_axis(nu, worst[None, None, None], axis=2)[:, :, 0]
    reflected, direct = edge_field(worst_nu).sum(axis=0)
    return np.where(in_way.any(axis=0), at_most_one(reflected / direct), 1)


def _specular_point(echo: Echo) -> SpecularPoint:
    """Describe an echo by its first ray. The other rays give only its greatest amplitude."""
    mirror, bounce, amplitude = echo.mirror, echo.bounce, np.abs(echo.wave)
    center_m, semi_major_m, semi_minor_m = (float(values[0]) for values in bounce.zone())
    return SpecularPoint(
        distance_m=float(echo.point_m[0]),
        height_m=float(mirror.at(echo.point_m[0])),
        level=mirror.level,
        ground=echo.ground,
        grazing_rad=float(bounce.grazing_rad[0]),
        path_difference_m=float(bounce.path_difference_m[0]),
        zone_start_m=center_m - semi_major_m,
        zone_end_m=center_m + semi_major_m,
        zone_width_m=2 * semi_minor_m,
        roughness_m=mirror.roughness_m,
        rayleigh_limit_m=float(bounce.rayleigh_limit_m[0]),
        coefficient=float(abs(echo.coefficient[0])),
        specular_factor=float(bounce.specular_factor(mirror.roughness_m)[0]),
        divergence=float(bounce.divergence[0]),
        coverage=float(abs(echo.coverage[0])),
        shielding_db=max(0.0, float(field_loss_db(echo.shielding[0]))),
        a_off_axis_deg=float(echo.off_axis_deg[0][0]),
        b_off_axis_deg=float(echo.off_axis_deg[1][0]),
        a_discrimination_db=float(echo.discrimination_db[0][0]),
        b_discrimination_db=float(echo.discrimination_db[1][0]),
        amplitude=float(amplitude[0]),
        greatest_amplitude=float(amplitude.max()),
        valid=bool(bounce.valid[0]),
    )
