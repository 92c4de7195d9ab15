"""One knife edge with reflecting ground before and behind it.

The edge is lit by each antenna and by its image in the ground, so four rays cross it. In phase
they give up to 12 dB of obstacle gain over the edge alone; out of phase, a deep null.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from linkplan.arrays import Complexes, Floats
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.knife_edge import edge_field, edge_loss_db
from linkplan.propagation.fresnel import nu_of
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.bounce import Bounce, Sweep
from linkplan.propagation.reflection.ground import Ground, Polarization, reflection_coefficient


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
    """An antenna's image in the ground, as the crest sees it."""

    #: How far it lies below the antenna.
    depth_m: Floats | float
    #: Its field at the crest over that of the antenna.
    wave: Complexes | complex


@dataclass(frozen=True, kw_only=True)
class FourRay:
    loss_db: float
    edge_only_loss_db: float
    #: Where each side reflects, as a distance from ``a``; ``None`` if it does not.
    a_reflection_m: float | None
    b_reflection_m: float | None
    #: A sentence for each side on which ray optics does not hold.
    caveats: list[str]

    @property
    def obstacle_gain_db(self) -> float:
        """What the ground adds to the field of the edge alone; negative for a loss."""
        return self.edge_only_loss_db - self.loss_db


def four_ray_field(rays: Sweep, crest: EdgeTip, *, a: list[Image], b: list[Image]) -> Complexes:
    """Return the field, relative to free space, of both antennas and of their images.

    Each pair of sources has its own ν. K(ν) counts its phase from the straight line between the
    pair, which is shorter than the way over the crest by ν²λ/4. Counting from the crest instead
    lets the two sides slope and curve as they will. The theory is paraxial.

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
    caveats = []
    for end, side, ground in zip(
        "ab", crest.rays_from_ends(ray), (a_ground, b_ground), strict=True
    ):
        bounce = Bounce.off_level_ground(Sweep.of(side))
        from_a_m = bounce.distance_m if end == "a" else ray.length_m - bounce.distance_m
        images.append([_image(bounce, ground, polarization)])
        points_m.append(float(from_a_m) if bounce.exists else None)
        if not bounce.exists:
            caveats.append(
                f"The edge is below the horizon of {end}. The earth's own diffraction loss on "
                "that side is left out, so the true loss is greater."
            )
        elif not bounce.valid:
            caveats.append(
                f"On the side of {end} the ray grazes the ground too closely for ray optics, "
                "so the true loss may be greater."
            )
    field = four_ray_field(Sweep.of(ray), crest, a=images[0], b=images[1])
    return FourRay(
        loss_db=float(field_loss_db(field)),
        edge_only_loss_db=float(edge_loss_db(ray.nu(*crest))),
        a_reflection_m=points_m[0],
        b_reflection_m=points_m[1],
        caveats=caveats,
    )


def _image(bounce: Bounce, ground: Ground, polarization: Polarization) -> Image:
    coefficient = reflection_coefficient(
        ground,
        grazing_rad=bounce.grazing_rad,
        frequency_ghz=bounce.frequency_ghz,
        polarization=polarization,
    )
    # The paraxial lag, 2β·h1′·h2′/d, is the one that matches the paraxial K(ν).
    lag_rad = bounce.lag_rad * (bounce.direct_m + bounce.reflected_m) / (2 * bounce.length_m)
    wave = bounce.exists * coefficient * bounce.divergence * np.exp(-1j * lag_rad)
    return Image(depth_m=2 * bounce.a_height_m, wave=wave)
