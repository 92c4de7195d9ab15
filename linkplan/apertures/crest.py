"""The hilltop on which a ring-segment repeater stands."""

from dataclasses import dataclass, replace

import numpy as np

from linkplan.errors import InputError
from linkplan.propagation.decibels import field_ratio
from linkplan.propagation.diffraction.knife_edge import edge_field, is_sharp
from linkplan.propagation.fresnel import nu_of
from linkplan.propagation.ray import Ray

#: The share of the first Fresnel zone by which a ray must clear the hill's shoulders.
_SHOULDER_CLEARANCE = 0.6


@dataclass(frozen=True, kw_only=True)
class Crest:
    """A level ridge across the path. Its height is in the ray's datum, without the bulge."""

    distance_m: float
    height_m: float
    #: The radius of curvature along the path; 0 is a knife edge.
    radius_m: float = 0.0
    #: The bare hill's field over a knife edge's. It is taken to be the same in any air.
    excess: complex = 1.0

    def with_loss(self, ray: Ray, loss_db: float) -> "Crest":
        """Return the crest that loses ``loss_db`` on this ray, with a knife edge's phase."""
        knife_edge = abs(replace(self, excess=1.0).field(ray))
        return replace(self, excess=float(field_ratio(-loss_db)) / knife_edge)

    def above_ray_m(self, ray: Ray) -> float:
        """Return the crest's height over the direct ray."""
        if not 0 < self.distance_m < ray.length_m:
            raise InputError("crest", "put the crest between the two ends")
        return -float(ray.clearance_m(self.distance_m, self.height_m))

    def bend_rad(self, ray: Ray) -> float:
        """Return θ, the angle through which a ray turns over the crest."""
        return self.above_ray_m(ray) * (1 / self.distance_m + 1 / (ray.length_m - self.distance_m))

    def field(self, ray: Ray) -> complex:
        """Return the field behind the bare hill, relative to free space."""
        nu = nu_of(self.above_ray_m(ray), radius_m=ray.radius_m(self.distance_m))
        return self.excess * complex(edge_field(nu))

    def is_sharp(self, ray: Ray) -> bool:
        """Tell whether the arc between the two horizons is short enough for a knife edge."""
        bend_rad = self.bend_rad(ray)
        width_m = self.radius_m * abs(bend_rad)
        return is_sharp(bend_rad=bend_rad, width_m=width_m, wavelength_m=ray.wavelength_m)

    def has_known_phase(self, ray: Ray) -> bool:
        """Tell whether the hill is a knife edge both in shape and, within 1 dB, in its field."""
        return self.is_sharp(ray) and abs(self.excess - 1) < 0.11

    def least_gap_m(self, ray: Ray) -> float:
        """Return how high over the crest a point must be to see both antennas past the shoulders.

        At s from the top the ground has fallen by s²/2R, and the steeper ray by its slope times s.
        """
        if self.is_sharp(ray):
            return 0.0
        nearer_m = min(self.distance_m, ray.length_m - self.distance_m)
        slope = self.above_ray_m(ray) / nearer_m
        s_m = np.geomspace(1e-6, 1, 400) * nearer_m
        wanted_m = _SHOULDER_CLEARANCE * replace(ray, length_m=nearer_m).radius_m(s_m)
        return max(0.0, float(np.max(wanted_m + slope * s_m - s_m**2 / (2 * self.radius_m))))
