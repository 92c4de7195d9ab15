"""Envelopes: what an antenna's gain stays under in each direction, and how two antennas couple.

docs/methods/interference.md says how far each formula and table was checked.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from linkplan.apertures.patterns import DishPattern
from linkplan.core.arrays import Floats, Mask, floats
from linkplan.core.errors import InputError
from linkplan.core.files import parse_toml, read_text
from linkplan.core.settings import resource_dir
from linkplan.geo.bearing import Bearing
from linkplan.propagation.decibels import field_loss_db, power_db, power_sum_db
from linkplan.propagation.free_space import wavelength_m

#: The main beam ends this far under its peak. Beyond that a real antenna has nulls.
BEAM_EDGE_DB = 10.0
OMNIDIRECTIONAL_DEG = 360.0

#: The cross-polar gain in a main beam is taken as this far under the peak. It is linkplan's own
#: cautious figure.
_MAIN_BEAM_XPD_DB = 20.0
_TABLES_BEGIN_DEG = 5.0
_FCC_STEPS_DEG = [10, 15, 20, 30, 100, 140]
_KP, _KH, _KV = 0.7, 0.7, 0.3  # F.1336's factors for a typical antenna


class Gains(NamedTuple):
    """The most that an antenna radiates in some directions."""

    co_dbi: Floats
    #: In the other polarization.
    cross_dbi: Floats
    #: Whether that is known apart. If not, ``co_dbi`` is taken to hold both polarizations.
    has_cross: Mask

    @classmethod
    def of(cls, co_dbi: Floats, cross_dbi: Floats) -> "Gains":
        return cls(co_dbi, np.minimum(cross_dbi, co_dbi), np.ones(np.shape(co_dbi), bool))

    @classmethod
    def without_cross(cls, co_dbi: Floats, peak_dbi: float | None = None) -> "Gains":
        """Credit the other polarization only in the main beam, and only if the peak is given."""
        cross_dbi = co_dbi
        if peak_dbi is not None:
            in_beam = co_dbi >= peak_dbi - BEAM_EDGE_DB
            cross_dbi = np.where(in_beam, peak_dbi - _MAIN_BEAM_XPD_DB, co_dbi)
        return cls(co_dbi, cross_dbi, np.zeros(np.shape(co_dbi), bool))


def coupling_dbi(one: Gains, other: Gains) -> tuple[Floats, Floats]:
    """Return the two antennas' gains together, if their polarizations are alike and if crossed."""
    both_cross_dbi = np.where(
        one.has_cross & other.has_cross, one.cross_dbi + other.cross_dbi, -np.inf
    )
    alike_dbi = power_sum_db(one.co_dbi + other.co_dbi, both_cross_dbi)
    crossed_dbi = power_sum_db(one.co_dbi + other.cross_dbi, one.cross_dbi + other.co_dbi)
    return alike_dbi, np.minimum(crossed_dbi, alike_dbi)


def dish_gains(dish: DishPattern, envelope: str, frequency_ghz: float, angle_deg: Floats) -> Gains:
    """Return the gains of a dish by F.699, F.1245, an ETSI class or an FCC category.

    The last two begin at 5°. Inside that F.699 serves, kept no lower than their first value.
    """
    peak_dbi, is_mean = dish.gain_dbi, envelope == "f1245"
    itu_dbi = peak_dbi - dish.discrimination_db(angle_deg, frequency_ghz, mean=is_mean)
    itu = Gains.without_cross(itu_dbi, peak_dbi)
    if envelope == "f699" or is_mean:
        return itu
    table, is_inside = dish_table(envelope, frequency_ghz), angle_deg < _TABLES_BEGIN_DEG

    def read(cut: str, inside_dbi: Floats) -> Floats:
        if corners := table.get(f"{cut}_dbi"):
            found_dbi = np.interp(angle_deg, *np.transpose(corners))
        else:
            steps_db = floats(table[f"{cut}_db"])
            found_dbi = peak_dbi - steps_db[np.searchsorted(_FCC_STEPS_DEG, angle_deg)]
        found_dbi = np.where(is_inside, np.maximum(inside_dbi, found_dbi), found_dbi)
        return floats(np.minimum(found_dbi, peak_dbi))

    co_dbi = read("co", itu_dbi)
    if table.keys() & {"cross_dbi", "cross_db"}:
        return Gains.of(co_dbi, read("cross", itu.cross_dbi))
    return Gains.without_cross(co_dbi, peak_dbi)


def dish_table(envelope: str, frequency_ghz: float) -> dict[str, Any]:
    """Return the table of an ETSI class or an FCC category, or refuse a band that has none."""
    tables: list[dict[str, Any]] = _tables()[envelope]
    for table in tables:
        if table["band_ghz"][0] <= frequency_ghz <= table["band_ghz"][1]:
            return table
    bands = ", ".join("{:g} to {:g}".format(*table["band_ghz"]) for table in tables)
    problem = f"is known for {bands} GHz, not for {frequency_ghz:g} GHz"
    raise InputError("envelope", f"{problem}; choose another, or remove it")


@cache
def _tables() -> dict[str, Any]:
    path = resource_dir("data") / "envelopes.toml"
    return parse_toml(read_text(path), name=path.name)


def likely_height_deg(*, gain_dbi: float, width_deg: float) -> float:
    """Return the elevation beamwidth that F.1336 expects of a gain and an azimuth beamwidth."""
    square_deg = 107.6 * OMNIDIRECTIONAL_DEG if width_deg == OMNIDIRECTIONAL_DEG else 31_000
    return min(square_deg * math.pow(10, -gain_dbi / 10) / width_deg, 180.0)


@dataclass(frozen=True, kw_only=True)
class SectorPattern:
    """The peak envelope of a sector or an omnidirectional antenna: ITU-R F.1336."""

    #: The half-power beamwidths in azimuth and in elevation.
    width_deg: float
    height_deg: float

    def level_db(self, toward: Bearing, frequency_ghz: float) -> Floats:
        """Return the gain over the peak's, in directions as the antenna sees them."""
        across_deg, up_deg = floats(np.abs(toward.azimuth_deg)), floats(np.abs(toward.tilt_deg))
        if self.width_deg == OMNIDIRECTIONAL_DEG:
            y = up_deg / self.height_deg + 0 * across_deg
            sidelobes_db = -12 + 10 * np.log10(np.maximum(y, 1) ** -1.5 + _KP)
            return floats(np.maximum(-12 * y**2, sidelobes_db))
        if frequency_ghz < 6:
            return self._below_6_ghz(across_deg, up_deg)
        return self._from_6_ghz(across_deg, up_deg)

    def main_lobe_db(self, toward: Bearing) -> Floats:
        """Return the level of the main lobe in elevation, as if there were no sidelobes."""
        return floats(-12 * (toward.tilt_deg / self.height_deg) ** 2)

    def _below_6_ghz(self, across_deg: Floats, up_deg: Floats) -> Floats:
        beams = 180 / self.height_deg
        floor_db = -12 + 10 * math.log10(1 + 8 * _KP) - 15 * math.log10(beams)

        def across_db(angle_deg: Floats) -> Floats:
            x = angle_deg / self.width_deg
            far_db = -12 * x ** (2 - _KH) - 3 * (1 - 2**_KH)
            return np.maximum(np.where(x <= 0.5, -12 * x**2, far_db), floor_db)

        y, knee_db = up_deg / self.height_deg, -12 + 10 * math.log10(0.125 + _KV)
        slope_db = (knee_db - floor_db) / math.log10(beams / 8) if beams > 8 else 0.0
        outer = np.maximum(y, 0.5)
        up_db = np.select(
            [y < math.sqrt(1 - 0.36 * _KV), y < 4],
            [-12 * y**2, -12 + 10 * np.log10(outer**-1.5 + _KV)],
            knee_db - slope_db * np.log10(outer / 4),
        )
        return joined_db(across_db(across_deg), up_db, behind_db=across_db(floats(180)).item())

    def _from_6_ghz(self, across_deg: Floats, up_deg: Floats) -> Floats:
        def beamwidth_deg(roll: Floats, width_deg: Floats | float) -> Floats:
            return floats(1 / np.hypot(np.cos(roll) / width_deg, np.sin(roll) / self.height_deg))

        width_deg, up = self.width_deg, np.radians(up_deg)
        angle_deg = Bearing(across_deg, up_deg).angle_deg()
        behind = np.maximum(across_deg - width_deg, 0) / max(180 - width_deg, 1)
        beam_deg = np.where(
            angle_deg <= 90,
            beamwidth_deg(np.arctan2(np.tan(up), np.sin(np.radians(across_deg))), width_deg),
            beamwidth_deg(up, beamwidth_deg(behind * np.pi / 2, width_deg)),
        )
        x = angle_deg / beam_deg
        return np.where(x < 1, -12 * x**2, -12 - 15 * np.log10(np.maximum(x, 1)))


def joined_db(across_db: Floats, up_db: Floats, *, behind_db: float) -> Floats:
    """Join two cuts as F.1336 does: the elevation counts less as the azimuth nears the back."""
    return across_db + up_db * (1 - across_db / behind_db)


class ReflectorEnvelope(NamedTuple):
    """A flat reflector, around either of its legs. Its gain is half of its two-way gain."""

    width_m: float
    height_m: float
    #: The cosine of the angle of incidence.
    foreshortening: float

    @property
    def peak(self) -> Bearing:
        return Bearing(0.0, 0.0)

    def gain_dbi(self, frequency_ghz: float) -> float:
        area_m2 = self.width_m * self.height_m * self.foreshortening
        return float(power_db(4 * math.pi * area_m2 / wavelength_m(frequency_ghz) ** 2))

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        return Gains.without_cross(self.most_dbi(frequency_ghz, toward.angle_deg()))

    def most_dbi(self, frequency_ghz: float, angle_deg: Floats) -> Floats:
        side = max(self.width_m, self.height_m) * self.foreshortening / wavelength_m(frequency_ghz)
        u = math.pi * side * np.sin(np.radians(np.minimum(angle_deg, 20)))
        field = np.where(u <= math.pi / 2, np.sinc(u / math.pi), 1 / np.maximum(u, 1))
        far_db = 0.4165 * np.maximum(angle_deg - 20, 0) * (u > math.pi / 2)
        return floats(np.maximum(self.gain_dbi(frequency_ghz) - field_loss_db(field) - far_db, 0))
