"""The ``zone-plate-design`` calculator."""

from typing import Any, Self

from pydantic import Field, model_validator

from linkplan.documents.calculators.common import CalculatorInput, CalculatorOutput, GainDbi
from linkplan.documents.zone_plate import PlateMakeup, SizeMm, ZoneCount, require_one
from linkplan.documents.zone_plate_result import PlateFigures
from linkplan.validation import Number, fault


class _Wish(PlateMakeup):
    diameter_mm: SizeMm | None = None
    gain_dbi: GainDbi | None = None
    """In place of ``diameter_mm``: the gain wanted, before any build loss."""
    zones: ZoneCount | None = None
    """To design only the plate with this many."""
    min_focal_ratio: Number = Field(default=0.5, ge=0.1, le=100)
    """The shortest focal length to offer, in diameters."""
    max_focal_ratio: Number = Field(default=2, ge=0.1, le=100)

    @model_validator(mode="after")
    def _is_one_wish(self) -> Self:
        require_one(self, "diameter_mm", "gain_dbi")
        if self.zones == 1:
            raise fault("must be at least 2 for a plate to have rings", field="zones")
        if self.max_focal_ratio <= self.min_focal_ratio:
            remedy = f"must be over min_focal_ratio, {self.min_focal_ratio:g}"
            raise fault(remedy, field="max_focal_ratio")
        return self


class ZonePlateDesignInput(CalculatorInput, _Wish):
    """The best focal lengths and feeds for a zone plate of a given diameter or gain."""

    example = {"kind": "grooved", "eps_r": 2.53, "design_frequency_ghz": 24, "gain_dbi": 36}


class PlateCandidate(PlateFigures):
    bandwidth_percent: float | None
    plate: dict[str, Any]
    """An input for ``zone-plate``, and the ``plate`` of a link's antenna."""


class ZonePlateDesignOutput(PlateCandidate, CalculatorOutput):
    """The most efficient of the candidates, whose warnings these are."""

    candidates: list[PlateCandidate]
    """From the longest focal length to the shortest."""
