"""The calculators. Each has a route of its own, so that OpenAPI can give its two schemas."""

from typing import Any, NoReturn

from apiflask import APIBlueprint

from linkplan.planning.calculators import CALCULATORS, no_such_calculator
from linkplan.planning.calculators.common import Calculator

blueprint = APIBlueprint("calculators", __name__)


def _add_route(name: str, calculator: Calculator[Any, Any]) -> None:
    @blueprint.post(f"/calculators/{name}", endpoint=name)
    @blueprint.doc(summary=calculator.summary)
    @blueprint.input(calculator.input, arg_name="given")
    @blueprint.output(calculator.output)
    def calculate(given: Any) -> Any:
        return calculator.calculate(given)


for _name, _calculator in CALCULATORS.items():
    _add_route(_name, _calculator)


@blueprint.post("/calculators/<name>")
@blueprint.doc(hide=True)
def unknown(name: str) -> NoReturn:
    raise no_such_calculator(name)
