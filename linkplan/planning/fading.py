"""Rain and multipath in one direction of a link."""

import math
from dataclasses import replace
from typing import NamedTuple

from linkplan.errors import Notice
from linkplan.planning.antennas import gain_dbi
from linkplan.planning.channel import PathLossModel
from linkplan.planning.climate import LinkClimate
from linkplan.planning.hop import Leg
from linkplan.planning.modes import Setting
from linkplan.propagation.clearance import worst_point
from linkplan.propagation.fading import outage
from linkplan.propagation.fading.cross_polar import CrossPolarIsolation
from linkplan.propagation.fading.diversity import Diversity, FrequencyDiversity, SpaceDiversity
from linkplan.propagation.fading.multipath import MultipathLeg
from linkplan.propagation.fading.outage import MultipathOutage, Outage
from linkplan.propagation.fading.rain import RainPath
from linkplan.propagation.fading.rain_coefficients import TILT_DEG
from linkplan.propagation.fading.selective import ReceiverSignature

#: The clearance, in first Fresnel radii, under which a diversity antenna is not counted.
LEAST_DIVERSITY_CLEARANCE = 0.3


class Causes(NamedTuple):
    rain: Outage
    legs: list[MultipathOutage]

    @property
    def total(self) -> Outage:
        return outage.total(self.rain, *(cause for leg in self.legs for cause in leg))


class Fading:
    """Multipath on each leg and rain over them all, as they reach end ``a`` or ``b``."""

    def __init__(self, channel: PathLossModel, climate: LinkClimate, end: str) -> None:
        link, hops = channel.link, channel.hops
        frequency_ghz = link.tx_frequency_ghz(link.a if end == "b" else link.b)
        self.legs = [
            MultipathLeg(
                length_km=hop.ray.length_m / 1000,
                a_amsl_m=hop.ray.a_height_m,
                b_amsl_m=hop.ray.b_height_m,
                frequency_ghz=frequency_ghz,
                climate=climate.for_multipath(hop),
            )
            for hop in hops
        ]
        longest = max(hops, key=lambda hop: hop.ray.length_m).ray
        self.rain = RainPath(
            length_km=sum(leg.length_km for leg in self.legs),
            frequency_ghz=frequency_ghz,
            rain_rate_mm_h=climate["rain_rate_mm_h"],
            tilt_deg=TILT_DEG[link.polarization],
            elevation_deg=math.degrees(math.acos(longest.length_m / longest.slant_length_m)),
        )
        self._notices: list[Notice] = []
        apart_ghz = link.frequency_diversity_ghz
        everywhere = [FrequencyDiversity(separation_ghz=apart_ghz)] if apart_ghz else []
        self._diversity: list[list[Diversity]] = [[*everywhere] for _ in hops]
        last = -1 if end == "b" else 0  # two antennas differ only on the leg that reaches them
        self._diversity[last] += self._space_diversity(channel, hops[last], end, frequency_ghz)

    def causes(self, margin_db: float, setting: Setting) -> Causes:
        """Return the outages at a flat fade margin."""
        signature, cross_polar = _receiver(setting)
        return Causes(
            outage.rain_outage(self.rain, margin_db, cross_polar=cross_polar),
            [
                outage.multipath_outage(
                    leg, margin_db, diversity=kinds, signature=signature, cross_polar=cross_polar
                )
                for leg, kinds in zip(self.legs, self._diversity, strict=True)
            ],
        )

    def notices(self, margin_db: float, setting: Setting) -> list[Notice]:
        """Return the reasons to doubt those outages."""
        signature, cross_polar = _receiver(setting)
        notices = self._notices + outage.rain_notices(self.rain, margin_db, cross_polar=cross_polar)
        for leg, kinds in zip(self.legs, self._diversity, strict=True):
            notices += outage.multipath_notices(
                leg, diversity=kinds, signature=signature, cross_polar=cross_polar
            )
        return notices

    def _space_diversity(
        self, channel: PathLossModel, hop: Leg, end: str, frequency_ghz: float
    ) -> list[Diversity]:
        main = channel.link.ends[end]
        if not (second := main.diversity):
            return []
        rise_m, ray = second.antenna_agl_m - main.antenna_agl_m, hop.ray
        a_rise_m, b_rise_m = (rise_m, 0) if end == "a" else (0, rise_m)
        ray = replace(
            ray, a_height_m=ray.a_height_m + a_rise_m, b_height_m=ray.b_height_m + b_rise_m
        )
        worst = worst_point(ray, hop.section.ground + hop.section.all_clutter + hop.margin_m)
        if worst and worst.value < LEAST_DIVERSITY_CLEARANCE:
            message = (
                f"The diversity antenna at {end} has {worst.value:.2f} F1 of clearance, under the"
                f" {LEAST_DIVERSITY_CLEARANCE} F1 that it needs, and is not counted. Raise it."
            )
            self._notices.append(Notice("diversity_obstructed", message))
            return []
        main_dbi, second_dbi = (
            gain_dbi(antenna, frequency_ghz) or 0
            for antenna in (main.antenna, second.antenna or main.antenna)
        )
        # A ring serves the main antenna alone.
        main_dbi += channel.director_gains_db(frequency_ghz).get(end, 0)
        return [
            SpaceDiversity(spacing_m=abs(rise_m), gain_difference_db=abs(main_dbi - second_dbi))
        ]


def _receiver(setting: Setting) -> tuple[ReceiverSignature | None, CrossPolarIsolation | None]:
    signature, cross_polar = setting.signature, setting.cross_polar
    return (
        ReceiverSignature(**dict(signature)) if signature else None,
        CrossPolarIsolation(**dict(cross_polar)) if cross_polar else None,
    )
