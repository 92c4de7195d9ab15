"""An antenna with a tabulated pattern."""

import numpy as np

from linkplan.analysis.hardware.interface import LEAST_DISH_DBI, AntennaModel
from linkplan.apertures.beam import Beam
from linkplan.apertures.patterns import beamwidth_deg, diameter_for_m, peak_deg, relative_level_db
from linkplan.core.warnings import ResultWarning, quoted_warning, warn
from linkplan.documents.inputs.equipment import Pattern
from linkplan.propagation.reflection.path import Discrimination, isotropic

_BAND_SHARE = 0.15  # how far from its own frequency a pattern is trusted


class PatternModel(AntennaModel[Pattern]):
    title = "Tabulated pattern"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self.planned.gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        """Read the elevation cut below its peak. A dish without one is taken to be round."""
        antenna = self.planned
        cut = antenna.elevation or (antenna.azimuth if antenna.gain_dbi >= LEAST_DISH_DBI else None)
        if cut is None or any(c.code == "pattern_peak_off_horizon" for c in antenna.contradictions):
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
