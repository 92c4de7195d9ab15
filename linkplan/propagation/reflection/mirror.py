"""A stretch of ground that reflects, and what it does to any ray over it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from linkplan.arrays import Complexes, Floats, floats
from linkplan.propagation.diffraction.knife_edge import edge_field
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.reflection.bounce import Bounce, Sweep
from linkplan.propagation.reflection.ground import specular_factor

_ENDLESS_NU = 1e6  # an edge this far from the ray takes nothing from it


@dataclass(frozen=True, kw_only=True, eq=False)
class Mirror:
    """A plane or a parabola fitted to the ground.

    Taking a line away from all heights changes no path difference, as long as slopes are small,
    and taking a parabola away only changes k. So every mirror is level ground to some other ray.
    """

    #: A point on it, and its slope there.
    distance_m: float
    height_m: float
    slope: float = 0.0
    #: One over its radius: positive on a hill, negative in a hollow.
    curvature_per_m: float = 0.0
    #: Shape (n, 2): where each of its parts starts and ends. Islands part a sea.
    spans_m: Floats
    #: The standard deviation of the map about it, and how much of that is taken to be real.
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
        """Return a point of the mirror, or for one on its shore the middle of that part."""
        shores = np.flatnonzero((self.spans_m == point_m).any(axis=1))
        return float(self.spans_m[shores[0]].mean() if shores.size else point_m)

    def reflect(self, rays: Sweep) -> tuple[Bounce, Complexes]:
        """Return the reflected rays, and the share of an endless mirror's field that they get."""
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

    def specular_factor(self, bounce: Bounce) -> Floats:
        return specular_factor(
            self.roughness_m, grazing_rad=bounce.grazing_rad, frequency_ghz=bounce.frequency_ghz
        )


def strip_share(rays: Sweep, bounce: Bounce, *, start_m: ArrayLike, end_m: ArrayLike) -> Complexes:
    """Return the field from a strip of level ground across the path, over that from all of it.

    To the antenna's image the strip is a slit, whose field is K(ν1) - K(ν2). Each ν follows from
    how much longer the path over that shore is than the path over the reflection point.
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
    """Drop the gain that a perfectly straight edge can give, which real ones do not."""
    capped: Complexes = np.asarray(field, dtype=np.complex128) / np.maximum(np.abs(field), 1)
    return capped
