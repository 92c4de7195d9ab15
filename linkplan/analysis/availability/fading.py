"""Rain and multipath in one direction of a link."""

import math
from dataclasses import replace
from typing import NamedTuple

from linkplan.analysis.availability.climate import LinkClimate
from linkplan.analysis.budget.levels import SharedMode
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.analysis.path.leg import Leg
from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.clearance import worst_point
from linkplan.propagation.fading import outage
from linkplan.propagation.fading.cross_polar import CrossPolarIsolation
from linkplan.propagation.fading.diversity import Diversity, FrequencyDiversity, SpaceDiversity
from linkplan.propagation.fading.multipath import MultipathLeg, ReceiverSignature
from linkplan.propagation.fading.outage import MultipathOutage, Outage
from linkplan.propagation.fading.rain import TILT_DEG, RainPath

#: The clearance, in first Fresnel radii, under which a diversity antenna is not counted.
LEAST_DIVERSITY_CLEARANCE = 0.3


class Outages(NamedTuple):
    rain: Outage
    legs: list[MultipathOutage]

    @property
    def total(self) -> Outage:
        return outage.total(self.rain, *(cause for leg in self.legs for cause in leg))


class Fading:
    """Multipath on each leg and rain over them all, as they reach end ``a`` or ``b``."""

    def __init__(self, loss_model: PathLossModel, climate: LinkClimate, end: str) -> None:
        link, legs = loss_model.link, loss_model.legs
        frequency_ghz = link.tx_frequency_ghz(link.a if end == "b" else link.b)
        self.legs = [
            MultipathLeg(
                length_km=leg.ray.length_m / 1000,
                a_amsl_m=leg.ray.a_height_m,
                b_amsl_m=leg.ray.b_height_m,
                frequency_ghz=frequency_ghz,
                climate=climate.for_multipath(leg),
            )
            for leg in legs
        ]
        longest = max(legs, key=lambda leg: leg.ray.length_m).ray
        self.rain = RainPath(
            length_km=sum(leg.length_km for leg in self.legs),
            frequency_ghz=frequency_ghz,
            rain_rate_mm_h=climate["rain_rate_mm_h"],
            tilt_deg=TILT_DEG[link.polarization],
            elevation_deg=math.degrees(math.acos(longest.length_m / longest.slant_length_m)),
        )
        self._warnings: list[ResultWarning] = []
        apart_ghz = link.frequency_diversity_ghz
        everywhere = [FrequencyDiversity(separation_ghz=apart_ghz)] if apart_ghz else []
        self._diversity: list[list[Diversity]] = [[*everywhere] for _ in legs]
        last = -1 if end == "b" else 0  # two antennas differ only on the leg that reaches them
        self._diversity[last] += self._space_diversity(loss_model, legs[last], end, frequency_ghz)

    def outages(self, margin_db: float, mode: SharedMode) -> Outages:
        """Return the outages at a flat fade margin."""
        signature, cross_polar = _receiver(mode)
        return Outages(
            outage.rain_outage(self.rain, margin_db, cross_polar=cross_polar),
            [
                outage.multipath_outage(
                    leg, margin_db, diversity=kinds, signature=signature, cross_polar=cross_polar
                )
                for leg, kinds in zip(self.legs, self._diversity, strict=True)
            ],
        )

    def warnings(self, margin_db: float, mode: SharedMode) -> list[ResultWarning]:
        """Warn where the methods behind those outages are out of range."""
        signature, cross_polar = _receiver(mode)
        warnings = self._warnings + outage.rain_warnings(
            self.rain, margin_db, cross_polar=cross_polar
        )
        for leg, kinds in zip(self.legs, self._diversity, strict=True):
            warnings += outage.multipath_warnings(
                leg, diversity=kinds, signature=signature, cross_polar=cross_polar
            )
        return warnings

    def _space_diversity(
        self, loss_model: PathLossModel, leg: Leg, end: str, frequency_ghz: float
    ) -> list[Diversity]:
        main = loss_model.link.ends[end]
        if not (second := main.diversity):
            return []
        rise_m, ray = second.antenna_agl_m - main.antenna_agl_m, leg.ray
        a_rise_m, b_rise_m = (rise_m, 0) if end == "a" else (0, rise_m)
        ray = replace(
            ray, a_height_m=ray.a_height_m + a_rise_m, b_height_m=ray.b_height_m + b_rise_m
        )
        worst = worst_point(ray, leg.profile.ground + leg.profile.all_clutter + leg.margin_m)
        if worst and worst.value < LEAST_DIVERSITY_CLEARANCE:
            self._warnings.append(
                warn(
                    "diversity_obstructed",
                    site=end,
                    fresnel_ratio=worst.value,
                    required_ratio=LEAST_DIVERSITY_CLEARANCE,
                )
            )
            return []
        main_dbi, second_dbi = (
            gain_dbi(antenna, frequency_ghz) or 0
            for antenna in (main.antenna, second.antenna or main.antenna)
        )
        # A ring serves the main antenna alone.
        main_dbi += loss_model.director_gains_db(frequency_ghz).get(end, 0)
        return [
            SpaceDiversity(spacing_m=abs(rise_m), gain_difference_db=abs(main_dbi - second_dbi))
        ]


def _receiver(mode: SharedMode) -> tuple[ReceiverSignature | None, CrossPolarIsolation | None]:
    signature, cross_polar = mode.signature, mode.cross_polar
    return (
        ReceiverSignature(**dict(signature)) if signature else None,
        CrossPolarIsolation(**dict(cross_polar)) if cross_polar else None,
    )
