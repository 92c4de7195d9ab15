"""``linkplan calc``."""

import sys
from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output
from linkplan.core import files
from linkplan.core.errors import InputError

_STDIN = "standard input"
_BY_ENDING = {".png": "patterns.png", ".svg": "patterns.svg", ".csv": "rings.csv"}
_DRAWING = "drawing.svg"


@click.command()
@click.argument("name", required=False)
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True), required=False)
@click.option("--example", is_flag=True, help="Print a working input, to start from.")
@click.option("--json", is_flag=True, expose_value=False, help="Print JSON, as is the default.")
@options.targets_option("Write the result (.json), its patterns (.png, .svg) or rings (.csv).")
@click.option("--drawing", type=options.FILE, help="Draw a zone plate to scale (.svg).")
def calc(
    name: str | None,
    file: str | None,
    example: bool,
    targets: tuple[Path, ...],
    drawing: Path | None,
) -> None:
    """Run one model, without terrain.

    FILE is TOML or JSON, or - for standard input. Without a NAME, list the calculators.
    """
    from linkplan.calculators import CALCULATORS, no_such_calculator
    from linkplan.reports.render.calculators import output_json, readable_json
    from linkplan.services.calculator_files import files_of

    if name is None:
        for known, calculator in CALCULATORS.items():
            click.echo(f"{known:<21}{calculator.summary}")
        click.echo("\nStart from `linkplan calc NAME --example`.", err=True)
        return
    if name not in CALCULATORS:
        raise no_such_calculator(name)
    calculator = CALCULATORS[name]
    if example:
        if file or targets or drawing:
            raise click.UsageError("--example only prints. To keep it, redirect it: > input.json")
        click.echo(readable_json(calculator.input.example))
        return
    if file is None:
        raise click.UsageError(f"Give an input file; `linkplan calc {name} --example` prints one.")

    offered = files_of(calculator.output)
    endings = [".json", *(ending for ending, each in _BY_ENDING.items() if each in offered)]
    for target in targets:
        output.check_target(target, flag="-o", endings=endings, inputs=[Path(file)])
    wanted = {target: _BY_ENDING.get(target.suffix.lower()) for target in targets}
    if drawing:
        if _DRAWING not in offered:
            raise InputError("--drawing", f"{name} has no drawing; leave the option out")
        output.check_target(drawing, flag="--drawing", endings=[".svg"], inputs=[Path(file)])
        if drawing.resolve() in map(Path.resolve, targets):
            raise InputError("--drawing", f"{drawing} is also given to -o; choose another name")
        wanted[drawing] = _DRAWING
    found = calculator.calculate(calculator.input.model_validate(_read(file)))

    text = f"{output_json(found)}\n".encode()
    click.echo(text, nl=False)
    output.show_warnings(found.warnings)
    for target, each in wanted.items():
        output.write_file(target, offered[each].write(found) if each else text)


def _read(file: str) -> Any:
    from linkplan.formats.link_file import parse_fields, read_fields

    if file != "-":
        return read_fields(Path(file))
    return parse_fields(files.read_stream(sys.stdin.buffer, name=_STDIN), name=_STDIN)
