"""Where the model of a plate stops being trustworthy, and where a plate is badly made."""

import math

from linkplan.apertures.zone_plate.cells import quantization_efficiency
from linkplan.apertures.zone_plate.plate import FarField, Plate
from linkplan.apertures.zone_plate.radiation import on_axis, thick_over_thin_db
from linkplan.core.errors import Notice
from linkplan.propagation.decibels import power_db
from linkplan.propagation.free_space import wavelength_m

_SHORTEST_FOCUS_WAVELENGTHS = 5
_STEEPEST_RIM_DEG = 45.0
_WIDEST_SCAN_DEG = 20.0
_DETUNED_DB = 1.0
_MODELS_APART_DB = 0.5
#: Levels that focus less than this share of what ideal ones would are not doing their job.
_IN_STEP_SHARE = 0.6


def size_warnings(*, narrowest_m: float, focal_length_m: float, wave_m: float) -> list[Notice]:
    """Warn of zones, or a focus, too small in wavelengths for Kirchhoff's theory."""
    warnings = []
    if narrowest_m < wave_m:
        message = (
            f"The narrowest zone is {narrowest_m / wave_m:.2f} wavelengths wide. Under one "
            "wavelength the gain is only an estimate, and cross-polar levels come out too low. "
            "A longer focal length or fewer levels widen the zones."
        )
        warnings.append(Notice("plate_zones_narrow", message))
    if focal_length_m < _SHORTEST_FOCUS_WAVELENGTHS * wave_m:
        message = (
            f"The focal length is {focal_length_m / wave_m:.2g} wavelengths. Under "
            f"{_SHORTEST_FOCUS_WAVELENGTHS} the feed is not the point source that is assumed."
        )
        warnings.append(Notice("plate_focus_short", message))
    return warnings


def plate_warnings(plate: Plate, field: FarField) -> list[Notice]:
    """Return the reasons to doubt a plate's field, or to change the plate."""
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


def _angle_warnings(plate: Plate) -> list[Notice]:
    warnings, rim_deg = [], plate.zones.rim_deg
    if (steepest_deg := max(rim_deg, plate.zones.offset_deg)) > _STEEPEST_RIM_DEG + 1e-9:
        message = (
            f"Rays meet the plate at {steepest_deg:.0f}° or more from its normal. Beyond "
            f"{_STEEPEST_RIM_DEG:.0f}° the rings' edges matter, and the figures are only estimates."
        )
        warnings.append(Notice("plate_rays_steep", message))
    if abs(plate.scan_deg) > _WIDEST_SCAN_DEG:
        message = (
            f"The feed is swung by {abs(plate.scan_deg):g}°. Beyond {_WIDEST_SCAN_DEG:.0f}° the "
            "beam breaks up, and the figures are only estimates."
        )
        warnings.append(Notice("plate_scan_wide", message))
    return warnings


def _thickness_warnings(plate: Plate, field: FarField) -> list[Notice]:
    warnings, zones = [], plate.zones
    if abs(apart_db := thick_over_thin_db(plate, field.frequency_ghz) or 0) > _MODELS_APART_DB:
        message = (
            f"The rings are so thick that tracing rays through them gives {abs(apart_db):.1f} dB "
            f"{'less' if apart_db < 0 else 'more'} gain than taking them for a thin screen. Plan "
            "with the lower figure."
        )
        warnings.append(Notice("plate_thick", message))
    steepest_deg = min(zones.rim_deg + abs(plate.feed_deg), 89)
    if plate.cells.thickness_m * math.tan(math.radians(steepest_deg)) > zones.narrowest_m:
        message = (
            f"The plate is {1000 * plate.cells.thickness_m:.3g} mm thick, so rays near its rim "
            "cross more than one ring. That shadowing is left out, and the true gain may be lower."
        )
        warnings.append(Notice("plate_shadowing", message))
    return warnings


def _focus_warnings(plate: Plate, field: FarField) -> list[Notice]:
    warnings, design_ghz = [], plate.design_frequency_ghz
    designed = field
    if field.frequency_ghz != design_ghz:
        designed = on_axis(plate, design_ghz, beam_deg=field.beam_deg)
    if abs(power_db(field.efficiency / designed.efficiency)) > _DETUNED_DB:
        message = (
            f"The plate is cut for {design_ghz:g} GHz, where it has {designed.gain_dbi:.1f} dBi. "
            f"At {field.frequency_ghz:g} GHz it is out of focus and has {field.gain_dbi:.1f} dBi, "
            "which small errors of frequency or of the feed's place will change."
        )
        warnings.append(Notice("plate_off_frequency", message))
    share = designed.phase_efficiency / quantization_efficiency(plate.cells.levels)
    if share < _IN_STEP_SHARE and not plate.scan_deg:
        message = (
            f"The plate's levels focus only {100 * share:.0f} % of what ideal ones would. Check "
            "the thickness and their order: each must delay the wave one step less than the last."
        )
        warnings.append(Notice("plate_levels_out_of_step", message))
    return warnings
