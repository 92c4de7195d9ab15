"""A parabolic dish, whose gain follows from its size and its pattern from an envelope."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from linkplan.analysis.hardware.interface import AntennaModel
from linkplan.apertures.beam import Beam
from linkplan.apertures.envelopes import Gains, dish_gains
from linkplan.apertures.patterns import DishPattern
from linkplan.core.arrays import Floats, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Dish, StatedGain
from linkplan.geo.bearing import Bearing
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.reflection.path import Discrimination

_FEWEST_WAVELENGTHS = 3

Round = TypeVar("Round", Dish, StatedGain)


class RoundModel(AntennaModel[Round]):
    """An antenna with the main lobe of ITU-R F.699, and the envelope that it names."""

    @abstractmethod
    def pattern(self, frequency_ghz: float) -> DishPattern: ...

    @property
    def envelope(self) -> str:
        return self.planned.envelope or "f699"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self.pattern(frequency_ghz).gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        return self.pattern(frequency_ghz).discrimination_db

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        dish = self.pattern(frequency_ghz)
        return dish_gains(dish, self.envelope, frequency_ghz, toward.angle_deg())

    def most_dbi(self, frequency_ghz: float, angle_deg: Floats) -> Floats:
        return self.gains(frequency_ghz, Bearing(angle_deg, 0.0)).co_dbi

    def wanted_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        """Take the lower of the named envelope and F.699's, as both lie above the real pattern."""
        own_db = -self.pattern(frequency_ghz).discrimination_db(toward.angle_deg(), frequency_ghz)
        return np.minimum(own_db, super().wanted_db(frequency_ghz, toward))

    def main_lobe_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        return self.pattern(frequency_ghz).main_lobe_db(toward.angle_deg())

    def check_design(self, frequency_ghz: float) -> Sequence[ResultWarning]:
        if self.planned.envelope:  # refuses one that is not known in this band
            dish_gains(self.pattern(frequency_ghz), self.envelope, frequency_ghz, floats(0))
        return ()


class DishModel(RoundModel[Dish]):
    title = "Dish"

    def pattern(self, frequency_ghz: float) -> DishPattern:
        return DishPattern.from_diameter(**self._aperture, frequency_ghz=frequency_ghz)

    def beam(self, frequency_ghz: float) -> Beam:
        return Beam(gain_dbi=self.gain_dbi(frequency_ghz), diameter_m=self.planned.diameter_m)

    def check_band(self, frequency_ghz: float) -> list[ResultWarning]:
        if not is_too_small(self.planned.diameter_m, frequency_ghz):
            return []
        return [warn("dish_too_small", site=self.site, wavelengths=_FEWEST_WAVELENGTHS)]

    def text(self, wording: Wording) -> str:
        dish = self.planned
        size, words = (
            wording.lengths.m.brief(dish.diameter_m),
            f"{dish.efficiency_percent:g} % efficient",
        )
        is_in_name = (dish.name or "").endswith(f" {size}")
        return self._named(words if is_in_name else f"{size} dish, {words}")

    @property
    def _aperture(self) -> dict[str, float]:
        dish = self.planned
        return {"diameter_m": dish.diameter_m, "efficiency": dish.efficiency_percent / 100}


MODEL = DishModel


def is_too_small(diameter_m: float, frequency_ghz: float) -> bool:
    """Tell whether a dish is too few wavelengths wide for its gain to follow from its size."""
    return diameter_m < _FEWEST_WAVELENGTHS * wavelength_m(frequency_ghz)
