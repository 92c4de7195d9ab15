"""The calculators. Each has a route of its own, so that OpenAPI can give its two schemas."""

from functools import partial
from typing import Any, NoReturn

from apiflask import APIBlueprint

from linkplan.calculators import CALCULATORS, no_such_calculator
from linkplan.calculators.common import Calculator, CalculatorOutput
from linkplan.services.calculator_files import CalculatorFile, files_of
from linkplan.services.jobs.tasks import Reply, Workplace
from linkplan.web.long_work import LongWork, long_running

blueprint = APIBlueprint("calculators", __name__)

# These take a few milliseconds, whatever their input.
_QUICK = ("fresnel", "two-ray", "four-ray", "zone-plate-cell")


def _add_route(name: str, calculator: Calculator[Any, Any]) -> None:
    @blueprint.post(f"/calculators/{name}", endpoint=name)
    @blueprint.doc(summary=calculator.summary)
    @blueprint.input(calculator.input, arg_name="given")
    @blueprint.output(calculator.output)
    @long_running
    def calculate(given: Any) -> LongWork:
        return LongWork(partial(_calculate, name, given), is_quick=name in _QUICK)


def _calculate(name: str, given: Any, _: Workplace) -> CalculatorOutput:
    found: CalculatorOutput = CALCULATORS[name].calculate(given)
    return found


def _add_file(
    name: str, calculator: Calculator[Any, Any], file_name: str, file: CalculatorFile
) -> None:
    responses: Any = {200: {"description": "The file", "content": {file.media_type: {}}}}

    @blueprint.post(
        f"/calculators/{name}/{file_name}", endpoint=f"{name}-{file_name.replace('.', '-')}"
    )
    @blueprint.doc(summary=f"{file.summary}, for {name}", responses=responses)
    @blueprint.input(calculator.input, arg_name="given")
    @long_running
    def write(given: Any) -> LongWork:
        return LongWork(partial(_write, name, file_name, given))


def _write(name: str, file_name: str, given: Any, place: Workplace) -> Reply:
    found, file = _calculate(name, given, place), files_of(CALCULATORS[name].output)[file_name]
    headers = {"Content-Disposition": f'inline; filename="{name}-{file_name}"'}
    if found.warnings:
        headers["Linkplan-Warnings"] = ", ".join(warning.code for warning in found.warnings)
    return Reply(file.write(found), file.media_type, headers)


for _name, _calculator in CALCULATORS.items():
    _add_route(_name, _calculator)
    for _file_name, _file in files_of(_calculator.output).items():
        _add_file(_name, _calculator, _file_name, _file)


@blueprint.post("/calculators/<name>")
@blueprint.doc(hide=True)
def unknown(name: str) -> NoReturn:
    raise no_such_calculator(name)
