"""The delta-Bullington method for any terrain: ITU-R P.452-18 and P.1812-8.

    L = Lb(terrain) + max(0, L(sphere) - Lb(sphere)),    Lb = J + (1 - exp(-J/6))·(10 + 0.02 d)

J is the loss of Bullington's one edge, d is in km, and the sphere is fitted to the bare ground.

It has been validated from 0.1 to 50 GHz. Against measurements expect a standard deviation of
11 to 12 dB; far beyond the horizon troposcatter takes over and the result is much too high.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats, pick
from linkplan.geo.arcs import Arcs, Measure, Peaks
from linkplan.geo.profile import FOOTING_M, Profile
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU
from linkplan.propagation.diffraction.smooth_earth import (
    LOWEST_ANTENNA_M,
    intrusion,
    smooth_earth_loss_db,
)
from linkplan.propagation.free_space import nu_of
from linkplan.propagation.ray import Rays

HIGHEST_VALIDATED_GHZ = 50.0

_HALVES = 0.5 ** np.arange(20, 0, -1)
_LEVEL_SHARES = np.append(_HALVES, 1 - _HALVES[-2::-1])


@dataclass(frozen=True, kw_only=True)
class DiffractionGround:
    """The terrain data that the method needs, for one path or many."""

    #: The ground with its clutter, which obstructs the ray.
    top: Arcs
    #: The ground alone, to which the smooth surface is fitted.
    bare: Arcs
    #: The ``moments`` of the bare ground from end to end.
    moments: Floats
    #: The ground at each ``a``, and at each ``b``.
    ends_m: Floats
    #: Whether the arcs are single points, with nothing between them.
    is_points: bool = False

    @classmethod
    def of_profile(cls, *, bare: Profile, top: Profile) -> "DiffractionGround":
        """Take the whole of a profile without gaps."""
        if bare.arcs is None or top.arcs is None:
            raise ValueError("The profile has no ground that could obstruct the ray")
        return cls(top=top.arcs, bare=bare.arcs, moments=bare.moments(), ends_m=bare.ends_m)

    @classmethod
    def of_points(
        cls, distance_m: Floats, bare_m: Floats, *, top_m: Floats | None = None
    ) -> "DiffractionGround":
        """Take three or more points, both ends included, as the Recommendations do."""
        joined, x = Profile.through(distance_m, bare_m), distance_m[1:-1]
        bare = Arcs.of_points(x, bare_m[1:-1])
        top = bare if top_m is None else Arcs.of_points(x, top_m[1:-1])
        return cls(
            top=top, bare=bare, moments=joined.moments(), ends_m=joined.ends_m, is_points=True
        )

    def of_paths(self, chosen: Mask) -> "DiffractionGround":
        top = self.top.of_paths(chosen)
        return replace(
            self,
            top=top,
            bare=top if self.bare is self.top else self.bare.of_paths(chosen),
            moments=self.moments[:, chosen],
            ends_m=self.ends_m[:, chosen],
        )

    def repeated(self, count: int) -> "DiffractionGround":
        """Return one path's ground as that of several."""
        top = self.top.repeated(count)
        return replace(
            self,
            top=top,
            bare=top if self.bare is self.top else self.bare.repeated(count),
            moments=self.moments.repeat(count, axis=1),
            ends_m=self.ends_m.repeat(count, axis=1),
        )


def delta_bullington_loss_db(
    rays: Rays, ground: DiffractionGround, *, vertical: bool | Mask, sea_fraction: PerPath
) -> Floats:
    """Return the diffraction loss of each path."""
    loss_db = _bullington_db(rays, ground.top)
    # Hills can only lower the smooth surface, so a ray that clears it unlowered has no sphere term.
    line_m = _least_squares_line_m(rays.length_m, ground.moments)
    near = intrusion(_relative_to(rays, np.minimum(line_m, ground.ends_m))) > 0
    if near.any():
        rays, bare = rays[near], ground.bare.of_paths(near)
        surface_m = np.minimum(line_m[:, near] - _lowering_m(rays, bare), ground.ends_m[:, near])
        smooth = _relative_to(rays, surface_m)
        level = bare.raised(-bare.heights_m) if ground.is_points else _level(rays.length_m)
        sphere_db = smooth_earth_loss_db(
            smooth,
            vertical=np.broadcast_to(vertical, near.shape)[near],
            sea_fraction=pick(sea_fraction, near),
        )
        loss_db[near] += np.maximum(0, sphere_db - _bullington_db(smooth, level))
    return loss_db


def smooth_ends_m(length_m: PerPath, ground: DiffractionGround) -> Floats:
    """Return the heights at ``a`` and at ``b`` of the smooth surface, before hills lower it."""
    return np.minimum(_least_squares_line_m(length_m, ground.moments), ground.ends_m)


def horizon_peaks(rays: Rays, ground: Arcs) -> tuple[Peaks, Peaks]:
    """Return each end's horizon. Its value is its slope, relative to the direct ray."""
    from_a, from_b = map(
        Peaks._make, zip(*ground.peaks(_slopes(rays, _over_the_ray_m)), strict=True)
    )
    return from_a, from_b


def is_validated(frequency_ghz: PerPath) -> Mask:
    """Tell whether the method has been validated at a frequency."""
    return np.asarray((frequency_ghz >= 0.1) & (frequency_ghz <= HIGHEST_VALIDATED_GHZ))


def bullington_nu(rays: Rays, ground: Arcs) -> Floats:
    """Return ν of Bullington's equivalent edge for each path.

    It is where the two horizon rays cross or, with line of sight, the point of greatest ν.
    """
    a_slope, b_slope = ground.highest(_slopes(rays, _over_the_ray_m))
    blocked, nu = (a_slope > 0) & (b_slope > 0), np.empty(a_slope.size)
    if blocked.any():
        ray, a_slope, b_slope = rays[blocked], a_slope[blocked], b_slope[blocked]
        crossing_m = ray.length_m * b_slope / (a_slope + b_slope)
        nu[blocked] = nu_of(a_slope * crossing_m, radius_m=ray.radius_m(crossing_m))
    if not blocked.all():
        seen = rays[~blocked]
        nu[~blocked] = ground.of_paths(~blocked).highest(lambda path, x, h: seen[path].nu(x, h))
    return nu


def _bullington_db(rays: Rays, ground: Arcs) -> Floats:
    nu = np.maximum(bullington_nu(rays, ground), CLEAR_NU)
    # The method is defined with this fit to the knife-edge loss, not with the exact function.
    edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    loss_db = edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * rays.length_m / 1000)
    return np.where(nu > CLEAR_NU, loss_db, 0.0)


def _least_squares_line_m(length_m: PerPath, moments: Floats) -> Floats:
    """Return the heights at ``a`` and at ``b`` of the straight line nearest to the ground."""
    mean_m, leaning_m = moments[0] / length_m, 6 * moments[1] / length_m**2
    return np.stack([4 * mean_m - leaning_m, leaning_m - 2 * mean_m])


def _lowering_m(rays: Rays, ground: Arcs) -> Floats:
    """Return how far each end of the smooth surface is lowered where a hill blocks the ray."""

    def above_m(ray: Rays, x: Floats, h: Floats) -> Floats:
        return h - ray.height_m(x)

    highest_m = ground.highest(lambda path, x, h: above_m(rays[path], x, h))
    slopes = np.maximum(ground.highest(_slopes(rays, above_m)), 1e-300)
    return floats(np.maximum(highest_m, 0) * (slopes / slopes.sum(axis=0)))


def _over_the_ray_m(ray: Rays, x: Floats, h: Floats) -> Floats:
    return -ray.clearance_m(x, h)


def _slopes(rays: Rays, above_m: Callable[[Rays, Floats, Floats], Floats]) -> Measure:
    """Return the ground's slope from ``a`` and from ``b``, relative to the direct ray."""

    def slopes(path: Indices, x: Floats, h: Floats) -> Floats:
        ray = rays[path]
        return above_m(ray, x, h) / ray.from_ends_m(x)

    return slopes


def _relative_to(rays: Rays, surface_m: Floats) -> Rays:
    """Return the rays with their heights counted from a surface."""
    return Rays(
        length_m=rays.length_m,
        a_height_m=np.maximum(rays.a_height_m - surface_m[0], LOWEST_ANTENNA_M),
        b_height_m=np.maximum(rays.b_height_m - surface_m[1], LOWEST_ANTENNA_M),
        frequency_ghz=rays.frequency_ghz,
        k_factor=rays.k_factor,
    )


def _level(length_m: PerPath) -> Arcs:
    """Return ground of height zero."""
    length_m = np.atleast_1d(length_m)[:, None]
    edges_m = np.clip(length_m * _LEVEL_SHARES, FOOTING_M, length_m - FOOTING_M)
    start_m, end_m = edges_m[:, :-1].ravel(), edges_m[:, 1:].ravel()
    path = np.arange(length_m.size).repeat(_LEVEL_SHARES.size - 1)
    x = np.stack([start_m, (start_m + end_m) / 2, end_m])
    return Arcs(path, x, np.zeros_like(x))
