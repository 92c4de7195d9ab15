"""``linkplan repeaters`` and ``linkplan relays``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output
from linkplan.core.errors import InputError
from linkplan.documents.tables.flat import column_mapping
from linkplan.documents.tables.values import read_value

_SITES = click.Path(path_type=Path)


def quantity_option(flag: str, explanation: str) -> options.Command:
    """Return an option for a number in the unit that ends its flag, or with a unit of its own."""
    name = flag.removeprefix("--").replace("-", "_")
    return click.option(
        flag,
        callback=lambda _, __, text: text and read_value(name, text),
        metavar="X",
        help=explanation,
    )


reach_option = click.option(
    "--reach-km", type=float, help="How far to look beyond the ends.  [5 to 15]"
)
allowed_area_option = click.option(
    "--allowed-area",
    "areas_file",
    type=click.Path(path_type=Path),
    help="A vector file of the polygons in which building is allowed.",
)


@click.command()
@click.argument("link_file", type=options.FILE)
@options.terrain_options
@options.catalog_option
@quantity_option("--mast-agl-m", "The repeater's center above the ground.  [10]")
@quantity_option("--target-fade-margin-db", "The margin to reach.  [the link's, or 20]")
@click.option(
    "--kind", type=click.Choice(["flat_reflector", "back_to_back"]), help="Only this kind."
)
@quantity_option("--face-width-m", "With --face-height-m, only this reflector.")
@quantity_option("--face-height-m", "The other side of that reflector.")
@quantity_option("--dish-diameter-m", "Only these back-to-back dishes.")
@click.option(
    "--band-margin",
    is_flag=True,
    help="Without a target, aim at the band's usual margin: 35 to 40 dB if it is licensed.",
)
@click.option("--stock-sizes", is_flag=True, help="Pick from the billboards and dishes on sale.")
@click.option(
    "--jumper-loss-db",
    callback=lambda _, __, text: (
        text and (text if text == "usual" else read_value("loss_db", text))
    ),
    metavar="X",
    help='Between back-to-back dishes; "usual" is 1 to 3 dB, by band.  [0]',
)
@reach_option
@allowed_area_option
@click.option("--count", type=int, help="The most sites to list.  [5]")
@quantity_option("--spacing-m", "The least distance between them.  [500]")
@options.json_option
@options.targets_option(
    "Write the result (.json), the sites and legs (.geojson), the margin (.tif) or a map"
    " (.png, .svg)."
)
@click.option(
    "--site",
    type=click.IntRange(min=1),
    default=1,
    metavar="NUMBER",
    help="The listed site whose warnings are given in full, and that --link-out writes.  [1]",
)
@click.option("--link-out", type=options.FILE, help="Write that site's link as a .json file.")
def repeaters(
    link_file: Path,
    areas_file: Path | None,
    as_json: bool,
    targets: tuple[Path, ...],
    site: int,
    link_out: Path | None,
    **given: Any,
) -> None:
    """Find where a passive repeater would make a blocked hop work.

    LINK_FILE is TOML or JSON. Every site that is listed has passed the full analysis.
    """
    from linkplan.documents.search import RepeaterSearchOptions
    from linkplan.formats.link_file import read_link
    from linkplan.reports.render.search import search_text, search_warnings
    from linkplan.services.exports import SEARCH_EXPORTS, link_json
    from linkplan.studies.search.search import map_repeaters

    inputs = [link_file, areas_file, *given["catalogs"], *options.terrain_files(given)]
    for target in targets:
        output.check_target(target, flag="-o", endings=SEARCH_EXPORTS, inputs=inputs)
    if link_out:
        output.check_target(
            link_out, flag="--link-out", endings=[".json"], inputs=[*inputs, *targets]
        )
    link = read_link(link_file, catalogs=given["catalogs"])
    fields = {n: given[n] for n in RepeaterSearchOptions.model_fields if given.get(n) is not None}
    if areas_file:
        from linkplan.formats.gis.search import read_allowed_area  # geopandas is slow to import

        fields["allowed_area"] = read_allowed_area(areas_file)
    wanted = RepeaterSearchOptions.model_validate(fields)
    found = map_repeaters(link, options.open_terrain(given), wanted, options.progress_bars())
    candidates = found.search.candidates
    if candidates and site > len(candidates):
        more = ", or raise --count" if len(candidates) == wanted.count else ""
        raise InputError("--site", f"the list ends at site {len(candidates)}; choose from it{more}")

    if as_json:
        output.show_json(found.search)
    else:
        click.echo(search_text(found.search) + "\n")
    output.show_warnings(search_warnings(found.search, site))
    for target in targets:
        output.write_file(target, SEARCH_EXPORTS[target.suffix.lower()](found))
        if target.suffix.lower() in (".tif", ".tiff"):
            output.write_style(target, SEARCH_EXPORTS[".qml"](found))
    if link_out and candidates:
        output.write_file(link_out, link_json(candidates[site - 1].link))
    elif link_out:
        click.echo(f"There is no site, so {link_out} was not written.", err=True)


@click.command()
@click.argument("sites_files", metavar="SITES_FILE...", type=_SITES, nargs=-1, required=True)
@quantity_option("--frequency-ghz", "Of every hop.  [required]")
@quantity_option("--mast-agl-m", "The antennas' height at a new site.  [30]")
@quantity_option("--max-hop-km", "The longest hop.  [50]")
@quantity_option("--antenna-agl-m", "For the listed sites that give none.  [the mast's]")
@click.option("--towers", "towers_file", type=_SITES, help="A table of towers to use first.")
@click.option("--ring", is_flag=True, help="Keep the sites joined when any one hop is lost.")
@click.option("--sure", is_flag=True, help="Take only hops that need no survey.")
@allowed_area_option
@quantity_option("--reach-km", "How far to look beyond the sites.  [one hop, up to 15]")
@options.terrain_options
@options.catalog_option
@click.option("--antenna", metavar="NAME", help="From the catalog.  [a generic dish]")
@click.option("--radio", metavar="NAME", help="From the catalog.  [the band's generic one]")
@quantity_option("--k-factor", options.PATH_FLAGS["k_factor"])
@click.option("--clearance-rules", metavar="NAME", help=options.PATH_FLAGS["clearance_rules"])
@quantity_option("--terrain-margin-m", "Added to the ground, for map error and trees.  [0]")
@options.project_out_option("Write the network as a project.")
@options.targets_option("Write the project's package, as `linkplan project` does.")
@options.units_option("For the text and the package.")
@options.json_option
@options.site_list_options("sites")
def relays(
    sites_files: tuple[Path, ...],
    towers_file: Path | None,
    areas_file: Path | None,
    project_out: Path | None,
    targets: tuple[Path, ...],
    **given: Any,
) -> None:
    """Join a list of sites through the fewest new relay sites.

    SITES_FILE is in any format that `linkplan mesh` reads. The result is a project, in which the
    full analysis has found every hop clear. Its hops have no channels yet.
    """
    from linkplan.core.units import LENGTHS
    from linkplan.documents.relays import RelayRequest
    from linkplan.formats.project_file import PROJECT_FILES
    from linkplan.reports.render.relays import relays_text
    from linkplan.services.packages import PACKAGE_EXPORTS, compose_package, needs_map
    from linkplan.services.relays import read_given_sites, search_relays
    from linkplan.studies.project.analyze import analyze_project

    inputs = [*sites_files, towers_file, areas_file, *given["catalogs"]]
    inputs += options.terrain_files(given)
    for target in targets:
        output.check_target(target, flag="-o", endings=PACKAGE_EXPORTS, inputs=inputs)
    if project_out:
        taken = [*inputs, *targets]
        output.check_target(project_out, flag="--project-out", endings=PROJECT_FILES, inputs=taken)
    terrain, progress = options.open_terrain(given), options.progress_bars()
    fields = {
        name: given[name] for name in RelayRequest.model_fields if given.get(name) is not None
    }
    reading = {"terrain": terrain, "encoding": given["encoding"], "crs": given["crs"]}
    own = {"columns": column_mapping(given["column"]), "layer": given["layer"]}
    for name, paths, more in (
        ("sites", sites_files, own),
        ("towers", towers_file and [towers_file], {}),
    ):
        if paths:
            table = read_given_sites(paths, **reading, **more)
            fields[name] = table.sites
            if table.unused:
                click.echo(f"Columns of {paths[0]} not used: {', '.join(table.unused)}", err=True)
            output.show_warnings(table.warnings)
    if areas_file:
        from linkplan.formats.gis.search import read_allowed_area  # geopandas is slow to import

        fields["allowed_area"] = read_allowed_area(areas_file)
    fields |= {"name": sites_files[0].stem[:200] or None, "catalogs": given["catalogs"]}
    found = search_relays(terrain=terrain, progress=progress, **fields)

    units = options.units(given["units"])
    if given["as_json"]:
        output.show_json(found)
    else:
        output.show_status(relays_text(found, LENGTHS[units]) + "\n")
    output.show_warnings(found.warnings)
    if project_out:
        output.write_file(project_out, PROJECT_FILES[project_out.suffix.lower()](found.project))
    if exports := {target: PACKAGE_EXPORTS[target.suffix.lower()] for target in targets}:
        analysis = analyze_project(found.project, terrain, progress)
        ground = terrain if needs_map([*exports.values()]) else None
        package = compose_package(found.project, analysis, ground)
        for target, export in exports.items():
            output.write_file(target, export.write(package, units, progress))
