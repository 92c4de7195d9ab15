"""A parabolic dish, whose gain follows from its size and its pattern from ITU-R F.699."""

from linkplan.analysis.hardware.interface import AntennaModel
from linkplan.apertures.beam import Beam
from linkplan.apertures.patterns import DishPattern, dish_gain_dbi
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Wording
from linkplan.documents.inputs.equipment import Dish
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.reflection.path import Discrimination

_FEWEST_WAVELENGTHS = 3


class DishModel(AntennaModel[Dish]):
    title = "Dish"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return dish_gain_dbi(**self._aperture, frequency_ghz=frequency_ghz)

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        pattern = DishPattern.from_diameter(**self._aperture, frequency_ghz=frequency_ghz)
        return pattern.discrimination_db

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
