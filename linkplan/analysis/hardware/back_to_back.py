"""Two like antennas joined by a feeder, one aimed along each leg."""

import math

import numpy as np

from linkplan.analysis.hardware.antennas import antenna_text, beam_of, check_antenna
from linkplan.analysis.hardware.interface import SET_OUT, TurningModel, aimed_within
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.sheets.siting import Siting
from linkplan.analysis.sheets.views import ViewBuilder, rising, toward
from linkplan.apertures.beam import Beam
from linkplan.apertures.chain import BackToBackAntennas
from linkplan.apertures.patterns import HALF_POWER_DB
from linkplan.core.arrays import Floats, floats
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.hardware import BackToBack
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import BackToBackResult
from linkplan.documents.results.sheet import (
    SheetSize,
    Specification,
)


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

    def specification(self, built: BackToBackResult, siting: Siting) -> Specification:
        frequency_ghz = siting.link.frequency_ghz
        beam = self.beam(siting.legs, frequency_ghz)
        slope = beam.slope_at(drop_db=HALF_POWER_DB, frequency_ghz=frequency_ghz)
        hpbw_deg, size_m = 2 * math.degrees(math.atan(slope)), beam.aperture_m(frequency_ghz)
        aims = aimed_within(self.aims(siting.legs), hpbw_deg)
        names = [aim.part.partition(",")[0] for aim in aims]
        azimuths_deg = (
            [built.a_azimuth_deg or 0, built.b_azimuth_deg or 0]
            if built.lat is not None
            else [270, 90]
        )

        plan = ViewBuilder("Plan")
        plan.compass(
            dict(zip(names, azimuths_deg, strict=True)),
            1.3 * size_m,
            has_north=built.lat is not None,
        )
        side = ViewBuilder("Side, with both legs turned into the page")
        for name, aim, azimuth_deg, way in zip(names, aims, azimuths_deg, (-1, 1), strict=True):
            axis = rising(aim.tilt_deg) * [way, 1]
            side.pointer("ray", 1.3 * size_m * axis, f"{name} {aim.tilt_deg:+.2f}°")
            side.line("part", *_dish(axis, size_m))
            plan.line("part", *_dish(toward(azimuth_deg), size_m))
        if beam.diameter_m:
            rim = _dish(rising(aims[0].tilt_deg) * [-1, 1], size_m)
            side.dimension("left", rim[0], rim[-1], value_m=size_m)
        side.stand(built.agl_m, size_m=2.5 * size_m, posts_m=[[0, 0]])
        steps = [
            SET_OUT,
            "Mount both antennas so that neither is in the other's beam, each with the"
            " polarization of the end that it faces.",
            "Aim each by the table. Then put a meter on it, and lock it at the strongest signal"
            " from its own end, past the first sidelobes.",
            f"Join the two with a feeder that loses no more than {self.planned.feeder_loss_db:g}"
            " dB, connectors included."
            if self.planned.feeder_loss_db
            else (
                "Join the two with the shortest feeder. The budget counts no loss for it, so"
                " take its real loss off the margin."
            ),
        ]
        return Specification(
            material=f"Two antennas of at least {built.gain_dbi:.1f} dBi",
            sizes=[SheetSize(label="Diameter of each", value_m=size_m)] if beam.diameter_m else [],
            aims=aims,
            horizontal_hpbw_deg=hpbw_deg,
            vertical_hpbw_deg=hpbw_deg,
            views=[plan.view, side.view],
            steps=steps,
        )


def _dish(axis: Floats, diameter_m: float) -> Floats:
    """Return a dish's section from rim to rim, with its back near the mast."""
    across = np.linspace(-0.5, 0.5, 13)[:, None]
    return floats(diameter_m * ((0.12 + 0.8 * across**2) * axis + across * [axis[1], -axis[0]]))


MODEL = BackToBackModel
