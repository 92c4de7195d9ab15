"""``linkplan analyze``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output


@click.command()
@options.terrain_options
@options.json_option
@click.option(
    "-o",
    "--output",
    "targets",
    type=options.FILE,
    multiple=True,
    help="Write the profile figure (.png, .svg) or the analysis (.json, .txt). May be repeated.",
)
@click.option("--profile-out", type=options.FILE, help="Write the terrain profile.")
@click.option(
    "--profile-format",
    type=click.Choice(["csv", "csv-feet", "itu"]),
    default="csv",
    help="The layout of --profile-out.",
)
@options.link_options
def analyze(
    as_json: bool,
    targets: tuple[Path, ...],
    profile_out: Path | None,
    profile_format: str,
    **given: Any,
) -> None:
    """Analyze one link.

    LINK_FILE is TOML or JSON. Flags can stand in for it, or change its fields.
    """
    from linkplan.formats.profiles import write_profile
    from linkplan.planning.analyze import analyze
    from linkplan.reports.text import as_text
    from linkplan.services.exports import EXPORTS

    inputs = [given["link_file"], given["profile_file"]]
    for target in targets:
        output.check_target(target, flag="-o", endings=EXPORTS, inputs=inputs)
    if profile_out:
        output.check_target(profile_out, flag="--profile-out", inputs=inputs)
    link = options.read_link(given)
    analysis = analyze(link, None if link.profile else options.open_terrain(given))

    if as_json:
        output.show_json(analysis)
    else:
        output.show_verdict(as_text(analysis) + "\n")
    output.show_warnings(analysis.warnings)
    for target in targets:
        output.write_file(target, EXPORTS[target.suffix.lower()](analysis))
    if profile_out:
        output.write_file(profile_out, write_profile(analysis, profile_format).encode())
