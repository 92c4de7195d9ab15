"""What the calculators' documents share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import ConfigDict, Field

from linkplan.cautions import Caution
from linkplan.documents.cut import FROM_THE_FAR_ANTENNA, USUAL_RANGE_DB, PatternCut
from linkplan.documents.fields import (
    LONGEST_PATH_M,
    SHORTEST_PATH_M,
    AglM,
    FrequencyGhz,
    KFactor,
)
from linkplan.documents.zone_plate_result import PlateRing
from linkplan.errors import InputError
from linkplan.validation import Document, Input, InputPart, Number

#: Nothing may stand nearer an antenna than this.
NEAREST_M = 0.1

LengthKm = Annotated[Number, Field(ge=SHORTEST_PATH_M / 1000, le=LONGEST_PATH_M / 1000)]
HeightM = Annotated[Number, Field(ge=-100_000, le=100_000)]
SizeM = Annotated[Number, Field(ge=1e-4, le=100_000)]
GainDbi = Annotated[Number, Field(ge=0, le=80)]
KRange = Annotated[list[KFactor], Field(min_length=2, max_length=2)]
Zone = Annotated[Number, Field(ge=1e-3, le=1e6)]


def _show_example(schema: dict[str, Any], model: type[Any]) -> None:
    schema.update(examples=[model.example], minProperties=1)


class CalculatorInput(Input):
    """A calculator's input. The first line of a subclass's docstring says what it computes."""

    model_config = ConfigDict(json_schema_extra=_show_example)

    #: A working input.
    example: ClassVar[dict[str, Any]]


class LevelPath(CalculatorInput):
    """Two antennas over one level ground. All heights count from it, before the earth's bulge."""

    frequency_ghz: FrequencyGhz
    length_km: LengthKm
    a_height_m: AglM
    b_height_m: AglM
    k_factor: KFactor = 4 / 3


class EdgeTop(InputPart):
    """The top of a sharp, level ridge across the path."""

    distance_km: Number
    """From ``a``."""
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
    warnings: list[Caution]


class Chart(NamedTuple):
    """How to draw an output: named panels, each with its named cuts."""

    title: str
    #: What the levels are.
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
    """Cuts around the direction of ``b``. Positive angles are upward in the vertical one."""

    horizontal: PatternCut
    vertical: PatternCut

    def panels(self, label: str) -> dict[str, dict[str, PatternCut]]:
        return {"Horizontal": {label: self.horizontal}, "Vertical": {label: self.vertical}}


class SheetResponse(Document):
    """What the material does to a wave that meets it squarely."""

    transmission: float
    """The field behind it over the field behind as much air."""
    phase_deg: float
    thickness_m: float | None
    """Of a plate, or of all its layers."""
