"""All that lies between a link's two antennas, at any of its frequencies."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

from linkplan.apertures.chain import Chain
from linkplan.documents.analysis import Losses
from linkplan.documents.link import Link
from linkplan.errors import Notice
from linkplan.planning.climate import air_of
from linkplan.planning.diffraction import check_work
from linkplan.planning.directors import Ring, director_gains_db
from linkplan.planning.hop import Leg
from linkplan.planning.legs import GroundEffects, for_antennas, ground_effects
from linkplan.planning.repeaters import chain_of
from linkplan.planning.segments import Segments
from linkplan.propagation.gas import gas_loss_db_km


class PathLossModel:
    """The ground's effects, and the hardware as designed for the link's own frequency."""

    def __init__(self, link: Link, hops: list[Leg], notices: list[Notice]) -> None:
        self.link, self.hops, self.notices = link, hops, notices
        self.chain(link.frequency_ghz)  # refuses a hopeless reflector before any work
        check_work(link, hops)
        self.rings = {end: ring for end in "ab" if (ring := Ring.design(link, end, hops))}
        self.effects: dict[float, list[GroundEffects]] = {f: [] for f in link.frequencies_ghz}
        for frequency_ghz, effects in self.effects.items():
            for number, hop in enumerate(hops):
                with self.about_leg(number) as leg_notices:
                    effects.append(ground_effects(link, hop, frequency_ghz, leg_notices))
        self.segments = None
        if link.ring_segment:
            diffraction = self.effects[link.frequency_ghz][0].diffraction
            self.segments = Segments.design(link, link.ring_segment, hops[0], diffraction)

    def with_antennas(self, link: Link) -> "PathLossModel":
        """Return the channel with other antennas, which may turn away more or less reflection."""
        other = copy.copy(self)
        other.link = link
        if link.reflection.counted:
            other.effects = {
                frequency_ghz: [
                    for_antennas(link, hop, frequency_ghz, each)
                    for hop, each in zip(self.hops, effects, strict=True)
                ]
                for frequency_ghz, effects in self.effects.items()
            }
        return other

    @contextmanager
    def about_leg(self, number: int) -> Iterator[list[Notice]]:
        """Gather notices whose distances count along one leg, and say which if there are more."""
        notices: list[Notice] = []
        yield notices
        label = f"Leg {number + 1}: " if len(self.hops) > 1 else ""
        self.notices += [Notice(code, label + message) for code, message in notices]

    def chain(self, frequency_ghz: float) -> Chain:
        """Return the antennas and the repeaters between them."""
        return chain_of(self.link, self.hops, frequency_ghz)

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
