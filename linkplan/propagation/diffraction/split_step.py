"""The split-step method: marching the field from screen to screen, over edges or a whole profile.

Each edge is an absorbing screen across the path, which removes the field below its top. Between
screens the field is propagated by its angular spectrum. Heights count from the stretched string,
and the field is tilted wherever the string bends, so the size of the grid hardly depends on
frequency or relief. Like Vogler's integral, the theory is scalar and paraxial.

A whole profile gets a screen at every step of equal length. Dense screens act like a smooth surface
that reflects with R = -1, but approach it only as the square root of their spacing. So the loss
rises as the spacing shrinks, and the result states the spacing. The loss includes the ground's
reflection; polarization and roughness are left out.

References
----------
S. J. Orfanidis, Electromagnetic Waves and Antennas, eq. (17.18.9).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from linkplan.core.arrays import Complexes, Floats, Indices, floats
from linkplan.core.errors import InputError
from linkplan.core.wording import Phrase
from linkplan.geo.profile import Profile
from linkplan.propagation.decibels import field_loss_db, power_db
from linkplan.propagation.diffraction.edges import Edges, bullington_loss_db
from linkplan.propagation.diffraction.obstacles import outline
from linkplan.propagation.ray import Ray

#: The most samples across the grid, and the most samples times steps: about ten seconds.
MAX_SAMPLES = 2**18
MAX_WORK = 110_000_000

#: Waves are not attenuated up to this fraction of a grid's ``band_rad``.
PASSBAND = 0.4

DEFAULT_STEPS = 1000
MIN_STEPS = 8
MAX_STEPS = 3000

#: A greater dependence on the spacing gets a warning.
_SPACING_WARNING_DB = 3.0
_MAP_COLUMNS, _MAP_ROWS = 200, 120
_MAP_USUAL_SAMPLES, _MAP_USUAL_WORK = 2**16, 15_000_000
_MAP_MAX_WORK = 55_000_000  # about six seconds


@dataclass(frozen=True, kw_only=True)
class MarchingGrid:
    """The heights and angles over which the field is followed, between two absorbing layers."""

    bottom_m: float
    top_m: float
    absorber_m: float
    band_rad: float
    wavelength_m: float

    @property
    def extent_m(self) -> float:
        return self.top_m - self.bottom_m + 2 * self.absorber_m

    @property
    def least_samples(self) -> int:
        """Twice what the band needs, so that cutting the field off causes no aliasing."""
        return math.ceil(4 * self.band_rad * self.extent_m / self.wavelength_m)

    @cached_property
    def height_m(self) -> Floats:
        samples = scipy.fft.next_fast_len(self.least_samples, real=True)
        return floats(
            np.arange(samples) * self.extent_m / samples + self.bottom_m - self.absorber_m
        )

    @cached_property
    def wavenumber(self) -> Floats:
        """The vertical wavenumber of each plane wave, in radians per meter."""
        samples = self.height_m.size
        return floats(2 * np.pi * scipy.fft.fftfreq(samples, self.extent_m / samples))

    def steps(self, distance_m: Floats) -> Indices:
        """Return the number of steps in each span, so that no wave crosses an absorber in one."""
        longest_m = self.absorber_m / (4 * self.band_rad)
        return np.ceil(np.diff(distance_m) / longest_m).astype(np.intp)

    def work(self, distance_m: Floats) -> int:
        return self.least_samples * int(self.steps(distance_m).sum())

    def screen(self, *, top_m: float, bend_rad: float) -> Complexes:
        """Return the factor that cuts a field off below ``top_m`` and tilts it.

        It is built from its Fourier coefficients: rounding the top to the grid errs by 0.3 dB.
        """
        tilt = 2 * np.pi * bend_rad / self.wavelength_m
        closed = (top_m - self.height_m[0]) / self.extent_m
        rate = (self.wavenumber + tilt) * self.extent_m
        level = np.abs(rate) < 1e-6
        rate[level] = 1.0
        terms = self._shift(closed, 1j * np.exp(-1j * tilt * self.extent_m * closed))
        np.subtract(1j * np.exp(-1j * tilt * self.extent_m), terms, out=terms)
        terms *= np.reciprocal(rate, out=rate)
        terms[level] = 1 - closed
        factor: Complexes = scipy.fft.ifft(terms, norm="forward", overwrite_x=True)
        return factor

    def _shift(self, share: float, scale: complex) -> Complexes:
        """Return scale·exp(-jκ·share·extent), as an outer product to spare most exponentials."""
        samples = self.height_m.size
        turn, side = -2j * np.pi * share, np.arange(math.isqrt(samples) + 1)
        ramp = np.outer(scale * np.exp(turn * side.size * side), np.exp(turn * side)).ravel()
        ramp[(samples + 1) // 2 :] *= np.exp(-turn * samples)  # the negative wavenumbers
        return ramp[:samples]


def split_step_loss_db(edges: Edges, *, spacing_m: float | None = None) -> float | None:
    """Return the loss, or ``None`` if that takes more than ``MAX_SAMPLES`` or ``MAX_WORK``.

    Give ``spacing_m`` if the edges are even samples of the ground. Those far under the string
    are then left out, which bounds the work by the number of samples alone.
    """
    radius_m = math.sqrt(edges.wavelength_m * edges.length_m) / 2
    if spacing_m is not None:
        edges = edges.only(np.flatnonzero(edges.depth_m <= 6 * radius_m))
    x = edges.distance_m
    spread_rad = 5 * math.sqrt(edges.wavelength_m / (spacing_m or np.diff(x).min()))
    before, after = edges.neighbors
    from_string_m = np.minimum(x[1:-1] - x[before], x[after] - x[1:-1])
    dip_rad = float((edges.depth_m[1:-1] / from_string_m).max(initial=0))
    grid = MarchingGrid(
        bottom_m=-float(edges.depth_m.max()) - 3 * radius_m,
        top_m=3 * radius_m,
        absorber_m=4 * radius_m,
        band_rad=spread_rad + 2 * (dip_rad if spacing_m is None else min(dip_rad, spread_rad)),
        wavelength_m=edges.wavelength_m,
    )
    work = grid.work(x) * (1 if spacing_m else 2)  # uneven steps cannot share their propagator
    if grid.least_samples > MAX_SAMPLES or work > MAX_WORK:
        return None
    for field in _march(grid, distance_m=x, top_m=-edges.depth_m, bend_rad=edges.bend_rad):
        last = field
    at_antenna = scipy.fft.fft(last, norm="forward") @ np.exp(
        -1j * grid.wavenumber * grid.height_m[0]
    )
    return float(field_loss_db(at_antenna))


@dataclass(frozen=True, kw_only=True)
class ProfileLoss:
    """The loss over a whole profile, and how much it depends on the spacing."""

    loss_db: float
    spacing_m: float
    #: How much lower the loss is at four times the spacing. Over smooth ground, endless
    #: refinement would add about as much again.
    spacing_effect_db: float
    #: The single-edge loss that the screens leave out, mostly of ground within a step of a site.
    unresolved_db: float

    @property
    def depends_on_spacing(self) -> bool:
        return max(abs(self.spacing_effect_db), self.unresolved_db) > _SPACING_WARNING_DB


class FieldGrid(NamedTuple):
    """The field of antenna ``a`` in the plane of the path, for a figure."""

    distance_m: Floats
    #: On the ray's datum, without the earth's bulge.
    height_m: Floats
    #: Relative to free space, with a row for each height. NaN under the ground, and where the
    #: waves arrive at angles too steep to follow.
    gain_db: Floats


def profile_loss(ray: Ray, surface: Profile, *, spacing_m: float | None = None) -> ProfileLoss:
    """March over a profile without gaps, by default in ``DEFAULT_STEPS`` steps.

    ``spacing_m`` is rounded to divide the path evenly.
    """
    steps = steps_for(ray.length_m, spacing_m)
    ground = outline(ray, surface)
    screens = _screens(ground, steps)
    loss_db = _loss_db(screens)
    return ProfileLoss(
        loss_db=loss_db,
        spacing_m=ray.length_m / steps,
        spacing_effect_db=loss_db - _loss_db(_screens(ground, round(steps / 4))),
        unresolved_db=max(0.0, bullington_loss_db(ground) - bullington_loss_db(screens)),
    )


def field_map(ray: Ray, surface: Profile) -> FieldGrid | None:
    """Return the field over a path, or ``None`` if it is too many wavelengths high and steep.

    This is a separate calculation, in 200 steps and over a limited range of angles. It shows where
    the shadows and the lobes are; take losses from ``profile_loss``.
    """
    screens = _screens(outline(ray, surface), _MAP_COLUMNS)
    x, top_m = screens.distance_m[1:], surface.at(screens.distance_m[1:])
    lowest_m = float(surface.heights_m.min())
    highest_m = max(float(surface.heights_m.max()), ray.a_height_m, ray.b_height_m)
    headroom_m = max(0.3 * (highest_m - lowest_m), 3 * float(ray.radius_m(ray.length_m / 2)))
    bounds_m = np.linspace(lowest_m, highest_m + headroom_m, _MAP_ROWS + 1)
    above_m = -ray.clearance_m(x, bounds_m[:, None])
    if (grid := _map_grid(screens, above_m)) is None:
        return None

    fields = _march(
        grid,
        distance_m=screens.distance_m,
        top_m=screens.above_m,
        bend_rad=np.zeros_like(screens.above_m),
    )
    power = np.column_stack(
        [
            _means(grid.height_m, np.abs(field) ** 2, column_m)
            for field, column_m in zip(fields, above_m.T, strict=True)
        ]
    )
    hidden = bounds_m[1:, None] < top_m
    # The grid holds only waves up to a certain slope: up from the antenna, or down from any crest.
    rise_m = PASSBAND * grid.band_rad * screens.distance_m
    lowest_lit_m = np.maximum.accumulate(screens.above_m + rise_m)[:-1] - rise_m[1:]
    too_steep = (above_m[:-1] > rise_m[1:]) | (above_m[1:] < lowest_lit_m)
    gain_db = np.where(hidden | too_steep, np.nan, power_db(power.clip(min=1e-12)))
    return FieldGrid(x, (bounds_m[:-1] + bounds_m[1:]) / 2, gain_db)


def steps_for(length_m: float, spacing_m: float | None) -> int:
    """Return the number of steps that a spacing makes, if it is within bounds."""
    if spacing_m is None:
        return DEFAULT_STEPS
    if not spacing_m > 0 or not MIN_STEPS - 0.5 < length_m / spacing_m < MAX_STEPS + 0.5:
        raise InputError(
            "spacing_m",
            Phrase(
                "split-step takes {fewest} to {most:,} steps; on this path, use a spacing"
                " from {least_m:.6g} to {most_m:.6g}",
                fewest=MIN_STEPS,
                most=MAX_STEPS,
                least_m=length_m / MAX_STEPS,
                most_m=length_m / MIN_STEPS,
            ),
        )
    return round(length_m / spacing_m)


def _march(
    grid: MarchingGrid, *, distance_m: Floats, top_m: Floats, bend_rad: Floats
) -> Iterator[Complexes]:
    """Yield the field that arrives at each distance after the first, where its source is.

    The source stands at height zero. The field's magnitude is relative to free space.
    """
    beta, kappa, height_m = 2 * np.pi / grid.wavelength_m, grid.wavenumber, grid.height_m
    taper = scipy.special.erfc((np.abs(kappa) / (beta * grid.band_rad) - 0.7) / 0.1) / 2
    into_absorber_m = np.maximum(grid.bottom_m - height_m, height_m - grid.top_m).clip(min=0)
    # A gentle onset matters: with a fourth power, the absorber's echo spoils losses past 100 dB.
    nepers_per_m = 108 * grid.band_rad / grid.absorber_m * (into_absorber_m / grid.absorber_m) ** 8

    @lru_cache(maxsize=2)
    def step_of(step_m: float) -> tuple[Complexes, Complexes, Floats]:
        advance = np.exp(0.5j * kappa**2 * step_m / beta)
        return advance, advance * taper, np.exp(-nepers_per_m * step_m)

    field = scipy.fft.ifft(np.exp(1j * kappa * height_m[0]), norm="forward") / grid.extent_m
    for point, steps in enumerate(grid.steps(distance_m)):
        if point:
            field *= grid.screen(top_m=top_m[point], bend_rad=bend_rad[point])
        span_m = distance_m[point + 1] - distance_m[point]
        advance, tapered_advance, absorb = step_of(round(span_m / steps, 9))
        for step in range(steps):
            spectrum = scipy.fft.fft(field, overwrite_x=True)
            spectrum *= advance if step else tapered_advance
            field = scipy.fft.ifft(spectrum, overwrite_x=True)
            field *= absorb
        yield field * math.sqrt(grid.wavelength_m * distance_m[point + 1])


def _screens(ground: Edges, steps: int) -> Edges:
    """Sample the ground evenly. A crest between two samples moves to the nearer one."""
    x, depth_m = np.linspace(0, ground.length_m, steps + 1), ground.depth_m
    screen_depth_m = np.pad(np.interp(x[1:-1], ground.distance_m[1:-1], depth_m[1:-1]), 1)
    crests = 1 + np.flatnonzero(depth_m[1:-1] <= np.minimum(depth_m[:-2], depth_m[2:]))
    nearest = np.rint(ground.distance_m[crests] / x[1]).astype(np.intp).clip(1, steps - 1)
    np.minimum.at(screen_depth_m, nearest, depth_m[crests])
    return Edges(x, ground.string_m(x) - screen_depth_m, ground.frequency_ghz)


def _loss_db(screens: Edges) -> float:
    loss_db = split_step_loss_db(screens, spacing_m=float(screens.distance_m[1]))
    assert loss_db is not None, "MAX_STEPS even steps are within the solver's bounds"
    return loss_db


def _map_grid(screens: Edges, above_m: Floats) -> MarchingGrid | None:
    """Return a grid over the whole picture, with as wide a band as is useful and affordable."""
    length_m, wavelength_m = screens.length_m, screens.wavelength_m
    bottom_m, top_m = float(above_m.min()), float(above_m.max())
    slopes = np.diff(screens.string_m(screens.distance_m)) / screens.distance_m[1]
    spread_rad = 2 * math.sqrt(wavelength_m / screens.distance_m[1])
    least = MarchingGrid(
        bottom_m=bottom_m,
        top_m=top_m,
        absorber_m=max((top_m - bottom_m) / 5, 2 * math.sqrt(wavelength_m * length_m)),
        band_rad=(float(np.abs(slopes).max()) + spread_rad) / PASSBAND,
        wavelength_m=wavelength_m,
    )
    # Samples grow in step with the band, and the work at most as its square.
    work = least.work(screens.distance_m)
    if least.least_samples > MAX_SAMPLES or work > _MAP_MAX_WORK:
        return None
    useful = 20 * (top_m - bottom_m) / length_m / PASSBAND / least.band_rad
    affordable = min(_MAP_USUAL_SAMPLES / least.least_samples, math.sqrt(_MAP_USUAL_WORK / work))
    return replace(least, band_rad=least.band_rad * max(1.0, min(useful, affordable)))


def _means(x: Floats, values: Floats, bounds: Floats) -> Floats:
    """Return the mean of evenly sampled values between each pair of bounds."""
    step = x[1] - x[0]
    means: Floats = np.diff(np.interp(bounds, x + step / 2, np.cumsum(values))) * step
    return means / np.diff(bounds)
