"""A sector or an omnidirectional antenna, with the envelope of ITU-R F.1336."""

from linkplan.analysis.hardware.interface import AntennaModel
from linkplan.apertures.envelopes import (
    OMNIDIRECTIONAL_DEG,
    Gains,
    SectorPattern,
    likely_height_deg,
)
from linkplan.core.arrays import Floats
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Sector
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.path import Discrimination


class SectorModel(AntennaModel[Sector]):
    title = "Sector"

    @property
    def envelope(self) -> str:
        return "f1336"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self.planned.gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        pattern = self._pattern
        return lambda below_deg: 0.0 - pattern.level_db(Bearing(0.0, below_deg), frequency_ghz)

    def least_discrimination_db(self, frequency_ghz: float, off_axis_deg: float) -> float:
        sides = Bearing(off_axis_deg, 0.0), Bearing(0.0, min(off_axis_deg, 90.0))
        return min(-float(self._pattern.level_db(side, frequency_ghz)) for side in sides)

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        peak_dbi = self.planned.gain_dbi
        return Gains.without_cross(peak_dbi + self._pattern.level_db(toward, frequency_ghz))

    def main_lobe_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        return self._pattern.main_lobe_db(toward)

    def text(self, wording: Wording) -> str:
        width_deg, height_deg = self._pattern.width_deg, self._pattern.height_deg
        kind = "Omnidirectional" if width_deg == OMNIDIRECTIONAL_DEG else f"{width_deg:g}° sector"
        return self._named(f"{kind}, beam {height_deg:.3g}° high")

    @property
    def _pattern(self) -> SectorPattern:
        sector, width_deg = self.planned, self.planned.azimuth_beamwidth_deg
        likely_deg = likely_height_deg(gain_dbi=sector.gain_dbi, width_deg=width_deg)
        return SectorPattern(
            width_deg=width_deg, height_deg=sector.elevation_beamwidth_deg or likely_deg
        )


MODEL = SectorModel
