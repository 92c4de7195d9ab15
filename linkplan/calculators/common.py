"""What a calculator is, and the fields and validity checks that several calculators share."""

import cmath
import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import ConfigDict, Field

from linkplan.analysis.hardware.materials import thickness_m
from linkplan.apertures.materials import Material
from linkplan.core.errors import InputError
from linkplan.core.validation import Document, Input, InputPart, Number
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import (
    LONGEST_PATH_M,
    SHORTEST_PATH_M,
    AglM,
    FrequencyGhz,
    KFactor,
    KWritten,
    k_value,
)
from linkplan.documents.results.hardware import (
    FROM_THE_FAR_ANTENNA,
    USUAL_RANGE_DB,
    PatternCut,
    PlateRing,
)
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import PARAXIAL_BEND_DEG
from linkplan.propagation.ray import Ray

#: Nothing may stand nearer an antenna than this.
NEAREST_M = 0.1

LengthKm = Annotated[Number, Field(ge=SHORTEST_PATH_M / 1000, le=LONGEST_PATH_M / 1000)]
HeightM = Annotated[Number, Field(ge=-100_000, le=100_000)]
GainDbi = Annotated[Number, Field(ge=0, le=80)]
KRange = Annotated[list[KFactor], Field(min_length=2, max_length=2)]
Zone = Annotated[Number, Field(ge=1e-3, le=1e6)]


#: Rays that cancel by more than this get the warning of a null.
_NULL_DB = 20.0
_NEAR_WAVELENGTHS = 10
#: Ground that rises more Fresnel radii than this into the rays between edges gets a warning.
_INTRUSION_RADII = 0.1


def _show_example(schema: dict[str, Any], model: type[Any]) -> None:
    schema.update(examples=[model.example], minProperties=1)


class CalculatorInput(Input):
    """A calculator's input. The first line of a subclass's docstring says what it computes."""

    model_config = ConfigDict(json_schema_extra=_show_example)

    #: A working input.
    example: ClassVar[dict[str, Any]]


class LevelPath(CalculatorInput):
    """Two antennas over level ground. All heights are above it, without the earth's bulge."""

    frequency_ghz: FrequencyGhz
    length_km: LengthKm
    a_height_m: AglM
    b_height_m: AglM
    k_factor: KFactor = 4 / 3


class EdgeTop(InputPart):
    """The top of a sharp, level ridge across the path."""

    distance_km: Number
    """The distance from ``a``."""
    height_m: HeightM


def require_between_ends(field: str, distance_km: float, length_km: float) -> None:
    """Refuse a place that is off the path, or at one of its ends."""
    if not 1000 * min(distance_km, length_km - distance_km) >= NEAREST_M:
        raise InputError(
            field,
            f"must be between the ends, 0 and {length_km:g} km, and at least {NEAREST_M:g} m "
            f"from both, not {distance_km:g}",
        )


class CalculatorOutput(Document):
    warnings: list[ResultWarning]


class Chart(NamedTuple):
    """How to draw an output: named panels, each with its named pattern cuts."""

    title: str
    #: The label of the level axis.
    y: str
    panels: dict[str, dict[str, PatternCut]]
    x: str = FROM_THE_FAR_ANTENNA
    range_db: float = USUAL_RANGE_DB


class PatternOutput(CalculatorOutput):
    """An output that has a figure."""

    @abstractmethod
    def chart(self) -> Chart | None:
        """Return the figure's content, unless the patterns could not be computed."""


class TabledOutput(CalculatorOutput):
    """An output whose ``rings`` are a table to build from."""


class PlateDrawing(NamedTuple):
    """What goes on a true-scale drawing."""

    title: str
    notes: Sequence[str]
    rings: Sequence[PlateRing]
    #: Whether there is metal behind each ring.
    is_reflector: bool = False


class DrawnOutput(TabledOutput):
    """An output that has a drawing to build from."""

    @abstractmethod
    def drawing(self) -> PlateDrawing: ...


class PatternPlanes(Document):
    """Patterns around the direction of ``b``. In the vertical plane, positive angles are upward."""

    horizontal: PatternCut
    vertical: PatternCut

    def panels(self, label: str) -> dict[str, dict[str, PatternCut]]:
        return {"Horizontal": {label: self.horizontal}, "Vertical": {label: self.vertical}}


class SheetResponse(Document):
    """The material's effect on a wave at normal incidence."""

    transmission: float
    """The field behind the material, relative to the field behind the same thickness of air."""
    phase_deg: float
    thickness_m: float | None
    """The thickness of a plate, or of all its layers together."""


T = TypeVar("T")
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
    """Return the least and the greatest k of a range, widened to include the design's k."""
    k_factors = [k_value(k) for k in (k_factor, *k_range)]
    return min(k_factors), max(k_factors)


def phase_deg(field: complex) -> float:
    return math.degrees(cmath.phase(field))


def sheet_response(sheet: Material, frequency_ghz: float) -> SheetResponse:
    transmission = complex(sheet.response(frequency_ghz).transmission)
    return SheetResponse(
        transmission=abs(transmission),
        phase_deg=phase_deg(transmission),
        thickness_m=thickness_m(sheet),
    )


class RangeChecks:
    """The warnings of one calculation. Each method adds one if its condition holds."""

    def __init__(self, warnings: Iterable[ResultWarning] = ()) -> None:
        self.warnings = list(warnings)

    def add(self, code: str, **values: Any) -> None:
        self.warnings.append(warn(code, **values))

    def within_limits(self, name: str, compute: Callable[[], T]) -> T | None:
        """Return an optional result, or ``None`` and a warning if it exceeds the limits on work."""
        try:
            return compute()
        except InputError:
            self.add("not_computed", case="calculator", result=name)
            return None

    def bend(self, bend_rad: float) -> None:
        if (bend_deg := abs(math.degrees(math.atan(bend_rad)))) > PARAXIAL_BEND_DEG:
            self.add(
                "bend_too_sharp", case="calculator", bend_deg=bend_deg, limit_deg=PARAXIAL_BEND_DEG
            )

    def antenna_distance(self, distance_m: float, wavelength_m: float) -> None:
        if distance_m < _NEAR_WAVELENGTHS * wavelength_m:
            self.add("antenna_too_close", wavelengths=_NEAR_WAVELENGTHS)

    def edges(self, edges: Edges) -> None:
        """Warn of edges that are outside the paraxial theory."""
        self.bend(float(edges.bend_rad.max()))
        self.antenna_distance(float(np.diff(edges.distance_m)[[0, -1]].min()), edges.wavelength_m)

    def bulge(self, ray: Ray, edges: Edges) -> None:
        """Warn where the earth, which the model leaves out, blocks the rays over the edges."""
        x = np.linspace(0, ray.length_m, 1001)[1:-1]
        intrusion_m = -ray.clearance_m(x, 0.0) - edges.string_m(x)
        if np.any(intrusion_m > _INTRUSION_RADII * ray.radius_m(x)):
            self.add("earth_in_the_way", intrusion_m=intrusion_m.max())

    def low_antennas(self, ray: Ray) -> None:
        if min(ray.a_height_m, ray.b_height_m) < ray.wavelength_m:
            self.add("antenna_on_ground")

    def null(self, cancelled_db: float) -> None:
        if cancelled_db > _NULL_DB:
            self.add("in_a_null")
