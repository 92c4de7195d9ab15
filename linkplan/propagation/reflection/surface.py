"""The ground that may reflect on a path, and the search for the stretches of it that do.

A DEM's cells tilt in every direction, so hundreds of them would look like reflection points. But a
wave is reflected by a whole Fresnel zone, so the ground is fitted over whole zones. Water is
searched for separately, so that no shore can hide it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from linkplan.core.arrays import Floats, Mask, floats
from linkplan.geo.profile import Profile, graded_edges, merge_edges
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.echo import Mirror, strip_share
from linkplan.propagation.reflection.ground import GROUNDS, Ground
from linkplan.propagation.reflection.two_ray import Bounce, Sweep

_SKYLINE_BINS = 96
_SKETCH_LINES = 10
_SAME_HEIGHT_M = 1e-6

#: A reflection below this share of the direct field moves the level by less than 1 dB.
SIGNIFICANT_AMPLITUDE = 0.1

# The Fresnel zones over which land is fitted, widest first. The first averages out the DEM's noise;
# the second is the smallest that reflects in full; the rest find fields and hilltops.
_ZONES = np.array([3, 1 / 3, 1 / 12, 1 / 48])
_FULL_ZONE = 1 / 3
_STATIONS = 160
_FEWEST_CELLS = 4  # a DEM does not give the shape of less ground than this
_PLAIN_CELLS = 16  # this many are needed to tell a plain from the DEM's noise
_POND_CELLS = 2.5  # fewer can be level by chance
_COARSE_M = 100.0  # heights farther apart than this are seldom equal by chance
_CROPS_M = 0.3  # land is not taken as smoother than this just because the DEM is noisy
_LEVEL_M = 1e-4  # what rounding leaves of a level surface
_MOST_STRETCHES = 48
_MOST_LAND = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class ReflectingSurface:
    """The ground from which a path's reflections are computed, and its accuracy."""

    #: The bare ground, which reflects.
    ground: Profile
    #: The same with its trees and buildings, which shield.
    top: Profile
    #: One material for the whole path, or the material at a distance in meters from ``a``.
    material: Ground | Callable[[float], Ground] = GROUNDS["medium_ground"]
    #: Where each stretch of known water starts and ends. It is level whatever the DEM says.
    water_m: Sequence[tuple[float, float]] = ()
    #: The size of the DEM's cells; ``None`` for a profile that is given as points.
    resolution_m: float | None = None
    #: The standard deviation of the heights' error from one cell to the next.
    noise_m: float = 0.0

    @property
    def length_m(self) -> float:
        return self.ground.length_m

    @cached_property
    def cell_m(self) -> float:
        """The spacing of the heights; zero for a sketch of a few lines, which is taken as drawn."""
        if self.resolution_m is not None:
            return self.resolution_m
        widths_m = np.diff(self.ground.edges_m)
        return float(np.median(widths_m)) if widths_m.size > _SKETCH_LINES else 0.0

    def material_at(self, distance_m: float) -> Ground:
        return self.material(distance_m) if callable(self.material) else self.material

    def reversed(self) -> "ReflectingSurface":
        """Return the surface as seen from ``b``."""
        d = self.length_m
        return replace(
            self,
            ground=self.ground.reversed(),
            top=self.top.reversed(),
            material=lambda distance_m: self.material_at(d - distance_m),
            water_m=[(d - end, d - start) for start, end in self.water_m],
        )

    def up_to(self, distance_m: float) -> "ReflectingSurface":
        """Return the part between ``a`` and a distance."""
        return replace(
            self,
            ground=_up_to(self.ground, distance_m),
            top=_up_to(self.top, distance_m),
            resolution_m=self.cell_m,
            water_m=[(x, min(end, distance_m)) for x, end in self.water_m if x < distance_m],
        )

    @cached_property
    def skyline(self) -> tuple[Floats, Floats]:
        """The distances and heights of the highest points in each of about 150 stretches.

        A level top gives both its ends. Gaps, and ground within ``FOOTING_M`` of a site, give none.
        """
        bins_m = _stations_m(self.length_m, _SKYLINE_BINS)
        fine = self.top.split(bins_m)
        middle_m, keep = fine.distances_m[1], fine.can_obstruct
        x, h = fine.distances_m[:, keep].T.ravel(), fine.heights_m[:, keep].T.ravel()
        owner = np.repeat(np.searchsorted(bins_m, middle_m[keep]), 3)
        highest_m = np.full(bins_m.size, -np.inf)
        np.maximum.at(highest_m, owner, h)
        tops = np.flatnonzero(h >= highest_m[owner] - _SAME_HEIGHT_M)
        new_bin = np.diff(owner[tops], prepend=-1, append=-1) != 0
        chosen = tops[new_bin[:-1] | new_bin[1:]]
        return x[chosen], h[chosen]


def level_mirrors(rays: Sweep, surface: ReflectingSurface) -> list[Mirror]:
    """Return the water and the exactly level ground that reflect any of a row of rays."""
    start_m, end_m, height_m, relief_m = np.hstack([_level_runs(surface), _water(surface)])
    if not start_m.size:
        return []

    # Only the stretches that are longest against their own Fresnel zone are tried.
    middle_m = (start_m + end_m)[:, None] / 2
    clearance_m = (rays.height_m(middle_m) - height_m[:, None]).max(axis=1)
    zones_long = (end_m - start_m) * clearance_m / rays.radius_m(middle_m[:, 0]) ** 3
    longest = np.argsort(-zones_long)[:_MOST_STRETCHES]
    start_m, end_m, height_m, relief_m = (v[longest] for v in (start_m, end_m, height_m, relief_m))

    a_m, b_m, inverse_k = np.broadcast_arrays(
        rays.a_height_m - height_m[:, None], rays.b_height_m - height_m[:, None], rays.inverse_k
    )
    levelled = replace(rays, a_height_m=a_m, b_height_m=b_m, inverse_k=inverse_k)
    bounce = Bounce.off_level_ground(levelled)
    share = strip_share(levelled, bounce, start_m=start_m[:, None], end_m=end_m[:, None])
    counts = (np.abs(share) * bounce.exists).max(axis=1) >= SIGNIFICANT_AMPLITUDE / 2

    mirrors = []
    for level_m in np.unique(height_m[counts].round(2)):
        parts = np.flatnonzero(counts & (height_m.round(2) == level_m))
        mirror = Mirror(
            distance_m=0.0,
            height_m=float(np.median(height_m[parts])),
            spans_m=_union(start_m[parts], end_m[parts]),
            relief_m=float(relief_m[parts].max()),
            level=True,
        )
        mirrors.append(mirror)
    return mirrors


def land_mirrors(ray: Ray, surface: ReflectingSurface) -> tuple[list[Mirror], Mirror | None]:
    """Return the fitted ground that is likely to reflect a ray, and the smoothest whole zone.

    Where nothing reflects, that zone shows how far the path is from doing so.
    """
    x = _stations_m(ray.length_m, _STATIONS)[1:-1]
    tilt = _Fit.over_zones(ray, surface, x, _ZONES[:, None], samples=16).tilt_error
    scale, before = np.nonzero(np.abs(np.diff(np.sign(tilt))) > 0)
    first, second = tilt[scale, before], tilt[scale, before + 1]
    x = x[before] + (x[before + 1] - x[before]) * first / (first - second)

    fit = _Fit.over_zones(ray, surface, x, _ZONES[scale], samples=48)
    wider = _Fit.over_zones(ray, surface, x, _ZONES[np.maximum(scale - 1, 0)], samples=16)
    # Within ground that is even on a larger scale, a small patch tilts only by the DEM's noise.
    genuine = fit.bounce.exists & (fit.off_center <= 1) & ((scale == 0) | ~wider.even)
    estimated_amplitude = np.where(genuine, fit.estimated_amplitude, 0)
    chosen = [
        i
        for i in np.argsort(-estimated_amplitude)[:_MOST_LAND]
        if estimated_amplitude[i] >= SIGNIFICANT_AMPLITUDE
    ]
    whole = np.flatnonzero(genuine & (fit.zone >= _FULL_ZONE))
    roughness = (fit.roughness_m / fit.bounce.rayleigh_limit_m)[whole]
    smoothest = fit.mirror(whole[np.argmin(roughness)]) if whole.size else None
    return [fit.mirror(i) for i in chosen], smoothest


@dataclass(frozen=True, kw_only=True)
class _Fit:
    """Planes or parabolas fitted to the ground around many points at once; NaN at a gap."""

    ray: Ray
    noise_m: float
    zone: Floats
    #: Whether the fit spans enough cells to average out the DEM's noise.
    long: Mask
    distance_m: Floats
    start_m: Floats
    end_m: Floats
    height_m: Floats
    slope: Floats
    curvature_per_m: Floats
    relief_m: Floats

    @classmethod
    def over_zones(
        cls, ray: Ray, surface: ReflectingSurface, x: Floats, zone: Floats, samples: int
    ) -> "_Fit":
        """Fit over the zone that would surround each point if the ray were reflected there."""
        ellipse = _bounce_at(ray, x, surface.ground.at(x), 0.0).zone(zone)
        cells = np.where(zone > _FULL_ZONE, _PLAIN_CELLS, _FEWEST_CELLS)
        reach_m = np.maximum(ellipse.semi_major_m, cells * surface.cell_m / 2)
        start_m = np.maximum(ellipse.center_m - reach_m, 0)
        end_m = np.minimum(ellipse.center_m + reach_m, ray.length_m)
        middle_m, half_m = (start_m + end_m) / 2, (end_m - start_m) / 2

        t, bow, solver = _basis(samples)
        h = surface.ground.at(middle_m[..., None] + half_m[..., None] * t)
        mean_m, rise_m, bend_m = np.moveaxis(h @ solver, -1, 0)
        about_plane = ((h - mean_m[..., None] - rise_m[..., None] * t) ** 2).mean(axis=-1)
        of_bend = bend_m**2 * np.mean(bow**2)
        # Curvature is kept only if it is larger than the roughness and the DEM's noise.
        curved = of_bend > np.maximum(about_plane / 2, (surface.noise_m / 2) ** 2 + _LEVEL_M**2)
        bend_m, here = bend_m * curved, (x - middle_m) / half_m
        return cls(
            ray=ray,
            noise_m=surface.noise_m,
            zone=zone,
            long=2 * reach_m >= _PLAIN_CELLS * surface.cell_m,
            distance_m=x,
            start_m=start_m,
            end_m=end_m,
            height_m=mean_m + rise_m * here + bend_m * (here**2 - np.mean(t**2)),
            slope=(rise_m + 2 * bend_m * here) / half_m,
            curvature_per_m=-2 * bend_m / half_m**2,
            relief_m=np.sqrt(np.maximum(about_plane - of_bend * curved, 0)),
        )

    @cached_property
    def bounce(self) -> Bounce:
        return _bounce_at(self.ray, self.distance_m, self.height_m, self.curvature_per_m)

    @property
    def tilt_error(self) -> Floats:
        """Half the grazing angle toward ``a`` less that toward ``b``: zero where rays reflect."""
        ray, x = self.ray, self.distance_m
        y = self.height_m + ray.bulge_m(x)
        earth_slope = (ray.length_m / 2 - x) / (ray.k_factor * EARTH_RADIUS_M)
        up_to_a, up_to_b = (ray.a_height_m - y) / x, (ray.b_height_m - y) / (ray.length_m - x)
        return self.slope + earth_slope + (up_to_a - up_to_b) / 2

    @cached_property
    def off_center(self) -> Floats:
        """How far from its point the fit reflects the ray, in half-lengths of the stretch."""
        bounce, d, x = self.bounce, self.ray.length_m, self.distance_m
        tilt_per_m = bounce.slope * d / (2 * x * (d - x)) / bounce.divergence**2
        return np.abs(self.tilt_error) / tilt_per_m / ((self.end_m - self.start_m) / 2)

    @cached_property
    def roughness_m(self) -> Floats:
        """The relief that the DEM's noise does not explain.

        A few cells can line up by chance, so a short fit is no smoother than that noise.
        """
        unexplained_m = np.sqrt(np.maximum(self.relief_m**2 - self.noise_m**2, 0))
        of_plain_m = np.maximum(unexplained_m, np.minimum(self.relief_m, _CROPS_M))
        return np.where(self.long, of_plain_m, np.maximum(self.relief_m, self.noise_m))

    @property
    def even(self) -> Mask:
        """Whether the ground is smooth, to the DEM's accuracy or at this wavelength."""
        as_mapped = (self.noise_m > 0) & self.long & (self.roughness_m <= _CROPS_M)
        return as_mapped | (self.roughness_m <= self.bounce.rayleigh_limit_m / 2)

    @property
    def estimated_amplitude(self) -> Floats:
        """A quick estimate of the reflected field."""
        bounce = self.bounce
        extent = (self.end_m - self.start_m) / (2 * bounce.zone(1 / 4).semi_major_m)
        return bounce.specular_factor(self.roughness_m) * np.minimum(bounce.divergence, extent)

    def mirror(self, i: int) -> Mirror:
        """Return one fit. If it reflects in full, it is extended, as the point moves with k."""
        full = self.zone[i] >= _FULL_ZONE and self.off_center[i] <= 0.5
        span_m = (0, self.ray.length_m) if full else (self.start_m[i], self.end_m[i])
        return Mirror(
            distance_m=float(self.distance_m[i]),
            height_m=float(self.height_m[i]),
            slope=float(self.slope[i]),
            curvature_per_m=float(self.curvature_per_m[i]),
            spans_m=np.array([span_m]),
            relief_m=float(self.relief_m[i]),
            roughness_m=float(self.roughness_m[i]),
        )


def _stations_m(length_m: float, count: int) -> Floats:
    """Return distances from end to end, symmetric about the middle and closer near the ends.

    Fresnel zones on the ground are shorter there too, so every zone gets some of the points.
    """
    spread_m = length_m * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    return merge_edges(length_m, spread_m, graded_edges(length_m))


def _up_to(profile: Profile, distance_m: float) -> Profile:
    whole = profile.split([distance_m])
    arcs = np.count_nonzero(whole.distances_m[1] < distance_m)
    return Profile(np.append(whole.edges_m[:arcs], distance_m), whole.heights_m[:, :arcs])


def _bounce_at(ray: Ray, x: Floats, height_m: Floats, curvature_per_m: Floats | float) -> Bounce:
    """Return the ray that ground at these points would reflect if it had the right tilt."""
    slope = ray.clearance_m(x, height_m) * ray.length_m / (2 * x * (ray.length_m - x))
    return Bounce(
        length_m=ray.length_m,
        frequency_ghz=ray.frequency_ghz,
        inverse_k=floats(1 / ray.k_factor + curvature_per_m * EARTH_RADIUS_M),
        distance_m=x,
        slope=np.fmax(slope, 1e-9),
        exists=slope > 0,
    )


@cache
def _basis(samples: int) -> tuple[Floats, Floats, Floats]:
    """Return even steps t across (-1, 1), t² less its mean, and the matrix that fits 1 and both."""
    t = (2 * np.arange(samples, dtype=float) + 1) / samples - 1
    bow = t**2 - np.mean(t**2)
    terms = np.column_stack([np.ones(samples), t, bow])
    return t, bow, terms / (terms**2).sum(axis=0)


def _level_runs(surface: ReflectingSurface) -> Floats:
    """Return rows of start, end, height and relief for the stretches that are exactly level.

    A gap with the same level on both sides is part of the stretch. A DEM in whole meters turns
    gentle slopes into terraces; a short stretch counts as one if the ground steps down from it.
    """
    ground, known = surface.ground, np.flatnonzero(~surface.ground.missing)
    height_m = ground.heights_m[1, known]
    level = np.ptp(ground.heights_m[:, known], axis=0) <= _LEVEL_M
    joined = level[:-1] & level[1:] & (np.abs(np.diff(height_m)) <= _LEVEL_M)
    first = np.flatnonzero(level & ~np.append(False, joined))
    last = np.flatnonzero(level & ~np.append(joined, False))
    start_m, end_m = ground.edges_m[known[first]], ground.edges_m[known[last] + 1]
    mean_m, cell_m = (height_m[first] + height_m[last]) / 2, min(surface.cell_m, _COARSE_M)

    shores_m = np.stack([start_m - cell_m, end_m + cell_m]).clip(0, surface.length_m)
    drop_m = mean_m - ground.at(shores_m)
    terrace = ((drop_m > _LEVEL_M) & (drop_m <= 1 + 2 * surface.noise_m)).any(axis=0)
    keep = end_m - start_m >= cell_m * np.where(terrace, _PLAIN_CELLS, _POND_CELLS)
    keep &= np.abs(height_m[last] - height_m[first]) <= 2 * _LEVEL_M
    return np.stack([start_m, end_m, mean_m, np.zeros(first.size)])[:, keep]


def _water(surface: ReflectingSurface) -> Floats:
    """Return rows like ``_level_runs`` for known water. Medians keep its banks out of them."""
    start_m, end_m = np.reshape(floats(surface.water_m), (-1, 2)).T
    t = _basis(48)[0]
    h = surface.ground.at(start_m[:, None] + (end_m - start_m)[:, None] * (t + 1) / 2)
    known = np.isfinite(h).any(axis=1) & (end_m > start_m)
    if not known.any():
        return np.empty((4, 0))
    height_m = np.nanmedian(h[known], axis=1)
    relief_m = 1.48 * np.nanmedian(np.abs(h[known] - height_m[:, None]), axis=1)
    return np.stack([start_m[known], end_m[known], height_m, relief_m])


def _union(start_m: Floats, end_m: Floats) -> Floats:
    order = np.argsort(start_m)
    start_m, end_m = start_m[order], np.maximum.accumulate(end_m[order])
    apart = start_m[1:] > end_m[:-1]
    return np.column_stack([start_m[np.append(True, apart)], end_m[np.append(apart, True)]])
