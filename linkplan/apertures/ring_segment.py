"""Ring segments: strips over a crest that block or reverse the zones in antiphase with its wave.

With K the field of a knife edge, and u and ν in units of b/√2 across and up from the direct ray,

    F = F_hill + (T - 1)·Σ √(j/2) ∫ W(u)·exp(-jπu²/2)·[K(ν_lower(u)) - K(ν_upper(u))] du

relative to free space. W is the product of the two antennas' beams, which light the middle of a
long segment more than its ends (Hristov's eq. 3.131). The theory is scalar and paraxial. Both
antennas must be aimed at the crest, and see the segments clear of all ground.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, section 3.2.3,
for the sizes. He gives only normalized patterns; F is the Kirchhoff integral over the strips.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.apertures.beam import POINT_SOURCE, Beam
from linkplan.apertures.materials import Material
from linkplan.apertures.patterns import SampledPattern, level_db
from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import field_ratio
from linkplan.propagation.diffraction.knife_edge import (
    PARAXIAL_BEND_DEG,
    bend_angle_rad,
    bend_between_deg,
    edge_field,
    is_sharp,
)
from linkplan.propagation.free_space import nu_of
from linkplan.propagation.quadrature import gauss_points
from linkplan.propagation.ray import Ray

#: The share of the first Fresnel zone by which a ray must clear the hill's shoulders.
_SHOULDER_CLEARANCE = 0.6

MAX_SEGMENTS = 16
#: The most points along all of the segments together, for one field.
MAX_POINTS = 24_000
#: The most values of k at which the worst case is looked for.
MAX_K_STEPS = 100

_K_STEP_RAD = 0.02
_PATTERN_POINTS = 241
_WIDEST_PATTERN_DEG = 10.0


@dataclass(frozen=True, kw_only=True)
class Crest:
    """A level ridge across the path. Its height is in the ray's datum, without the bulge."""

    distance_m: float
    height_m: float
    #: The radius of curvature along the path; 0 is a knife edge.
    radius_m: float = 0.0
    #: The bare hill's field over a knife edge's. It is taken to be the same at every k-factor.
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
        beyond_m = ray.length_m - self.distance_m
        return bend_angle_rad(self.above_ray_m(ray), d1_m=self.distance_m, d2_m=beyond_m)

    def bend_deg(self, ray: Ray) -> float:
        """Return that angle exactly, as it is to be quoted."""
        x = floats([0, self.distance_m, ray.length_m])
        return bend_between_deg(x, ray.height_m(x) + floats([0, self.above_ray_m(ray), 0]))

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


@dataclass(frozen=True, kw_only=True)
class Segment:
    """A strip across the path. Heights are in the ray's datum, and hold at mid-length."""

    lower_edge_height_m: float
    width_m: float
    length_m: float
    #: Both long edges droop by x²/2r at x from the middle; ``None`` is a straight strip.
    arc_radius_m: float | None = None

    def __post_init__(self) -> None:
        if not (self.width_m > 0 and self.length_m > 0):
            raise InputError("segments", "a segment needs a positive width and length")
        if self.arc_radius_m is not None and not self.arc_radius_m >= self.length_m / 2:
            raise InputError("arc_radius_m", "an arc's radius is at least half its length")

    @classmethod
    def of_zone(cls, ray: Ray, *, distance_m: float, height_m: float, length_m: float) -> "Segment":
        """Return the segment, one Fresnel zone or λ/2θ wide, whose middle is at ``height_m``."""
        radius_m = -float(ray.clearance_m(distance_m, height_m))
        width_m = float(ray.radius_m(distance_m)) ** 2 / (2 * radius_m)
        return cls(
            lower_edge_height_m=height_m - width_m / 2,
            width_m=width_m,
            length_m=length_m,
            arc_radius_m=radius_m,
        )

    @property
    def upper_edge_height_m(self) -> float:
        return self.lower_edge_height_m + self.width_m

    @property
    def sag_m(self) -> float:
        """How far the ends hang below the middle."""
        return self.length_m**2 / (8 * self.arc_radius_m) if self.arc_radius_m else 0.0

    def edges_m(self, along: Floats) -> Floats:
        """Return the heights of the lower and upper edge at -1 to 1 along the length."""
        middle_m = floats([[self.lower_edge_height_m], [self.upper_edge_height_m]])
        return middle_m - self.sag_m * along**2


class WorstCase(NamedTuple):
    """The extremes over a range of k and a height error. They may fall at different k."""

    #: The least gain over the bare hill at the same k, and the k at which it occurs.
    gain_db: float
    k_factor: float
    #: The greatest loss below free space.
    loss_db: float


@dataclass(frozen=True, kw_only=True)
class SegmentRepeater:
    """Segments in the plane of a crest. Each method takes the ray, so that k can vary."""

    crest: Crest
    material: Material
    segments: Sequence[Segment]
    a_beam: Beam = POINT_SOURCE
    b_beam: Beam = POINT_SOURCE
    #: How far their middles are from the path.
    aside_m: float = 0.0

    def __post_init__(self) -> None:
        _require_count("segments", len(self.segments))
        rising = sorted(self.segments, key=lambda segment: segment.lower_edge_height_m)
        for low, high in pairwise(rising):
            shared_m = min(low.length_m, high.length_m) * floats([0, 1])
            top_m = low.edges_m(shared_m / low.length_m)[1]
            if np.any(high.edges_m(shared_m / high.length_m)[0] < top_m - 1e-6):
                raise InputError("segments", "two segments overlap; move them apart")

    @classmethod
    def design(
        cls,
        ray: Ray,
        crest: Crest,
        material: Material,
        *,
        count: int,
        length_m: float | None,
        gap_m: float,
    ) -> "SegmentRepeater":
        """Return the lowest segments that add in phase and clear the crest by ``gap_m``.

        A segment from zone number n to n + 1 adds in phase where πn = arg(T - 1) - arg F_hill,
        and so does every second zone above it. On a rounded crest the gap is widened until the
        segments see both antennas. Without a ``length_m`` they are two first Fresnel radii long.
        """
        _require_count("count", count)
        above_m, zone_m = crest.above_ray_m(ray), float(ray.radius_m(crest.distance_m))
        if above_m <= 0:
            raise InputError("crest", "a ring segment needs a crest that blocks the direct ray")
        length_m = 2 * zone_m if length_m is None else length_m
        ends_m = above_m + max(gap_m, crest.least_gap_m(ray))
        lowest = (math.hypot(ends_m, length_m / 2) / zone_m) ** 2
        lag_rad = cmath.phase(material.contrast(ray.frequency_ghz)) - cmath.phase(crest.field(ray))
        zones = lowest + (lag_rad / math.pi - lowest) % 2 + 2 * np.arange(count)
        heights_m = crest.height_m - above_m + zone_m * (np.sqrt(zones) + np.sqrt(zones + 1)) / 2
        segments = tuple(
            Segment.of_zone(ray, distance_m=crest.distance_m, height_m=height_m, length_m=length_m)
            for height_m in heights_m.tolist()
        )
        return cls(crest=crest, material=material, segments=segments)

    def own_field(self, ray: Ray, *, aside_m: float = 0.0, raised_m: float = 0.0) -> complex:
        """Return what the segments add to the hill's field, when moved aside or raised."""
        most = MAX_POINTS // len(self.segments)
        strips = (
            self._strip(ray, s, aside_m=self.aside_m + aside_m, raised_m=raised_m, most=most)
            for s in self.segments
        )
        return self.material.contrast(ray.frequency_ghz) * sum(strips)

    def field(self, ray: Ray) -> complex:
        """Return the field of hill and segments together, relative to free space."""
        return self.crest.field(ray) + self.own_field(ray)

    def bare_loss_db(self, ray: Ray) -> float:
        return -float(level_db(self.crest.field(ray)))

    def own_loss_db(self, ray: Ray) -> float:
        """Return the loss by way of the segments alone, whatever the hill's phase."""
        return -float(level_db(self.own_field(ray)))

    def gain_db(self, ray: Ray) -> float:
        """Return the gain over the bare hill, if its wave has exactly the assumed phase."""
        return float(level_db(self.field(ray) / self.crest.field(ray)))

    def planning_gain_db(self, ray: Ray) -> float:
        """Return ``gain_db`` on a knife edge; elsewhere, the gain with the hill in antiphase."""
        return float(level_db(self._weakest(ray, phase_error_rad=0) / self.crest.field(ray)))

    def worst_case(
        self, ray: Ray, *, k_factors: tuple[float, float], height_error_m: float = 0.0
    ) -> WorstCase:
        """Return the worst between two k-factors, with the segments too high or too low.

        A height error δ turns the segments' wave against the hill's by βθδ, and a change Δθ of
        the bend turns it by βzΔθ at z above the crest. Nulls between the samples are not missed.
        """
        top = replace(self.crest, height_m=max(s.upper_edge_height_m for s in self.segments))
        beta = 2 * math.pi / ray.wavelength_m
        first_rad, last_rad = (top.bend_rad(ray.at_k(k)) for k in k_factors)
        phase_change_rad = beta * abs((top.height_m - self.crest.height_m) * (first_rad - last_rad))
        steps = min(math.ceil(phase_change_rad / _K_STEP_RAD) + 1, MAX_K_STEPS)
        curvatures = np.linspace(1 / k_factors[0], 1 / k_factors[1], steps + 1).tolist()
        cases = []
        for step, curvature in enumerate(curvatures):
            refracted = ray.at_k(1 / curvature if curvature else math.inf)
            phase_error_rad = beta * abs(top.bend_rad(refracted) * height_error_m)
            phase_error_rad += phase_change_rad / steps if 0 < step < steps else 0
            field = self._weakest(
                refracted, phase_error_rad=phase_error_rad, height_error_m=height_error_m
            )
            gain_db = float(level_db(field / self.crest.field(refracted)))
            cases.append(WorstCase(gain_db, refracted.k_factor, -float(level_db(field))))
        if self.crest.is_sharp(ray) and not self.crest.has_known_phase(ray):
            # The hill may act as a true knife edge, whose stronger wave makes deeper nulls.
            bare = replace(self, crest=replace(self.crest, excess=1.0))
            case = bare.worst_case(ray, k_factors=k_factors, height_error_m=height_error_m)
            cases.append(case._replace(gain_db=case.gain_db - float(level_db(self.crest.excess))))
        return min(cases)._replace(loss_db=max(case.loss_db for case in cases))

    def sideways_tolerance_m(self, ray: Ray, drop_db: float = 1.0) -> float:
        """Return the least move across the path, either way, that costs their wave this much."""
        length_m = max(segment.length_m for segment in self.segments)
        zone_m = float(ray.radius_m(self.crest.distance_m))
        moves_m = np.linspace(0, min(zone_m**2 / length_m, 2 * zone_m), 13)
        levels_db = level_db(
            [[self.own_field(ray, aside_m=way * m) for m in moves_m] for way in (-1, 1)]
        )
        drops_db = np.maximum.accumulate(levels_db[0, 0] - levels_db.min(axis=0))
        return float(np.interp(drop_db, drops_db, moves_m))

    def horizontal_pattern(self, ray: Ray) -> SampledPattern:
        """Return the segments' own level, relative to free space, to either side of ``b``.

        The beam of a curved segment of length L is 0.886λ/L wide.
        """
        length_m = max(segment.length_m for segment in self.segments)
        focal_m = float(ray.radius_m(self.crest.distance_m)) ** 2 / ray.wavelength_m
        slope = _slopes(max(4 * ray.wavelength_m / length_m, length_m / focal_m))
        return _pattern(slope, [self.own_field(ray, aside_m=focal_m * s) for s in slope])

    def vertical_pattern(self, ray: Ray) -> SampledPattern:
        """Return the segments' own level, relative to free space, below and above ``b``.

        One segment's lobe is broad, and peaks above ``b``, toward the unbent ray.
        """
        edges_m = [segment.edges_m(floats([0])) for segment in self.segments]
        slope = _slopes(2 * ray.wavelength_m / float(np.ptp(edges_m)))
        heights_m = ray.b_height_m + (ray.length_m - self.crest.distance_m) * slope
        return _pattern(slope, [self.own_field(replace(ray, b_height_m=h)) for h in heights_m])

    def warnings(self, ray: Ray) -> list[ResultWarning]:
        """Return the warnings about the gain."""
        crest, warnings = self.crest, self.material.warnings(ray.frequency_ghz)
        if not crest.is_sharp(ray):
            warnings.append(warn("segment_crest_rounded"))
        elif not crest.has_known_phase(ray):
            warnings.append(warn("segment_phase_unknown", excess_db=-level_db(crest.excess)))
        lowest_m = min(s.lower_edge_height_m - s.sag_m for s in self.segments)
        if lowest_m - crest.height_m < (least_m := crest.least_gap_m(ray)) - 1e-6:
            warnings.append(warn("segment_shaded", gap_m=least_m))
        if (bend_deg := crest.bend_deg(ray)) > PARAXIAL_BEND_DEG:
            warnings.append(
                warn("segment_bend_too_sharp", bend_deg=bend_deg, limit_deg=PARAXIAL_BEND_DEG)
            )
        reach_m = max(segment.length_m for segment in self.segments) / 2
        if level_db(self._lighting(ray, reach_m, crest.height_m)) < -1:
            warnings.append(warn("segment_outside_beam"))
        return warnings

    def _lighting(self, ray: Ray, aside_m: ArrayLike, height_m: ArrayLike) -> Floats:
        """Return W at points in the crest's plane, for beams that are aimed at the crest."""
        off_axis_m = np.hypot(aside_m, floats(height_m) - self.crest.height_m)
        a_m, b_m = self.crest.distance_m, ray.length_m - self.crest.distance_m
        a_taper = self.a_beam.taper(off_axis_m / a_m, frequency_ghz=ray.frequency_ghz)
        return a_taper * self.b_beam.taper(off_axis_m / b_m, frequency_ghz=ray.frequency_ghz)

    def _weakest(self, ray: Ray, *, phase_error_rad: float, height_error_m: float = 0.0) -> float:
        """Return the least field with the segments' phase off by up to ``phase_error_rad``."""
        hill, own = self.crest.field(ray), self.own_field(ray)
        if not self.crest.has_known_phase(ray):
            phase_error_rad = math.pi
        apart_rad = min(abs(cmath.phase(own / hill)) + phase_error_rad, math.pi)
        weakest = abs(abs(hill) + cmath.rect(abs(own), apart_rad))
        for raised_m in {height_error_m, -height_error_m} - {0}:
            weakest = min(weakest, abs(hill + self.own_field(ray, raised_m=raised_m)))
        return weakest

    def _strip(
        self, ray: Ray, segment: Segment, *, aside_m: float, raised_m: float, most: int
    ) -> complex:
        """Return the field through an opening of the segment's shape, less what the hill hides."""
        distance_m = self.crest.distance_m
        per_m = float(nu_of(1, radius_m=ray.radius_m(distance_m)))

        def u_and_nu(along: Floats) -> tuple[Floats, Floats]:
            edges_m = np.maximum(segment.edges_m(along) + raised_m, self.crest.height_m)
            return per_m * (aside_m + along * segment.length_m / 2), ray.nu(distance_m, edges_m)

        # Each edge sends a wave of phase π(u² + ν²)/2, and the direct ray, if it passes, πu²/2.
        u, nu = u_and_nu(np.linspace(-1, 1, 33))
        squares = np.vstack([u**2 + nu**2, u**2 * (nu.min() < 1)])
        phase_rad = np.pi / 2 * float(np.abs(np.diff(squares)).max()) * u.size
        # A narrow beam needs as many points as a quickly turning phase.
        at_ends = float(self._lighting(ray, segment.length_m / 2, self.crest.height_m))
        phase_rad += 4 * math.sqrt(-math.log(max(at_ends, 1e-300)))
        along, weights = gauss_points(-1, 1, phase_rad=phase_rad, most=most, field="segments")
        heights_m = segment.edges_m(along).mean(axis=0) + raised_m
        weights = weights * self._lighting(
            ray, self.aside_m + along * segment.length_m / 2, heights_m
        )
        u, nu = u_and_nu(along)
        lower, upper = edge_field(nu)
        integral = weights @ (np.exp(-0.5j * np.pi * u**2) * (lower - upper))
        return complex(cmath.sqrt(0.5j) * integral * per_m * segment.length_m / 2)


def most_useful_count(ray: Ray, crest: Crest, *, k_factors: tuple[float, float]) -> int:
    """Return θ/2Δθ, the most segments worth building for this range of k, but at least one.

    Refraction changes the bend by Δθ, and a grating of N segments has a null at Δθ/θ = 1/N.
    """
    bend_rad = crest.bend_rad(ray)
    swing_rad = max(abs(crest.bend_rad(ray.at_k(k)) - bend_rad) for k in k_factors)
    if 2 * swing_rad * MAX_SEGMENTS <= bend_rad:
        return MAX_SEGMENTS
    return math.floor(bend_rad / (2 * swing_rad)) if bend_rad > 2 * swing_rad else 1


def _require_count(field: str, count: int) -> None:
    if not 1 <= count <= MAX_SEGMENTS:
        raise InputError(field, f"use 1 to {MAX_SEGMENTS} segments")


def _slopes(span: float) -> Floats:
    widest = math.tan(math.radians(_WIDEST_PATTERN_DEG))
    return np.linspace(-1, 1, _PATTERN_POINTS) * min(span, widest)


def _pattern(slope: Floats, field: ArrayLike) -> SampledPattern:
    return SampledPattern(angle_deg=np.degrees(np.arctan(slope)), level_db=level_db(field))
