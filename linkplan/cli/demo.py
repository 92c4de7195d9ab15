"""``linkplan demo``."""

from pathlib import Path

import click

from linkplan.cli import options, output
from linkplan.settings import resource_dir

_HOPS = ("clear", "marginal", "blocked")


@click.command()
@click.option(
    "-o",
    "--output",
    "folder",
    type=options.FOLDER,
    default="linkplan-demo",
    show_default=True,
    help="The folder for the reports.",
)
@options.json_option
def demo(folder: Path, as_json: bool) -> None:
    """Analyze the built-in hops and write their reports.

    The terrain is the Cumberland Mountains of Tennessee.
    """
    from linkplan.formats.link_file import read_fields
    from linkplan.planning.analyze import analyze
    from linkplan.reports.text import headline
    from linkplan.services.exports import EXPORTS
    from linkplan.terrain import Terrain

    output.make_folder(folder, flag="-o")
    terrain, documents = Terrain.open("demo"), []
    for name in _HOPS:
        example = resource_dir("data") / "links" / f"{name}.toml"
        analysis = analyze(read_fields(example), terrain)
        documents.append(EXPORTS[".json"](analysis).strip())
        if not as_json:
            output.show_verdict(headline(analysis) + "\n")
        for ending in (".png", ".txt", ".json"):
            output.write_file(folder / f"{name}{ending}", EXPORTS[ending](analysis), quietly=True)
        if not (folder / example.name).exists():  # the user may have edited it
            output.write_file(folder / example.name, example.read_bytes(), quietly=True)
    if as_json:
        click.echo(b"[" + b",\n".join(documents) + b"]")
    click.echo(
        f"Figures, reports with their warnings, and link files are in {folder}.\n"
        f"Edit one and run: linkplan analyze {folder / 'marginal.toml'}",
        err=True,
    )
