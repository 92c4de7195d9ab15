"""The reflections on a real path, and the field that they make with the direct ray."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkplan.arrays import Floats
from linkplan.propagation.earth import low_k
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.bounce import Sweep
from linkplan.propagation.reflection.echo import Echo, distinct, fade_db, level_db, summed_amplitude
from linkplan.propagation.reflection.ground import Ground, Polarization, reflection_coefficient
from linkplan.propagation.reflection.mirror import Mirror
from linkplan.propagation.reflection.point import SpecularPoint, describe
from linkplan.propagation.reflection.search import WEAK, land_mirrors, level_mirrors
from linkplan.propagation.reflection.shielding import shielding
from linkplan.propagation.reflection.surface import ReflectingSurface

#: How far below boresight an antenna's gain lies, in dB, at angles in degrees under its axis.
Discrimination = Callable[[Floats], Floats]

_K_STEPS = 7
_MOST_POINTS = 5


def isotropic(off_axis_deg: Floats) -> Floats:
    """Discriminate against nothing."""
    return np.zeros_like(off_axis_deg)


def usual_k_range(ray: Ray) -> tuple[float, float]:
    """Return the path's low k, as in the clearance rules, and a flat earth."""
    return float(low_k(ray.length_m)), math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Reflections:
    """The ground reflections of one hop, for antennas that are aimed at each other."""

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
        return [describe(echo) for echo in self.usual_echoes]

    @property
    def significant(self) -> bool:
        """Whether any reflection reaches a tenth of the direct field at some usual k."""
        return any(np.abs(echo.wave).max() >= WEAK for echo in self.usual_echoes)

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
        """Return what each of the ``points`` does to other rays."""
        return [self._echo(found.mirror, rays, found.ground) for found in self.usual_echoes]

    @cached_property
    def usual_echoes(self) -> list[Echo]:
        """The echoes of the ``points`` at each of ``usual_inverse_k``."""
        rays = Sweep.of(self.ray, inverse_k=self.usual_inverse_k)
        land, smoothest = land_mirrors(self.ray, self.surface)
        echoes = [self._echo(mirror, rays) for mirror in level_mirrors(rays, self.surface) + land]
        notable = [
            echo
            for echo in distinct(echoes, self.surface.noise_m)
            if (echo.bare if echo.mirror.level else echo.in_view).max() >= WEAK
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
            coefficient=reflection_coefficient(
                ground,
                grazing_rad=bounce.grazing_rad,
                frequency_ghz=rays.frequency_ghz,
                polarization=self.polarization,
            ),
            coverage=coverage,
            shielding=shielding(rays, self.surface, mirror, x),
            off_axis_deg=(a_deg, b_deg),
            discrimination_db=(self.a_discrimination(a_deg), self.b_discrimination(b_deg)),
        )
