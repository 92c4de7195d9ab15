"""A plate's far field, by the quickest sum that fits it, and the band over which its gain holds."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkplan.apertures.zone_plate.bessel import round_field
from linkplan.apertures.zone_plate.kirchhoff import SummedField
from linkplan.apertures.zone_plate.lobes import E_PLANE, WIDEST_DEG
from linkplan.apertures.zone_plate.plate import MOST_ZONES, FarField, Plate, require_zones
from linkplan.core.errors import InputError
from linkplan.propagation.free_space import wavelength_m

_DROP_DB = 3.0
_MOST_SAMPLES = 400_000
#: The band's edges are sought between these multiples of the design frequency.
_LOWEST, _HIGHEST = 0.1, 3.0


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
