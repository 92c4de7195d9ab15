"""What a calculator is, and the steps that several of them take."""

import cmath
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from linkplan.apertures.materials import Material, Slab, Stack
from linkplan.documents import materials as described
from linkplan.documents.calculators.common import (
    CalculatorInput,
    CalculatorOutput,
    LevelPath,
    SheetResponse,
)
from linkplan.documents.fields import KWritten, k_value
from linkplan.planning.faults import fields_named
from linkplan.planning.materials import material_of
from linkplan.propagation.ray import Ray

Given = TypeVar("Given", bound=CalculatorInput)
Found = TypeVar("Found", bound=CalculatorOutput)


@dataclass(frozen=True)
class Calculator(Generic[Given, Found]):
    input: type[Given]
    output: type[Found]
    calculate: Callable[[Given], Found]

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.input) or "").partition("\n")[0]


def ray_of(path: LevelPath) -> Ray:
    return Ray(
        length_m=1000 * path.length_km,
        a_height_m=path.a_height_m,
        b_height_m=path.b_height_m,
        frequency_ghz=path.frequency_ghz,
        k_factor=k_value(path.k_factor),
    )


def k_extremes(k_factor: KWritten, k_range: Iterable[KWritten]) -> tuple[float, float]:
    """Return the least and the greatest k of a range that takes in the design's own."""
    k_factors = [k_value(k) for k in (k_factor, *k_range)]
    return min(k_factors), max(k_factors)


def phase_deg(field: complex) -> float:
    return math.degrees(cmath.phase(field))


def sheet_of(material: described.Material, frequency_ghz: float) -> Material:
    """Return the physics of the input's ``material``."""
    with fields_named(wire_radius_m="material.wire_radius_m"):
        return material_of(material, frequency_ghz)


def sheet_response(sheet: Material, frequency_ghz: float) -> SheetResponse:
    transmission = complex(sheet.response(frequency_ghz).transmission)
    return SheetResponse(
        transmission=abs(transmission),
        phase_deg=phase_deg(transmission),
        thickness_m=sheet.thickness_m if isinstance(sheet, Slab | Stack) else None,
    )
