"""Four rays over a real ridge: whether the ground on each side reflects, and what that gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Floats
from linkplan.propagation.decibels import field_ratio
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, edge_loss_db
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.bounce import Sweep
from linkplan.propagation.reflection.echo import fade_db
from linkplan.propagation.reflection.four_ray import EdgeTip, Image, four_ray_field
from linkplan.propagation.reflection.ground import Polarization
from linkplan.propagation.reflection.nulls import k_steps
from linkplan.propagation.reflection.path import (
    Discrimination,
    Reflections,
    isotropic,
    usual_k_range,
)
from linkplan.propagation.reflection.point import SpecularPoint
from linkplan.propagation.reflection.search import WEAK
from linkplan.propagation.reflection.surface import ReflectingSurface

_LEAST_CREST_M = 1.0  # a plane that passes closer under the crest is the ridge's own flank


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
    found as on any other. They give the images of ``four_ray_field``.
    """
    k_range = k_range or usual_k_range(ray)
    paths = [
        Reflections(
            ray=leg,
            surface=view.up_to(leg.length_m),
            polarization=polarization,
            a_discrimination=antenna,
            k_range=k_range,
        )
        for leg, view, antenna in zip(
            crest.rays_from_ends(ray),
            (surface, surface.reversed()),
            (a_discrimination, b_discrimination),
            strict=True,
        )
    ]
    hidden = [end for end, path in zip("ab", paths, strict=True) if not _sees_crest(path)]
    if hidden:
        reason = f"Other ground stands between {hidden[0]} and the crest: this is no lone ridge."
        a = b = Side(False, reason, None)
    else:
        a, b = _side(paths[0], "a"), _side(paths[1], "b")

    steps, _ = k_steps(*paths)
    inverse_k = np.append(1 / ray.k_factor, steps)
    rays = Sweep.of(ray, inverse_k=inverse_k)
    a_images = _images(paths[0], inverse_k) if a.reflects else []
    b_images = _images(paths[1], inverse_k) if b.reflects else []
    edge_alone = four_ray_field(rays, crest, a=[], b=[])
    with_ground = four_ray_field(rays, crest, a=a_images, b=b_images)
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


def _sees_crest(path: Reflections) -> bool:
    """Tell whether nothing blocks the way to the crest but the ridge's own shoulder."""
    nu = path.ray.nu(*path.surface.skyline)
    clear = np.flatnonzero(nu <= CLEAR_NU)
    return not (clear.size and (nu[: clear[-1]] > 0).any())


def _foreground(path: Reflections) -> list[int]:
    """Return which of a side's reflections are not off the ridge itself."""
    least_m = max(_LEAST_CREST_M, 3 * path.surface.noise_m)
    return [i for i, echo in enumerate(path.usual_echoes) if echo.bounce.b_height_m[0] >= least_m]


def _images(path: Reflections, inverse_k: Floats) -> list[Image]:
    echoes = path.echoes(Sweep.of(path.ray, inverse_k=inverse_k))
    return [Image(2 * echoes[i].bounce.a_height_m, echoes[i].wave) for i in _foreground(path)]


def _side(path: Reflections, end: str) -> Side:
    between = f"between {end} and the crest"
    if not (found := _foreground(path)):
        if not path.complete:
            return Side(False, f"The ground {between} has a gap, so it may yet reflect.", None)
        return Side(False, f"No even stretch {between} is tilted so as to reflect the ray.", None)

    point, mirror = path.points[found[0]], path.usual_echoes[found[0]].mirror
    where = f"The ground {point.distance_m / 1000:.2f} km from {end}"
    reflects = point.greatest_amplitude >= WEAK
    reason = f"{where} {_what_it_does(point, reflects)}."
    if not reflects and not path.complete:
        reason = f"{reason[:-1]}, but a gap {between} could hide a reflection."
    return Side(reflects, reason, point, mirror.slope)


def _what_it_does(point: SpecularPoint, reflects: bool) -> str:
    if reflects:
        doubt = "" if point.valid else ", at too low an angle for ray optics to be trusted"
        return f"reflects {100 * point.amplitude:.0f} % of the field toward the crest{doubt}"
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
