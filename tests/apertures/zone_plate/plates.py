"""Plates for tests, and short ways to their results."""

from linkplan.analysis.hardware.plate_parts import plate_of
from linkplan.calculators import CALCULATORS
from linkplan.documents.inputs.zone_plate import FedPlate

#: Hristov and Herben's plate, whose wavelength is 5 mm.
SIZE = {"design_frequency_ghz": 59.958492, "focal_length_mm": 132, "diameter_mm": 150}
QUARTER_WAVE = {
    "kind": "dielectric_rings",
    "eps_r": [1, 6.25, 4, 2.25],
    "thickness_mm": 2.5,
    "loss_tangent": 0.0001,
    "edge_taper_db": -12,
    **SIZE,
}
SORET = {"kind": "soret", **SIZE}


def calculate(fields, name="zone-plate", **changes):
    calculator = CALCULATORS[name]
    return calculator.calculate(calculator.input.model_validate({**fields, **changes}))


def built(fields, **changes):
    return plate_of(FedPlate.model_validate({**fields, **changes}))
