"""Warnings about a plate that is outside its model's range, or is badly designed."""

import math

from linkplan.apertures.zone_plate.cells import quantization_efficiency
from linkplan.apertures.zone_plate.plate import FarField, Plate
from linkplan.apertures.zone_plate.radiation import on_axis, thick_over_thin_db
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import power_db
from linkplan.propagation.free_space import wavelength_m

_SHORTEST_FOCUS_WAVELENGTHS = 5
_STEEPEST_RIM_DEG = 45.0
_WIDEST_SCAN_DEG = 20.0
_DETUNED_DB = 1.0
_MODELS_APART_DB = 0.5
#: Levels that focus less than this share of what ideal ones would get a warning.
_IN_STEP_SHARE = 0.6


def size_warnings(
    *, narrowest_m: float, focal_length_m: float, wave_m: float
) -> list[ResultWarning]:
    """Warn of zones, or a focus, too small in wavelengths for Kirchhoff's theory."""
    warnings = []
    if narrowest_m < wave_m:
        warnings.append(warn("plate_zones_narrow", wavelengths=narrowest_m / wave_m))
    if focal_length_m < _SHORTEST_FOCUS_WAVELENGTHS * wave_m:
        warnings.append(
            warn(
                "plate_focus_short",
                wavelengths=focal_length_m / wave_m,
                limit=_SHORTEST_FOCUS_WAVELENGTHS,
            )
        )
    return warnings


def plate_warnings(plate: Plate, field: FarField) -> list[ResultWarning]:
    """Return the warnings about a plate's far field and its design."""
    sizes = size_warnings(
        narrowest_m=plate.zones.narrowest_m,
        focal_length_m=plate.focal_length_m,
        wave_m=wavelength_m(field.frequency_ghz),
    )
    return [
        *_focus_warnings(plate, field),
        *sizes,
        *_angle_warnings(plate),
        *_thickness_warnings(plate, field),
    ]


def _angle_warnings(plate: Plate) -> list[ResultWarning]:
    warnings, rim_deg = [], plate.zones.rim_deg
    if (steepest_deg := max(rim_deg, plate.zones.offset_deg)) > _STEEPEST_RIM_DEG + 1e-9:
        warnings.append(
            warn("plate_rays_steep", angle_deg=steepest_deg, limit_deg=_STEEPEST_RIM_DEG)
        )
    if abs(plate.scan_deg) > _WIDEST_SCAN_DEG:
        warnings.append(
            warn("plate_scan_wide", angle_deg=abs(plate.scan_deg), limit_deg=_WIDEST_SCAN_DEG)
        )
    return warnings


def _thickness_warnings(plate: Plate, field: FarField) -> list[ResultWarning]:
    warnings, zones = [], plate.zones
    if abs(apart_db := thick_over_thin_db(plate, field.frequency_ghz) or 0) > _MODELS_APART_DB:
        warnings.append(warn("plate_thick", difference_db=abs(apart_db), is_less=apart_db < 0))
    steepest_deg = min(zones.rim_deg + abs(plate.feed_deg), 89)
    if plate.cells.thickness_m * math.tan(math.radians(steepest_deg)) > zones.narrowest_m:
        warnings.append(warn("plate_shadowing", thickness_mm=1000 * plate.cells.thickness_m))
    return warnings


def _focus_warnings(plate: Plate, field: FarField) -> list[ResultWarning]:
    warnings, design_ghz = [], plate.design_frequency_ghz
    designed = field
    if field.frequency_ghz != design_ghz:
        designed = on_axis(plate, design_ghz, beam_deg=field.beam_deg)
    if abs(power_db(field.efficiency / designed.efficiency)) > _DETUNED_DB:
        warnings.append(
            warn(
                "plate_off_frequency",
                design_ghz=design_ghz,
                design_dbi=designed.gain_dbi,
                frequency_ghz=field.frequency_ghz,
                gain_dbi=field.gain_dbi,
            )
        )
    share = designed.phase_efficiency / quantization_efficiency(plate.cells.levels)
    if share < _IN_STEP_SHARE and not plate.scan_deg:
        warnings.append(warn("plate_levels_out_of_step", share_percent=100 * share))
    return warnings
