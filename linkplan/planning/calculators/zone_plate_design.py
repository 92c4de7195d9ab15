"""Zone plates for a diameter or a gain."""

from linkplan.apertures.zone_plate.band import band_of
from linkplan.apertures.zone_plate.design import Designer, spread
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.apertures.zone_plate.radiation import far_field
from linkplan.apertures.zone_plate.validity import plate_notices
from linkplan.documents.calculators.zone_plate_design import (
    PlateCandidate,
    ZonePlateDesignInput,
    ZonePlateDesignOutput,
)
from linkplan.documents.zone_plate import PlateMakeup
from linkplan.errors import InputError, Notice
from linkplan.planning.calculators.common import Calculator
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.faults import fields_named
from linkplan.planning.zone_plates.build import cells_of
from linkplan.planning.zone_plates.describe import figures_of

#: The work grows with the zones, so there are fewer candidates if each has many.
MOST_CANDIDATES, MOST_ZONES_IN_ALL = 12, 2400


def calculate(given: ZonePlateDesignInput) -> ZonePlateDesignOutput:
    designer = Designer(cells=cells_of(given), frequency_ghz=given.design_frequency_ghz)
    size = "diameter_mm" if given.gain_dbi is None else "gain_dbi"
    with fields_named(diameter_mm=size, zones="zones" if given.zones else size):
        found = [_candidate(plate, given) for plate in _plates(designer, given)]
    best, notices = max(found, key=lambda each: each[0].efficiency_percent)
    return ZonePlateDesignOutput(
        **dict(best), candidates=[each for each, _ in found], warnings=Doubts(notices).cautions
    )


def _plates(designer: Designer, given: ZonePlateDesignInput) -> list[Plate]:
    wanted_dbi = given.gain_dbi
    diameter_m = (given.diameter_mm or 0) / 1000 or designer.rough_diameter_m(wanted_dbi or 0)
    counts = _zone_counts(designer, given, diameter_m)
    if wanted_dbi is None:
        return [designer.of_size(diameter_m, zones) for zones in counts]
    return [designer.of_gain(wanted_dbi, zones, near_m=diameter_m) for zones in counts]


def _zone_counts(designer: Designer, given: ZonePlateDesignInput, diameter_m: float) -> list[int]:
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


def _candidate(plate: Plate, given: PlateMakeup) -> tuple[PlateCandidate, list[Notice]]:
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
    return candidate, plate_notices(plate, field)


CALCULATOR = Calculator(ZonePlateDesignInput, ZonePlateDesignOutput, calculate)
