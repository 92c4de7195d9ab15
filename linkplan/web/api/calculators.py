"""The calculators. Each has a route of its own, so that OpenAPI can give its two schemas."""

from typing import Any, NoReturn

from apiflask import APIBlueprint
from flask import Response

from linkplan.calculators import CALCULATORS, no_such_calculator
from linkplan.calculators.common import Calculator
from linkplan.services.calculator_files import CalculatorFile, files_of

blueprint = APIBlueprint("calculators", __name__)


def _add_route(name: str, calculator: Calculator[Any, Any]) -> None:
    @blueprint.post(f"/calculators/{name}", endpoint=name)
    @blueprint.doc(summary=calculator.summary)
    @blueprint.input(calculator.input, arg_name="given")
    @blueprint.output(calculator.output)
    def calculate(given: Any) -> Any:
        return calculator.calculate(given)


def _add_file(
    name: str, calculator: Calculator[Any, Any], file_name: str, file: CalculatorFile
) -> None:
    responses: Any = {200: {"description": "The file", "content": {file.media_type: {}}}}

    @blueprint.post(
        f"/calculators/{name}/{file_name}", endpoint=f"{name}-{file_name.replace('.', '-')}"
    )
    @blueprint.doc(summary=f"{file.summary}, for {name}", responses=responses)
    @blueprint.input(calculator.input, arg_name="given")
    def write(given: Any) -> Response:
        found = calculator.calculate(given)
        headers = {"Content-Disposition": f'inline; filename="{name}-{file_name}"'}
        if found.warnings:
            headers["Linkplan-Warnings"] = ", ".join(warning.code for warning in found.warnings)
        return Response(file.write(found), mimetype=file.media_type, headers=headers)


for _name, _calculator in CALCULATORS.items():
    _add_route(_name, _calculator)
    for _file_name, _file in files_of(_calculator.output).items():
        _add_file(_name, _calculator, _file_name, _file)


@blueprint.post("/calculators/<name>")
@blueprint.doc(hide=True)
def unknown(name: str) -> NoReturn:
    raise no_such_calculator(name)
