"""A ring in front of an antenna that blocks, or reverses, the second Fresnel zone.

With b the first zone's radius and f the antenna's taper, the field over the bare antenna's is

    F = 1 + (T - 1)·(j/b²) ∬ f(r)·exp(-jπr²/b²) dA

taken over the ring, r being measured from the ray. Evenly lit, a metal ring gives F = 3 and a
reversing one F = 5. The ring must stand in the antenna's far field, and the path must be clear
out to its rim: the gain is counted against free space.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, sections 3.2.1
and 3.2.2.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from linkplan.apertures.beam import Beam
from linkplan.apertures.materials import Material
from linkplan.apertures.patterns import HALF_POWER_DB, SampledPattern, level_db
from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.propagation.earth import bulge_m
from linkplan.propagation.free_space import fresnel_radius_m, wavelength_m
from linkplan.propagation.quadrature import gauss_points

#: The highest Fresnel zone that a ring may reach into.
MAX_ZONE = 40
#: The most points along, or across, a ring.
MAX_POINTS = 2048

_PATTERN_POINTS = 801
_WIDEST_PATTERN_DEG = 10.0

#: Once the beam is this even out to the rim, moving the ring away only makes it larger.
_EVEN_DB = 0.5

#: Anything closer behind a ring than this share of its distance is taken to be at that share.
_CLOSEST_SHARE = 0.05


class Sensitivity(NamedTuple):
    """The errors of position and frequency, in either direction, that each lose ``drop_db``."""

    drop_db: float
    #: ``None`` where the gain holds over the whole range tried: one zone radius sideways, and
    #: half the distance or the frequency.
    sideways_m: float | None
    along_m: float | None
    frequency_ghz: float | None


@dataclass(frozen=True, kw_only=True)
class RingDirector:
    """A ring ``distance_m`` from its antenna, on a path of ``length_m``.

    To see the same ring at another frequency or distance, use ``dataclasses.replace``.
    """

    frequency_ghz: float
    length_m: float
    distance_m: float
    beam: Beam
    material: Material
    inner_radius_m: float
    outer_radius_m: float

    def __post_init__(self) -> None:
        _require_on_path(distance_m=self.distance_m, length_m=self.length_m)
        if not 0 <= self.inner_radius_m < self.outer_radius_m:
            raise InputError("outer_radius_m", "the outer radius must exceed the inner one")

    @classmethod
    def design(
        cls,
        *,
        frequency_ghz: float,
        length_m: float,
        distance_m: float,
        beam: Beam,
        material: Material,
        inner_radius_m: float | None = None,
        outer_radius_m: float | None = None,
    ) -> "RingDirector":
        """Return a ring whose radii, unless given, are those of the second zone."""
        _require_on_path(distance_m=distance_m, length_m=length_m)
        d2_m = length_m - distance_m
        zone_m = float(fresnel_radius_m(d1_m=distance_m, d2_m=d2_m, frequency_ghz=frequency_ghz))
        if outer_radius_m is not None and outer_radius_m > (most_m := math.sqrt(MAX_ZONE) * zone_m):
            message = Phrase(
                "use at most {most_m:.3g}, the radius of Fresnel zone {zone}",
                most_m=most_m,
                zone=MAX_ZONE,
            )
            raise InputError("outer_radius_m", message)
        if outer_radius_m is None and (inner_radius_m or 0) >= math.sqrt(2) * zone_m:
            message = Phrase(
                "must be under the outer radius, {outer_m:.3f}", outer_m=math.sqrt(2) * zone_m
            )
            raise InputError("inner_radius_m", message)
        return cls(
            frequency_ghz=frequency_ghz,
            length_m=length_m,
            distance_m=distance_m,
            beam=beam,
            material=material,
            inner_radius_m=zone_m if inner_radius_m is None else inner_radius_m,
            outer_radius_m=math.sqrt(2) * zone_m if outer_radius_m is None else outer_radius_m,
        )

    @property
    def beyond_m(self) -> float:
        """The distance from the ring to the far antenna."""
        return self.length_m - self.distance_m

    @property
    def zone_radius_m(self) -> float:
        """The radius of the first Fresnel zone at the ring."""
        d1_m, d2_m = self.distance_m, self.beyond_m
        return float(fresnel_radius_m(d1_m=d1_m, d2_m=d2_m, frequency_ghz=self.frequency_ghz))

    def field(self, *, offset_m: float = 0.0) -> complex:
        """Return F for a ring whose center is ``offset_m`` from the ray."""
        offset_m, zone_m2 = abs(offset_m), self.zone_radius_m**2
        radius_m, strength = self._annuli(slant_rad_m=2 * np.pi * offset_m / zone_m2)
        around_rad = 2 * np.pi**2 * offset_m * self.outer_radius_m / zone_m2
        turn, weights = gauss_points(0, 1, phase_rad=around_rad, most=MAX_POINTS, field="offset_m")
        from_ray_m = np.abs(offset_m + np.outer(radius_m, np.exp(1j * np.pi * turn)))
        return complex(1 + strength @ self._wave(from_ray_m) @ weights)

    def gain_db(self, *, offset_m: float = 0.0) -> float:
        """Return the gain over the bare antenna."""
        return float(level_db(self.field(offset_m=offset_m)))

    def gain_into_db(self, *, across_m: complex, up_m: complex) -> float:
        """Return the gain into a crest or an aperture, rather than a point at the path's end.

        The ring focuses on that point. A crest intercepts the wave sooner in the vertical plane,
        and a reflector or a dish may be wider than the focus. Each is modeled as a source at a
        complex distance from the antenna, one horizontal and one vertical, as in ``beam``.
        """
        wave_m, least_m = wavelength_m(self.frequency_ghz), _CLOSEST_SHARE * self.distance_m
        beyond_m = np.array([across_m, up_m], complex) - self.distance_m
        beyond_m.real = np.maximum(beyond_m.real, least_m)
        x, y = (1 / self.distance_m + 1 / beyond_m) / wave_m  # 1/b² in each plane
        slant_rad_m = 2 * np.pi * self.outer_radius_m * max(abs(x), abs(y))
        radius_m, strength = self._annuli(slant_rad_m=slant_rad_m)
        mean_rad, oval_rad = (np.pi * radius_m**2 * half for half in ((x + y) / 2, (x - y) / 2))
        around = scipy.special.jve(0, oval_rad) * np.exp(np.abs(oval_rad.imag) - 1j * mean_rad)
        taper = self.beam.taper(radius_m / self.distance_m, frequency_ghz=self.frequency_ghz)
        scale = np.sqrt(x * y) * self.zone_radius_m**2
        return float(level_db(1 + scale * strength @ (taper * around)))

    def ray_shift_m(self, *, k_factor: float, design_k_factor: float) -> float:
        """Return how far the ray rises at the ring when k changes from its design value."""
        design_m, actual_m = (
            float(bulge_m(d1_m=self.distance_m, d2_m=self.beyond_m, k_factor=k))
            for k in (design_k_factor, k_factor)
        )
        return design_m - actual_m

    def worst_gain_db(self, *, k_factors: tuple[float, float], design_k_factor: float) -> float:
        """Return the least gain as k moves from its design value to either of ``k_factors``."""
        shifts_m = (
            self.ray_shift_m(k_factor=k, design_k_factor=design_k_factor) for k in k_factors
        )
        # Once the ray is well outside the ring, the gain only tends toward 0 dB.
        farthest_m = min(max(map(abs, shifts_m)), self.outer_radius_m + 2 * self.zone_radius_m)
        return min(self.gain_db(offset_m=offset_m) for offset_m in np.linspace(0, farthest_m, 61))

    def off_axis_fields(self, angle_deg: ArrayLike) -> tuple[Complexes, Floats]:
        """Return the fields with and without the ring, at angles that are seen from the ring.

        Both are relative to the bare antenna's boresight, and hold for small angles.
        """
        slope = np.tan(np.radians(floats(angle_deg)))
        slant_rad_m = 2 * np.pi / wavelength_m(self.frequency_ghz) * slope
        radius_m, strength = self._annuli(slant_rad_m=float(np.abs(slant_rad_m).max()))
        ring = scipy.special.j0(np.multiply.outer(slant_rad_m, radius_m)) @ (
            strength * self._wave(radius_m)
        )
        detour_rad = (slant_rad_m * self.zone_radius_m) ** 2 / (4 * np.pi)
        from_antenna = slope * self.beyond_m / self.length_m
        bare = self.beam.taper(from_antenna, frequency_ghz=self.frequency_ghz)
        return bare + ring * np.exp(-1j * detour_rad), bare

    def patterns(self) -> tuple[SampledPattern, SampledPattern]:
        """Return the patterns in dBi, with and without the ring, over the ring's first lobes."""
        span_deg = math.degrees(5 * wavelength_m(self.frequency_ghz) / self.outer_radius_m)
        angle_deg = np.linspace(-1, 1, _PATTERN_POINTS) * min(span_deg, _WIDEST_PATTERN_DEG)
        with_ring, bare = (
            SampledPattern(angle_deg=angle_deg, level_db=self.beam.gain_dbi + level_db(field))
            for field in self.off_axis_fields(angle_deg)
        )
        return with_ring, bare

    def sensitivity(self, drop_db: float = 1.0) -> Sensitivity:
        """Return the errors of position and frequency that cost ``drop_db``."""
        steps = np.linspace(0, 1, 51)
        sideways_m = steps * self.zone_radius_m
        along_m = steps * min(self.distance_m, self.beyond_m) / 2
        detuning_ghz = steps * self.frequency_ghz / 2

        def either_way_db(name: str, error: float) -> float:
            values = getattr(self, name) - error, getattr(self, name) + error
            return min(replace(self, **{name: value}).gain_db() for value in values)

        def limit(errors: Floats, gains_db: list[float]) -> float | None:
            drops_db = np.maximum.accumulate(gains_db[0] - floats(gains_db))
            return float(np.interp(drop_db, drops_db, errors)) if drops_db[-1] > drop_db else None

        return Sensitivity(
            drop_db,
            limit(sideways_m, [self.gain_db(offset_m=error) for error in sideways_m]),
            limit(along_m, [either_way_db("distance_m", error) for error in along_m]),
            limit(detuning_ghz, [either_way_db("frequency_ghz", error) for error in detuning_ghz]),
        )

    def warnings(self) -> list[ResultWarning]:
        """Return the warnings about the ring's gain and position."""
        frequency_ghz = self.frequency_ghz
        warnings = self.material.warnings(frequency_ghz)
        warnings += self.beam.warnings(distance_m=self.distance_m, frequency_ghz=frequency_ghz)
        half_power = self.beam.slope_at(drop_db=HALF_POWER_DB, frequency_ghz=frequency_ghz)
        if self.outer_radius_m > half_power * self.distance_m * (1 + 1e-9):
            warnings.append(warn("director_outside_beam"))
        if self.outer_radius_m - self.inner_radius_m < 2 * wavelength_m(frequency_ghz):
            warnings.append(warn("director_too_narrow"))
        return warnings

    def _wave(self, from_ray_m: Floats) -> Complexes:
        """Return the wave that passes through a point, relative to one through the direct ray."""
        taper = self.beam.taper(from_ray_m / self.distance_m, frequency_ghz=self.frequency_ghz)
        wave: Complexes = taper * np.exp(-1j * np.pi * (from_ray_m / self.zone_radius_m) ** 2)
        return wave

    def _annuli(self, *, slant_rad_m: float) -> tuple[Floats, Complexes]:
        """Divide the ring into thin annuli; return their radii and shares of (T - 1)j dA/b².

        ``slant_rad_m`` is the steepest phase gradient that the caller will apply across them.
        """
        inner_m, outer_m, zone_m2 = self.inner_radius_m, self.outer_radius_m, self.zone_radius_m**2
        # The taper's exponent needs points as a phase does, until the field is negligible.
        taper_rad = min(
            self.beam.exponent(self.frequency_ghz) * (outer_m / self.distance_m) ** 2, 200
        )
        phase_rad = (2 * np.pi * outer_m / zone_m2 + slant_rad_m) * (outer_m - inner_m) + taper_rad
        radius_m, width_m = gauss_points(
            inner_m, outer_m, phase_rad=phase_rad, most=MAX_POINTS, field="outer_radius_m"
        )
        contrast = self.material.contrast(self.frequency_ghz)
        strength = contrast * 2j * np.pi * radius_m * width_m / zone_m2
        return radius_m, np.asarray(strength, dtype=complex)


def useful_distances_m(
    *, beam: Beam, frequency_ghz: float, length_m: float
) -> tuple[float, float] | None:
    """Return the nearest and farthest sensible distance of a second-zone ring, if there is any.

    The nearest is in the far field and has the ring within the half-power beam. At the farthest the
    ring is lit almost evenly, or has reached the middle of the path.
    """

    def rim_lit_m(drop_db: float) -> float:
        slope = beam.slope_at(drop_db=drop_db, frequency_ghz=frequency_ghz)
        return 1 / (slope**2 / (2 * wavelength_m(frequency_ghz)) + 1 / length_m)

    nearest_m = max(beam.far_field_m(frequency_ghz), rim_lit_m(HALF_POWER_DB))
    farthest_m = min(max(nearest_m, rim_lit_m(_EVEN_DB)), length_m / 2)
    return (nearest_m, farthest_m) if nearest_m <= farthest_m else None


def pair_gain_db(a: RingDirector, b: RingDirector) -> float:
    """Return the gain of a ring at each end of one path, each measured from its own antenna.

    The two gains add, in decibels, only while each ring is small as seen from the other. So the
    wave that passes both is integrated over both.
    """
    between_m = a.length_m - a.distance_m - b.distance_m
    if not between_m > 0:
        raise InputError("distance_m", "the two rings meet or cross; move each nearer its antenna")
    wave_m = wavelength_m(a.frequency_ghz)
    coupling = 2 * np.pi / (wave_m * between_m)

    def annuli(ring: RingDirector) -> tuple[Floats, Complexes]:
        slant_rad_m = coupling * (a.outer_radius_m + b.outer_radius_m)
        radius_m, strength = ring._annuli(slant_rad_m=slant_rad_m)
        # The wave now goes to the other ring, which is nearer than the other antenna.
        refocus_rad = np.pi * radius_m**2 / wave_m * (1 / between_m - 1 / ring.beyond_m)
        return radius_m, strength * ring._wave(radius_m) * np.exp(-1j * refocus_rad)

    (a_m, a_wave), (b_m, b_wave) = annuli(a), annuli(b)
    spreading = a.beyond_m * b.beyond_m / (a.length_m * between_m)
    by_both = spreading * a_wave @ scipy.special.j0(coupling * np.outer(a_m, b_m)) @ b_wave
    return float(level_db(a.field() + b.field() - 1 + by_both))


def _require_on_path(*, distance_m: float, length_m: float) -> None:
    if not 0 < distance_m < length_m:
        raise InputError("distance_m", f"put the ring between the ends, 0 to {length_m:g} m out")
