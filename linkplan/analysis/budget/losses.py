"""The losses between a link's two antennas, at any of its frequencies."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from linkplan.analysis.availability.climate import air_of
from linkplan.analysis.budget.direct_wave import DirectWave
from linkplan.analysis.hardware.antennas import PointingLoss, beam_of, gain_dbi, pointing_loss
from linkplan.analysis.hardware.interface import Hardware, TurningModel, repeater_models
from linkplan.analysis.hardware.ring_director import DirectorModel, director_gains_db
from linkplan.analysis.path.diffraction import check_work
from linkplan.analysis.path.effects import (
    GroundEffects,
    for_antennas,
    ground_effects,
    with_antennas_of,
)
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.refraction import LossAgainstK
from linkplan.analysis.path.ridge import arrival
from linkplan.analysis.path.sides import SideLosses
from linkplan.apertures.chain import Chain
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import ENDS, EndName
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.results.analysis import Losses
from linkplan.geo.bearing import Bearing
from linkplan.propagation.clearance import worst_point
from linkplan.propagation.gas import gas_loss_db_km
from linkplan.propagation.reflection.path import usual_k_range
from linkplan.terrain.terrain import Terrain

_NOTABLE_EXCESS_DB = 1.0
_LEAST_DIVERSITY_CLEARANCE = 0.3  # in first Fresnel radii


class SecondAntenna(NamedTuple):
    """A diversity antenna that has enough clearance to count."""

    #: Above the main one.
    rise_m: float
    antenna: Antenna | None


class PathLossModel:
    """The ground's effects, and the hardware as designed for the link's own frequency."""

    def __init__(
        self, link: Link, legs: list[Leg], terrain: Terrain | None, warnings: list[ResultWarning]
    ) -> None:
        self.link, self.legs, self.warnings = link, legs, warnings
        self.air = air_of(link, legs)
        air = {name: each.value for name, each in self.air.items()}
        self._gas_db_km = {f: gas_loss_db_km(frequency_ghz=f, **air) for f in link.frequencies_ghz}
        self.repeaters = repeater_models(link)
        #: For each leg, once its sides have been searched.
        self.sides: list[SideLosses] = []
        self.chain(link.frequency_ghz)  # refuses an unusable reflector before any work
        check_work(link, legs)
        self.rings = {
            site: DirectorModel(end.director, site)
            for site, end in link.ends.items()
            if end.director
        }
        for ring in self.rings.values():
            ring.design(link, legs)
        self.effects: dict[float, list[GroundEffects]] = {f: [] for f in link.frequencies_ghz}
        for frequency_ghz, effects in self.effects.items():
            for number, leg in enumerate(legs):
                with self.about_leg(number) as leg_warnings:
                    effects.append(ground_effects(link, leg, frequency_ghz, leg_warnings))
        for repeater in self.repeaters:
            effect = self.effects[link.frequency_ghz][repeater.leg_number]
            repeater.design(link, legs, effect.diffraction)
        #: By frequency, for each leg. Empty if the terrain has a gap.
        self.against_k = {
            f: [
                LossAgainstK(link, leg, f)
                for leg in legs
                if not any(each.has_open_gap for each in legs)
            ]
            for f in link.frequencies_ghz
        }
        self.diversity = {end: self._usable_diversity(end) for end in ENDS}
        self._direct_wave = (
            DirectWave.of(link, legs, terrain) if link.turns and link.has_radios else None
        )

    def with_antennas(self, link: Link) -> "PathLossModel":
        """Return the model with other antennas, which may reject more or less of a reflection."""
        other = copy.copy(self)
        other.link = link
        other.legs = [with_antennas_of(link, leg) for leg in self.legs]
        other.effects = {
            frequency_ghz: [
                for_antennas(link, leg, each) for leg, each in zip(other.legs, effects, strict=True)
            ]
            for frequency_ghz, effects in self.effects.items()
        }
        other.diversity = {
            end: second and second._replace(antenna=_second_antenna(link.ends[end]))
            for end, second in self.diversity.items()
        }
        return other

    @contextmanager
    def about_leg(self, number: int) -> Iterator[list[ResultWarning]]:
        """Gather warnings whose distances count along one leg, and say which if there are more."""
        warnings: list[ResultWarning] = []
        yield warnings
        self.warnings += [each.on_leg(number + 1) if self.legs[1:] else each for each in warnings]

    def chain(self, frequency_ghz: float) -> Chain:
        """Return the antennas and the repeaters as one chain, as their gains do not simply add."""
        turns = (each for each in self.repeaters if isinstance(each, TurningModel))
        return Chain(
            stages=[turn.stage(self.legs, frequency_ghz) for turn in turns],
            legs_m=[leg.ray.slant_length_m for leg in self.legs],
            frequency_ghz=frequency_ghz,
            a_beam=beam_of(self.link.a.antenna, frequency_ghz),
            b_beam=beam_of(self.link.b.antenna, frequency_ghz),
            may_focus=self._may_focus,
        )

    @cached_property
    def _may_focus(self) -> bool:
        """Whether no ring and no crest reshapes the waves that meet a reflector."""
        if not self.link.turns or any(end.director for end in self.link.ends.values()):
            return False
        return all((worst := leg.worst()) and worst.value > 0 for leg in self.legs)

    @property
    def hardware(self) -> list[Hardware[Any]]:
        """The repeaters and the rings."""
        return [*self.repeaters, *self.rings.values()]

    def hardware_allowance_db(self, frequency_ghz: float) -> float:
        """Return how far the repeaters and rings can fall below what is counted."""
        fall_db = sum(each.allowance_db for each in self.hardware)
        if not self.link.turns:
            return fall_db
        return fall_db + self.chain(frequency_ghz).allowance_db([*map(_swing_rad, self.legs)])

    def chain_warnings(self) -> list[ResultWarning]:
        """Warn of hardware that stands too close together, or askew."""
        chain = self.chain(self.link.frequency_ghz)
        warnings = chain.warnings()
        if warnings and not chain.stages and (excess_db := -chain.gain_db) > _NOTABLE_EXCESS_DB:
            return [warn("antenna_near_field", case="direct", excess_db=excess_db)]
        return warnings

    def losses(self, frequency_ghz: float) -> Losses:
        """Return the losses between isotropic antennas, at one of the link's frequencies."""
        effects, chain = self.effects[frequency_ghz], self.chain(frequency_ghz)
        gain_db = chain.gain_db if chain.stages else 0.0
        for repeater in self.repeaters:
            gain_db += repeater.added_gain_db(
                self.link, frequency_ghz, effects[repeater.leg_number].diffraction
            )
        side_db = self.side_intrusion_db(frequency_ghz)
        parts = {
            "free_space_db": chain.free_space_db,
            "diffraction_db": known_sum(side_db, *(leg.diffraction.loss_db for leg in effects)),
            "gas_db": self._gas_db_km[frequency_ghz] * sum(chain.legs_m) / 1000,
            "reflection_db": sum(leg.reflection_db for leg in effects),
            "repeater_db": 0.0 - gain_db,
        }
        return Losses.model_validate({**parts, "total_db": known_sum(*parts.values())})

    def side_intrusion_db(self, frequency_ghz: float) -> float:
        """Return the part of the diffraction that is due to things beside the ray."""
        return sum(each.losses_db(frequency_ghz)[0] for each in self.sides)

    def director_gains_db(self, frequency_ghz: float) -> dict[str, float]:
        """Return the gain to count at each end that has a ring."""
        if not self.rings:
            return {}
        return director_gains_db(self.link, self.rings, self.chain(frequency_ghz))

    def arrival(self, end: str) -> Bearing:
        """Return where the wanted wave reaches end ``a`` or ``b`` from."""
        number = -1 if end == "b" else 0
        diffraction = self.effects[self.link.frequency_ghz][number].diffraction
        return arrival(self.legs[number], diffraction, end)

    def pointing_losses_db(self, frequency_ghz: float) -> dict[str, float]:
        """Return the loss at each end that has a fixed pointing."""
        return {
            site: float(self._pointing_loss(site, end.antenna, frequency_ghz).loss_db)
            for site, end in self.link.ends.items()
            if end.pointing and end.antenna
        }

    def pointing_warnings(self) -> list[ResultWarning]:
        """Warn of an end whose wave arrives outside its main beam."""
        warnings, frequency_ghz = [], max(self.link.frequencies_ghz)
        for site, end in self.link.ends.items():
            if not end.pointing:
                continue
            loss_db, in_beam = self._pointing_loss(site, end.antenna, frequency_ghz)
            angle_deg = float(self.arrival(site).angle_deg(end.pointing.bearing))
            if not in_beam:
                warnings.append(
                    warn(
                        "outside_main_beam", site=site, angle_deg=angle_deg, loss_db=float(loss_db)
                    )
                )
        return warnings

    def _pointing_loss(
        self, end: str, antenna: Antenna | None, frequency_ghz: float
    ) -> PointingLoss:
        pointing = self.link.ends[end].pointing
        return pointing_loss(antenna, pointing, frequency_ghz, self.arrival(end))

    def direct_wave_db(self, frequency_ghz: float) -> tuple[float, float] | None:
        """Return the least and the greatest level of the direct wave over the repeaters' wave."""
        if self._direct_wave is None or (total_db := self.losses(frequency_ghz).total_db) is None:
            return None
        gas_db_km = self._gas_db_km[frequency_ghz]
        least_db, most_db = self._direct_wave.losses_db(self.link, frequency_ghz, gas_db_km)
        return total_db - most_db, total_db - least_db

    def diversity_shortfall_db(self, end: EndName, frequency_ghz: float) -> float:
        """Return how much less gain the second antenna has. A director serves only the first."""
        main, second = self.link.ends[end], _second_antenna(self.link.ends[end])
        main_dbi, second_dbi = (
            (gain_dbi(each, frequency_ghz) or 0)
            - (float(self._pointing_loss(end, each, frequency_ghz).loss_db) if main.pointing else 0)
            for each in (main.antenna, second)
        )
        return main_dbi + self.director_gains_db(frequency_ghz).get(end, 0) - second_dbi

    def _usable_diversity(self, end: EndName) -> SecondAntenna | None:
        main, leg = self.link.ends[end], self.legs[-1 if end == "b" else 0]
        if not main.diversity:
            return None
        rise_m, ray = main.diversity.antenna_agl_m - main.antenna_agl_m, leg.ray
        a_rise_m, b_rise_m = (rise_m, 0) if end == "a" else (0, rise_m)
        ray = replace(
            ray, a_height_m=ray.a_height_m + a_rise_m, b_height_m=ray.b_height_m + b_rise_m
        )
        worst = worst_point(ray, leg.profile.ground + leg.profile.all_clutter + leg.margin_m)
        if worst and worst.value < _LEAST_DIVERSITY_CLEARANCE:
            self.warnings.append(
                warn(
                    "diversity_obstructed",
                    site=end,
                    fresnel_ratio=worst.value,
                    required_ratio=_LEAST_DIVERSITY_CLEARANCE,
                )
            )
            return None
        return SecondAntenna(rise_m, _second_antenna(main))


def _swing_rad(leg: Leg) -> float:
    """Return the most that the ray tilts at the leg's ends, over the usual range of k."""
    ray = leg.ray
    return math.radians(max(abs(ray.at_k(k).tilt_deg - ray.tilt_deg) for k in usual_k_range(ray)))


def _second_antenna(end: End) -> Antenna | None:
    return (end.diversity and end.diversity.antenna) or end.antenna


def known_sum(*terms: float | None) -> float | None:
    """Add figures of which any may be unknown."""
    return None if None in terms else sum(term or 0 for term in terms)
