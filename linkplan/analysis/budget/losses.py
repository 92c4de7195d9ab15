"""The losses between a link's two antennas, at any of its frequencies."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

from linkplan.analysis.availability.climate import atmosphere_of
from linkplan.analysis.hardware.antennas import beam_of
from linkplan.analysis.hardware.interface import TurningModel, repeater_models
from linkplan.analysis.hardware.ring_director import DirectorModel, director_gains_db
from linkplan.analysis.path.diffraction import check_work
from linkplan.analysis.path.effects import GroundEffects, for_antennas, ground_effects
from linkplan.analysis.path.leg import Leg
from linkplan.apertures.chain import Chain
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Losses
from linkplan.propagation.gas import gas_loss_db_km

_NOTABLE_EXCESS_DB = 1.0


class PathLossModel:
    """The ground's effects, and the hardware as designed for the link's own frequency."""

    def __init__(self, link: Link, legs: list[Leg], warnings: list[ResultWarning]) -> None:
        self.link, self.legs, self.warnings = link, legs, warnings
        self.repeaters = repeater_models(link)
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
        for repeater, effect in zip(self.repeaters, self.effects[link.frequency_ghz], strict=False):
            repeater.design(link, legs[repeater.number], effect.diffraction)

    def with_antennas(self, link: Link) -> "PathLossModel":
        """Return the model with other antennas, which may reject more or less of a reflection."""
        other = copy.copy(self)
        other.link = link
        if link.reflection.counted:
            other.effects = {
                frequency_ghz: [
                    for_antennas(link, leg, frequency_ghz, each)
                    for leg, each in zip(self.legs, effects, strict=True)
                ]
                for frequency_ghz, effects in self.effects.items()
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
        )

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
            gain_db += repeater.added_gain_db(frequency_ghz, effects[repeater.number].diffraction)
        gas_db_km = gas_loss_db_km(frequency_ghz=frequency_ghz, **atmosphere_of(self.link))
        parts = {
            "free_space_db": chain.free_space_db,
            "diffraction_db": known_sum(*(leg.diffraction.loss_db for leg in effects)),
            "gas_db": gas_db_km * sum(chain.legs_m) / 1000,
            "reflection_db": sum(leg.reflection_db for leg in effects),
            "repeater_db": 0.0 - gain_db,
        }
        return Losses.model_validate({**parts, "total_db": known_sum(*parts.values())})

    def director_gains_db(self, frequency_ghz: float) -> dict[str, float]:
        """Return the gain to count at each end that has a ring."""
        if not self.rings:
            return {}
        return director_gains_db(self.link, self.rings, self.chain(frequency_ghz))


def known_sum(*terms: float | None) -> float | None:
    """Add figures of which any may be unknown."""
    return None if None in terms else sum(term or 0 for term in terms)
