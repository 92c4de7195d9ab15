"""``linkplan interference`` and ``linkplan channels``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, output
from linkplan.core.settings import catalog_files

_TABLES = ("cases", "receivers", "not_computed", "ends")
_PLAN_FILES = (".csv", ".tsv", ".toml", ".json")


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


@click.command()
@click.argument("project_file", type=options.FILE, required=False)
@click.option(
    "--plan",
    "plans",
    multiple=True,
    metavar="NAME",
    help="A channel plan, or a file of your own plans. Repeat it for more bands or widths.",
)
@click.argument("more_plans", nargs=-1, metavar="")
@click.option(
    "--list", "is_listing", is_flag=True, help="List the plans, or the channels of each --plan."
)
@click.option("--seed", type=int, default=0, help="Another gives another search.  [0]")
@options.project_out_option("Write the project with its channels.")
@options.others_options
@options.terrain_options
@options.catalog_option
@options.targets_option("A .csv or .xlsx file of one table, or a .json file of the whole result.")
@click.option(
    "--table",
    type=click.Choice(("assignments", "unresolved")),
    default="assignments",
    help="Which table those hold.  [assignments]",
)
@options.json_option
@options.workers_options
def channels(
    project_file: Path | None, targets: tuple[Path, ...], project_out: Path | None, **given: Any
) -> None:
    """Give a project's links channels, high ends and polarizations.

    What is locked is kept, and the result is checked by the full study of interference.
    """
    from linkplan.documents.inputs.catalog import Catalog
    from linkplan.documents.inputs.channels import ChannelPlans, plan_named
    from linkplan.formats.link_file import read_catalogs, read_channel_plans
    from linkplan.formats.project_file import PROJECT_FILES, read_project
    from linkplan.reports.render.channels import assignment_text, channels_text, plans_text
    from linkplan.services.interference import assignment_file
    from linkplan.studies.channels.assign import assign_channels

    catalog, names = read_catalogs(given["catalogs"]), [*given["plans"], *given["more_plans"]]
    files = [Path(name) for name in names if name.lower().endswith(_PLAN_FILES)]
    plans = [
        plan
        for name in names
        for plan in (
            read_channel_plans(name)
            if Path(name) in files
            else [plan_named(name, catalog.channel_plans, field="--plan")]
        )
    ]
    if given["is_listing"]:
        listed = ChannelPlans(plans=plans or catalog.every_plan)
        text = "\n\n".join([plans_text(listed.plans), *map(channels_text, plans)])
        output.show_json(listed) if given["as_json"] else click.echo(text)
        return
    if not (project_file and given["plans"]):
        raise click.UsageError("Give a project file and --plan NAME. --list shows the plans.")
    catalogs = [*files, *(given["catalogs"] or catalog_files())]
    inputs = [project_file, *given["others"], *map(Path, catalogs), *options.terrain_files(given)]
    for target in targets:
        output.check_target(target, flag="-o", endings=(".csv", ".xlsx", ".json"), inputs=inputs)
    if project_out:
        taken = [*inputs, *targets]
        output.check_target(project_out, flag="--project-out", endings=PROJECT_FILES, inputs=taken)
    project = read_project(project_file, catalogs=catalogs)
    terrain = options.open_terrain(given)
    project, progress = options.with_others(project, given, terrain), options.progress_bars()
    with options.open_workers(given, terrain, Catalog()) as workers:
        found = assign_channels(
            project, plans, terrain, progress, seed=given["seed"], run=workers.in_order
        )
    if given["as_json"]:
        output.show_json(found)
    else:
        output.show_status(assignment_text(found))
        output.show_warnings(found.warnings)
    if project_out:
        output.write_file(project_out, PROJECT_FILES[project_out.suffix.lower()](found.project))
    for target in targets:
        if (ending := target.suffix.lower()) == ".json":
            output.write_file(target, found.model_dump_json().encode())
        else:
            output.write_file(target, assignment_file(found, ending, given["table"]))
