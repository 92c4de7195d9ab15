"""A flat zone plate with its feed."""

from dataclasses import replace
from typing import Any

from linkplan.apertures.cut import level_db
from linkplan.apertures.zone_plate.band import band_of
from linkplan.apertures.zone_plate.lobes import E_PLANE, H_PLANE, Lobes
from linkplan.apertures.zone_plate.paraboloid import Paraboloid
from linkplan.apertures.zone_plate.plate import FarField, Plate
from linkplan.apertures.zone_plate.radiation import far_field, on_axis, thick_over_thin_db
from linkplan.apertures.zone_plate.validity import plate_notices
from linkplan.arrays import floats
from linkplan.documents.calculators.zone_plate import (
    ComparedDish,
    PlatePatterns,
    ZonePlateInput,
    ZonePlateOutput,
)
from linkplan.errors import InputError
from linkplan.planning.calculators.common import Calculator
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.zone_plates.build import plate_of, size_named
from linkplan.planning.zone_plates.describe import (
    envelope_cut,
    figures_of,
    flat_rings_of,
    mm,
    thinned,
)


def calculate(given: ZonePlateInput) -> ZonePlateOutput:
    with size_named(given):
        plate = plate_of(given)
        field = far_field(plate, given.frequency_ghz or given.design_frequency_ghz)
        at_angles = _at_angles(field, given.angles_deg)
        doubts = Doubts(plate_notices(plate, field))
        scan = _scan(plate, field)
    lobes, dish = Lobes(field), Paraboloid.beside(plate)
    dish_lobes = Lobes(dish.far_field(field.frequency_ghz))
    band = doubts.unless_too_large(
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
        warnings=doubts.cautions,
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


CALCULATOR = Calculator(ZonePlateInput, ZonePlateOutput, calculate)
