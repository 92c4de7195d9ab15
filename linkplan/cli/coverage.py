"""``linkplan coverage``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output
from linkplan.cli.search import quantity_option
from linkplan.core.errors import InputError
from linkplan.core.units import LENGTHS
from linkplan.documents.tables.flat import column_mapping

if TYPE_CHECKING:
    from linkplan.core.units import Lengths
    from linkplan.documents.coverage import CoverageMap

_SITES = click.Path(path_type=Path)
_QUANTITIES = ("radius_km", "cell_m", "demand_mbps")
_MOST_PRINTED = 40


@click.command()
@click.argument("link_file", type=options.FILE)
@quantity_option("--radius-km", "How far to look around each hub, up to 100 km.  [required]")
@options.terrain_options
@options.catalog_option
@click.option(
    "--sector",
    "sectors",
    multiple=True,
    metavar="AZIMUTH[:TILT]",
    help="A sector of the hub, in degrees, such as 120:-3. Repeat it for more.",
)
@click.option("--hubs", type=_SITES, help="A table of hubs or sectors, in place of the link's a.")
@click.option("--customers", type=_SITES, help="A table of sites, to find who is served.")
@quantity_option("--demand-mbps", "What each customer uses in the busy hour, for the load.")
@quantity_option("--cell-m", "About how large a cell is.  [the terrain's]")
@options.targets_option(
    "Write the bands (.tif), a map (.png, .svg, .kmz), polygons (.gpkg), the customers (.csv,"
    " .xlsx) or the result (.json)."
)
@click.option(
    "--theme",
    type=click.Choice(["status", "level", "margin", "rate", "mast", "server"]),
    default="status",
    help="What the maps and the polygons show.  [status]",
)
@click.option("--units", type=click.Choice(LENGTHS), default="meters", help="For text and maps.")
@options.json_option
@options.site_list_options("customers")
def coverage(link_file: Path, targets: tuple[Path, ...], **given: Any) -> None:
    """Map where a hub reaches, and find whom it serves.

    LINK_FILE is TOML or JSON. Its a is the hub, and its b, which needs no position, is a
    customer's equipment. The tables are in any format that `linkplan mesh` reads.
    """
    from linkplan.formats.link_file import read_catalogs
    from linkplan.services import coverage as service

    inputs = [
        link_file,
        given["hubs"],
        given["customers"],
        *given["catalogs"],
        *options.terrain_files(given),
    ]
    for target in targets:
        output.check_target(target, flag="-o", endings=service.COVERAGE_EXPORTS, inputs=inputs)
        if target.suffix.lower() in service.CUSTOMER_EXPORTS and not given["customers"]:
            raise InputError("-o", f"{target.name} is for a table of customers; add --customers")
    catalog, terrain = read_catalogs(given["catalogs"]), options.open_terrain(given)
    link, tables = service.read_hub_link(link_file, catalog), {}
    reading = {"terrain": terrain, "encoding": given["encoding"], "crs": given["crs"]}
    own = {"columns": column_mapping(given["column"]), "layer": given["layer"]}
    for name, end, more in (("hubs", "a", {}), ("customers", "b", own)):
        if given[name]:
            tables[name] = service.read_ends([given[name]], link, end, catalog, **reading, **more)
            if unused := ", ".join(heading or "(no heading)" for heading in tables[name].unused):
                click.echo(f"Columns of {given[name]} not used: {unused}", err=True)
    fields = {name: given[name] for name in _QUANTITIES if given[name] is not None}
    fields |= {"link": link, "sectors": [*map(_pointing, given["sectors"])]}
    found = service.map_with_tables(fields, tables, terrain, catalog, options.progress_bars())

    lengths = LENGTHS[given["units"]]

    def content(ending: str) -> bytes:
        return service.COVERAGE_EXPORTS[ending].write(found, given["theme"], lengths)

    files = {target: content(target.suffix.lower()) for target in targets}
    if given["as_json"]:
        output.show_json(found.coverage)
    else:
        click.echo(_text(found, lengths) + "\n")
    output.show_warnings(found.coverage.warnings)
    for target, file in files.items():
        output.write_file(target, file)
        if target.suffix.lower() in (".tif", ".tiff"):
            output.write_style(target, content(".qml"))


def _pointing(text: str) -> dict[str, Any]:
    names, parts = ("azimuth_deg", "tilt_deg"), text.split(":")
    try:
        if len(parts) > len(names) or "," in text:
            raise ValueError
        return {
            name: float(part.strip(" °").replace("−", "-"))
            for name, part in zip(names, parts, strict=False)
        }
    except ValueError:
        remedy = "write an azimuth, or an azimuth and a tilt as in 120:-3; repeat the flag for more"
        raise InputError("--sector", f"{text[:60]!r} is no pointing; {remedy}") from None


def _text(found: "CoverageMap", lengths: "Lengths") -> str:
    from linkplan.reports.content import coverage as content
    from linkplan.reports.render.terminal import table_text, wrapped

    result, shown = found.coverage, found.coverage.customers[:_MOST_PRINTED]
    tables = (
        content.area_table(found, lengths),
        content.servers_table(result, lengths),
        content.customers_table(shown, lengths),
    )
    parts = [wrapped(content.coverage_summary(result, lengths))]
    parts += [table_text(each, is_compact=True) for each in tables if each]
    parts += [wrapped(f"{each.name}: {each.error}", "  ") for each in shown if each.error]
    if more := len(result.customers) - len(shown):
        parts.append(f"And {more:,} more customers; write them all with -o FILE.csv.")
    return "\n\n".join(parts)
