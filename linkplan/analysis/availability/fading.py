"""Rain, multipath and subrefraction in one direction of a link."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

from linkplan.analysis.availability.climate import LinkClimate, ray_heights_m
from linkplan.analysis.budget.levels import SharedMode
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.route import included_angles_deg
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import EndName
from linkplan.documents.inputs.link import Link
from linkplan.propagation.fading import outage
from linkplan.propagation.fading.cross_polar import CrossPolarIsolation
from linkplan.propagation.fading.diversity import Diversity, FrequencyDiversity, SpaceDiversity
from linkplan.propagation.fading.multipath import MultipathLeg, ReceiverSignature
from linkplan.propagation.fading.outage import MultipathOutage, Outage
from linkplan.propagation.fading.rain import TILT_DEG, CraneRainPath, RainPath
from linkplan.propagation.fading.wet_snow import melting_cases


class Outages(NamedTuple):
    rain: Outage
    subrefraction: Outage
    legs: list[MultipathOutage]

    @property
    def multipath(self) -> Outage:
        return outage.total(*(cause for leg in self.legs for cause in leg))

    @property
    def total(self) -> Outage:
        return outage.total(self.rain, self.subrefraction, self.multipath)


class Fading:
    """Multipath and subrefraction on each leg and rain over them all, as they reach one end."""

    def __init__(self, loss_model: PathLossModel, climate: LinkClimate, end: EndName) -> None:
        link, legs = loss_model.link, loss_model.legs
        self._end, frequency_ghz = end, link.tx_frequency_ghz("a" if end == "b" else "b")
        self.legs = [
            MultipathLeg(
                length_km=leg.ray.length_m / 1000,
                a_amsl_m=leg.ray.a_height_m,
                b_amsl_m=leg.ray.b_height_m,
                frequency_ghz=frequency_ghz,
                climate=climate.for_multipath(leg, link.multipath_method),
            )
            for leg in legs
        ]
        self.rain = _rain_path(link, legs, climate, frequency_ghz)
        self._against_k = loss_model.against_k[frequency_ghz]
        self._diversity = self._diversity_of(loss_model)

    def with_antennas(self, loss_model: PathLossModel) -> "Fading":
        """Return the fading of the same link with other antennas. Only diversity changes."""
        other = copy.copy(self)
        other._diversity = self._diversity_of(loss_model)
        return other

    def outages(self, margin_db: float, mode: SharedMode) -> Outages:
        """Return the outages at a flat fade margin."""
        signature, cross_polar = _receiver(mode)
        return Outages(
            outage.rain_outage(self.rain, margin_db, cross_polar=cross_polar),
            outage.total(*(leg.outage(margin_db) for leg in self._against_k)),
            [
                outage.multipath_outage(
                    leg, margin_db, diversity=kinds, signature=signature, cross_polar=cross_polar
                )
                for leg, kinds in zip(self.legs, self._diversity, strict=True)
            ],
        )

    def is_extrapolated(self, margin_db: float, mode: SharedMode) -> bool:
        """Tell whether the outage in rain lies on the tail beyond its method's range."""
        return outage.is_rain_extrapolated(self.rain, margin_db, cross_polar=_receiver(mode)[1])

    def warnings(self, margin_db: float, mode: SharedMode) -> list[ResultWarning]:
        """Warn where the methods behind those outages are out of range."""
        _, cross_polar = _receiver(mode)
        warnings = outage.rain_warnings(self.rain, margin_db, cross_polar=cross_polar)
        for leg, kinds in zip(self.legs, self._diversity, strict=True):
            warnings += outage.multipath_warnings(leg, diversity=kinds, cross_polar=cross_polar)
        return warnings

    def _diversity_of(self, loss_model: PathLossModel) -> list[list[Diversity]]:
        apart_ghz = loss_model.link.frequency_diversity_ghz
        everywhere = [FrequencyDiversity(separation_ghz=apart_ghz)] if apart_ghz else []
        by_leg: list[list[Diversity]] = [[*everywhere] for _ in self.legs]
        if second := loss_model.diversity[self._end]:  # it matters only on the leg that reaches it
            shortfall_db = loss_model.diversity_shortfall_db(self._end, self.rain.frequency_ghz)
            space = SpaceDiversity(spacing_m=abs(second.rise_m), gain_difference_db=shortfall_db)
            by_leg[-1 if self._end == "b" else 0].append(space)
        return by_leg


def _rain_path(link: Link, legs: list[Leg], climate: LinkClimate, frequency_ghz: float) -> RainPath:
    legs_km = [leg.ray.length_m / 1000 for leg in legs]
    longest = max(legs, key=lambda leg: leg.ray.length_m).ray
    wet_snow: Sequence[tuple[float, float]] = ()
    if "rain_height_m" in climate.values:
        wet_snow = melting_cases(
            path_amsl_m=ray_heights_m(legs), rain_height_m=climate["rain_height_m"]
        )
    straight = (CraneRainPath if link.rain_method == "crane" else RainPath)(
        length_km=sum(legs_km),
        frequency_ghz=frequency_ghz,
        rain_rate_mm_h=climate["rain_rate_mm_h"],
        tilt_deg=TILT_DEG[link.polarization],
        elevation_deg=math.degrees(math.acos(longest.length_m / longest.slant_length_m)),
        rates=climate.rain_rates,
        wet_snow=wet_snow,
    )
    return straight.folded(legs_km, included_angles_deg(link, legs))


def _receiver(mode: SharedMode) -> tuple[ReceiverSignature | None, CrossPolarIsolation | None]:
    signature, cross_polar = mode.signature, mode.cross_polar
    return (
        ReceiverSignature(**dict(signature)) if signature else None,
        CrossPolarIsolation(**dict(cross_polar)) if cross_polar else None,
    )
