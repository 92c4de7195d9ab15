"""An antenna known by its gain alone. If that is high, it is given a dish's pattern."""

from linkplan.analysis.hardware.interface import LEAST_DISH_DBI, AntennaModel
from linkplan.apertures.patterns import DishPattern
from linkplan.documents.inputs.equipment import StatedGain
from linkplan.propagation.reflection.path import Discrimination, isotropic


class StatedGainModel(AntennaModel[StatedGain]):
    title = "Stated gain"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self.planned.gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        if self.planned.gain_dbi < LEAST_DISH_DBI:
            return isotropic
        return DishPattern.from_gain(self.planned.gain_dbi).discrimination_db


MODEL = StatedGainModel
