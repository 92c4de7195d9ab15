"""``linkplan project``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output

if TYPE_CHECKING:
    from linkplan import Project, Terrain

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".geojson", ".gpkg", ".shp", ".kml", ".kmz")


@click.command()
@click.argument("project_file", type=options.FILE)
@options.others_options
@options.terrain_options
@options.catalog_option
@options.json_option
@options.targets_option(
    "Write the customer's package (.pdf, .html, .xlsx), GIS data (.gpkg, .kmz, .geojson) or the"
    " analysis (.json, .txt)."
)
@options.units_option("For the text and the package.")
@options.title_block_options
@options.project_out_option("Write the project so that it stands alone, with its equipment in it.")
@options.workers_options
def project(
    project_file: Path,
    as_json: bool,
    targets: tuple[Path, ...],
    units: str,
    project_out: Path | None,
    **given: Any,
) -> None:
    """Analyze a network: its links with their interference, its routes and its towers.

    PROJECT_FILE is TOML or JSON. It may also be a table of hops, as for `linkplan batch`.
    """
    from linkplan.core.units import LENGTHS
    from linkplan.documents.inputs.catalog import Catalog
    from linkplan.formats.project_file import PROJECT_FILES
    from linkplan.reports.render.project_text import project_text
    from linkplan.services.packages import PACKAGE_EXPORTS, compose_package, needs_map
    from linkplan.studies.project.analyze import analyze_project

    inputs = [project_file, given["logo"], *given["others"], *given["catalogs"]]
    inputs += options.terrain_files(given)
    for target in targets:
        output.check_target(target, flag="-o", endings=PACKAGE_EXPORTS, inputs=inputs)
    if project_out:
        taken = [*inputs, *targets]
        output.check_target(project_out, flag="--project-out", endings=PROJECT_FILES, inputs=taken)
    terrain, progress = options.open_terrain(given), options.progress_bars()
    shown_in = options.units(units)
    planned = options.with_others(_read(project_file, terrain, given), given, terrain)
    with options.open_workers(given, terrain, Catalog()) as workers:
        analysis = analyze_project(planned, terrain, progress, run=workers.in_order)
    exports = {target: PACKAGE_EXPORTS[target.suffix.lower()] for target in targets}
    if exports or not as_json:
        package = compose_package(
            planned, analysis, terrain if needs_map([*exports.values()]) else None
        )
    if as_json:
        output.show_json(analysis)
    else:
        output.show_status(project_text(package, LENGTHS[shown_in]) + "\n")
    contents = {target: each.write(package, shown_in, progress) for target, each in exports.items()}
    if project_out:
        contents[project_out] = PROJECT_FILES[project_out.suffix.lower()](planned)
    for target, content in contents.items():
        output.write_file(target, content)


def _read(path: Path, terrain: "Terrain", given: dict[str, Any]) -> "Project":
    from linkplan.formats.project_file import read_project

    block = {name: text for name, text in options.title_block(given) or () if text}
    if path.suffix.lower() not in _TABLES:
        return read_project(path, catalogs=given["catalogs"]).model_copy(update=block)

    from linkplan.services.project_drafts import project_from_table

    draft = project_from_table(path, terrain=terrain, catalogs=given["catalogs"])
    output.show_warnings(draft.warnings)
    return draft.project.model_copy(update=block)
