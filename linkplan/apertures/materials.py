"""What rings, segments and zone plates are made of.

A material is a thin, flat, endless sheet, known by its insertion transmission T: the field
behind it over the field behind the same thickness of air. The time factor is exp(+jωt), so a
delay is a negative phase.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.free_space import wavelength_m

#: The electric field lies across the plane of incidence (TE) or in it (TM).
Mode = Literal["te", "tm"]

MAX_LAYERS = 64


class Response(NamedTuple):
    """The transmitted and the reflected field. The reflection is taken at the front face."""

    transmission: Complexes
    reflection: Complexes


class Material(ABC):
    def response(
        self, frequency_ghz: float, *, incidence_deg: ArrayLike = 0.0, mode: Mode = "te"
    ) -> Response:
        """Return the response to plane waves that arrive at these angles from the normal."""
        cosine = np.cos(np.radians(floats(incidence_deg)))
        return self._response(wavelength_m(frequency_ghz), cosine, mode)

    def contrast(self, frequency_ghz: float) -> complex:
        """Return T - 1 at normal incidence: the field that a sheet adds to the incident wave."""
        return complex(self.response(frequency_ghz).transmission) - 1

    def warnings(self, frequency_ghz: float) -> list[ResultWarning]:
        """Return the warnings about the response at this frequency."""
        return []

    @abstractmethod
    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response: ...


@dataclass(frozen=True)
class OpaqueSheet(Material):
    """Sheet metal or a fine mesh: T = 0."""

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        one = np.ones_like(cosine, dtype=complex)
        return Response(transmission=0 * one, reflection=-one)


@dataclass(frozen=True)
class PhaseReversingSheet(Material):
    """The ideal that a dielectric plate approaches: T = -1 at every angle and frequency."""

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        one = np.ones_like(cosine, dtype=complex)
        return Response(transmission=-one, reflection=0 * one)


@dataclass(frozen=True, kw_only=True)
class WireGridSheet(Material):
    """Parallel wires of pitch g and radius ρ.

    The field along the wires is reflected by R = -1/[1 + j(2g cos ψ/λ) ln(g/2πρ)], and the field
    across them passes freely. The response is that in the polarization of the arriving wave.
    Valid for a pitch under a quarter wavelength and for thin wires.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.130),
    with the factor cos ψ restored.
    """

    pitch_m: float
    wire_radius_m: float
    #: The angle between the wires and the electric field; 90 is the crossed polarization.
    skew_deg: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.wire_radius_m < self.pitch_m / 2:
            raise InputError("wire_radius_m", "use a positive radius under half the pitch")

    @staticmethod
    def widest_pitch_m(frequency_ghz: float) -> float:
        """Return the pitch up to which the model holds."""
        return wavelength_m(frequency_ghz) / 4

    @property
    def thickest_radius_m(self) -> float:
        """The wire radius up to which the model holds; its logarithm changes sign at g/2π."""
        return self.pitch_m / 10

    def warnings(self, frequency_ghz: float) -> list[ResultWarning]:
        warnings = []
        if self.pitch_m > (widest_m := self.widest_pitch_m(frequency_ghz)):
            warnings.append(warn("wire_grid_too_coarse", widest_mm=widest_m * 1000))
        if self.wire_radius_m > self.thickest_radius_m:
            warnings.append(warn("wire_grid_too_thick"))
        if abs(math.sin(math.radians(self.skew_deg))) > 0.2:
            warnings.append(warn("wire_grid_crossed"))
        return warnings

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        thinness = math.log(self.pitch_m / (2 * math.pi * self.wire_radius_m))
        reactance = 2 * self.pitch_m * cosine / wave_m * thinness
        along_wires = math.cos(math.radians(self.skew_deg)) ** 2
        reflection = np.asarray(-along_wires / (1 + 1j * reactance), dtype=complex)
        return Response(transmission=1 + reflection, reflection=reflection)


@dataclass(frozen=True, kw_only=True)
class Slab(Material):
    """One dielectric plate, with its loss and its inner reflections."""

    eps_r: float
    thickness_m: float
    loss_tangent: float = 0.0

    def __post_init__(self) -> None:
        if not self.eps_r >= 1:
            raise InputError("eps_r", "use a relative permittivity of 1 or more, such as 4")
        if not self.thickness_m >= 0:
            raise InputError("thickness_m", "a thickness cannot be negative")
        if not self.loss_tangent >= 0:
            raise InputError("loss_tangent", "a loss tangent cannot be negative")

    @classmethod
    def reversing(cls, *, eps_r: float, frequency_ghz: float, loss_tangent: float = 0.0) -> "Slab":
        """Return the thinnest plate that delays the wave by half a period: t = λ/2(√εr - 1).

        At εr = 4 or 2.25 that thickness also cancels the plate's reflection.
        """
        if not eps_r > 1:
            raise InputError("eps_r", "a plate needs a permittivity above 1 to delay the wave")
        thickness_m = wavelength_m(frequency_ghz) / (2 * (math.sqrt(eps_r) - 1))
        return cls(eps_r=eps_r, thickness_m=thickness_m, loss_tangent=loss_tangent)

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        return Stack((self,))._response(wave_m, cosine, mode)


@dataclass(frozen=True)
class Stack(Material):
    """Plates in contact, listed from the side that the wave meets first.

    Each is a length of transmission line, which is exact for a plane wave. Voltage and current
    are carried from the air behind the stack to its front.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000,
    section 1.6.2, with the misprints of eqs. (1.80), (1.84) and (1.98) corrected.
    """

    layers: tuple[Slab, ...]

    def __post_init__(self) -> None:
        if len(self.layers) > MAX_LAYERS:
            raise InputError("layers", f"use at most {MAX_LAYERS} layers")

    @property
    def thickness_m(self) -> float:
        return sum(layer.thickness_m for layer in self.layers)

    def _response(self, wave_m: float, cosine: Floats, mode: Mode) -> Response:
        beta = 2 * np.pi / wave_m
        voltage = current = np.ones_like(cosine, dtype=complex)
        passage = np.exp(1j * beta * cosine * self.thickness_m)
        for layer in reversed(self.layers):
            eps = layer.eps_r * (1 - 1j * layer.loss_tangent)
            q = np.sqrt(eps - 1 + cosine**2)
            impedance = cosine / q if mode == "te" else q / (eps * cosine)
            # cos φ and j sin φ are scaled by exp(-jφ), so a thick, lossy layer cannot overflow.
            one_way = np.exp(-1j * beta * layer.thickness_m * q)
            even, odd = (1 + one_way**2) / 2, (1 - one_way**2) / 2
            voltage, current = (
                even * voltage + odd * current * impedance,
                even * current + odd * voltage / impedance,
            )
            passage = passage * one_way
        return Response(
            transmission=2 * passage / (voltage + current),
            reflection=(voltage - current) / (voltage + current),
        )
