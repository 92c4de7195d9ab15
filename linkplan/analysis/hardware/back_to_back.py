"""Two like antennas joined by a feeder, one aimed along each leg."""

from linkplan.analysis.hardware.antennas import antenna_text, beam_of, check_antenna
from linkplan.analysis.hardware.interface import TurningModel
from linkplan.analysis.path.leg import Leg
from linkplan.apertures.beam import Beam
from linkplan.apertures.chain import BackToBackAntennas
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.hardware import BackToBack
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import BackToBackResult


class BackToBackModel(TurningModel[BackToBack, BackToBackResult]):
    title = "Back-to-back antennas"

    @property
    def antenna(self) -> Antenna:
        return self.planned.antenna

    def stage(self, legs: list[Leg], frequency_ghz: float) -> BackToBackAntennas:
        beam, loss_db = self.beam(legs, frequency_ghz), self.planned.feeder_loss_db
        return BackToBackAntennas(toward_a=beam, toward_b=beam, feeder_loss_db=loss_db)

    def beam(self, legs: list[Leg], frequency_ghz: float) -> Beam:
        return beam_of(self.antenna, frequency_ghz)

    def result(
        self, link: Link, legs: list[Leg], warnings: list[ResultWarning]
    ) -> BackToBackResult:
        pair = self.stage(legs, link.frequency_ghz)
        warnings += check_antenna(self.antenna, self.site, link.lowest_frequency_ghz)
        return BackToBackResult(
            **self.place(legs),
            far_field_gain_db=pair.far_field_gain_db,
            gain_dbi=pair.toward_a.gain_dbi,
        )

    def rows(self, built: BackToBackResult, wording: Wording) -> dict[str, str]:
        return {
            "Each antenna": antenna_text(self.antenna, wording),
            "Gain of each": figure(built.gain_dbi, " dBi"),
            "Feeder loss": figure(self.planned.feeder_loss_db, " dB"),
        }


MODEL = BackToBackModel
