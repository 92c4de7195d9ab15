"""Two antennas joined by a feeder, each aimed along one leg.

Back-to-back antennas are joined by a feeder, each aimed along one leg. Their gain is G1 + G2 less
the feeder's loss, by Friis's formula on each leg. That holds while each leg exceeds 2D²/λ; on a
shorter one the antennas couple as the Gaussian beams of ``beam`` do.
"""

from dataclasses import dataclass

from linkplan.apertures.beam import Beam, Legs, beam_loss_db
from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class BackToBackAntennas:
    """A passive repeater that works at any angle. ``toward_a`` is the antenna that faces ``a``."""

    toward_a: Beam
    toward_b: Beam
    feeder_loss_db: float = 0.0

    def __post_init__(self) -> None:
        if not self.feeder_loss_db >= 0:
            raise InputError("feeder_loss_db", "a passive feeder cannot have a negative loss")

    @property
    def far_field_gain_db(self) -> float:
        """The two gains less the feeder's loss, which holds on long legs."""
        return self.toward_a.gain_dbi + self.toward_b.gain_dbi - self.feeder_loss_db

    def gain_db(self, legs: Legs) -> Floats:
        """Return the gain, less the near-field loss on a short leg."""
        a_db, b_db = (
            beam_loss_db(distance_m=length_m, frequency_ghz=legs.frequency_ghz, a=near, b=far)
            for near, (far, length_m) in zip((self.toward_a, self.toward_b), legs.ends, strict=True)
        )
        return self.far_field_gain_db + legs.free_space_db - a_db - b_db
