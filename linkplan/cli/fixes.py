"""``linkplan fixes``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output
from linkplan.cli.search import allowed_area_option, quantity_option, reach_option
from linkplan.core.errors import InputError


@click.command()
@click.argument("link_file", type=options.FILE)
@options.terrain_options
@options.catalog_option
@reach_option
@allowed_area_option
@quantity_option("--move-m", "How far an end may be moved; 0 keeps both in place.  [500]")
@options.json_option
@options.targets_option(
    "Write the comparison (.html, .pdf, .json), its routes (.geojson) or their map (.png, .svg)."
)
@options.units_option("For the reports and the map.")
@click.option(
    "--option",
    "number",
    type=click.IntRange(min=1),
    default=1,
    metavar="NUMBER",
    help="The listed option that the next two write.  [1]",
)
@click.option("--link-out", type=options.FILE, help="Write its link as a .json file.")
@click.option(
    "--project-out", type=options.FILE, help="Write an active repeater's project as a .json file."
)
def fixes(
    link_file: Path,
    areas_file: Path | None,
    as_json: bool,
    targets: tuple[Path, ...],
    units: str,
    number: int,
    link_out: Path | None,
    project_out: Path | None,
    **given: Any,
) -> None:
    """Compare every remedy for a link that does not pass.

    LINK_FILE is TOML or JSON. Masts, dishes, diversity, rings, passive and active repeaters and a
    moved end are each sized and analyzed in full. A catalog's [costs] table ranks them by price.
    """
    from linkplan.formats.link_file import read_catalogs, read_link
    from linkplan.reports.render.text import fixes_text
    from linkplan.services.exports import link_json
    from linkplan.services.fixes import FIX_EXPORTS, compose_fix_report
    from linkplan.studies.fixes.compare import compare_fixes

    inputs = [link_file, areas_file, *given["catalogs"], *options.terrain_files(given)]
    for target in targets:
        output.check_target(target, flag="-o", endings=FIX_EXPORTS, inputs=inputs)
    for flag, target_file in (("--link-out", link_out), ("--project-out", project_out)):
        if target_file:
            output.check_target(
                target_file, flag=flag, endings=[".json"], inputs=[*inputs, *targets]
            )
    link = read_link(link_file, catalogs=given["catalogs"])
    wanted = {name: given[name] for name in ("reach_km", "move_m") if given[name] is not None}
    if areas_file:
        from linkplan.formats.gis.search import read_allowed_area  # geopandas is slow to import

        wanted["allowed_area"] = read_allowed_area(areas_file)
    if link.profile:
        options.check_terrain_unused(given)
    terrain = None if link.profile else options.open_terrain(given)
    costs = read_catalogs(given["catalogs"]).costs
    found = compare_fixes(link, terrain, options.progress_bars(), costs=costs, **wanted)
    if found.options and number > len(found.options):
        message = f"the list ends at option {len(found.options)}; choose from it"
        raise InputError("--option", message)

    if as_json:
        output.show_json(found)
    else:
        output.show_status(fixes_text(found) + "\n")
    output.show_warnings(found.warnings)
    if targets:
        report = compose_fix_report(link, found, terrain)
        for target in targets:
            write = FIX_EXPORTS[target.suffix.lower()].write
            output.write_file(target, write(report, options.units(units)))
    chosen = found.options[number - 1] if found.options else None
    for target_file, is_project in ((link_out, False), (project_out, True)):
        if target_file and chosen and is_project == bool(chosen.project):
            output.write_file(target_file, link_json(chosen.project or chosen.link))
        elif target_file:
            other = "one link, for --link-out" if is_project else "a project, for --project-out"
            why = f"Option {number} is {other}" if chosen else "There is no option"
            click.echo(f"{why}, so {target_file} was not written.", err=True)
