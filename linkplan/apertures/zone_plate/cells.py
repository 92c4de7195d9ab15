"""Cells: the material or stack of layers that fills each zone of a plate.

A plate of Q levels repeats Q cells from its center outward. Level q must advance the phase by
2πq/Q, to make up for the longer path. Each cell is taken for an endless sheet, so the walls
between rings and the shadows in grooves are left out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkplan.apertures.materials import Material, Mode, OpaqueSheet, Response, Slab
from linkplan.core.arrays import Complexes, Floats, Indices
from linkplan.core.errors import InputError
from linkplan.propagation.free_space import wavelength_m

_LEAST_CONTRAST = 0.005  # of refractive index; two levels are then 100 wavelengths thick


@dataclass(frozen=True)
class PhaseStep(Material):
    """An ideal sheet that advances the wave by a share of a turn, at every angle and frequency."""

    turns: float

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        one = np.ones_like(cosine, dtype=complex)
        return Response(transmission=one * np.exp(2j * np.pi * self.turns), reflection=0 * one)


@dataclass(frozen=True)
class PrintedGrid(Material):
    """A printed grid, known by its susceptance times the impedance of free space.

    That is positive for a capacitive grid, and is taken to be the same at every frequency.
    """

    susceptance: float
    thickness_m = 0.0

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        load = 1j * self.susceptance * (cosine if mode == "tm" else 1 / cosine)
        transmission = np.asarray(2 / (2 + load), dtype=complex)
        return Response(transmission=transmission, reflection=transmission - 1)


@dataclass(frozen=True)
class Sandwich(Material):
    """Slabs and grids, listed from the side of the feed, perhaps on a ground plane.

    Each layer is symmetric, so its multiple reflections with those behind it sum in closed form.
    """

    layers: tuple[Slab | PrintedGrid, ...]
    grounded: bool = False

    @property
    def thickness_m(self) -> float:
        return sum(layer.thickness_m for layer in self.layers)

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        backing = OpaqueSheet() if self.grounded else OPEN
        passed, returned = backing._response(wave_m, cosine, mode)
        for layer in reversed(self.layers):
            through, back = layer._response(wave_m, cosine, mode)
            there_and_back = through**2 * np.exp(-4j * np.pi * cosine * layer.thickness_m / wave_m)
            echoes = 1 / (1 - back * returned)
            passed, returned = through * passed * echoes, back + there_and_back * returned * echoes
        return Response(transmission=passed, reflection=returned)


OPEN = PhaseStep(0.0)


def coefficient(
    cell: Material, frequency_ghz: float, incidence_deg: Floats, mode: Mode
) -> Complexes:
    """Return a cell's transmission or, if it is grounded, its reflection."""
    response = cell.response(frequency_ghz, incidence_deg=incidence_deg, mode=mode)
    is_mirror = isinstance(cell, Sandwich) and cell.grounded
    return response.reflection if is_mirror else response.transmission


@dataclass(frozen=True)
class Cells:
    """One cell for each level."""

    each: tuple[Material, ...]
    #: The thickness that the wave passes through; zero for a reflector.
    thickness_m: float = 0.0

    @property
    def levels(self) -> int:
        return len(self.each)

    @property
    def are_rings(self) -> bool:
        """Whether they are plain dielectrics of one thickness, through which rays can be traced."""
        return all(isinstance(c, Slab) and c.thickness_m == self.thickness_m for c in self.each)

    def coefficients(
        self, zone: Indices, cosine: Floats, *, frequency_ghz: float
    ) -> tuple[Complexes, Complexes]:
        """Return T_M and T_E for rays that meet these zones at these angles."""
        tm, te = np.empty((2, cosine.size), dtype=complex)
        level, incidence_deg = zone % self.levels, np.degrees(np.arccos(np.minimum(cosine, 1)))
        for number, cell in enumerate(self.each):
            here = level == number
            tm[here] = coefficient(cell, frequency_ghz, incidence_deg[here], "tm")
            te[here] = coefficient(cell, frequency_ghz, incidence_deg[here], "te")
        return tm, te


def quantization_efficiency(levels: int) -> float:
    """Return the share of the power that a staircase of phase focuses: Hristov's eq. (4.55)."""
    return float(np.sinc(1 / levels) ** 2)


class LevelStep(NamedTuple):
    """One level's change of phase, for a wave that arrives at an angle."""

    levels: int
    frequency_ghz: float
    incidence_deg: float = 0.0

    def thickness_m(self, eps_r: float, eps_r_other: float) -> float:
        """Return the thickness at which two materials differ by one level.

        This is Hristov and Herben's eq. (7), which leaves out the reflections inside the plate.
        """
        if (contrast := abs(self._index(eps_r) - self._index(eps_r_other))) < _LEAST_CONTRAST:
            raise InputError(
                "eps_r",
                f"{eps_r:g} beside {eps_r_other:g} shifts the phase too little at any sensible "
                "thickness; use materials that differ more",
            )
        return wavelength_m(self.frequency_ghz) / (self.levels * contrast)

    def depth_m(self, eps_r: float) -> float:
        """Return the depth of one level in a reflector: Hristov's eq. (5.73), corrected."""
        return wavelength_m(self.frequency_ghz) / (2 * self.levels * self._index(eps_r))

    def _index(self, eps_r: float) -> float:
        """Return the wavenumber across a sheet, over that of free space."""
        return math.sqrt(eps_r - math.sin(math.radians(self.incidence_deg)) ** 2)


def slab(eps_r: float, thickness_m: float, loss_tangent: float) -> Slab:
    """Return a slab, which has no loss if it is air."""
    return Slab(eps_r=eps_r, thickness_m=thickness_m, loss_tangent=loss_tangent * (eps_r > 1))


def soret(*, negative: bool = False) -> Cells:
    """Return open and opaque zones in turn. A negative plate has an opaque center."""
    return Cells((OpaqueSheet(), OPEN) if negative else (OPEN, OpaqueSheet()))


def ideal_phase(levels: int) -> Cells:
    """Return the ideal phase steps that real plates approach."""
    return Cells(tuple(PhaseStep(level / levels) for level in range(levels)))


def dielectric_rings(eps_r: Sequence[float], *, thickness_m: float, loss_tangent: float) -> Cells:
    """Return rings of one thickness and of several materials."""
    return Cells(tuple(slab(eps, thickness_m, loss_tangent) for eps in eps_r), thickness_m)


def grooved(
    levels: int, *, eps_r: float, step_m: float, base_m: float, loss_tangent: float
) -> Cells:
    """Return one sheet, cut a step deeper for each level down to its base."""
    left_m = [base_m + steps * step_m for steps in reversed(range(levels))]
    return Cells(tuple(slab(eps_r, each_m, loss_tangent) for each_m in left_m), left_m[0])


def layered(stacks: Sequence[Sandwich]) -> Cells:
    """Return cells from a given stack of layers for each level."""
    return Cells(tuple(stacks), max(stack.thickness_m for stack in stacks))


def reflector(levels: int, *, eps_r: float, step_m: float, loss_tangent: float) -> Cells:
    """Return metal rings under a flush face, a step less deep for each level."""
    depths_m = [steps * step_m for steps in reversed(range(levels))]
    return Cells(tuple(Sandwich((slab(eps_r, m, loss_tangent),), grounded=True) for m in depths_m))
