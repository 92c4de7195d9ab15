"""The ``zone-plate`` calculator."""

from typing import Annotated

from pydantic import Field

from linkplan.documents.calculators.common import (
    CalculatorInput,
    Chart,
    DrawnOutput,
    PatternOutput,
    PlateDrawing,
)
from linkplan.documents.cut import PatternCut
from linkplan.documents.fields import PlateGhz
from linkplan.documents.zone_plate import FedPlate, PlateKind
from linkplan.documents.zone_plate_result import FlatRing, PlateFigures
from linkplan.validation import Document, Number

MOST_ANGLES = 2000

_NEAR_BEAMWIDTHS = 5


class ZonePlateInput(CalculatorInput, FedPlate):
    """A flat Fresnel zone plate antenna: gain, patterns, band, and the rings to build."""

    example = {
        "kind": "soret",
        "design_frequency_ghz": 11.1,
        "focal_length_mm": 2000,
        "zones": 5,
        "edge_taper_db": -10,
    }

    frequency_ghz: PlateGhz | None = None
    """At which the plate is used; ``design_frequency_ghz`` by default."""
    angles_deg: list[Annotated[Number, Field(ge=-90, le=90)]] | None = Field(
        default=None, max_length=MOST_ANGLES
    )
    """Directions, from the beam, in which to give the gain."""


class ComparedDish(Document):
    """A perfect paraboloid of the same diameter and edge taper, which no real dish equals."""

    gain_dbi: float
    efficiency_percent: float
    hpbw_deg: float | None
    first_sidelobe_db: float | None
    focal_length_mm: float
    """The plate's, but at least half the diameter."""


class PlatePatterns(Document):
    """In dBi, within 45° of the beam. Positive angles in the E plane are toward any offset."""

    e_plane: PatternCut
    h_plane: PatternCut
    cross_polar_45: PatternCut
    envelope: PatternCut
    """Over the lobes of both planes."""
    dish: PatternCut


class ZonePlateOutput(PlateFigures, PatternOutput, DrawnOutput):
    kind: PlateKind
    design_frequency_ghz: float
    cross_polar_45_db: float
    """The cross-polar peak in the diagonal plane, within 45° of the beam and relative to it."""
    e_plane_dbi: list[float] | None
    """At ``angles_deg``."""
    h_plane_dbi: list[float] | None
    bandwidth_percent: float | None
    """Within 3 dB of ``peak_gain_dbi``, over the design frequency."""
    lower_ghz: float | None
    upper_ghz: float | None
    peak_gain_dbi: float | None
    """The most at any frequency near the design's."""
    offset_deg: float
    beam_angle_deg: float
    """From the plate's normal."""
    beam_deviation_factor: float | None
    """How far the beam turns, over ``feed_angle_deg``."""
    scan_loss_db: float | None
    major_axis_mm: float | None
    """This and the next two describe the rim of an offset plate."""
    minor_axis_mm: float | None
    center_shift_mm: float | None
    thick_ray_difference_db: float | None
    """For round dielectric rings, the gain by ``thick_ray`` less that by ``thin_screen``."""
    dish: ComparedDish
    rings: list[FlatRing]
    patterns: PlatePatterns

    def chart(self) -> Chart:
        cuts, near_deg = self.patterns, _NEAR_BEAMWIDTHS * (self.dish.hpbw_deg or 90)
        planes = {"E plane": cuts.e_plane, "H plane": cuts.h_plane}
        near = {**planes, "Perfect dish": cuts.dish}
        wide = {**planes, "Envelope": cuts.envelope, "Cross-polar, 45° plane": cuts.cross_polar_45}
        panels = {
            "Near the beam": {name: _within(cut, near_deg) for name, cut in near.items()},
            "Far sidelobes": {name: cut.without_width() for name, cut in wide.items()},
        }
        title = (
            f"Zone plate, {self.diameter_mm:.0f} mm at {self.frequency_ghz:.4g} GHz: "
            f"{self.gain_dbi:.1f} dBi, {self.efficiency_percent:.0f} % efficient"
        )
        return Chart(title, "Gain (dBi)", panels, x="Angle from the beam (°)", range_db=60)

    def drawing(self) -> PlateDrawing:
        size = f"Diameter {self.diameter_mm:.2f} mm"
        feed = f"Feed {self.focal_length_mm:.2f} mm from the cross on the near face"
        if self.major_axis_mm is not None:
            size = f"Axes {self.major_axis_mm:.2f} and {self.diameter_mm:.2f} mm"
            feed += f", {self.offset_deg:g}° left of the normal; the beam goes right"
        if self.beam_deviation_factor is not None:
            feed += ", before it is swung"
        notes = [
            f"{size}, {self.zone_count} zones; the narrowest is {self.narrowest_zone_mm:.2f} mm",
            feed,
            f"Aim it at the cross. It should have {self.feed_gain_dbi:.1f} dBi and a beam "
            f"{self.feed_hpbw_deg:.0f}° wide",
        ]
        title = f"Zone plate ({self.kind}) for {self.design_frequency_ghz:.6g} GHz"
        return PlateDrawing(title, notes, self.rings, is_reflector=self.kind == "reflector")


def _within(cut: PatternCut, span_deg: float) -> PatternCut:
    kept = [n for n, angle_deg in enumerate(cut.angle_deg) if abs(angle_deg) <= span_deg]
    part = slice(kept[0], kept[-1] + 1)
    return cut.model_copy(update={"angle_deg": cut.angle_deg[part], "level_db": cut.level_db[part]})
