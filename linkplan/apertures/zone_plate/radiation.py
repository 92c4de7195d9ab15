"""A plate's far field by the quickest sum that fits it, its bandwidth, and its warnings."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkplan.apertures.zone_plate.bessel import round_field
from linkplan.apertures.zone_plate.cells import quantization_efficiency
from linkplan.apertures.zone_plate.kirchhoff import SummedField
from linkplan.apertures.zone_plate.lobes import E_PLANE, WIDEST_DEG
from linkplan.apertures.zone_plate.plate import MOST_ZONES, FarField, Plate, require_zones
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.decibels import power_db
from linkplan.propagation.free_space import wavelength_m

_DROP_DB = 3.0
_MOST_SAMPLES = 400_000
#: The band's edges are sought between these multiples of the design frequency.
_LOWEST, _HIGHEST = 0.1, 3.0

_SHORTEST_FOCUS_WAVELENGTHS = 5
_STEEPEST_RIM_DEG = 45.0
_WIDEST_SCAN_DEG = 20.0
_DETUNED_DB = 1.0
_MODELS_APART_DB = 0.5
#: Levels that focus less than this share of what ideal ones would get a warning.
_IN_STEP_SHARE = 0.6


class Bounds(NamedTuple):
    """Limits on the work for one far field."""

    wavelengths: int
    zones: int
    #: The samples over the face of a plate that is offset or scanned.
    samples: int


_WIDEST_BOUNDS = Bounds(wavelengths=1000, zones=MOST_ZONES, samples=1_500_000)


def far_field(plate: Plate, frequency_ghz: float, bounds: Bounds = _WIDEST_BOUNDS) -> FarField:
    """Return the whole pattern. A scanned beam's axis is at its peak."""
    _require_size(plate, frequency_ghz, bounds.wavelengths)
    require_zones(plate.zones.zones, bounds.zones)
    if plate.is_round:
        return round_field(plate, frequency_ghz)
    # A scanned beam falls short of the feed's angle, by up to about half of it.
    search_deg = abs(plate.scan_deg) / 3
    guess_deg = plate.feed_deg - plate.scan_deg / 4
    field = SummedField(
        plate,
        frequency_ghz,
        beam_deg=guess_deg,
        reach_deg=WIDEST_DEG + search_deg,
        most=bounds.samples,
    )
    if plate.scan_deg:
        lobe_deg = math.degrees(wavelength_m(frequency_ghz) / field.diameter_m)
        count = math.ceil(16 * search_deg / lobe_deg) + 21
        for span_deg, points in ((search_deg, count), (2 * search_deg / count, 81)):
            angle_deg = np.linspace(-span_deg, span_deg, points)
            peak = np.argmax(np.abs(field.cut(angle_deg, E_PLANE).co))
            field.aim(field.beam_deg + float(angle_deg[peak]))
    return field


def on_axis(
    plate: Plate, frequency_ghz: float, *, beam_deg: float, most: int = _WIDEST_BOUNDS.samples
) -> FarField:
    """Return a field that is quicker to compute, but may be valid only on the beam's axis."""
    if plate.is_round:
        return round_field(plate, frequency_ghz)
    return SummedField(plate, frequency_ghz, beam_deg=beam_deg, reach_deg=0, most=most)


def thick_over_thin_db(plate: Plate, frequency_ghz: float) -> float | None:
    """Return the gain by refracted rays less that by a thin screen, if the plate has both."""
    if not (plate.is_round and plate.cells.are_rings):
        return None
    thick, thin = (round_field(replace(plate, thick_rays=x), frequency_ghz) for x in (True, False))
    return thick.gain_dbi - thin.gain_dbi


class Band(NamedTuple):
    design_ghz: float
    peak_gain_dbi: float
    #: Where the gain is 3 dB under the peak, or ``None`` if it does not fall so far.
    lower_ghz: float | None
    upper_ghz: float | None

    @property
    def percent(self) -> float | None:
        if self.lower_ghz is None or self.upper_ghz is None:
            return None
        return 100 * (self.upper_ghz - self.lower_ghz) / self.design_ghz


def band_of(plate: Plate, *, beam_deg: float) -> Band:
    """Return the band around the design frequency, with the plate, its feed and its aim fixed."""
    design_ghz = plate.design_frequency_ghz
    # The focus is lost where the rim's phase has changed by one turn against the center's.
    slip = min(plate.cells.levels / plate.zones.zones, 1.0)

    @cache
    def gain_dbi(ratio: float) -> float:
        return on_axis(plate, ratio * design_ghz, beam_deg=beam_deg, most=_MOST_SAMPLES).gain_dbi

    peak = minimize_scalar(
        lambda ratio: -gain_dbi(ratio),
        bounds=(1 - slip / 2, 1 + slip / 2),
        options={"xatol": slip / 500},
    )

    def edge_ghz(step: float) -> float | None:
        def above_edge_db(ratio: float) -> float:
            return float(gain_dbi(ratio) + peak.fun + _DROP_DB)

        for ratio in peak.x + step * np.arange(1, 16):
            if not _LOWEST <= ratio <= _HIGHEST:
                break
            if above_edge_db(ratio) < 0:
                return design_ghz * float(
                    brentq(above_edge_db, ratio - step, ratio, xtol=slip / 1e4)
                )
        return None

    return Band(design_ghz, -float(peak.fun), edge_ghz(-slip / 6), edge_ghz(slip / 6))


def _require_size(plate: Plate, frequency_ghz: float, most: int) -> None:
    highest_ghz = max(frequency_ghz, plate.design_frequency_ghz)
    wavelengths = plate.zones.diameter_m / plate.zones.foreshortening / wavelength_m(highest_ghz)
    if round(wavelengths) > most:
        raise InputError(
            "diameter_mm",
            f"makes the plate {wavelengths:,.0f} wavelengths wide at {highest_ghz:g} GHz, over "
            f"the limit of {most:,}; use a smaller plate",
        )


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
