"""The far field of any flat plate: the vector Kirchhoff sum over its whole face.

    G = |r × ∬ z × E exp(jk r·p) dA|² / λ²

The plate is the plane z = 0, and the beam, the feed and its polarization all lie in the plane
y = 0. On each ray the feed's field is split into its TM and TE parts, which the cell weights.
A scanned feed faces the plate's center, as in Baggen's eqs. (7.1) to (7.3).
"""

import math
from typing import NamedTuple

import numpy as np

from linkplan.apertures.zone_plate.lobes import widest_deg
from linkplan.apertures.zone_plate.plate import FarField, Plate, Polarized, zone_samples
from linkplan.core.arrays import Complexes, Floats, Indices, enumerate_repeats, floats
from linkplan.core.errors import InputError
from linkplan.propagation.free_space import wavelength_m

_BLOCK = 50_000
_SPARE_AROUND = 24  # points on an ellipse beyond those that its phase needs
_BINS_PER_WAVELENGTH = 16
_Y = np.array([0.0, 1.0, 0.0])


class _Samples(NamedTuple):
    x_m: Floats
    y_m: Floats
    area_m2: Floats
    zone: Indices


class SummedField(FarField):
    """The field of a plate at one frequency, in a beam that leaves at ``beam_deg``.

    The face is sampled finely enough for directions up to ``reach_deg`` from the beam.
    """

    def __init__(
        self, plate: Plate, frequency_ghz: float, *, beam_deg: float, reach_deg: float, most: int
    ) -> None:
        self.frequency_ghz, self.diameter_m = frequency_ghz, plate.zones.diameter_m
        self._wave_m, self._reach_deg = wavelength_m(frequency_ghz), reach_deg
        self._samples = _sample(
            plate, wave_m=self._wave_m, beam_deg=beam_deg, reach_deg=reach_deg, most=most
        )
        self._field, self.spillover = _illuminate(plate, self._samples, frequency_ghz)
        self.aim(beam_deg)

    def aim(self, beam_deg: float) -> None:
        """Set the beam's axis to another direction, close to the last."""
        self.beam_deg, sine = beam_deg, math.sin(math.radians(beam_deg))
        self._steered = self._field * np.exp(2j * np.pi / self._wave_m * sine * self._samples.x_m)
        self.parts = self._steered[0]
        self.reach_deg = min(self._reach_deg, widest_deg(beam_deg))

    def cut(self, angle_deg: Floats, plane_deg: float) -> Polarized:
        """Return a cut whose directions, projected on the plate, lie on a straight line.

        The sum along it is a Fourier transform in one variable. Near the beam, and everywhere in
        the E plane, it is the plane cut.
        """
        axis, along = _frame(self.beam_deg)
        plane = math.radians(plane_deg)
        line = np.array([math.cos(plane) * axis[2], math.sin(plane)])
        line /= np.hypot(*line)
        reach, ray = _directions(axis, line, angle_deg)
        e_x, e_y = self._transform(line, reach)
        field = np.array([e_x * ray[2], e_y * ray[2], -e_x * ray[0] - e_y * ray[1]])
        co, cross = (_huygens_polarization(ray, axis=axis, along=way) for way in (along, _Y))
        return Polarized(co=(field * co).sum(axis=0), cross=(field * cross).sum(axis=0))

    def _transform(self, line: Floats, reach: Floats) -> Complexes:
        """Share each sample between two even bins along a line, and correct for that smoothing."""
        place = line[0] * self._samples.x_m + line[1] * self._samples.y_m
        place = place * _BINS_PER_WAVELENGTH / self._wave_m
        first = math.floor(place.min())
        share, lower = np.modf(place - first)
        index, count = lower.astype(int), int(lower.max()) + 2

        def binned(values: Floats) -> Floats:
            upper = values * share
            below = floats(np.bincount(index, values - upper, count))
            return below + floats(np.bincount(index + 1, upper, count))

        bins = np.array([binned(part.real) + 1j * binned(part.imag) for part in self._steered])
        turns, nodes = reach / _BINS_PER_WAVELENGTH, first + np.arange(count)
        blocks = np.array_split(turns, turns.size * count // (10 * _BLOCK) + 1)
        sums = np.hstack([bins @ np.exp(2j * np.pi * np.outer(nodes, block)) for block in blocks])
        return np.asarray(sums / np.sinc(turns) ** 2, dtype=complex)


def _frame(angle_deg: float) -> tuple[Floats, Floats]:
    """Return a direction in the plane y = 0, and the polarization that goes with it."""
    sine, cosine = math.sin(math.radians(angle_deg)), math.cos(math.radians(angle_deg))
    return np.array([sine, 0, cosine]), np.array([cosine, 0, -sine])


def _huygens_polarization(ray: Floats, *, axis: Floats, along: Floats) -> Floats:
    """Return the field's direction on each ray, of a source polarized ``along`` a direction.

    Vectors are columns of three. This is also the co-polar direction by Ludwig's third definition.
    """
    turned: Floats = along[:, None] - (along @ ray) * (ray + axis[:, None]) / (1 + axis @ ray)
    return turned


def _directions(axis: Floats, line: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    """Return the positions along ``line``, and the unit vectors, of angles from the axis."""
    sine, _, cosine = axis
    drop = 2 * np.sin(np.radians(angle_deg) / 2) ** 2 / cosine
    slope = sine * line[0] / cosine
    # The height is cosine - drop - slope * reach, and the direction has unit length.
    a, half_b, c = 1 + slope**2, drop * slope, drop * (drop - 2 * cosine)
    reach = (np.sign(angle_deg) * np.sqrt(np.maximum(half_b**2 - a * c, 0)) - half_b) / a
    return reach, np.array([sine + reach * line[0], reach * line[1], cosine - drop - slope * reach])


def _on_ellipses(plate: Plate, radius_m: Floats, around: Floats) -> tuple[Floats, Floats]:
    zones = plate.zones
    x_m = zones.shift_m(zones.steps_at(radius_m)) + radius_m * np.cos(around) / zones.foreshortening
    return x_m, radius_m * np.sin(around)


def _from_feed(plate: Plate, x_m: Floats, y_m: Floats) -> Floats:
    center_m = plate.zones.distance_m * _frame(plate.feed_deg)[0]
    return np.array([x_m + center_m[0], y_m, np.full_like(x_m, center_m[2])])


def _sample(
    plate: Plate, *, wave_m: float, beam_deg: float, reach_deg: float, most: int
) -> _Samples:
    """Lay Gauss points across each zone, and even ones around it, as close as its phase needs."""
    zones, k = plate.zones, 2 * np.pi / wave_m
    edges_m = zones.radius_m(zones.edges)
    around = np.linspace(0, np.pi, 33)
    x_m, y_m = _on_ellipses(plate, edges_m[:, None], around)
    path_m = np.linalg.norm(_from_feed(plate, x_m, y_m), axis=0)
    path_m -= x_m * math.sin(math.radians(beam_deg))
    chord = 2 * math.sin(math.radians(reach_deg) / 2)

    def turn_rad(axis: int) -> Floats:
        apart_m = np.hypot(np.diff(x_m, axis=axis), np.diff(y_m, axis=axis))
        turn: Floats = k * (np.abs(np.diff(path_m, axis=axis)) + chord * apart_m).max(axis=1)
        return turn

    # The phase turns faster at the outer edge of a zone than it does on average.
    radius_m, weight_m, zone = zone_samples(edges_m, phase_rad=1.5 * turn_rad(axis=0))
    harmonic = turn_rad(axis=1)[1:] / around[1]
    # An even count makes a scan to the left the mirror image of one to the right.
    counts = 2 * np.ceil((harmonic + 4 * np.cbrt(harmonic) + _SPARE_AROUND) / 2).astype(int)[zone]
    if counts.sum() > most:
        raise InputError(
            "diameter_mm",
            f"an offset or scanned plate of this size takes {counts.sum():,} samples, over the "
            f"limit of {most:,}; use a smaller plate, a longer focal length or fewer levels",
        )
    ring, number = enumerate_repeats(counts)
    around = 2 * np.pi * (number + 0.5) / counts[ring]
    # Each ellipse is shifted against the last, which widens a zone on the side of the beam.
    widening = zones.shift_rate(radius_m)[ring] * np.cos(around)
    strip_m2 = (2 * np.pi * radius_m * weight_m / counts)[ring]
    area_m2 = strip_m2 * (1 / zones.foreshortening + widening)
    return _Samples(*_on_ellipses(plate, radius_m[ring], around), area_m2, zone[ring])


def _illuminate(plate: Plate, samples: _Samples, frequency_ghz: float) -> tuple[Complexes, float]:
    """Return the x and y fields behind each sample times its area over λ, and the spillover."""
    wave_m, (axis, along) = wavelength_m(frequency_ghz), _frame(plate.feed_deg)
    cells = _CellTable(plate, frequency_ghz)
    field, caught = np.empty((2, samples.zone.size), dtype=complex), 0.0
    for start in range(0, samples.zone.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        area_m2, zone = samples.area_m2[block], samples.zone[block]
        ray = _from_feed(plate, samples.x_m[block], samples.y_m[block])
        path_m = np.linalg.norm(ray, axis=0)
        ray /= path_m
        strength = plate.feed.field(axis @ ray) / path_m
        caught += float(np.sum(strength**2 * ray[2] * area_m2)) / (4 * np.pi)

        incident = _huygens_polarization(ray, axis=axis, along=along)[:2]
        across = np.array([-ray[1], ray[0]]) / np.maximum(np.hypot(ray[0], ray[1]), 1e-300)
        te_part = across * (across * incident).sum(axis=0)
        tm, te = cells.coefficients(zone, ray[2])
        wave = strength * area_m2 / wave_m * np.exp(-2j * np.pi * path_m / wave_m)
        field[:, block] = wave * (tm * (incident - te_part) + te * te_part)
    return field, caught


class _CellTable:
    """The cells' coefficients at even angles, so that a sample's cost does not grow with layers."""

    _ANGLES = 2048

    def __init__(self, plate: Plate, frequency_ghz: float) -> None:
        self._levels = plate.cells.levels
        level, step = np.divmod(np.arange(self._levels * self._ANGLES), self._ANGLES)
        cosine = np.cos(np.pi / 2 * step / self._ANGLES)
        self._table = np.array(plate.cells.coefficients(level, cosine, frequency_ghz=frequency_ghz))

    def coefficients(self, zone: Indices, cosine: Floats) -> Complexes:
        place = np.arccos(np.minimum(cosine, 1)) * self._ANGLES / (np.pi / 2)
        share, step = np.modf(np.minimum(place, self._ANGLES - 1.001))
        index = zone % self._levels * self._ANGLES + step.astype(int)
        return np.asarray(self._table[:, index] * (1 - share) + self._table[:, index + 1] * share)
