"""``linkplan interference``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output

_TABLES = ("cases", "receivers", "not_computed", "ends")


@click.command()
@click.argument("project_file", type=options.FILE)
@options.others_options
@options.terrain_options
@options.catalog_option
@options.targets_option("A .csv or .xlsx file of one table, or a .json file of the whole study.")
@click.option(
    "--table", type=click.Choice(_TABLES), default="cases", help="Which table those hold.  [cases]"
)
@options.json_option
@options.workers_options
def interference(project_file: Path, targets: tuple[Path, ...], **given: Any) -> None:
    """Study the interference among a project's links, and with other people's.

    The criteria are in the project's table `interference`.
    """
    from linkplan.documents.inputs.catalog import Catalog
    from linkplan.formats.project_file import read_project
    from linkplan.reports.render.interference import interference_text
    from linkplan.services.interference import study_file
    from linkplan.studies.project.analyze import analyze_interference

    inputs = [project_file, *given["others"], *given["catalogs"], *options.terrain_files(given)]
    for target in targets:
        output.check_target(target, flag="-o", endings=(".csv", ".xlsx", ".json"), inputs=inputs)
    project = read_project(project_file, catalogs=given["catalogs"])
    terrain = options.open_terrain(given)
    project = options.with_others(project, given, terrain)
    with options.open_workers(given, terrain, Catalog()) as workers:
        study = analyze_interference(
            project, terrain, options.progress_bars(), run=workers.in_order
        )
    for target in targets:
        ending = target.suffix.lower()
        is_whole = ending == ".json"
        content = (
            study.model_dump_json().encode()
            if is_whole
            else study_file(study, ending, given["table"])
        )
        output.write_file(target, content)
    if given["as_json"]:
        output.show_json(study)
    else:
        output.show_status(interference_text(study))
        output.show_warnings(study.warnings)
