"""What hills, trees and buildings take from a reflected ray."""

import numpy as np

from linkplan.arrays import Complexes, Floats
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, edge_field
from linkplan.propagation.fresnel import nu_of
from linkplan.propagation.reflection.bounce import Sweep
from linkplan.propagation.reflection.mirror import Mirror, at_most_one
from linkplan.propagation.reflection.surface import ReflectingSurface

_NOISE_PEAK = 2.5  # standard deviations of the map's noise that make no obstacle
_LOWEST_M = 0.01


def shielding(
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
