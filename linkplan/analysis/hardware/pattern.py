"""An antenna with a tabulated pattern."""

import numpy as np

from linkplan.analysis.hardware.interface import LEAST_DISH_DBI, AntennaModel
from linkplan.apertures.beam import Beam
from linkplan.apertures.envelopes import (
    OMNIDIRECTIONAL_DEG,
    Gains,
    SectorPattern,
    joined_db,
    likely_height_deg,
)
from linkplan.apertures.patterns import beamwidth_deg, diameter_for_m, peak_deg, relative_level_db
from linkplan.core.arrays import Floats, floats
from linkplan.core.warnings import ResultWarning, quoted_warning, warn
from linkplan.documents.inputs.equipment import Pattern, PatternPlane
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.path import Discrimination, isotropic

_BAND_SHARE = 0.15  # how far from its own frequency a pattern is trusted
_SHALLOWEST_BACK_DB = (
    -20.0
)  # so that the ripple of an omnidirectional antenna is not taken as a back


class PatternModel(AntennaModel[Pattern]):
    title = "Tabulated pattern"

    @property
    def envelope(self) -> str:
        return "pattern"

    @property
    def peak(self) -> Bearing:
        up = self._elevation
        up_deg = peak_deg(**dict(up)) if up else 0.0
        return Bearing(
            peak_deg(**dict(self.planned.azimuth)), 90 - abs((90 - up_deg + 180) % 360 - 180)
        )

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        """Turn a dish's cuts about its axis. Join any other antenna's as those of a sector."""
        antenna, up = self.planned, self._elevation
        is_dish = antenna.gain_dbi >= LEAST_DISH_DBI
        across_deg, up_deg = toward
        if is_dish:
            angle_deg = toward.angle_deg()
            across_deg, up_deg = np.copysign(angle_deg, across_deg), np.copysign(angle_deg, up_deg)
        level_db = relative_level_db(**dict(antenna.azimuth), at_deg=across_deg + 0 * up_deg)
        if up:
            up_db = relative_level_db(**dict(up), at_deg=up_deg)
            if is_dish:
                share = (toward.tilt_deg / np.maximum(angle_deg, 1e-9)) ** 2
                level_db = level_db + share * (up_db - level_db)
            else:
                behind_db = min(*antenna.azimuth.level_db, _SHALLOWEST_BACK_DB)
                level_db = joined_db(level_db, up_db, behind_db=behind_db)
        co_dbi = antenna.gain_dbi + level_db
        if not (cross := antenna.cross_polar):
            return Gains.without_cross(co_dbi, antenna.gain_dbi if is_dish else None)
        cross_db = max(cross.level_db) + relative_level_db(**dict(cross), at_deg=across_deg)
        return Gains.of(co_dbi, antenna.gain_dbi + cross_db)

    def most_dbi(self, frequency_ghz: float, angle_deg: Floats) -> Floats:
        if self.planned.gain_dbi < LEAST_DISH_DBI:
            return super().most_dbi(frequency_ghz, angle_deg)
        cuts = [dict(cut) for cut in (self.planned.azimuth, self._elevation) if cut]
        corners_deg = np.concatenate([angle_deg, [180], *(cut["angle_deg"] for cut in cuts)])
        at_deg = np.unique(np.abs(corners_deg))
        levels_db = [relative_level_db(**cut, at_deg=s * at_deg) for cut in cuts for s in (1, -1)]
        most_db = np.maximum.accumulate(np.max(levels_db, axis=0)[::-1])[::-1]
        return floats(self.planned.gain_dbi + most_db[at_deg.searchsorted(angle_deg)])

    def wanted_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        """Without an elevation cut, count on no more than the beam that the gain suggests."""
        antenna, level_db = self.planned, super().wanted_db(frequency_ghz, toward)
        if self._elevation or antenna.gain_dbi >= LEAST_DISH_DBI:
            return level_db
        width_deg = beamwidth_deg(**dict(antenna.azimuth)) or OMNIDIRECTIONAL_DEG
        height_deg = likely_height_deg(gain_dbi=antenna.gain_dbi, width_deg=width_deg)
        beam = SectorPattern(width_deg=width_deg, height_deg=height_deg)
        return floats(level_db + beam.level_db(Bearing(0.0, toward.tilt_deg), frequency_ghz))

    @property
    def _elevation(self) -> PatternPlane | None:
        return None if self._is_off_horizon else self.planned.elevation

    @property
    def _is_off_horizon(self) -> bool:
        return any(each.code == "pattern_peak_off_horizon" for each in self.planned.contradictions)

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self.planned.gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        """Read the elevation cut below its peak. A dish without one is taken to be round."""
        antenna = self.planned
        cut = antenna.elevation or (antenna.azimuth if antenna.gain_dbi >= LEAST_DISH_DBI else None)
        if cut is None or self._is_off_horizon:
            return isotropic
        points = {"angle_deg": np.array(cut.angle_deg), "level_db": np.array(cut.level_db)}
        axis_deg = peak_deg(**points)
        return lambda below_deg: 0.0 - relative_level_db(**points, at_deg=axis_deg - below_deg)

    def least_discrimination_db(self, frequency_ghz: float, off_axis_deg: float) -> float:
        """Read both sides of both cuts. Without an elevation cut only a dish is taken as round."""
        antenna, sides_deg = self.planned, np.array([-off_axis_deg, off_axis_deg])
        across_db = -relative_level_db(**dict(antenna.azimuth), at_deg=sides_deg)
        return float(min(*across_db, *self.discrimination(frequency_ghz)(sides_deg)))

    def beam(self, frequency_ghz: float) -> Beam:
        """Return the beam of a dish that is as narrow as the narrower cut."""
        cuts, diameter_m = filter(None, (self.planned.azimuth, self.planned.elevation)), None
        if widths_deg := [*filter(None, (beamwidth_deg(**dict(cut)) for cut in cuts))]:
            diameter_m = diameter_for_m(beamwidth_deg=min(widths_deg), frequency_ghz=frequency_ghz)
        return Beam(gain_dbi=self.planned.gain_dbi, diameter_m=diameter_m)

    def check_band(self, frequency_ghz: float) -> list[ResultWarning]:
        """Also repeat the warnings that were found when its file was read."""
        warnings = [quoted_warning(each.code, each.message) for each in self.planned.contradictions]
        own_ghz = self.planned.frequency_ghz
        if own_ghz and abs(frequency_ghz / own_ghz - 1) > _BAND_SHARE:
            warnings.append(
                warn(
                    "pattern_frequency",
                    site=self.site,
                    pattern_ghz=own_ghz,
                    frequency_ghz=frequency_ghz,
                )
            )
        return [warning.at_site(self.site) for warning in warnings]


MODEL = PatternModel
