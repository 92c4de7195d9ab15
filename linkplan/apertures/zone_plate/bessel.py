"""The far field of a round aperture fed on its axis: a zone plate, or the dish to compare it with.

The Kirchhoff integral around each circle is a Bessel function, which leaves one integral along
the radius (Hristov and Herben, eqs. (38) to (48)). With u the feed's field on the plate,

    P = (k/2) ∫ u (T_M cos ψ + T_E) J0(kr sin θ) r dr,    E_θ = (P - S) cos φ,
    S = (k/2) ∫ u (T_M cos ψ - T_E) J2(kr sin θ) r dr,    E_φ = -(P + S) cos θ sin φ.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1

from linkplan.apertures.materials import Slab
from linkplan.apertures.zone_plate.plate import FarField, Feed, Plate, Polarized, zone_samples
from linkplan.core.arrays import Complexes, Floats, Indices
from linkplan.propagation.decibels import power_db
from linkplan.propagation.free_space import wavelength_m

_BLOCK = 500_000  # Bessel values held at once


class _FeedRays(NamedTuple):
    """Rays from the feed to the radiating aperture, through a thin screen or thick rings."""

    #: The cosine of the angle at which each leaves the feed.
    cosine: Floats
    #: The path whose delay, with the cell's insertion phase, is that of the ray.
    path_m: Floats
    #: The distance that sets the field's spreading loss.
    spread_m: Floats
    #: Where each meets the aperture, and how fast that grows with the radius on the plate.
    radius_m: Floats
    stretch: Floats


class RoundField(FarField):
    """The field of concentric circles, given the integrands of P and S times their weights."""

    def __init__(
        self,
        *,
        frequency_ghz: float,
        diameter_m: float,
        spillover: float,
        radius_m: Floats,
        parts: Complexes,
        imbalance: Complexes,
    ) -> None:
        self.frequency_ghz, self.diameter_m, self.spillover = frequency_ghz, diameter_m, spillover
        self.parts = parts
        self._kr = 2 * np.pi / wavelength_m(frequency_ghz) * radius_m
        self._imbalance = imbalance
        self._last: tuple[Floats, Complexes] | None = None

    def cut(self, angle_deg: Floats, plane_deg: float) -> Polarized:
        theta, phi = np.radians(angle_deg), math.radians(plane_deg)
        p, s = self._integrals(np.abs(np.sin(theta)))
        e_plane, h_plane = p - s, (p + s) * np.cos(theta)
        return Polarized(
            co=e_plane * math.cos(phi) ** 2 + h_plane * math.sin(phi) ** 2,
            cross=(e_plane - h_plane) * math.sin(phi) * math.cos(phi),
        )

    def _integrals(self, sine: Floats) -> Complexes:
        """Return P and S. They serve every plane, so those of the last angles are kept."""
        if (last := self._last) is None or not np.array_equal(last[0], sine):
            distinct, place = np.unique(sine, return_inverse=True)
            blocks = np.array_split(distinct, distinct.size * self._kr.size // _BLOCK + 1)
            last = self._last = sine, np.hstack([self._block(part) for part in blocks])[:, place]
        return last[1]

    def _block(self, sine: Floats) -> Complexes:
        sine = np.maximum(sine, 1e-12)
        argument = np.outer(sine, self._kr)
        p, s0 = _sums(j0(argument), self.parts, self._imbalance)
        (s1,) = _sums(j1(argument), self._imbalance / self._kr)
        return np.array([p, 2 * s1 / sine - s0])  # J2(x) = 2 J1(x)/x - J0(x)


def round_field(plate: Plate, frequency_ghz: float) -> RoundField:
    """Return the field of a round plate, good at every forward angle."""
    k, zones = 2 * np.pi / wavelength_m(frequency_ghz), plate.zones
    edges_m = zones.radius_m(zones.edges)
    steepest = edges_m[1:] / np.hypot(edges_m[1:], plate.focal_length_m)
    phase_rad = k * np.diff(edges_m) * (1 + steepest)
    radius_m, weight_m, zone = zone_samples(edges_m, phase_rad=phase_rad)
    rays = (
        _refracted_rays(plate, radius_m, zone)
        if plate.thick_rays
        else _straight_rays(plate, radius_m)
    )
    tm, te = plate.cells.coefficients(zone, rays.cosine, frequency_ghz=frequency_ghz)
    lit = plate.feed.field(rays.cosine) * np.exp(-1j * k * rays.path_m) / rays.spread_m
    circles = k / 2 * lit * rays.radius_m * rays.stretch * weight_m
    return RoundField(
        frequency_ghz=frequency_ghz,
        diameter_m=zones.diameter_m,
        spillover=plate.feed.share_within(zones.rim_deg),
        radius_m=rays.radius_m,
        parts=circles * (tm * rays.cosine + te),
        imbalance=circles * (tm * rays.cosine - te),
    )


@dataclass(frozen=True, kw_only=True)
class Paraboloid:
    """The dish to compare a plate with: a perfect paraboloid with the same kind of feed.

    This is Baggen's chapter 6. Like the plate it has no blockage and no errors of shape, so it is
    better than a real dish, and than the dish of a link. Its rim lies in front of its feed: the
    focal length is over a quarter of the diameter.
    """

    diameter_m: float
    focal_length_m: float
    feed: Feed

    @classmethod
    def beside(cls, plate: Plate) -> "Paraboloid":
        """Return the dish of a plate's diameter, taper and focal length, with F/D at least 0.5."""
        diameter_m = plate.zones.diameter_m
        focal_length_m = max(plate.focal_length_m, diameter_m / 2)
        dish = cls(diameter_m=diameter_m, focal_length_m=focal_length_m, feed=plate.feed)
        return dish.tapered(plate.edge_taper_db)

    @property
    def rim_deg(self) -> float:
        return 2 * math.degrees(math.atan(self.diameter_m / (4 * self.focal_length_m)))

    def tapered(self, taper_db: float) -> "Paraboloid":
        """Return the dish with the feed that gives this edge taper, or else the broadest."""
        feed = Feed.falling(by_db=self._spreading_db - taper_db, at_deg=self.rim_deg)
        return replace(self, feed=feed)

    def far_field(self, frequency_ghz: float) -> RoundField:
        k, edges_m = 2 * np.pi / wavelength_m(frequency_ghz), np.linspace(0, self.diameter_m / 2, 3)
        radius_m, weight_m, _ = zone_samples(edges_m, phase_rad=k * np.diff(edges_m))
        half_angle = np.arctan(radius_m / (2 * self.focal_length_m))
        lit = self.feed.field(np.cos(2 * half_angle)) * np.cos(half_angle) ** 2
        parts = (k * lit * radius_m * weight_m / self.focal_length_m).astype(complex)
        return RoundField(
            frequency_ghz=frequency_ghz,
            diameter_m=self.diameter_m,
            spillover=self.feed.share_within(self.rim_deg),
            radius_m=radius_m,
            parts=parts,
            imbalance=0 * parts,
        )

    @property
    def _spreading_db(self) -> float:
        return float(power_db(math.cos(math.radians(self.rim_deg) / 2) ** 4))


def _straight_rays(plate: Plate, radius_m: Floats) -> _FeedRays:
    """Return the rays to these radii on a thin screen through the middle of the plate."""
    path_m = np.hypot(plate.zones.distance_m, radius_m)
    return _FeedRays(
        plate.zones.distance_m / path_m, path_m, path_m, radius_m, np.ones_like(radius_m)
    )


def _refracted_rays(plate: Plate, radius_m: Floats, zone: Indices) -> _FeedRays:
    """Return the rays that enter dielectric rings at these radii, and radiate from the far face.

    The model is Kamburov's, in the form of Hristov and Herben's eqs. (21) to (36). A ray meets
    only the material of the ring that it enters.
    """
    eps_r = np.array([cell.eps_r if isinstance(cell, Slab) else 1.0 for cell in plate.cells.each])
    eps_r = eps_r[zone % plate.cells.levels]
    near_m, thickness_m = plate.focal_length_m, plate.cells.thickness_m
    far_m, slope = near_m + thickness_m, radius_m / near_m
    cosine = 1 / np.hypot(1, slope)
    flattening = np.sqrt(eps_r + (eps_r - 1) * slope**2)  # of the slope, by Snell's law
    leaving_m = radius_m + thickness_m * slope / flattening
    return _FeedRays(
        cosine,
        path_m=(far_m + leaving_m * slope) * cosine,
        spread_m=far_m / cosine,
        radius_m=leaving_m,
        stretch=1 + thickness_m / near_m * eps_r / flattening**3,
    )


def _sums(kernel: Floats, *weights: Complexes) -> Complexes:
    """Multiply a real matrix by complex vectors without making a complex copy of it."""
    sums: Complexes = (kernel @ np.column_stack(weights).view(float)).view(complex)
    return sums.T
