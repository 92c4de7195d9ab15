"""The chance that a ray which clears the map also clears the real ground and all that is on it.

Three things can block it:

- A top that a cell hides. Tops are taken as rare and independent, with an exponential excess over
  the surface, so that exp(-c/s)/L of them reach a ray of clearance c in each meter of path.
- The map's own error, which is normal, and much the same over ``CORRELATION_M``.
- The same error under a mast that was not surveyed, which moves the ray. Near that mast the two
  errors cancel.

The chance is exp(-H), where H is the expected number of blockages. That takes them all as
independent, which is cautious. The model is linkplan's own.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, PerPath, floats, pick
from linkplan.geo.map_error import MapError
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.ray import Rays

#: A line of sight, or the lack of one, is sure from this chance on.
SURE_CHANCE = 0.95
#: A smaller chance rounds to zero.
HOPELESS_CHANCE = 0.0005

#: The correlation of SRTM's error over a distance d is exp(-(d/CORRELATION_M)^1.6). Both figures
#: are fitted to SRTM less the National Elevation Dataset at Raleigh, North Carolina.
CORRELATION_M, _CORRELATION_POWER = 140.0, 1.6

_SURE_DEVIATIONS = 1.645
# The first leaves the hopeless chance. By the others, 10 km of ground change it by under 0.0001.
_HOPELESS_DEVIATIONS, _HARMLESS_DEVIATIONS, _HARMLESS_SCALES = 3.3, 5.0, 16.0
_AMPLE_M = 1e4
_LEAST_M = 0.001  # for a deviation or a scale of zero
# ln Φ is tabulated, because importing SciPy's would take a sixth of a command's whole time.
_STEPS_IN_ONE = 20
_Z = np.arange(-30 * _STEPS_IN_ONE, 8 * _STEPS_IN_ONE + 1) / _STEPS_IN_ONE
_LOG_NORMAL = np.log([math.erfc(-z / math.sqrt(2)) / 2 for z in _Z])
_RISES = np.diff(_LOG_NORMAL, append=_LOG_NORMAL[-1])


@dataclass(frozen=True, kw_only=True)
class SightLines:
    """Points under one ray or many, and what the map may have wrong at each."""

    rays: Rays
    #: The ray that each point is under.
    path: Indices
    distance_m: Floats
    #: The length that a point stands for; zero for a crest that is added between the others.
    step_m: PerPath
    top_m: Floats
    error: MapError
    #: At each ray's end ``a`` and ``b``; all zero where the ground was surveyed.
    end_errors: tuple[MapError, MapError]

    def only(self, chosen: Mask) -> "SightLines":
        """Return some of the points."""
        return replace(
            self,
            path=self.path[chosen],
            distance_m=self.distance_m[chosen],
            step_m=pick(self.step_m, chosen),
            top_m=self.top_m[chosen],
            error=MapError(*(pick(each, chosen) for each in self.error)),
        )

    def chances(self) -> Floats:
        """Return each ray's chance of a line of sight."""
        along, at_worst = self.blockages()
        worst = np.zeros(np.size(self.rays.length_m))
        np.maximum.at(worst, self.path, at_worst)
        return np.exp(-np.bincount(self.path, along, worst.size) - worst)

    def blockages(self, rise_m: PerPath = 0.0) -> tuple[Floats, Floats]:
        """Return the blockages expected along each point's step, and if it is the worst point.

        The worst point counts in full, however narrow it is. ``rise_m`` lifts the ray.
        """
        z, (ratio, by_tops, by_error) = (self.clearance_m + rise_m) / self.deviation_m, self._rates
        by_ground = -_log_normal(z)
        # Where the ground is under the ray, the share of tops that reach it. It is at most 1.
        by_top = np.exp(np.minimum(ratio * (ratio / 2 - z) + _log_normal(z - ratio), 0))
        return by_tops * by_top + by_error * by_ground, by_ground

    @cached_property
    def expected_ray_m(self) -> Floats:
        """The ray's height less the bulge, with each mast on the ground, under any canopy."""
        return self.rays[self.path].clearance_m(self.distance_m, self._sunk_m)

    @cached_property
    def clearance_m(self) -> Floats:
        """It is ample over a mast's footing, which is no obstacle."""
        x = self.distance_m
        is_footing = np.minimum(x, self._of_rays(self.rays.length_m) - x) < FOOTING_M
        return np.where(is_footing, _AMPLE_M, self.expected_ray_m - self.top_m)

    @cached_property
    def deviation_m(self) -> Floats:
        """The standard deviation of the clearance."""
        x, length_m, own_m = (
            self.distance_m,
            self._of_rays(self.rays.length_m),
            self.error.deviation_m,
        )
        a_m, b_m = self._by_mast_m
        shared = own_m * (a_m * _correlation(x) + b_m * _correlation(length_m - x))
        variance = own_m**2 + self.mast_deviation_m**2 - 2 * shared
        return floats(np.sqrt(np.maximum(variance, _LEAST_M**2)))

    @cached_property
    def mast_deviation_m(self) -> Floats:
        """The standard deviation of the ray's own height."""
        a_m, b_m = self._by_mast_m
        shared = a_m * b_m * _correlation(self._of_rays(self.rays.length_m))
        return floats(np.sqrt(a_m**2 + b_m**2 + 2 * shared))

    @cached_property
    def band_m(self) -> Floats:
        """How far above ``top_m`` a ray must pass to be sure of any one ``CORRELATION_M``."""
        scale_m, by_error_m = self.error.top_scale_m, _SURE_DEVIATIONS * self.deviation_m
        tops = CORRELATION_M * self.error.tops_per_m / (1 - SURE_CHANCE)
        blurred_m = np.minimum(self.deviation_m**2 / np.maximum(2 * scale_m, _LEAST_M), by_error_m)
        by_tops_m = scale_m * np.log(np.maximum(tops, 1)) + blurred_m
        return floats(np.maximum(by_error_m, by_tops_m) + self._sunk_m)

    @cached_property
    def _sunk_m(self) -> Floats:
        (a, b), (a_share, b_share) = self.end_errors, self._shares
        return a_share * self._of_rays(a.sunk_m) + b_share * self._of_rays(b.sunk_m)

    @cached_property
    def _shares(self) -> tuple[Floats, Floats]:
        """How much of a change in each antenna's height the ray has at each point."""
        b_share = self.distance_m / self._of_rays(self.rays.length_m)
        return 1 - b_share, b_share

    @cached_property
    def _by_mast_m(self) -> list[Floats]:
        ends = zip(self._shares, self.end_errors, strict=True)
        return [share * self._of_rays(end.deviation_m) for share, end in ends]

    @cached_property
    def _rates(self) -> tuple[Floats, PerPath, PerPath]:
        """The deviation in scales of the tops; and how many tops and errors each step has.

        Surveyed ground has no errors of its own. Only the masts err there, alike at every point.
        """
        ratio = self.deviation_m / np.maximum(self.error.top_scale_m, _LEAST_M)
        errors = self.step_m / CORRELATION_M * np.greater(self.error.deviation_m, 0)
        return ratio, self.step_m * self.error.tops_per_m, errors

    def _of_rays(self, values: PerPath) -> PerPath:
        return pick(values, self.path)


def sure_chance(legs: int) -> float:
    """Return the chance that each of a link's legs needs for all of them together to be sure."""
    return math.pow(SURE_CHANCE, 1 / legs)


def is_in_doubt(*, chance: PerPath, in_sight: bool | Mask, sure: float = SURE_CHANCE) -> Mask:
    """Tell whether the map's answer, a line of sight or none, is less than sure."""
    return np.asarray(np.where(in_sight, chance < sure, 1 - chance < SURE_CHANCE))


def hopeless_m(deviation_m: PerPath) -> PerPath:
    """Return how far under the mapped top a ray has a chance that rounds to zero.

    No height of the path, or of its sites, may have a greater deviation than the one given.
    """
    return _HOPELESS_DEVIATIONS * math.sqrt(2) * deviation_m + _LEAST_M


def harmless_m(error: MapError, *, of_masts: MapError) -> Floats:
    """Return how far under a ray the mapped top may be left out, given the worse site's error."""
    deviation_m = np.hypot(error.deviation_m, of_masts.deviation_m)
    scale_m = np.maximum(error.top_scale_m, deviation_m / _HARMLESS_DEVIATIONS) + _LEAST_M
    by_tops_m = _HARMLESS_SCALES * scale_m + deviation_m**2 / (2 * scale_m)
    by_error_m = _HARMLESS_DEVIATIONS * deviation_m + 10 * _LEAST_M
    reach_m = np.maximum(by_tops_m * (error.tops_per_m > 0), by_error_m)
    return floats(reach_m + error.lacking_m + of_masts.sunk_m)


def _correlation(distance_m: PerPath) -> Floats:
    apart = np.minimum(np.abs(distance_m) / CORRELATION_M, 20)  # tinier results are slow to find
    return floats(np.exp(-(apart**_CORRELATION_POWER)))


def _log_normal(z: Floats) -> Floats:
    """Return ln Φ. Below the table it goes on falling as -z²/2."""
    within = np.fmax(z, _Z[0])
    place = (np.minimum(within, _Z[-1]) - _Z[0]) * _STEPS_IN_ONE
    step = place.astype(np.intp)
    return floats(
        _LOG_NORMAL.take(step) + _RISES.take(step) * (place - step) + (within**2 - z**2) / 2
    )
