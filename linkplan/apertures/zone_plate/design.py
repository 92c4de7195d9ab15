"""The best focal lengths and feeds for a plate of a given size or gain.

Efficiency peaks a little beyond each focal length F(N) at which N zones fill the disc, at
F(N) + c [F(N - 1) - F(N)]. The constants c reproduce Baggen's Table 4.1. A plate with opaque
zones must also end on an open one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from linkplan.apertures.materials import OpaqueSheet
from linkplan.apertures.zone_plate.bessel import round_field
from linkplan.apertures.zone_plate.cells import Cells
from linkplan.apertures.zone_plate.plate import (
    MOST_ZONES,
    USUAL_TAPER_DB,
    Feed,
    Plate,
    distance_to_fill_m,
    zone_map,
)
from linkplan.core.errors import InputError
from linkplan.propagation.decibels import field_ratio
from linkplan.propagation.free_space import wavelength_m

MOST_WAVELENGTHS = 400

_BEYOND_OPAQUE, _BEYOND_PHASE = 1 / 8, 1 / 4
_SIZING_STEPS = 20
#: A sized plate has the wanted gain and up to this much more.
_SPARE_DB = 0.01


@dataclass(frozen=True, kw_only=True)
class PlateDesigner:
    cells: Cells
    frequency_ghz: float

    def ends_open(self, zones: int) -> bool:
        """Tell whether the last of so many zones passes the wave."""
        return not isinstance(self.cells.each[(zones - 1) % self.cells.levels], OpaqueSheet)

    def zone_counts(self, diameter_m: float, *, shortest_m: float, longest_m: float) -> list[int]:
        """Return the numbers of zones whose best focal lengths are in a range."""
        shortest_m = max(shortest_m, self._wave_m)
        return [
            zones
            for zones in range(2, MOST_ZONES + 1)
            if self.ends_open(zones)
            and shortest_m <= self.focal_length_m(diameter_m, zones) <= longest_m
        ]

    def focal_length_m(self, diameter_m: float, zones: int) -> float:
        """Return the best focal length with this number of zones, the last cut off by the rim."""
        full_m, next_m = (
            distance_to_fill_m(radius_m=diameter_m / 2, excess_m=count * self._step_m)
            for count in (zones, zones - 1)
        )
        has_opaque = any(isinstance(cell, OpaqueSheet) for cell in self.cells.each)
        beyond = _BEYOND_OPAQUE if has_opaque else _BEYOND_PHASE
        return full_m + beyond * (next_m - full_m) - self.cells.thickness_m / 2

    def of_size(self, diameter_m: float, zones: int) -> Plate:
        """Return the plate of this diameter with the feed that gives it the most gain."""
        plate = self._plate(diameter_m, zones, USUAL_TAPER_DB)

        def fed(taper_db: float) -> Plate:
            return replace(plate, feed=Feed.for_plate(taper_db=taper_db, rim_deg=rim_deg))

        rim_deg = plate.zones.rim_deg
        best = minimize_scalar(
            lambda taper_db: -self.gain_dbi(fed(taper_db)),
            bounds=(fed(0).edge_taper_db - 25, fed(0).edge_taper_db),
            options={"xatol": 0.002},
        )
        return fed(float(best.x))

    def of_gain(self, gain_dbi: float, zones: int, *, near_m: float) -> Plate:
        """Return the plate of so many zones that just has this gain."""
        plate = self.of_size(near_m, zones)
        for _ in range(_SIZING_STEPS):
            short_db = gain_dbi + _SPARE_DB / 2 - self.gain_dbi(plate)
            if abs(short_db) < _SPARE_DB / 4:
                return self.of_size(plate.zones.diameter_m, zones)
            # With the zones fixed, a wider plate has a longer focus and is a little more efficient.
            diameter_m = plate.zones.diameter_m * 10 ** (short_db / 22)
            plate = self._plate(diameter_m, zones, plate.edge_taper_db)
        raise InputError("gain_dbi", f"no plate of {zones} zones has this gain; change the zones")

    def rough_diameter_m(self, gain_dbi: float) -> float:
        """Return the approximate diameter for a gain, from a trial plate of these cells."""
        trial_m = 40 * self._wave_m + 4 * self.cells.thickness_m
        counts = self.zone_counts(trial_m, shortest_m=0, longest_m=2 * trial_m)
        if not counts or trial_m > MOST_WAVELENGTHS * self._wave_m:
            raise InputError(
                "gain_dbi",
                f"cannot size a plate {self.cells.thickness_m / self._wave_m:,.0f} wavelengths "
                "thick; make it thinner, or give diameter_mm",
            )
        zones = min(counts, key=lambda n: abs(self.focal_length_m(trial_m, n) - trial_m))
        trial_dbi = self.gain_dbi(self._plate(trial_m, zones, USUAL_TAPER_DB))
        return trial_m * float(field_ratio(gain_dbi - trial_dbi))

    def gain_dbi(self, plate: Plate) -> float:
        return round_field(plate, self.frequency_ghz).gain_dbi

    def require_size(self, diameter_m: float) -> None:
        if (wavelengths := round(diameter_m / self._wave_m)) > MOST_WAVELENGTHS:
            raise InputError(
                "diameter_mm",
                f"takes a plate {wavelengths:,.0f} wavelengths wide, over the limit of "
                f"{MOST_WAVELENGTHS} for a design; ask for less",
            )

    def _plate(self, diameter_m: float, zones: int, taper_db: float) -> Plate:
        self.require_size(diameter_m)
        if (focal_length_m := self.focal_length_m(diameter_m, zones)) < self._wave_m:
            raise InputError(
                "zones",
                f"{zones} zones fit {1000 * diameter_m:.4g} mm only with the feed under a "
                "wavelength from the plate; use fewer zones or a larger plate",
            )
        layout = zone_map(
            self.cells,
            focal_length_m=focal_length_m,
            frequency_ghz=self.frequency_ghz,
            zones=zones,
            offset_deg=0.0,
        ).out_to(diameter_m / 2)
        return Plate(
            design_frequency_ghz=self.frequency_ghz,
            zones=layout,
            cells=self.cells,
            feed=Feed.for_plate(taper_db=taper_db, rim_deg=layout.rim_deg),
        )

    @property
    def _wave_m(self) -> float:
        return wavelength_m(self.frequency_ghz)

    @property
    def _step_m(self) -> float:
        return self._wave_m / self.cells.levels


def spread(counts: list[int], most: int) -> list[int]:
    """Return up to ``most`` of the counts, with the first and the last, at even ratios."""
    if len(counts) <= most:
        return counts
    wanted = np.geomspace(counts[0], counts[-1], most)
    return sorted({counts[int(np.argmin(np.abs(np.array(counts) - each)))] for each in wanted})
