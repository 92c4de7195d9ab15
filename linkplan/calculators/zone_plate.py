"""The ``zone-plate`` calculator: a flat zone plate with its feed."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from linkplan.analysis.hardware.plate_parts import (
    envelope_cut,
    figures_of,
    flat_rings_of,
    mm,
    plate_of,
    size_named,
    thinned,
)
from linkplan.apertures.patterns import level_db
from linkplan.apertures.zone_plate.bessel import Paraboloid
from linkplan.apertures.zone_plate.lobes import E_PLANE, H_PLANE, Lobes
from linkplan.apertures.zone_plate.plate import FarField, Plate
from linkplan.apertures.zone_plate.radiation import (
    band_of,
    far_field,
    on_axis,
    plate_warnings,
    thick_over_thin_db,
)
from linkplan.calculators.common import (
    Calculator,
    CalculatorInput,
    Chart,
    DrawnOutput,
    PatternOutput,
    PlateDrawing,
    RangeChecks,
)
from linkplan.core.arrays import floats
from linkplan.core.errors import InputError
from linkplan.core.validation import Document, Number
from linkplan.documents.fields import PlateGhz
from linkplan.documents.inputs.zone_plate import FedPlate, PlateKind
from linkplan.documents.results.hardware import FlatRing, PatternCut, PlateFigures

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
    """The operating frequency; by default ``design_frequency_ghz``."""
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
    """The plate's focal length, but at least half the diameter."""


class PlatePatterns(Document):
    """Patterns in dBi within 45° of the beam. Positive E-plane angles are toward any offset."""

    e_plane: PatternCut
    h_plane: PatternCut
    cross_polar_45: PatternCut
    envelope: PatternCut
    """The envelope over the lobes of both planes."""
    dish: PatternCut


class ZonePlateOutput(PlateFigures, PatternOutput, DrawnOutput):
    kind: PlateKind
    design_frequency_ghz: float
    cross_polar_45_db: float
    """The cross-polar peak in the diagonal plane, within 45° of the beam and relative to it."""
    e_plane_dbi: list[float] | None
    """The gain at each of ``angles_deg``."""
    h_plane_dbi: list[float] | None
    bandwidth_percent: float | None
    """The band within 3 dB of ``peak_gain_dbi``, as a percentage of the design frequency."""
    lower_ghz: float | None
    upper_ghz: float | None
    peak_gain_dbi: float | None
    """The greatest gain at any frequency near the design frequency."""
    offset_deg: float
    beam_angle_deg: float
    """The angle between the beam and the plate's normal."""
    beam_deviation_factor: float | None
    """The angle by which the beam turns, divided by ``feed_angle_deg``."""
    scan_loss_db: float | None
    major_axis_mm: float | None
    """With ``minor_axis_mm`` and ``center_shift_mm``, it describes an offset plate's rim."""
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


def calculate(given: ZonePlateInput) -> ZonePlateOutput:
    with size_named(given):
        plate = plate_of(given)
        field = far_field(plate, given.frequency_ghz or given.design_frequency_ghz)
        at_angles = _at_angles(field, given.angles_deg)
        checks = RangeChecks(plate_warnings(plate, field))
        scan = _scan(plate, field)
    lobes, dish = Lobes(field), Paraboloid.beside(plate)
    dish_lobes = Lobes(dish.far_field(field.frequency_ghz))
    band = checks.within_limits(
        "bandwidth_percent", lambda: band_of(plate, beam_deg=field.beam_deg)
    )
    return ZonePlateOutput(
        **dict(figures_of(plate, lobes)),
        kind=given.kind,
        design_frequency_ghz=given.design_frequency_ghz,
        cross_polar_45_db=float(lobes.cross_polar.level_db.max()) - field.gain_dbi,
        **at_angles,
        bandwidth_percent=band and band.percent,
        lower_ghz=band and band.lower_ghz,
        upper_ghz=band and band.upper_ghz,
        peak_gain_dbi=band and band.peak_gain_dbi,
        offset_deg=given.offset_deg,
        beam_angle_deg=field.beam_deg,
        **scan,
        **_rim(plate),
        thick_ray_difference_db=thick_over_thin_db(plate, field.frequency_ghz),
        dish=_dish(dish, dish_lobes),
        rings=flat_rings_of(plate),
        patterns=_patterns(lobes, dish_lobes),
        warnings=checks.warnings,
    )


def _at_angles(field: FarField, angles_deg: list[float] | None) -> dict[str, Any]:
    planes = {"e_plane_dbi": E_PLANE, "h_plane_dbi": H_PLANE}
    if not angles_deg:
        return dict.fromkeys(planes, angles_deg)
    if max(map(abs, angles_deg)) > field.reach_deg:
        remedy = f"must be within {field.reach_deg:.3g}° of the beam of an offset or scanned plate"
        raise InputError("angles_deg", remedy)
    return {
        name: level_db(field.cut(floats(angles_deg), plane_deg).co).tolist()
        for name, plane_deg in planes.items()
    }


def _scan(plate: Plate, field: FarField) -> dict[str, Any]:
    if not plate.scan_deg:
        return {"beam_deviation_factor": None, "scan_loss_db": None}
    offset_deg = plate.zones.offset_deg
    focused = on_axis(replace(plate, scan_deg=0), field.frequency_ghz, beam_deg=offset_deg)
    return {
        "beam_deviation_factor": (field.beam_deg - offset_deg) / plate.scan_deg,
        "scan_loss_db": focused.gain_dbi - field.gain_dbi,
    }


def _rim(plate: Plate) -> dict[str, Any]:
    zones = plate.zones
    sizes_m = {
        "major_axis_mm": zones.diameter_m / zones.foreshortening,
        "minor_axis_mm": zones.diameter_m,
        "center_shift_mm": float(zones.shift_m(zones.zones)),
    }
    return {name: mm(size_m) if zones.offset_deg else None for name, size_m in sizes_m.items()}


def _dish(dish: Paraboloid, lobes: Lobes) -> ComparedDish:
    return ComparedDish(
        gain_dbi=lobes.field.gain_dbi,
        efficiency_percent=100 * lobes.field.efficiency,
        hpbw_deg=lobes.e_plane.beamwidth_deg,
        first_sidelobe_db=lobes.first_sidelobe_db(lobes.e_plane),
        focal_length_mm=mm(dish.focal_length_m),
    )


def _patterns(lobes: Lobes, dish: Lobes) -> PlatePatterns:
    return PlatePatterns(
        e_plane=thinned(lobes.e_plane, lobes.even),
        h_plane=thinned(lobes.h_plane, lobes.even),
        cross_polar_45=thinned(lobes.cross_polar, lobes.even).without_width(),
        envelope=envelope_cut(lobes.envelope, lobes.angle_deg[lobes.even]),
        dish=thinned(dish.e_plane, dish.even),
    )


def _within(cut: PatternCut, span_deg: float) -> PatternCut:
    kept = [n for n, angle_deg in enumerate(cut.angle_deg) if abs(angle_deg) <= span_deg]
    part = slice(kept[0], kept[-1] + 1)
    return cut.model_copy(update={"angle_deg": cut.angle_deg[part], "level_db": cut.level_db[part]})


CALCULATOR = Calculator(ZonePlateInput, ZonePlateOutput, calculate)
