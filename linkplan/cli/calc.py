"""``linkplan calc``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan import files
from linkplan.cli import options, output
from linkplan.errors import InputError

if TYPE_CHECKING:
    from linkplan.documents.calculators.common import CalculatorOutput

_STDIN = "standard input"


@click.command()
@click.argument("name", required=False)
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True), required=False)
@click.option("--example", is_flag=True, help="Print a working input, to start from.")
@click.option("--json", is_flag=True, expose_value=False, help="Print JSON, as is the default.")
@click.option(
    "-o",
    "--output",
    "targets",
    type=options.FILE,
    multiple=True,
    help="Write the result (.json) or its patterns (.png, .svg). May be repeated.",
)
def calc(name: str | None, file: str | None, example: bool, targets: tuple[Path, ...]) -> None:
    """Run one model, without terrain.

    FILE is TOML or JSON, or - for standard input. Without a NAME, list the calculators.
    """
    from linkplan.documents.calculators.common import PatternOutput
    from linkplan.planning.calculators import CALCULATORS, no_such_calculator
    from linkplan.reports.calculators import output_json, readable_json

    if name is None:
        for known, calculator in CALCULATORS.items():
            click.echo(f"{known:<16}{calculator.summary}")
        click.echo("\nStart from `linkplan calc NAME --example`.", err=True)
        return
    if name not in CALCULATORS:
        raise no_such_calculator(name)
    calculator = CALCULATORS[name]
    if example:
        if file or targets:
            raise click.UsageError("--example only prints. To keep it, redirect it: > input.json")
        click.echo(readable_json(calculator.input.example))
        return
    if file is None:
        raise click.UsageError(f"Give an input file; `linkplan calc {name} --example` prints one.")

    images = [".png", ".svg"] if issubclass(calculator.output, PatternOutput) else []
    for target in targets:
        output.check_target(target, flag="-o", endings=[".json", *images], inputs=[Path(file)])
    found = calculator.calculate(calculator.input.model_validate(_read(file)))

    click.echo(output_json(found).encode())
    output.show_warnings(found.warnings)
    for target in targets:
        output.write_file(target, _export(found, target.suffix.lower().removeprefix(".")))


def _read(file: str) -> Any:
    from linkplan.formats.link_file import parse_fields, read_fields

    if file != "-":
        return read_fields(Path(file))
    return parse_fields(files.read_stream(sys.stdin.buffer, name=_STDIN), name=_STDIN)


def _export(found: "CalculatorOutput", file_format: str) -> bytes:
    from linkplan.documents.calculators.common import PatternOutput
    from linkplan.reports.calculators import chart_image, output_json

    if file_format == "json":
        return f"{output_json(found)}\n".encode()
    if not (isinstance(found, PatternOutput) and (chart := found.chart())):
        raise InputError("-o", "the patterns were not computed, so there is no figure; use .json")
    return chart_image(chart, file_format)
