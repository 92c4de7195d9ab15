"""``linkplan catalog``."""

from pathlib import Path

import click

from linkplan.cli import options, output


@click.command()
@options.catalog_option
@options.json_option
def catalog(catalogs: tuple[Path, ...], as_json: bool) -> None:
    """List the radios and antennas that a link can name."""
    from linkplan.formats.link_file import read_catalogs

    found = read_catalogs(catalogs)
    if as_json:
        output.show_json(found)
        return
    width = max(map(len, [*found.radios, *found.antennas]))
    for heading, equipment in (("Radios", found.radios), ("Antennas", found.antennas)):
        click.echo(heading)
        for name, item in equipment.items():
            click.echo(f"  {name:{width}}   {item.name or ''}".rstrip())
