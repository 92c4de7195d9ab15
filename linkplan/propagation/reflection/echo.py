"""Reflecting stretches of ground (mirrors), their reflected waves (echoes), and the sum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, Mask, floats
from linkplan.propagation.decibels import field_loss_db, field_ratio
from linkplan.propagation.diffraction.knife_edge import edge_field
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.reflection.ground import Ground
from linkplan.propagation.reflection.two_ray import Bounce, Sweep

_ENDLESS_NU = 1e6  # an edge this far from the ray takes nothing from it

#: No real ground is even enough to cancel the direct ray better than this.
DEEPEST_NULL_DB = 40.0

_DIFFRACTION_RATIO = 0.6  # with less clearance, in Fresnel radii, the ground is an obstacle
_PREFER_LEVEL = 1.3  # water's shape is known, so it is preferred to land that is a little stronger


@dataclass(frozen=True, kw_only=True, eq=False)
class Mirror:
    """A plane or a parabola fitted to the ground.

    Subtracting a line from all heights changes no path difference while slopes are small, and
    subtracting a parabola only changes k. So every mirror can be solved as level ground.
    """

    #: A point on it, and its slope there.
    distance_m: float
    height_m: float
    slope: float = 0.0
    #: One over its radius: positive on a hill, negative in a hollow.
    curvature_per_m: float = 0.0
    #: Shape (n, 2): where each of its parts starts and ends. Islands divide a sea into parts.
    spans_m: Floats
    #: The standard deviation of the DEM about the fit, and the part of that which is not noise.
    relief_m: float = 0.0
    roughness_m: float = 0.0
    #: Whether it is water, or as level as water.
    level: bool = False

    def at(self, distance_m: ArrayLike) -> Floats:
        """Return its height. A hollow is continued along its tangent."""
        along_m = floats(distance_m) - self.distance_m
        return self.height_m + along_m * (self.slope - max(self.curvature_per_m, 0) * along_m / 2)

    def nearest_m(self, distance_m: Floats) -> Floats:
        """Return the point of the mirror that is nearest to each distance."""
        x = np.asarray(distance_m)[..., None]
        options_m = x.clip(*self.spans_m.T)
        best = np.argmin(np.abs(options_m - x), axis=-1, keepdims=True)
        return np.take_along_axis(options_m, best, axis=-1)[..., 0]

    def inside_m(self, point_m: float) -> float:
        """Return a point of the mirror as it is or, if it is at the end of a part, its middle."""
        shores = np.flatnonzero((self.spans_m == point_m).any(axis=1))
        return float(self.spans_m[shores[0]].mean() if shores.size else point_m)

    def reflect(self, rays: Sweep) -> tuple[Bounce, Complexes]:
        """Return the reflected rays, and their field relative to that from an endless mirror."""
        as_inverse_k = self.curvature_per_m * EARTH_RADIUS_M
        levelled = replace(
            rays,
            a_height_m=rays.a_height_m - self.at(0),
            b_height_m=rays.b_height_m - self.at(rays.length_m),
            inverse_k=rays.inverse_k + max(as_inverse_k, 0),
        )
        bounce = Bounce.off_level_ground(levelled)
        share = sum(
            strip_share(levelled, bounce, start_m=start_m, end_m=end_m)
            for start_m, end_m in self.spans_m
        )
        return replace(bounce, inverse_k=rays.inverse_k + as_inverse_k), at_most_one(share)


def strip_share(rays: Sweep, bounce: Bounce, *, start_m: ArrayLike, end_m: ArrayLike) -> Complexes:
    """Return the field from a strip of level ground across the path, over that from all of it.

    Seen from the antenna's image the strip is a slit, whose field is K(ν1) - K(ν2). Each ν follows
    from how much longer the path over that end is than the path over the reflection point.
    """

    def zones(distance_m: Floats) -> Floats:
        x = distance_m.clip(rays.length_m * 1e-14, rays.length_m * (1 - 1e-14))
        return (rays.height_m(x) / rays.radius_m(x)) ** 2

    def beyond(shore_m: Floats) -> Complexes:
        nu = np.sqrt(2 * np.maximum(zones(shore_m) - least, 0))
        return edge_field(np.sign(shore_m - bounce.distance_m) * np.minimum(nu, _ENDLESS_NU))

    least = zones(bounce.distance_m)
    return beyond(floats(start_m)) - beyond(floats(end_m))


def at_most_one(field: ArrayLike) -> Complexes:
    """Limit a field's magnitude to 1: only a perfectly straight edge gives more."""
    capped: Complexes = np.asarray(field, dtype=np.complex128) / np.maximum(np.abs(field), 1)
    return capped


@dataclass(frozen=True, kw_only=True)
class Echo:
    """The reflection of a sweep of rays by one mirror, factor by factor."""

    mirror: Mirror
    bounce: Bounce
    #: The reflection point, or the point of the mirror that is nearest to it.
    point_m: Floats
    ground: Ground
    coefficient: Complexes
    coverage: Complexes
    shielding: Complexes
    off_axis_deg: tuple[Floats, Floats]
    discrimination_db: tuple[Floats, Floats]

    @cached_property
    def bare(self) -> Floats:
        """The field that the shape of the ground alone would give."""
        bounce = self.bounce
        return np.abs(self.coverage * bounce.wave) * bounce.specular_factor(self.mirror.roughness_m)

    @property
    def in_view(self) -> Floats:
        """The ``bare`` field, reduced by shielding."""
        return self.bare * np.abs(self.shielding)

    @cached_property
    def wave(self) -> Complexes:
        """The reflected field over the direct one."""
        antennas = field_ratio(-(self.discrimination_db[0] + self.discrimination_db[1]))
        coherent = self.bounce.specular_factor(self.mirror.roughness_m)
        ground = self.coefficient * self.coverage * coherent
        return self.bounce.wave * ground * self.shielding * antennas

    @property
    def close(self) -> Mask:
        """Where the direct ray passes so close to the mirror that diffraction methods count it."""
        on_mirror: Mask = self.point_m == self.bounce.distance_m
        return on_mirror & (self.bounce.lag_rad < np.pi * _DIFFRACTION_RATIO**2)

    @property
    def shadowed(self) -> Mask:
        """Where the mirror is the horizon, or nearly, so that ray optics gives no level."""
        return self.close & ~self.bounce.valid

    def footprint_m(self, ray: int) -> Floats:
        """Return where the part of the mirror that reflects one of the rays starts and ends."""
        bounce, spans_m = self.bounce, self.mirror.spans_m
        x, (center_m, half_m, _) = bounce.distance_m[ray], bounce.zone(2)
        ends_m = center_m[ray] + np.array([-1, 1]) * half_m[ray]
        return floats(x + (ends_m - x) * bounce.divergence[ray]).clip(spans_m.min(), spans_m.max())


def fade_db(field: ArrayLike) -> Floats:
    """Return the loss of a field relative to the direct one, up to ``DEEPEST_NULL_DB``."""
    return field_loss_db(np.maximum(field, field_ratio(-DEEPEST_NULL_DB))) + 0.0  # never -0.0


def level_db(rays: Sweep, echoes: list[Echo]) -> Floats:
    """Return the level of the direct ray and its echoes, over that of the direct ray alone."""
    field = np.ones(rays.inverse_k.shape, dtype=np.complex128)
    for echo in echoes:
        field += np.where(echo.shadowed, np.nan, echo.wave)
    return 0.0 - fade_db(np.abs(field))


def summed_amplitude(echoes: list[Echo]) -> Floats:
    """Return the field of some echoes if they are all in phase."""
    return sum((np.abs(echo.wave) for echo in echoes), start=np.zeros(1))


def distinct_echoes(echoes: list[Echo], noise_m: float) -> list[Echo]:
    """Return the strongest of the fits to each stretch of ground, strongest first."""

    def strength(echo: Echo) -> float:
        return float(echo.in_view.max()) * (_PREFER_LEVEL if echo.mirror.level else 1)

    kept: list[Echo] = []
    for echo in sorted(echoes, key=strength, reverse=True):
        if not any(_is_same_reflection(echo, other, noise_m) for other in kept):
            kept.append(echo)
    return kept


def _is_same_reflection(echo: Echo, other: Echo, noise_m: float) -> bool:
    """Tell whether an echo comes off the other's mirror, at the k at which it is strongest."""
    at = int(np.argmax(echo.bare))
    limit_m = float(echo.bounce.rayleigh_limit_m[at])
    tolerance_m = 2 * max(noise_m, echo.mirror.relief_m, other.mirror.relief_m, limit_m)

    def coincide(x: Floats) -> Mask:
        return np.abs(echo.mirror.at(x) - other.mirror.at(x)) <= tolerance_m

    own_m, others_m = echo.footprint_m(at), other.footprint_m(at)
    start_m, end_m = max(own_m[0], others_m[0]), min(own_m[1], others_m[1])
    overlaps = start_m <= end_m and coincide(np.linspace(start_m, end_m, 9)).any()
    lies_on = (coincide(own_m) & (other.mirror.nearest_m(own_m) == own_m)).all()
    return bool(overlaps or lies_on)
