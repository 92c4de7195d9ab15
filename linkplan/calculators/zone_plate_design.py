"""The ``zone-plate-design`` calculator: zone plates for a diameter or a gain."""

from typing import Any, Self

from pydantic import Field, model_validator

from linkplan.analysis.hardware.plate_parts import cells_of, figures_of
from linkplan.apertures.zone_plate.design import PlateDesigner, spread
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.apertures.zone_plate.radiation import band_of, far_field, plate_warnings
from linkplan.calculators.common import Calculator, CalculatorInput, CalculatorOutput, GainDbi
from linkplan.core.errors import InputError, fields_named
from linkplan.core.validation import Number, fault
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.zone_plate import PlateMakeup, SizeMm, ZoneCount, require_one
from linkplan.documents.results.hardware import PlateFigures

#: The work grows with the zones, so there are fewer candidates if each has many.
MOST_CANDIDATES, MOST_ZONES_IN_ALL = 12, 2400


class _DesignRequest(PlateMakeup):
    diameter_mm: SizeMm | None = None
    gain_dbi: GainDbi | None = None
    """In place of ``diameter_mm``: the gain wanted, before any build loss."""
    zones: ZoneCount | None = None
    """Design only the plate with this number of zones."""
    min_focal_ratio: Number = Field(default=0.5, ge=0.1, le=100)
    """The shortest focal length to offer, in diameters."""
    max_focal_ratio: Number = Field(default=2, ge=0.1, le=100)

    @model_validator(mode="after")
    def _check_request(self) -> Self:
        require_one(self, "diameter_mm", "gain_dbi")
        if self.zones == 1:
            raise fault("must be at least 2 for a plate to have rings", field="zones")
        if self.max_focal_ratio <= self.min_focal_ratio:
            remedy = f"must be over min_focal_ratio, {self.min_focal_ratio:g}"
            raise fault(remedy, field="max_focal_ratio")
        return self


class ZonePlateDesignInput(CalculatorInput, _DesignRequest):
    """The best focal lengths and feeds for a zone plate of a given diameter or gain."""

    example = {"kind": "grooved", "eps_r": 2.53, "design_frequency_ghz": 24, "gain_dbi": 36}


class PlateCandidate(PlateFigures):
    bandwidth_percent: float | None
    plate: dict[str, Any]
    """An input for ``zone-plate``, and the ``plate`` of a link's antenna."""


class ZonePlateDesignOutput(PlateCandidate, CalculatorOutput):
    """The most efficient candidate with its warnings, and the list of all candidates."""

    candidates: list[PlateCandidate]
    """From the longest focal length to the shortest."""


def calculate(given: ZonePlateDesignInput) -> ZonePlateDesignOutput:
    designer = PlateDesigner(cells=cells_of(given), frequency_ghz=given.design_frequency_ghz)
    size = "diameter_mm" if given.gain_dbi is None else "gain_dbi"
    with fields_named(diameter_mm=size, zones="zones" if given.zones else size):
        found = [_candidate(plate, given) for plate in _plates(designer, given)]
    best, warnings = max(found, key=lambda each: each[0].efficiency_percent)
    return ZonePlateDesignOutput(
        **dict(best), candidates=[each for each, _ in found], warnings=warnings
    )


def _plates(designer: PlateDesigner, given: ZonePlateDesignInput) -> list[Plate]:
    wanted_dbi = given.gain_dbi
    diameter_m = (given.diameter_mm or 0) / 1000 or designer.rough_diameter_m(wanted_dbi or 0)
    counts = _zone_counts(designer, given, diameter_m)
    if wanted_dbi is None:
        return [designer.of_size(diameter_m, zones) for zones in counts]
    return [designer.of_gain(wanted_dbi, zones, near_m=diameter_m) for zones in counts]


def _zone_counts(
    designer: PlateDesigner, given: ZonePlateDesignInput, diameter_m: float
) -> list[int]:
    designer.require_size(diameter_m)
    if given.zones:
        if not designer.ends_open(given.zones):
            raise InputError("zones", "would end the plate on an opaque zone; use one more")
        return [given.zones]
    least, most = given.min_focal_ratio, given.max_focal_ratio
    counts = designer.zone_counts(
        diameter_m, shortest_m=least * diameter_m, longest_m=most * diameter_m
    )
    if not counts:
        raise InputError(
            "diameter_mm",
            f"no plate about {1000 * diameter_m:.3g} mm wide has a best focal length from "
            f"{least:g} to {most:g} diameters; ask for a larger one, or widen min_focal_ratio "
            "and max_focal_ratio",
        )
    return spread(counts, min(MOST_CANDIDATES, MOST_ZONES_IN_ALL // counts[-1]))


def _candidate(plate: Plate, given: PlateMakeup) -> tuple[PlateCandidate, list[ResultWarning]]:
    field = far_field(plate, plate.design_frequency_ghz)
    figures = figures_of(plate, Lobes(field))
    described = {
        **given.model_dump(include=set(PlateMakeup.model_fields), exclude_none=True),
        "diameter_mm": figures.diameter_mm,
        "focal_length_mm": figures.focal_length_mm,
        "feed_exponent": round(figures.feed_exponent, 3),
    }
    candidate = PlateCandidate(
        **dict(figures), bandwidth_percent=band_of(plate, beam_deg=0).percent, plate=described
    )
    return candidate, plate_warnings(plate, field)


CALCULATOR = Calculator(ZonePlateDesignInput, ZonePlateDesignOutput, calculate)
