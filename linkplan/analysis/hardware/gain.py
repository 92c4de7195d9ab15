"""An antenna known by its gain alone. If that is high, it is given a dish's pattern."""

import numpy as np

from linkplan.analysis.hardware.dish import RoundModel
from linkplan.analysis.hardware.interface import LEAST_DISH_DBI
from linkplan.apertures.envelopes import Gains
from linkplan.apertures.patterns import DishPattern
from linkplan.core.arrays import Floats
from linkplan.documents.inputs.equipment import StatedGain
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.path import Discrimination, isotropic


class StatedGainModel(RoundModel[StatedGain]):
    """A low gain may be of any shape, so each use takes the shape that is worst for it.

    Interference and reflections get the full gain from every side, and the wanted signal gets the
    narrow beam of a dish.
    """

    title = "Stated gain"

    @property
    def envelope(self) -> str:
        return super().envelope if self._is_dish else "full_gain"

    def pattern(self, frequency_ghz: float) -> DishPattern:
        return DishPattern.from_gain(self.planned.gain_dbi)

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        is_narrow = self.planned.gain_dbi >= LEAST_DISH_DBI
        return super().discrimination(frequency_ghz) if is_narrow else isotropic

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        if self._is_dish:
            return super().gains(frequency_ghz, toward)
        return Gains.without_cross(np.full_like(toward.angle_deg(), self.planned.gain_dbi))

    def wanted_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        if self._is_dish:
            return super().wanted_db(frequency_ghz, toward)
        return -self.pattern(frequency_ghz).discrimination_db(toward.angle_deg())

    @property
    def _is_dish(self) -> bool:
        return self.planned.gain_dbi >= LEAST_DISH_DBI or self.planned.envelope is not None


MODEL = StatedGainModel
