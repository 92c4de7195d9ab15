"""What ITU-R P.452-18 takes from the ground under many paths, whatever the frequency."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats
from linkplan.core.compiled import compiled
from linkplan.geo.arcs import Arcs
from linkplan.geo.bundle import Bundle
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    horizon_peaks,
    smooth_ends_m,
)
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.ray import Rays

#: The k-factor for the share of the time that has anomalous refraction.
ANOMALOUS_K = 3.0


def median_k(delta_n: PerPath) -> PerPath:
    """Return the k-factor for a fall in refractivity over the lowest kilometer."""
    return 157 / (157 - delta_n)


class Zones(NamedTuple):
    """The radio-climatic zones along each path."""

    sea_fraction: Floats
    #: The longest unbroken run of land, and of inland.
    land_km: Floats
    inland_km: Floats
    #: A row for ``a`` and one for ``b``: how far the sea is along the path.
    coast_km: Floats

    @classmethod
    def of(cls, *, sea: Bundle, inland: Bundle) -> Self:
        """Take level steps that are one in a zone and zero elsewhere. The rest is coastal land."""
        is_land = sea.heights_m[1] == 0
        is_land[sea.joints] = False
        land = sea.steps(is_land)
        runs_km = _runs_km(land)
        return cls(
            sea_fraction=1 - np.add.reduceat(runs_km, land.first[:-1]) * 1000 / land.length_m,
            land_km=np.maximum.reduceat(runs_km, land.first[:-1]),
            inland_km=np.maximum.reduceat(_runs_km(inland), inland.first[:-1]),
            coast_km=runs_km[land.end_arcs],
        )

    def of_paths(self, chosen: Indices | Mask) -> "Zones":
        return Zones(*(each[..., chosen] for each in self))


def _runs_km(steps: Bundle) -> Floats:
    return floats(np.diff(steps.edges_m) * steps.heights_m[1] / 1000)


class Horizons(NamedTuple):
    """Each pair of rows holds ``a`` and then ``b``. With a line of sight, each sees the other."""

    elevation_mrad: Floats
    #: To the horizon or, with a line of sight, to the point of greatest ν.
    distance_km: Floats
    #: How much steeper the ray to the highest ground is than the direct ray.
    slope_mrad: Floats

    @classmethod
    def over(cls, rays: Rays, ground: Arcs) -> Self:
        a, b = horizon_peaks(rays, ground)
        slope, length_m = np.array([a.value, b.value]), rays.length_m + 0 * a.value
        from_a_m = np.array([a.distance_m, b.distance_m])
        if (in_sight := a.value <= 0).any():
            seen = rays[in_sight]
            nearest = ground.of_paths(in_sight).peaks(lambda path, x, h: seen[path].nu(x, h))
            from_a_m[:, in_sight] = nearest.distance_m
        rise = np.array([[1], [-1]]) * (rays.b_height_m - rays.a_height_m) / length_m
        direct = rise - length_m / (2 * rays.k_factor * EARTH_RADIUS_M)
        return cls(
            elevation_mrad=1000 * np.arctan(direct + np.where(in_sight, 0, slope)),
            distance_km=np.array([from_a_m[0], length_m - from_a_m[1]]) / 1000,
            slope_mrad=1000 * slope,
        )

    def angle_mrad(self, rays: Rays) -> Floats:
        """Return the angular distance θ, by which the two horizon rays cross."""
        return floats(curve_mrad(rays) + self.elevation_mrad.sum(axis=0))


def curve_mrad(rays: Rays) -> PerPath:
    """Return the angle that each path spans at the center of the effective earth."""
    return 1000 * rays.length_m / (rays.k_factor * EARTH_RADIUS_M)


@dataclass(frozen=True, kw_only=True)
class PathGeometry:
    """Paths from a transmitter at ``a`` to a receiver at ``b``."""

    #: At the median k. Their frequency plays no part.
    rays: Rays
    ground: DiffractionGround
    zones: Zones
    horizons: Horizons
    #: Each antenna above the smooth surface, and the most that the ground rises above that between
    #: the horizons.
    effective_m: Floats
    roughness_m: Floats

    @classmethod
    def over(
        cls, rays: Rays, ground: DiffractionGround, zones: Zones, whole: Bundle, rows: Indices
    ) -> Self:
        """Take crests from ``ground``, and all the bare ground from some rows of ``whole``."""
        horizons = Horizons.over(rays, ground.bare)
        surface_m = smooth_ends_m(rays.length_m, ground)
        a_m, b_m = 1000 * horizons.distance_km
        roughness_m = np.empty(rows.size)
        between_m = np.array([a_m, rays.length_m - b_m])
        _most_above(
            whole.edges_m, whole.first, whole.heights_m, rows, between_m, surface_m, roughness_m
        )
        return cls(
            rays=rays,
            ground=ground,
            zones=zones,
            horizons=horizons,
            effective_m=np.reshape([rays.a_height_m, rays.b_height_m], (2, -1)) - surface_m,
            roughness_m=roughness_m,
        )

    def of_paths(self, chosen: Mask) -> "PathGeometry":
        return replace(
            self,
            rays=self.rays[chosen],
            ground=self.ground.of_paths(chosen),
            zones=self.zones.of_paths(chosen),
            horizons=Horizons(*(each[:, chosen] for each in self.horizons)),
            effective_m=self.effective_m[:, chosen],
            roughness_m=self.roughness_m[chosen],
        )


@compiled
def _most_above(
    edges_m: Floats,
    first: Indices,
    heights_m: Floats,
    rows: Indices,
    between_m: Floats,
    line_m: Floats,
    found_m: Floats,
) -> None:
    """Fill in how far the ground rises above a line, from one distance to another."""
    for n in range(rows.size):
        start, stop = first[rows[n]], first[rows[n] + 1] - 1
        low_m, high_m = min(between_m[0, n], between_m[1, n]), max(between_m[0, n], between_m[1, n])
        slope, most_m = (line_m[1, n] - line_m[0, n]) / edges_m[stop], -np.inf
        for arc in range(start, stop):
            x0, x1 = edges_m[arc], edges_m[arc + 1]
            if x1 < low_m or x0 > high_m:
                continue
            h0, h1, h2 = heights_m[0, arc], heights_m[1, arc], heights_m[2, arc]
            if low_m <= x0 and x1 <= high_m:
                most_m = max(most_m, h0 - slope * x0, h1 - slope * (x0 + x1) / 2, h2 - slope * x1)
                continue
            for x in (max(x0, low_m), min(x1, high_m)):
                t = (x - x0) / (x1 - x0)
                most_m = max(
                    most_m, h0 + t * (h2 - h0 + (1 - t) * (4 * h1 - 2 * (h0 + h2))) - slope * x
                )
        found_m[n] = most_m - line_m[0, n]
