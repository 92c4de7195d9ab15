"""All that lies between a link's two antennas, at any of its frequencies."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

from linkplan.analysis.availability.climate import air_of
from linkplan.analysis.hardware.directors import Ring, director_gains_db
from linkplan.analysis.hardware.repeaters import chain_of
from linkplan.analysis.hardware.ring_segment import Segments
from linkplan.analysis.path.diffraction import check_work
from linkplan.analysis.path.effects import GroundEffects, for_antennas, ground_effects
from linkplan.analysis.path.leg import Leg
from linkplan.apertures.chain import Chain
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Losses
from linkplan.propagation.gas import gas_loss_db_km


class PathLossModel:
    """The ground's effects, and the hardware as designed for the link's own frequency."""

    def __init__(self, link: Link, legs: list[Leg], warnings: list[ResultWarning]) -> None:
        self.link, self.legs, self.warnings = link, legs, warnings
        self.chain(link.frequency_ghz)  # refuses a hopeless reflector before any work
        check_work(link, legs)
        self.rings = {end: ring for end in "ab" if (ring := Ring.design(link, end, legs))}
        self.effects: dict[float, list[GroundEffects]] = {f: [] for f in link.frequencies_ghz}
        for frequency_ghz, effects in self.effects.items():
            for number, leg in enumerate(legs):
                with self.about_leg(number) as leg_warnings:
                    effects.append(ground_effects(link, leg, frequency_ghz, leg_warnings))
        self.segments = None
        if link.ring_segment:
            diffraction = self.effects[link.frequency_ghz][0].diffraction
            self.segments = Segments.design(link, link.ring_segment, legs[0], diffraction)

    def with_antennas(self, link: Link) -> "PathLossModel":
        """Return the channel with other antennas, which may turn away more or less reflection."""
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
        """Return the antennas and the repeaters between them."""
        return chain_of(self.link, self.legs, frequency_ghz)

    def losses(self, frequency_ghz: float) -> Losses:
        """Return the losses between isotropic antennas, at one of the link's frequencies."""
        effects, chain = self.effects[frequency_ghz], self.chain(frequency_ghz)
        gain_db = chain.gain_db if chain.stages else 0.0
        if self.segments:
            gain_db = self.segments.gain_db(frequency_ghz, effects[0].diffraction)
        gas_db_km = gas_loss_db_km(frequency_ghz=frequency_ghz, **air_of(self.link))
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
