"""The four-ray model: one edge with reflecting ground on both sides, ideal or on a real ridge.

The edge is lit by each antenna and by its image in the ground, so four rays cross it. In phase
they give up to 12 dB of obstacle gain over the edge alone; out of phase, a deep null.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Complexes, Floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import field_loss_db, field_ratio
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, edge_field, edge_loss_db
from linkplan.propagation.free_space import nu_of
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.echo import fade_db
from linkplan.propagation.reflection.ground import Ground, Polarization
from linkplan.propagation.reflection.nulls import k_steps
from linkplan.propagation.reflection.path import (
    Discrimination,
    Reflections,
    SpecularPoint,
    isotropic,
    usual_k_range,
)
from linkplan.propagation.reflection.surface import SIGNIFICANT_AMPLITUDE, ReflectingSurface
from linkplan.propagation.reflection.two_ray import Bounce, Sweep

_LEAST_CREST_M = 1.0  # a plane that passes closer under the crest is the ridge's own flank


class EdgeTip(NamedTuple):
    """The top of the edge: its distance from ``a``, and its height over the ray's datum."""

    distance_m: float
    height_m: float

    def rays_from_ends(self, ray: Ray) -> tuple[Ray, Ray]:
        """Return the rays from ``a`` to the crest and from ``b`` to the crest."""
        beyond_m = ray.length_m - self.distance_m
        return (
            replace(ray, length_m=self.distance_m, b_height_m=self.height_m),
            replace(ray.reversed(), length_m=beyond_m, b_height_m=self.height_m),
        )


class Image(NamedTuple):
    """An antenna's image in the ground, seen from the crest."""

    #: How far it lies below the antenna.
    depth_m: Floats | float
    #: Its field at the crest over that of the antenna.
    wave: Complexes | complex


@dataclass(frozen=True, kw_only=True)
class FourRay:
    """The loss of one edge on smooth, level ground, with and without the reflections."""

    loss_db: float
    edge_only_loss_db: float
    #: Where each side reflects, as a distance from ``a``; ``None`` if it does not.
    a_reflection_m: float | None
    b_reflection_m: float | None
    #: A warning for each side on which ray optics does not hold.
    warnings: list[ResultWarning]

    @property
    def obstacle_gain_db(self) -> float:
        """What the ground adds to the field of the edge alone; negative for a loss."""
        return self.edge_only_loss_db - self.loss_db


def four_ray(
    ray: Ray, crest: EdgeTip, *, a_ground: Ground, b_ground: Ground, polarization: Polarization
) -> FourRay:
    """Return the loss of an edge on smooth, level ground, from which all heights count.

    On a curved earth each image is taken in the plane that touches the ground where the ray
    between that antenna and the crest bounces, and is weakened by the divergence there. That is
    meant for an edge near or above the line of sight.
    """
    images: list[list[Image]] = []
    points_m: list[float | None] = []
    warnings = []
    for end, side, ground in zip(
        "ab", crest.rays_from_ends(ray), (a_ground, b_ground), strict=True
    ):
        bounce = Bounce.off_level_ground(Sweep.of(side))
        from_a_m = bounce.distance_m if end == "a" else ray.length_m - bounce.distance_m
        images.append([_image(bounce, ground, polarization)])
        points_m.append(float(from_a_m) if bounce.exists else None)
        if not bounce.exists:
            warnings.append(warn("beyond_ray_optics", case="edge_hidden", site=end))
        elif not bounce.valid:
            warnings.append(warn("beyond_ray_optics", case="edge_grazing", site=end))
    field = _four_ray_field(Sweep.of(ray), crest, a=images[0], b=images[1])
    return FourRay(
        loss_db=float(field_loss_db(field)),
        edge_only_loss_db=float(edge_loss_db(ray.nu(*crest))),
        a_reflection_m=points_m[0],
        b_reflection_m=points_m[1],
        warnings=warnings,
    )


class Side(NamedTuple):
    """The ground between one antenna and the crest."""

    reflects: bool
    #: One plain sentence: where it reflects, or why it does not.
    reason: str
    #: The reflection, or the point that comes nearest to one. It is seen from the side's own
    #: antenna: distances count from there, ``a`` is that antenna and ``b`` is the crest.
    point: SpecularPoint | None
    #: The rise of the fitted ground toward the crest, in meters per meter.
    slope: float | None = None


@dataclass(frozen=True, kw_only=True)
class ObstacleGain:
    """The loss of a ridge taken as a knife edge, with and without the ground beside it."""

    a: Side
    b: Side
    loss_db: float
    edge_only_loss_db: float
    #: What the ground adds to the field of the edge alone, over the usual range of k.
    inverse_k: Floats
    gain_by_k_db: Floats

    @property
    def gain_db(self) -> float:
        """The obstacle gain at the link's k; negative for a loss."""
        return self.edge_only_loss_db - self.loss_db

    @property
    def gain_range_db(self) -> tuple[float, float]:
        gains_db = np.append(self.gain_by_k_db, self.gain_db)
        return float(gains_db.min()), float(gains_db.max())


def obstacle_gain(
    ray: Ray,
    surface: ReflectingSurface,
    crest: EdgeTip,
    *,
    polarization: Polarization,
    a_discrimination: Discrimination = isotropic,
    b_discrimination: Discrimination = isotropic,
    k_range: tuple[float, float] | None = None,
) -> ObstacleGain:
    """Return the four-ray loss of the one ridge on a path, the antennas being aimed at its crest.

    From each antenna to the crest is a line-of-sight path of its own, and its reflections are
    found as on any other. They give the images of ``_four_ray_field``.
    """
    k_range = k_range or usual_k_range(ray)
    paths = [
        Reflections(
            ray=half,
            surface=view.up_to(half.length_m),
            polarization=polarization,
            a_discrimination=antenna,
            k_range=k_range,
        )
        for half, view, antenna in zip(
            crest.rays_from_ends(ray),
            (surface, surface.reversed()),
            (a_discrimination, b_discrimination),
            strict=True,
        )
    ]
    hidden = [end for end, path in zip("ab", paths, strict=True) if not _sees_crest(path)]
    if hidden:
        reason = (
            f"Other ground stands between {hidden[0]} and the crest: the ridge is not isolated."
        )
        a = b = Side(False, reason, None)
    else:
        a, b = _side(paths[0], "a"), _side(paths[1], "b")

    steps, _ = k_steps(*paths)
    inverse_k = np.append(1 / ray.k_factor, steps)
    rays = Sweep.of(ray, inverse_k=inverse_k)
    a_images = _images(paths[0], inverse_k) if a.reflects else []
    b_images = _images(paths[1], inverse_k) if b.reflects else []
    edge_alone = _four_ray_field(rays, crest, a=[], b=[])
    with_ground = _four_ray_field(rays, crest, a=a_images, b=b_images)
    gain_db = 0.0 - fade_db(np.abs(with_ground / edge_alone))
    edge_only_loss_db = float(edge_loss_db(ray.nu(*crest)))
    return ObstacleGain(
        a=a,
        b=b,
        loss_db=edge_only_loss_db - float(gain_db[0]),
        edge_only_loss_db=edge_only_loss_db,
        inverse_k=steps,
        gain_by_k_db=gain_db[1:],
    )


def _four_ray_field(rays: Sweep, crest: EdgeTip, *, a: list[Image], b: list[Image]) -> Complexes:
    """Return the field, relative to free space, of both antennas and of their images.

    Each pair of sources has its own ν. K(ν) counts its phase from the straight line between the
    pair, which is shorter than the way over the crest by ν²λ/4. Counting from the crest instead
    allows each side its own slope and curvature. The theory is paraxial.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eqs. (3.74)
    and (3.75), with a complex K and the phases that belong to it.
    """
    x, share = crest.distance_m, crest.distance_m / rays.length_m
    radius_m = rays.radius_m(x)
    direct_nu = nu_of(crest.height_m - rays.height_m(x), radius_m=radius_m)
    antenna = Image(depth_m=0.0, wave=1.0)
    field = np.zeros(direct_nu.shape, dtype=np.complex128)
    for one, other in product([antenna, *a], [antenna, *b]):
        lower_m = (1 - share) * one.depth_m + share * other.depth_m
        nu = direct_nu + nu_of(lower_m, radius_m=radius_m)
        turn = np.exp(0.5j * np.pi * (nu**2 - direct_nu**2))
        field += one.wave * other.wave * edge_field(nu) * turn
    return field


def _image(bounce: Bounce, ground: Ground, polarization: Polarization) -> Image:
    coefficient = bounce.coefficient(ground, polarization)
    # The paraxial lag, 2β·h1′·h2′/d, is the one that matches the paraxial K(ν).
    lag_rad = bounce.lag_rad * (bounce.direct_m + bounce.reflected_m) / (2 * bounce.length_m)
    wave = bounce.exists * coefficient * bounce.divergence * np.exp(-1j * lag_rad)
    return Image(depth_m=2 * bounce.a_height_m, wave=wave)


def _sees_crest(path: Reflections) -> bool:
    """Tell whether nothing blocks the way to the crest but the ridge's own shoulder."""
    nu = path.ray.nu(*path.surface.skyline)
    clear = np.flatnonzero(nu <= CLEAR_NU)
    return not (clear.size and (nu[: clear[-1]] > 0).any())


def _foreground(path: Reflections) -> list[int]:
    """Return the indices of a side's reflections, without those from the ridge's own flank."""
    least_m = max(_LEAST_CREST_M, 3 * path.surface.noise_m)
    return [i for i, echo in enumerate(path.usual_echoes) if echo.bounce.b_height_m[0] >= least_m]


def _images(path: Reflections, inverse_k: Floats) -> list[Image]:
    echoes = path.echoes(Sweep.of(path.ray, inverse_k=inverse_k))
    return [Image(2 * echoes[i].bounce.a_height_m, echoes[i].wave) for i in _foreground(path)]


def _side(path: Reflections, end: str) -> Side:
    between = f"between {end} and the crest"
    if not (found := _foreground(path)):
        if not path.complete:
            return Side(
                False, f"The ground {between} has a gap, which could hide a reflection.", None
            )
        return Side(False, f"No even stretch {between} is tilted so as to reflect the ray.", None)

    point, mirror = path.points[found[0]], path.usual_echoes[found[0]].mirror
    where = f"The ground {point.distance_m / 1000:.2f} km from {end}"
    reflects = point.greatest_amplitude >= SIGNIFICANT_AMPLITUDE
    gap = "" if reflects or path.complete else f", but a gap {between} could hide a reflection"
    return Side(
        reflects, f"{where} {_describe_reflection(point, reflects)}{gap}.", point, mirror.slope
    )


def _describe_reflection(point: SpecularPoint, reflects: bool) -> str:
    if reflects:
        limit = "" if point.valid else ", at too low an angle for ray optics to be trusted"
        return f"reflects {100 * point.amplitude:.0f} % of the field toward the crest{limit}"
    shielding_db, antenna_db = point.shielding_db, point.a_discrimination_db
    bumps = f"{point.roughness_m:.2f} m, where {point.rayleigh_limit_m:.2f} m would be smooth"
    causes = [
        (point.specular_factor, f"is too rough to reflect: it varies by {bumps}"),
        (float(field_ratio(-shielding_db)), f"is shielded by {shielding_db:.0f} dB"),
        (float(field_ratio(-antenna_db)), f"lies {antenna_db:.0f} dB down the antenna's beam"),
        (point.divergence, "is too sharply curved to reflect much"),
        (point.coverage, "is smooth over too little of the reflection zone"),
        (point.coefficient, "absorbs most of a ray at this angle"),
    ]
    return min(causes)[1]
