"""A flat, rectangular, perfectly conducting reflector.

Unfolded at the face, the path runs straight through an opening of the face's projected shape.
The Kirchhoff integral of the two antennas' beams over a rectangle is a product of two error
functions, one for each side. Relative to an endless mirror,

    F = erf(c·w/2)·erf(c·h/2),  c² = (jπ/λ)(1/q1 + 1/q2)

where q1 and q2 are the complex distances of the antennas. A small face gives the far-field
formula, and a huge one F = 1. The theory is scalar and paraxial: the face must be several
wavelengths across, and much smaller than either leg.

A face that is aimed wrongly adds a linear phase along a side, and a bowed one a quadratic phase.
The integral is then still an error function, and the worst over the tolerances is found by trial.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
section 2.4.2, for the rectangle between point sources. The beams, the tolerances and the
planning gain are derived here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from linkplan.apertures.beam import Legs
from linkplan.apertures.patterns import level_db
from linkplan.core.arrays import Complexes, Floats, Mask, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.free_space import free_space_loss_db, wavelength_m
from linkplan.propagation.quadrature import gauss_points

#: Past this included angle a reflector is taken as in line with the ends. The limit is practical,
#: not physical: a third of the face's area is effective, and each degree more loses 0.2 dB.
MAX_INCLUDED_DEG = 140.0

#: The most points for one call of the Kirchhoff integral.
MAX_POINTS = 2_000_000

#: The phase lag at the face's edge just short of the first, and deepest, trough of the ripple.
_TROUGH_RAD = 5.0

#: A rectangle's corners partly fill its troughs; a skewed face's corners may deepen them. The
#: ripple is raised by twice the skew, up to this share: a fit to the integral over the true shape.
_SKEW_ALLOWANCE = 0.4
#: The skew times the phase at the corner from which only the troughs count; fitted likewise.
_SKEW_RAD = 1.5
_FEWEST_WAVELENGTHS = 5
_SHORTEST_LEG_FACES = 3
_NOTABLE_TWIST_DEG = 10.0
_NOTABLE_BUILD_LOSS_DB = 3.0

#: The phases at the face's edge that the usual tolerances of aim and flatness allow. Each costs a
#: quarter of a decibel along each side in the far field.
_USUAL_AIM_RAD, _USUAL_BOW_RAD = 0.42, math.pi / 4
_USUAL_POSITION_M = 1.0
_LEAST_BUILD_LOSS_DB = 0.5  # of the usual tolerances together

#: The steps of phase in which errors are tried, and the most steps.
_TRIAL_RAD, _MOST_TRIALS = 0.4, 200


class Tolerances(NamedTuple):
    """How far the built face may be from the planned one. ``None`` is the usual tolerance."""

    #: Of the face's azimuth and of its tilt, each way, from the best aim where it really stands.
    aim_error_deg: ArrayLike | None = None
    #: The depth of a hollow or a bulge, along the width and along the height.
    flatness_m: ArrayLike | None = None
    #: Of its center, in any direction.
    position_error_m: ArrayLike | None = None

    @property
    def are_stated(self) -> bool:
        return any(each is not None for each in self)


_UNSTATED = Tolerances()


@dataclass(frozen=True, kw_only=True, eq=False)
class Bend:
    """The directions of the two legs, both as seen from the reflector; arrays broadcast.

    Azimuths run clockwise from true north, and tilts upward from the horizontal. The face is
    perpendicular to the bisector of the legs, and its width is horizontal.
    """

    a_azimuth_deg: ArrayLike
    b_azimuth_deg: ArrayLike
    a_tilt_deg: ArrayLike = 0.0
    b_tilt_deg: ArrayLike = 0.0

    @property
    def plan_included_deg(self) -> Floats:
        """The angle between the legs on the map: 0 is straight back, 180 straight on."""
        return np.abs((floats(self.b_azimuth_deg) - floats(self.a_azimuth_deg) + 180) % 360 - 180)

    @property
    def included_deg(self) -> Floats:
        """The angle between the legs in space."""
        return 2 * np.degrees(np.arccos(self.foreshortening))

    @property
    def is_in_line(self) -> Mask:
        """Whether the path runs too nearly straight on for one reflector."""
        return self.included_deg > MAX_INCLUDED_DEG

    @cached_property
    def foreshortening(self) -> Floats:
        """The share of the face's area that either leg sees: the cosine of half the angle."""
        ahead, right, up = self._bisector
        return np.clip(np.sqrt(ahead**2 + right**2 + up**2), 1e-9, 1)

    @property
    def face_azimuth_deg(self) -> Floats:
        """The azimuth of the face's normal."""
        return (floats(self.a_azimuth_deg) + np.degrees(self._face_from_a_rad)) % 360

    @property
    def face_tilt_deg(self) -> Floats:
        """The tilt of the face's normal. At a negative tilt the top edge leans forward."""
        ahead, right, up = self._bisector
        return np.degrees(np.arctan2(up, np.hypot(ahead, right)))

    @cached_property
    def edge_shares(self) -> tuple[Floats, Floats]:
        """The shares of the face's width and of its height that either leg sees."""
        level = np.cos(np.radians(floats(self.a_tilt_deg)))
        along_width = level * np.sin(self._face_from_a_rad)
        hidden = np.minimum(along_width**2, 1 - 1e-15)
        return np.sqrt(1 - hidden), np.sqrt(self.foreshortening**2 + hidden)

    @property
    def skew(self) -> Floats:
        """The cosine of the face's corner as a leg sees it: 0 between level legs."""
        width_share, height_share = self.edge_shares
        sine = self.foreshortening / (width_share * height_share)
        return np.sqrt(np.abs(1 - sine**2))

    @property
    def polarization_twist_deg(self) -> Floats:
        """The rotation of a linear polarization, from 0 to 90°; zero between level legs."""
        ahead, right, _ = self._bisector
        turn_rad = self._turn_rad
        # The level field across leg a, mirrored in the face, against that across leg b.
        across_b = right * np.cos(turn_rad) - ahead * np.sin(turn_rad)
        cosine = np.cos(turn_rad) - 2 * right * across_b / self.foreshortening**2
        return floats(np.degrees(np.arccos(np.minimum(np.abs(cosine), 1))))

    @property
    def _turn_rad(self) -> Floats:
        return np.radians(floats(self.b_azimuth_deg) - floats(self.a_azimuth_deg))

    @cached_property
    def _bisector(self) -> tuple[Floats, Floats, Floats]:
        """The mean of the legs' unit vectors: along leg a on the map, to its right, and up."""
        a_rad, b_rad = np.radians(floats(self.a_tilt_deg)), np.radians(floats(self.b_tilt_deg))
        turn_rad, b_level = self._turn_rad, np.cos(b_rad)
        return (
            (np.cos(a_rad) + b_level * np.cos(turn_rad)) / 2,
            b_level * np.sin(turn_rad) / 2,
            (np.sin(a_rad) + np.sin(b_rad)) / 2,
        )

    @property
    def _face_from_a_rad(self) -> Floats:
        ahead, right, _ = self._bisector
        return np.arctan2(right, ahead)


@dataclass(frozen=True, kw_only=True, eq=False)
class ReflectorFace:
    """A face set to join two legs. Sizes, angles and legs may all be arrays that broadcast."""

    width_m: ArrayLike
    height_m: ArrayLike
    bend: Bend
    tolerances: Tolerances = _UNSTATED

    @property
    def effective_area_m2(self) -> Floats:
        """The area that either leg sees."""
        return floats(self.width_m) * floats(self.height_m) * self.bend.foreshortening

    @property
    def opening_m(self) -> tuple[Floats, Floats]:
        """The width and height of the face as a leg sees it.

        Between sloping legs the face is seen as a parallelogram. This is then the rectangle with
        the same area and the same second moments.
        """
        area_m2, (width_m, height_m) = self.effective_area_m2, self._edges_m
        diagonal_m2 = width_m**2 + height_m**2
        total_m = np.sqrt(diagonal_m2 + 2 * area_m2)
        difference_m = np.sqrt(np.abs(diagonal_m2 - 2 * area_m2))
        long_m = (total_m + difference_m) / 2
        across_m = np.where(width_m > height_m, long_m, area_m2 / long_m)
        return across_m, area_m2 / across_m

    def far_field_gain_db(self, frequency_ghz: float) -> Floats:
        """Return the two-way gain 20 log(4πA/λ²), which overstates a large face on a short leg."""
        return level_db(4 * np.pi * self.effective_area_m2 / wavelength_m(frequency_ghz) ** 2)

    def kirchhoff_gain_db(self, legs: Legs) -> Floats:
        """Return the gain of a perfect face, ripple included.

        A face that just fills the first Fresnel zone beats an endless mirror by up to 5.1 dB, and
        one that takes in the second zone too falls 4.7 dB short of it. The integral runs over
        the true parallelogram, row by row, so it is for a few cases rather than for a search.
        """
        a_m, b_m = (
            beam.range_m(length_m, frequency_ghz=legs.frequency_ghz) for beam, length_m in legs.ends
        )
        scale = opening_scale(a_m, b_m, wave_m=wavelength_m(legs.frequency_ghz)) / 2
        width_m, slant_m = self._edges_m
        across, up = scale * width_m, scale * self.effective_area_m2 / width_m
        shear = scale * slant_m * self.bend.skew
        phase_rad = 2 * float(np.max(np.abs(up**2) + np.abs(shear) * np.abs(across + shear)))
        row, weights = gauss_points(
            0, 1, phase_rad=phase_rad, most=MAX_POINTS // shear.size, field="face_width_m"
        )
        across, up, shear = (z[..., None] for z in (across, up, shear))
        rows = np.exp(-((up * row) ** 2)) * (
            scipy.special.erf(across + shear * row) + scipy.special.erf(across - shear * row)
        )
        field = (up * rows) @ weights / np.sqrt(np.pi)
        mirror_db = unfolded_loss_db(a_m, b_m, frequency_ghz=legs.frequency_ghz)
        return legs.free_space_db - mirror_db + level_db(field)

    def floor_gain_db(self, legs: Legs) -> Floats:
        """Return the least that a perfect face of this size, or any larger one, gives.

        It equals the Kirchhoff gain until a side nears the size of the first Fresnel zone, and
        then follows the troughs of the ripple up to the gain of an endless mirror.
        """
        face = *self.opening_m, self.bend.skew
        return legs.free_space_db - _by_either_beam(_floor_loss_db, legs, face, np.array(True))

    def worst_gain_db(self, legs: Legs, *, swing_rad: float = 0.0) -> Floats:
        """Return the least Kirchhoff gain within the tolerances.

        ``swing_rad`` is how far refraction may tilt the two rays at the face, both together.
        """
        return self._worst_gain_db(legs, swing_rad, np.array(True))

    def gain_db(self, legs: Legs) -> Floats:
        """Return the planning gain, which is ``worst_gain_db``. It may fall as the face grows.

        With no tolerance stated it is at least ``floor_gain_db``, and so in the far field it is
        the usual formula's.
        """
        if self.tolerances.are_stated:
            return self.worst_gain_db(legs)
        floor_db = self.floor_gain_db(legs)
        may_gain = floor_db < self.far_field_gain_db(legs.frequency_ghz) - _LEAST_BUILD_LOSS_DB
        if not may_gain.any():
            return floor_db
        return np.maximum(floor_db, self._worst_gain_db(legs, 0.0, may_gain))

    def tolerances_at(self, frequency_ghz: float) -> tuple[Floats, Floats, Floats]:
        """Return the ``Tolerances``, with the usual ones for those that are not stated."""
        per_m = self._phase_rad_m(frequency_ghz)
        aim_rad = 2 * _USUAL_AIM_RAD / (per_m * np.maximum(self.width_m, self.height_m))
        aim_deg, flatness_m, position_m = self.tolerances
        return (
            floats(np.degrees(aim_rad) if aim_deg is None else aim_deg),
            floats(_USUAL_BOW_RAD / per_m if flatness_m is None else flatness_m),
            floats(_USUAL_POSITION_M if position_m is None else position_m),
        )

    def beamwidths_deg(self, frequency_ghz: float) -> tuple[Floats, Floats]:
        """Return the far field's full widths at half power, across and up."""
        across, up = (0.886 * wavelength_m(frequency_ghz) / side_m for side_m in self.opening_m)
        return np.degrees(across), np.degrees(up)

    def refuse_in_line(self, field: str) -> None:
        """Raise an error about the input ``field`` if one reflector cannot make this bend."""
        if np.any(self.bend.is_in_line):
            raise InputError(
                field,
                f"the legs meet at {np.max(self.bend.included_deg):.1f}°, and past "
                f"{MAX_INCLUDED_DEG:.0f}° a flat reflector is in line with the ends and seen "
                "nearly edge-on; use back-to-back antennas, two reflectors, or a ring segment",
            )

    def warnings(self, legs: Legs) -> list[ResultWarning]:
        """Return the warnings about one reflector's gain and size."""
        warnings = []
        perfect_db = float(replace(self, tolerances=Tolerances(0, 0, 0)).gain_db(legs))
        if (shortfall_db := float(self.far_field_gain_db(legs.frequency_ghz)) - perfect_db) > 1:
            warnings.append(warn("reflector_near_field", shortfall_db=shortfall_db))
        if (loss_db := perfect_db - float(self.gain_db(legs))) > _NOTABLE_BUILD_LOSS_DB:
            warnings.append(warn("reflector_tolerances_costly", loss_db=loss_db))
        if np.min(self.opening_m) < _FEWEST_WAVELENGTHS * wavelength_m(legs.frequency_ghz):
            warnings.append(warn("reflector_too_small", wavelengths=_FEWEST_WAVELENGTHS))
        shortest_m = min(float(length_m) for _, length_m in legs.ends)
        if shortest_m < _SHORTEST_LEG_FACES * np.maximum(self.width_m, self.height_m):
            warnings.append(warn("reflector_too_close", times=_SHORTEST_LEG_FACES))
        if (twist_deg := float(self.bend.polarization_twist_deg)) > _NOTABLE_TWIST_DEG:
            warnings.append(warn("reflector_twists_polarization", twist_deg=twist_deg))
        return warnings

    def _phase_rad_m(self, frequency_ghz: float) -> Floats:
        """Return the phase by which each meter out of the face's plane turns the wave."""
        return 4 * np.pi / wavelength_m(frequency_ghz) * self.bend.foreshortening

    def _worst_gain_db(self, legs: Legs, swing_rad: float, where: Mask) -> Floats:
        """Return ``worst_gain_db``, but only ``where`` it is wanted; elsewhere it is -inf."""
        frequency_ghz, per_m = legs.frequency_ghz, self._phase_rad_m(legs.frequency_ghz)
        aim_deg, flatness_m, position_m = self.tolerances_at(frequency_ghz)
        (_, a_m), (_, b_m) = legs.ends
        position_m = np.minimum(position_m, np.minimum(a_m, b_m) / 2)
        # From another place the legs meet at another angle, and so see more or less of the face.
        slope = np.tan(np.radians(self.bend.included_deg) / 2)
        narrowing = np.minimum(slope * position_m * (1 / a_m + 1 / b_m) / 2, 0.5)
        (across_m, up_m), skew = self.opening_m, self.bend.skew
        # The sides of a skewed face are not those of its rectangle, so each has some of both aims.
        sides_m = floats(self.width_m), floats(self.height_m)
        aims_rad = [np.radians(aim_deg) * per_m * side_m / 2 for side_m in sides_m]
        swing = np.pi / wavelength_m(frequency_ghz) * swing_rad * up_m
        tilts_rad = aims_rad[0] + skew * aims_rad[1], aims_rad[1] + skew * aims_rad[0] + swing
        face = across_m, up_m, skew, *tilts_rad, flatness_m * per_m, position_m, narrowing
        return legs.free_space_db - _by_either_beam(_worst_loss_db, legs, face, where)

    @property
    def _edges_m(self) -> tuple[Floats, Floats]:
        """The lengths of the level edge and of the other one, as a leg sees them."""
        width_share, height_share = self.bend.edge_shares
        return floats(self.width_m) * width_share, floats(self.height_m) * height_share


def opening_scale(a_m: Complexes, b_m: Complexes, *, wave_m: float) -> Complexes:
    """Return c, per meter, for an opening between sources at these complex distances."""
    return np.sqrt(1j * np.pi / wave_m * (a_m + b_m) / (a_m * b_m))


def unfolded_loss_db(a_m: Complexes, b_m: Complexes, *, frequency_ghz: float) -> Floats:
    """Return the loss by way of an endless mirror."""
    return free_space_loss_db(distance_m=np.abs(a_m + b_m), frequency_ghz=frequency_ghz)


def _by_either_beam(
    loss_db: Callable[..., Floats], legs: Legs, face: tuple[Floats, ...], where: Mask
) -> Floats:
    """Return a loss, which inside an antenna's far field is the greater by its two beams."""
    frequency_ghz = legs.frequency_ghz
    where, a_m, b_m, near_a_m, near_b_m, *rest = np.broadcast_arrays(
        where,
        *(beam.range_m(m, frequency_ghz=frequency_ghz) for beam, m in legs.ends),
        *(beam.near_range_m(m, frequency_ghz=frequency_ghz) for beam, m in legs.ends),
        *face,
    )
    found_db = np.where(where, -np.inf, np.inf)
    near = where & ((near_a_m != a_m) | (near_b_m != b_m))
    for some, ranges_m in (where, (a_m, b_m)), (near, (near_a_m, near_b_m)):
        if some.any():
            each_db = loss_db(frequency_ghz, *(values[some] for values in (*ranges_m, *rest)))
            found_db[some] = np.maximum(found_db[some], each_db)
    return found_db


def _worst_loss_db(frequency_ghz: float, a_m: Complexes, b_m: Complexes, *face: Floats) -> Floats:
    """Try the face nearer to both antennas and seen wider, and farther and seen narrower."""
    across_m, up_m, skew, across_rad, up_rad, bow_rad, position_m, narrowing = face
    way = floats([[-1], [1]])
    a_m, b_m = a_m + way * position_m, b_m + way * position_m
    scale = opening_scale(a_m, b_m, wave_m=wavelength_m(frequency_ghz)) / 2
    edges = scale * across_m * (1 - way * narrowing), scale * up_m
    # The more a skewed face's corners stray from its rectangle, the less of a focus is counted.
    doubt = np.minimum(skew * sum((edge**2).imag for edge in edges) / _SKEW_RAD, 1) ** 2
    across, up = (
        _least_field(edge, bow_rad, tilt_rad)
        * np.minimum(_troughs(edge, skew) / np.abs(scipy.special.erf(edge)), 1) ** doubt
        for edge, tilt_rad in zip(edges, (across_rad, up_rad), strict=True)
    )
    mirror_db = unfolded_loss_db(a_m, b_m, frequency_ghz=frequency_ghz)
    return floats(np.max(mirror_db - level_db(across * up), axis=0))


def _least_field(edge: Complexes, bow_rad: Floats, tilt_rad: Floats) -> Floats:
    """Return the least field through one side, for phases at its edge up to those given.

    ``edge`` has a row for each of two places, and the phases between theirs are tried too.
    """
    square = edge**2
    inward_rad = square.imag.mean(axis=0) - square.imag
    lowest, highest = np.minimum(inward_rad, 0) - bow_rad, np.maximum(inward_rad, 0) + bow_rad
    # Short of the first trough, the field only falls as either error grows.
    field = np.abs(_slit(square + 1j * highest, tilt_rad))
    ripples = (square.imag + highest > _TROUGH_RAD / 2) | (tilt_rad > 2)
    if ripples.any():
        tilts_rad = np.broadcast_to(tilt_rad, square.shape)[ripples]
        start, span_rad = (square + 1j * lowest)[ripples], (highest - lowest)[ripples]
        trials = _slit(
            start[:, None, None] + 1j * _steps(span_rad)[:, :, None], _steps(tilts_rad)[:, None, :]
        )
        field[ripples] = np.abs(trials).min(axis=(1, 2))
    return floats(np.abs(edge) * field)


def _steps(span_rad: Floats) -> Floats:
    """Return a row of phases from 0 to each span. A row is the same whatever the others are."""
    counts = np.clip(np.ceil(span_rad / _TRIAL_RAD), 1, _MOST_TRIALS)[:, None]
    return floats(span_rad[:, None] * np.minimum(np.arange(counts.max() + 1) / counts, 1))


def _slit(square: Complexes, tilt_rad: Floats) -> Complexes:
    """Return ∫ exp(-square·x² + j·tilt·x) dx/√π from -1 to 1, with no factor that overflows."""
    square = square + 1e-9
    root, total = np.sqrt(square), 0j
    beam = np.exp(-(tilt_rad**2) / (4 * square))
    for turn in 1j * tilt_rad, -1j * tilt_rad:
        z = root + turn / (2 * root)
        side = np.where(z.real < 0, -1, 1)
        total += side * (beam - np.exp(-square - turn) * scipy.special.erfcx(side * z))
    return np.asarray(total / (2 * root))


def _floor_loss_db(
    frequency_ghz: float,
    a_m: Complexes,
    b_m: Complexes,
    width_m: Floats,
    height_m: Floats,
    skew: Floats,
) -> Floats:
    scale = opening_scale(a_m, b_m, wave_m=wavelength_m(frequency_ghz)) / 2
    field = _troughs(scale * width_m, skew) * _troughs(scale * height_m, skew)
    return unfolded_loss_db(a_m, b_m, frequency_ghz=frequency_ghz) - level_db(field)


def _troughs(edge: Complexes, skew: Floats) -> Floats:
    """Return |erf z|, limited to the troughs of its ripple at this z and any larger one.

    The ripple is the edge wave erfc z, which is no larger than |exp(-z²)/z√π|.
    """
    square, depth = edge**2, 1 + np.minimum(2 * skew, _SKEW_ALLOWANCE)
    to_trough = np.maximum(1, _TROUGH_RAD / square.imag)
    ripple = np.exp(-square.real * to_trough) / np.sqrt(np.pi * np.abs(square) * to_trough)
    return floats(np.minimum(np.abs(scipy.special.erf(edge)), 1 - depth * ripple))
