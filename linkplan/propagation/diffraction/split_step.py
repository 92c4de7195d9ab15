"""The rigorous loss over any number of screens, by marching the field from one to the next.

Between screens the field is carried by its angular spectrum, and each screen cuts off what lies
below its top. Heights count from the taut string, and the field is tilted wherever the string
bends, so the size of the grid hardly depends on frequency or relief.

The theory is that of ``vogler``: scalar and paraxial, with absorbing screens.

References
----------
S. J. Orfanidis, Electromagnetic Waves and Antennas, eq. (17.18.9).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from linkplan.arrays import Complexes, Floats, Indices, floats
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.edges import Edges

#: The most samples across the grid, and the most samples times steps: about ten seconds.
MAX_SAMPLES = 2**18
MAX_WORK = 110_000_000

#: Waves are carried unweakened up to this fraction of a grid's ``band_rad``.
PASSBAND = 0.4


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
        """Return into how many steps to cut each span, so that no wave leaps an absorber."""
        longest_m = self.absorber_m / (4 * self.band_rad)
        return np.ceil(np.diff(distance_m) / longest_m).astype(np.intp)

    def work(self, distance_m: Floats) -> int:
        return self.least_samples * int(self.steps(distance_m).sum())

    def screen(self, *, top_m: float, bend_rad: float) -> Complexes:
        """Return the factor that cuts a field off below ``top_m`` and tilts it.

        It is built from its Fourier coefficients, as a top rounded to the grid costs 0.3 dB.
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
    for field in march(grid, distance_m=x, top_m=-edges.depth_m, bend_rad=edges.bend_rad):
        last = field
    at_antenna = scipy.fft.fft(last, norm="forward") @ np.exp(
        -1j * grid.wavenumber * grid.height_m[0]
    )
    return float(field_loss_db(at_antenna))


def march(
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
