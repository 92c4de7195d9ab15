"""An antenna's main beam as a Gaussian beam, for hardware that stands close in front of it.

A Gaussian beam of Rayleigh range z is the wave of a point source at the complex distance d + jz.
Putting that distance in a point-source formula brings in both the beam's taper and the antenna's
own size. Sidelobes are left out.

The beam is paraxial, and stands for a real antenna only from 2D²/λ on. Its width is that of the
main lobe in ITU-R F.699-7; the widening closer in is linkplan's own estimate.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkplan.apertures.patterns import DishPattern
from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import power_ratio
from linkplan.propagation.free_space import free_space_loss_db, wavelength_m

#: The Gaussian beam with this waist has the main lobe that ITU-R F.699 gives a dish.
WAIST_PER_DIAMETER = 0.3094

#: In the near field a dish spreads its power over its aperture, like a beam of this waist.
NEAR_WAIST_PER_DIAMETER = 0.45


@dataclass(frozen=True, kw_only=True)
class Beam:
    """An antenna known by its gain, and perhaps by its diameter."""

    gain_dbi: float
    diameter_m: float | None = None

    def aperture_m(self, frequency_ghz: float) -> float:
        """Return the diameter, or else that of a usual dish of this gain."""
        if self.diameter_m is not None:
            return self.diameter_m
        return DishPattern.from_gain(self.gain_dbi).wavelengths * wavelength_m(frequency_ghz)

    def far_field_m(self, frequency_ghz: float) -> float:
        """Return 2D²/λ, the distance from which the pattern has its final shape."""
        return 2 * self.aperture_m(frequency_ghz) ** 2 / wavelength_m(frequency_ghz)

    def rayleigh_m(self, frequency_ghz: float) -> float:
        """Return the Rayleigh range.

        It is no less than Gλ/8π, at which the beam carries all of the power. That is why no
        coupling computed from these beams can pass 0 dB.
        """
        wave_m = wavelength_m(frequency_ghz)
        waist_m = WAIST_PER_DIAMETER * self.aperture_m(frequency_ghz)
        return max(math.pi * waist_m**2 / wave_m, self._gain * wave_m / (8 * math.pi))

    def exponent(self, frequency_ghz: float) -> float:
        """Return m of the power pattern cos^m, whose directivity is 2(m + 1).

        Without a diameter the directivity is the gain, as in Hristov's eq. (3.102). A real dish
        loses some power outside its main lobe, which is therefore narrower.
        """
        directivity = self._gain
        if self.diameter_m is not None:
            directivity = 8 * math.pi * self.rayleigh_m(frequency_ghz) / wavelength_m(frequency_ghz)
        return max(directivity / 2 - 1, 0.0)

    def taper(self, slope: ArrayLike, *, frequency_ghz: float) -> Floats:
        """Return the far field, relative to boresight, at the angle whose tangent is ``slope``."""
        return np.exp(-self.exponent(frequency_ghz) / 4 * np.log1p(floats(slope) ** 2))

    def slope_at(self, *, drop_db: float, frequency_ghz: float) -> float:
        """Return the tangent of the angle at which the beam is ``drop_db`` down."""
        exponent = max(self.exponent(frequency_ghz), 0.1)
        return math.sqrt(10 ** (drop_db / (5 * exponent)) - 1)

    def range_m(self, distance_m: ArrayLike, *, frequency_ghz: float) -> Complexes:
        """Return the complex distance d + jz."""
        return np.asarray(floats(distance_m) + 1j * self.rayleigh_m(frequency_ghz), dtype=complex)

    def near_range_m(self, distance_m: ArrayLike, *, frequency_ghz: float) -> Complexes:
        """Return the complex distance of a beam that is widened inside the far field.

        There the plain beam is too strong on its axis. From 2D²/λ on, the two are the same.
        """
        waist_m = NEAR_WAIST_PER_DIAMETER * self.aperture_m(frequency_ghz)
        more_m = math.pi * waist_m**2 / wavelength_m(frequency_ghz) - self.rayleigh_m(frequency_ghz)
        nearness = np.maximum(1 - floats(distance_m) / self.far_field_m(frequency_ghz), 0)
        plain_m = self.range_m(distance_m, frequency_ghz=frequency_ghz)
        return plain_m + 1j * max(more_m, 0) * nearness

    def warnings(self, *, distance_m: float, frequency_ghz: float) -> list[ResultWarning]:
        """Return a warning if hardware at this distance stands in the near field."""
        far_field_m = self.far_field_m(frequency_ghz)
        if distance_m >= far_field_m:
            return []
        return [
            warn(
                "antenna_near_field",
                gain_dbi=self.gain_dbi,
                far_field_m=far_field_m,
                distance_m=distance_m,
            )
        ]

    @property
    def _gain(self) -> float:
        return power_ratio(self.gain_dbi)


#: Stands in for an antenna that is not known yet: no taper and no size.
POINT_SOURCE = Beam(gain_dbi=0.0)


def beam_loss_db(*, distance_m: ArrayLike, frequency_ghz: float, a: Beam, b: Beam) -> Floats:
    """Return the loss between two facing antennas, their gains left out.

    Far apart it is the free-space loss. Close together it levels off, as the beams stop spreading.
    """
    a_m, b_m = (beam.near_range_m(distance_m, frequency_ghz=frequency_ghz) for beam in (a, b))
    return free_space_loss_db(distance_m=np.abs(a_m + 1j * b_m.imag), frequency_ghz=frequency_ghz)


@dataclass(frozen=True, kw_only=True, eq=False)
class Legs:
    """The two legs that meet at a repeater, and the antennas at their far ends.

    The lengths may be arrays, one item for each site. The path loss is ``free_space_db`` less the
    repeater's gain.
    """

    a_length_m: ArrayLike
    b_length_m: ArrayLike
    frequency_ghz: float
    a_beam: Beam = POINT_SOURCE
    b_beam: Beam = POINT_SOURCE

    @property
    def ends(self) -> tuple[tuple[Beam, Floats], tuple[Beam, Floats]]:
        """Each antenna with its distance."""
        return (self.a_beam, floats(self.a_length_m)), (self.b_beam, floats(self.b_length_m))

    @property
    def free_space_db(self) -> Floats:
        """The sum of the two legs' free-space losses."""
        a_db, b_db = (
            free_space_loss_db(distance_m=length_m, frequency_ghz=self.frequency_ghz)
            for _, length_m in self.ends
        )
        return a_db + b_db
