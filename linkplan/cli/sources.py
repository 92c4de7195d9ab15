"""The commands that show what a link can use: ``terrain`` and ``catalog``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output
from linkplan.core.settings import cache_dir, terrain_sources


@click.command()
@click.argument("sources", nargs=-1)
@options.terrain_options
@click.option(
    "--fetch",
    type=float,
    nargs=4,
    metavar="WEST SOUTH EAST NORTH",
    help="Download an area for work offline: copernicus, and worldcover if it is named.",
)
@click.option(
    "--at", type=float, nargs=2, metavar="LAT LON", help="Print the height at a position."
)
@click.option("--quick", is_flag=True, help="Do not read every cell to count the voids.")
@options.json_option
def terrain(
    sources: tuple[str, ...],
    fetch: tuple[float, float, float, float] | None,
    at: tuple[float, float] | None,
    quick: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Show what terrain covers, or fetch some.

    SOURCES are written as for --dem.
    """
    from linkplan.reports.render.text import inventory_text
    from linkplan.terrain.inventory import fetch_area, read_height, take_inventory
    from linkplan.terrain.sources.fetched import FetchedLayer
    from linkplan.terrain.terrain import TerrainPoint

    given["elevation"] = (*sources, *given["elevation"])
    if fetch:
        given["elevation"] = given["elevation"] or ("copernicus",)
    if given["elevation"] == ("worldcover",):  # land cover needs some ground beneath it
        given["elevation"] += tuple(terrain_sources())
    opened = options.open_terrain(given)
    if fetch:
        named: list[FetchedLayer | None]
        named = [layer for layer in opened.raster_layers if isinstance(layer, FetchedLayer)]
        for layer in named or [None]:
            land, sea = fetch_area(fetch, options.progress_bars(), layer)
            of = f" of {layer.title}" if layer and layer.source.kind == "land_cover" else ""
            click.echo(f"{land} land and {sea} sea tiles{of} are in {cache_dir()}", err=True)
    if at:
        height = read_height(opened, TerrainPoint(lat=at[0], lon=at[1]))
        text = "void" if height.elevation_m is None else f"{height.elevation_m:.2f} m"
        output.show_json(height) if as_json else click.echo(text)
        output.show_warnings(height.warnings)
    else:
        inventory = take_inventory(opened, scan=None if quick else options.progress_bars())
        output.show_json(inventory) if as_json else click.echo(inventory_text(inventory))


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
