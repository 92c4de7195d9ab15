"""Back-to-back antennas, and chains of up to three passive repeaters.

Back-to-back antennas are joined by a feeder, each aimed along one leg. Their gain is G1 + G2 less
the feeder's loss, by Friis's formula on each leg. That holds while each leg exceeds 2D²/λ; on a
shorter one the antennas couple as the Gaussian beams of ``beam`` do.

The gains of repeaters in a row cannot simply be added: two reflectors on a short middle leg act
almost as one. A back-to-back pair launches a new beam, so it divides the chain into spans from
antenna to antenna. Within a span the Kirchhoff integral runs over all of the reflectors together.
It is derived here, and has the limits of ``flat_reflector``.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from linkplan.apertures.beam import POINT_SOURCE, Beam, Legs, beam_loss_db
from linkplan.apertures.flat_reflector import ReflectorFace, opening_scale, unfolded_loss_db
from linkplan.apertures.patterns import level_db
from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, distinct, warn
from linkplan.propagation.free_space import free_space_loss_db, wavelength_m
from linkplan.propagation.quadrature import gauss_points

MAX_STAGES = 3
MAX_POINTS = 500_000

#: Up to this slope of a leg, the faces at its two ends are taken as not rotated to each other.
_LEVEL_DEG = 10.0


@dataclass(frozen=True, kw_only=True)
class BackToBackAntennas:
    """A passive repeater that works at any angle. ``toward_a`` is the antenna that faces ``a``."""

    toward_a: Beam
    toward_b: Beam
    feeder_loss_db: float = 0.0

    def __post_init__(self) -> None:
        if not self.feeder_loss_db >= 0:
            raise InputError("feeder_loss_db", "a passive feeder cannot have a negative loss")

    @property
    def far_field_gain_db(self) -> float:
        """The two gains less the feeder's loss, which holds on long legs."""
        return self.toward_a.gain_dbi + self.toward_b.gain_dbi - self.feeder_loss_db

    def gain_db(self, legs: Legs) -> Floats:
        """Return the gain, less the near-field loss on a short leg."""
        a_db, b_db = (
            beam_loss_db(distance_m=length_m, frequency_ghz=legs.frequency_ghz, a=near, b=far)
            for near, (far, length_m) in zip((self.toward_a, self.toward_b), legs.ends, strict=True)
        )
        return self.far_field_gain_db + legs.free_space_db - a_db - b_db


Stage = ReflectorFace | BackToBackAntennas


@dataclass(frozen=True, kw_only=True)
class Chain:
    """One link's repeaters and legs, in order from ``a``."""

    stages: Sequence[Stage]
    legs_m: Sequence[float]
    frequency_ghz: float
    a_beam: Beam = POINT_SOURCE
    b_beam: Beam = POINT_SOURCE
    #: Whether the waves come straight from the antennas, so that a face near one may focus them.
    may_focus: bool = True

    def __post_init__(self) -> None:
        if len(self.stages) > MAX_STAGES:
            raise InputError("repeaters", f"use at most {MAX_STAGES} repeaters")
        if len(self.legs_m) != len(self.stages) + 1 or not min(self.legs_m) > 0:
            raise InputError("repeaters", "every repeater needs a leg of some length on each side")

    @property
    def free_space_db(self) -> float:
        """The sum of all the legs' free-space losses."""
        each_db = free_space_loss_db(distance_m=self.legs_m, frequency_ghz=self.frequency_ghz)
        return float(each_db.sum())

    @property
    def gain_db(self) -> float:
        """The planning gain of all the repeaters: ``free_space_db`` less the path loss."""
        pairs_db = sum(
            s.far_field_gain_db for s in self.stages if isinstance(s, BackToBackAntennas)
        )
        return self.free_space_db + pairs_db - sum(span.loss_db() for span in self._spans())

    def allowance_db(self, swings_rad: Sequence[float]) -> float:
        """Return how far below ``gain_db`` the faces can fall, within tolerances and as k changes.

        ``swings_rad`` is how far refraction may tilt the ray at either end of each leg.
        """
        fall_db, first = 0.0, 0
        for span in self._spans():
            legs_rad = swings_rad[first : first + len(span.legs_m)]
            fall_db += max(span.worst_loss_db(legs_rad) - span.loss_db(), 0.0)
            first += len(span.legs_m)
        return fall_db

    def warnings(self) -> list[ResultWarning]:
        """Return the warnings about the gain."""
        return distinct(warning for span in self._spans() for warning in span.warnings())

    def ranges_m(self, end: str) -> Complexes:
        """Return the complex distances from an end to the next antenna: horizontal, vertical.

        Each face on the way narrows that antenna's beam like a Gaussian stop of the same spread.
        """
        span, way = (next(self._spans()), -1) if end == "a" else ([*self._spans()][-1], 1)
        first_m, *legs_m = span.legs_m[::way]
        beam = span.b_beam if end == "a" else span.a_beam
        ranges_m = beam.range_m([first_m, first_m], frequency_ghz=self.frequency_ghz)
        for face, leg_m in zip(span.faces[::way], legs_m, strict=True):
            stop_m = math.pi * floats(face.opening_m) ** 2 / (6 * wavelength_m(self.frequency_ghz))
            ranges_m = np.asarray(1 / (1 / ranges_m - 1j / stop_m) + leg_m, dtype=complex)
        return ranges_m

    def _spans(self) -> Iterator["_Span"]:
        beam, first = self.a_beam, 0
        far_end = BackToBackAntennas(toward_a=self.b_beam, toward_b=self.b_beam)
        for index, stage in enumerate([*self.stages, far_end]):
            if isinstance(stage, BackToBackAntennas):
                faces = [s for s in self.stages[first:index] if isinstance(s, ReflectorFace)]
                yield _Span(
                    a_beam=beam,
                    faces=faces,
                    b_beam=stage.toward_a,
                    legs_m=self.legs_m[first : index + 1],
                    frequency_ghz=self.frequency_ghz,
                    may_focus=self.may_focus and len(faces) == 1,
                )
                beam, first = stage.toward_b, index + 1


@dataclass(frozen=True, kw_only=True)
class _Span:
    """The way from one antenna to the next, by up to three reflectors."""

    a_beam: Beam
    faces: Sequence[ReflectorFace]
    b_beam: Beam
    legs_m: Sequence[float]
    frequency_ghz: float
    may_focus: bool

    def loss_db(self) -> float:
        """Return the loss to plan with."""
        if self.may_focus:
            ((face, legs),) = self._each_alone()
            return float(legs.free_space_db - face.gain_db(legs))
        return self._floor_loss_db + sum(
            _under_floor_db(face, legs, 0.0)
            for face, legs in self._each_alone()
            if face.tolerances.are_stated
        )

    def worst_loss_db(self, swings_rad: Sequence[float]) -> float:
        """Return the loss at the worst over all tolerances, and over the swings of the legs."""
        faces = zip(self._each_alone(), map(sum, pairwise(swings_rad)), strict=True)
        if self.may_focus:
            (((face, legs), swing_rad),) = faces
            return float(legs.free_space_db - face.worst_gain_db(legs, swing_rad=swing_rad))
        return self._floor_loss_db + sum(_under_floor_db(*each, rad) for each, rad in faces)

    @cached_property
    def _floor_loss_db(self) -> float:
        """The loss by the joint integral, but no less than any one face causes alone.

        The second condition keeps one face's ripple from making up for another's small size.
        """
        if not self.faces:
            a, b, frequency_ghz = self.a_beam, self.b_beam, self.frequency_ghz
            return float(
                beam_loss_db(distance_m=self.legs_m[0], frequency_ghz=frequency_ghz, a=a, b=b)
            )
        alone_db = max(
            float(legs.free_space_db - face.floor_gain_db(legs))
            for face, legs in self._each_alone()
        )
        return alone_db if len(self.faces) == 1 else max(alone_db, self._joint_loss_db())

    def warnings(self) -> Iterator[ResultWarning]:
        for beam, length_m in (self.a_beam, self.legs_m[0]), (self.b_beam, self.legs_m[-1]):
            yield from beam.warnings(distance_m=length_m, frequency_ghz=self.frequency_ghz)
        for face, legs in self._each_alone():
            yield from face.warnings(legs)
        for face in self.faces[1:]:
            if np.abs(face.bend.a_tilt_deg) > _LEVEL_DEG:
                yield warn("reflectors_askew")

    def _each_alone(self) -> Iterator[tuple[ReflectorFace, Legs]]:
        """Yield each face with the legs that it would have if the others were endless."""
        for count, face in enumerate(self.faces, start=1):
            legs = Legs(
                a_length_m=sum(self.legs_m[:count]),
                b_length_m=sum(self.legs_m[count:]),
                frequency_ghz=self.frequency_ghz,
                a_beam=self.a_beam,
                b_beam=self.b_beam,
            )
            yield face, legs

    def _joint_loss_db(self) -> float:
        """Return the loss by endless mirrors, plus that due to the faces' widths and heights."""
        a_m = self.a_beam.near_range_m(self.legs_m[0], frequency_ghz=self.frequency_ghz)
        b_m = self.b_beam.near_range_m(self.legs_m[-1], frequency_ghz=self.frequency_ghz)
        between_m = sum(self.legs_m[1:-1])
        unfolded_db = unfolded_loss_db(a_m + between_m, b_m, frequency_ghz=self.frequency_ghz)
        halves_m = floats([face.opening_m for face in self.faces]).T / 2
        field = math.prod(self._through(a_m, halves, b_m) for halves in halves_m.tolist())
        return float(unfolded_db - level_db(field))

    def _through(self, a_m: Complexes, halves_m: list[float], b_m: Complexes) -> complex:
        """Integrate, across the second slit, the waves that reach it from the two antennas."""
        wave_m = wavelength_m(self.frequency_ghz)
        from_a = _Wave(
            wave_m=wave_m, source_m=a_m, half_slit_m=halves_m[0], beyond_m=self.legs_m[1]
        )
        from_b = _Wave(wave_m=wave_m, source_m=b_m)
        if len(halves_m) == 3:
            from_b = replace(from_b, half_slit_m=halves_m[2], beyond_m=self.legs_m[2])
        half_m = halves_m[1]
        phase_rad = from_a.phase_rad(half_m) + from_b.phase_rad(half_m)
        x_m, weights_m = gauss_points(
            0, half_m, phase_rad=phase_rad, most=MAX_POINTS, field="repeaters"
        )
        scale = opening_scale(from_a.range_m, from_b.range_m, wave_m=wave_m)
        overlap_m = 2 * weights_m @ (from_a.field(x_m) * from_b.field(x_m))
        return complex(overlap_m * scale / math.sqrt(math.pi))


def _under_floor_db(face: ReflectorFace, legs: Legs, swing_rad: float) -> float:
    return max(float(face.floor_gain_db(legs) - face.worst_gain_db(legs, swing_rad=swing_rad)), 0.0)


@dataclass(frozen=True, kw_only=True)
class _Wave:
    """A beam in one dimension, either free or ``beyond_m`` past a slit at ``source_m``."""

    wave_m: float
    source_m: Complexes
    half_slit_m: float = 0.0
    beyond_m: float = 0.0

    @property
    def range_m(self) -> Complexes:
        return self.source_m + self.beyond_m

    def phase_rad(self, reach_m: float) -> float:
        """Return a bound on the change of phase from the axis out to ``reach_m``."""
        slope = (reach_m + self.half_slit_m) / (self.beyond_m or float(np.abs(self.source_m)))
        return 2 * math.pi * slope * reach_m / self.wave_m

    def field(self, x_m: Floats) -> Complexes:
        """Return the field relative to that of the free beam on its axis."""
        exponent = -1j * np.pi * x_m**2 / (self.wave_m * self.range_m)
        free: Complexes = np.exp(exponent)
        if not self.beyond_m:
            return free
        scale = opening_scale(self.source_m, np.asarray(self.beyond_m + 0j), wave_m=self.wave_m)
        crossing_m = x_m * self.source_m / self.range_m
        field = free
        for z in scale * (self.half_slit_m - crossing_m), scale * (self.half_slit_m + crossing_m):
            # Each edge takes away free·erfc(z)/2, written so that neither factor overflows.
            side = np.where(z.real < 0, -1, 1)
            edge_wave = np.exp(exponent - z**2) * scipy.special.erfcx(side * z) / 2
            field = field - np.where(side < 0, free - edge_wave, edge_wave)
        return field
