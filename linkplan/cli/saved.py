"""``linkplan projects``, ``sites`` and ``edits``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output
from linkplan.cli.links import open_editing
from linkplan.core.errors import InputError

if TYPE_CHECKING:
    from linkplan.core.validation import Document
    from linkplan.documents.saved_projects import Changes
    from linkplan.store.queries import Expected

_ID = click.IntRange(min=1, max=2**31 - 1)
_limit_option = click.option("--limit", default=100, help="The most to list, up to 1,000.  [100]")
_after_option = click.option("--after", default=0, metavar="ID", help="Start after this one.")
_preview_option = click.option("--preview", is_flag=True, help="Only show what would change.")
_revision_option = click.option(
    "--if-revision", type=int, help="Refuse if it is at another by now."
)


@click.group()
def projects() -> None:
    """List, save, export and delete the service's projects."""


@projects.command(name="list")
@_limit_option
@_after_option
@options.json_option
@options.database_option
def list_projects(limit: int, after: int, as_json: bool, database: str) -> None:
    """List the saved projects."""
    from linkplan.documents.saved import Paging
    from linkplan.store.links import LinkStore
    from linkplan.store.projects import ProjectStore

    paging = Paging(limit=limit, after=after)
    found = ProjectStore(LinkStore(options.open_database(database))).find(paging)
    lines = [
        f"{x.id:>5}  revision {x.revision:<4} {x.site_count:>4} sites"
        f" {x.link_count:>4} links  {x.name or ''}"
        for x in found.projects
    ]
    _show_page(found, lines, found.total, found.next_after, as_json)


@projects.command()
@click.argument("project_file", type=options.FILE)
@click.option("--replace", "project_id", type=_ID, metavar="ID", help="Replace this project.")
@_revision_option
@_preview_option
@options.json_option
@options.catalog_option
@options.database_option
@options.terrain_options
def save(project_file: Path, project_id: int | None, as_json: bool, **given: Any) -> None:
    """Save PROJECT_FILE, analyzed on the service's terrain."""
    from linkplan.formats.project_file import read_project
    from linkplan.services.saved.projects import change_project, save_project

    project = read_project(project_file, catalogs=given["catalogs"])
    change = partial(save_project, project=project)
    if project_id:
        change = partial(
            change_project, project_id=project_id, project=project, expected=_expected(given)
        )
    saved = open_editing(given, is_preview=given["preview"]).apply(change)
    done = not given["preview"] and f"Project {saved.id} is at revision {saved.revision}."
    _show_changes(saved, saved.changes, done or "Nothing was saved.", as_json)


@projects.command()
@click.argument("project_id", metavar="ID", type=_ID)
@options.targets_option("Write its package, in any format of `linkplan project`.")
@options.units_option("For what people read in the package.")
@options.project_out_option("Write the project as a file.")
@options.database_option
@options.terrain_options
def export(
    project_id: int, targets: tuple[Path, ...], units: str, project_out: Path | None, **given: Any
) -> None:
    """Write a saved project to files. A map file or a workbook may come back through `edits`."""
    from linkplan.formats.project_file import PROJECT_FILES
    from linkplan.services.packages import PACKAGE_EXPORTS, needs_map
    from linkplan.services.saved.neighbors import recorder, rows_of
    from linkplan.services.saved.results import package_of
    from linkplan.store.projects import ProjectStore

    if not (targets or project_out):
        raise click.UsageError("Name a file with -o or --project-out.")
    for target in targets:
        inputs = options.terrain_files(given)
        output.check_target(target, flag="-o", endings=PACKAGE_EXPORTS, inputs=inputs)
    if project_out:
        output.check_target(
            project_out, flag="--project-out", endings=PROJECT_FILES, inputs=targets
        )
    editing, progress = open_editing(given), options.progress_bars()
    stored = ProjectStore(editing.store).get(project_id)
    if exports := {target: PACKAGE_EXPORTS[target.suffix.lower()] for target in targets}:
        package = package_of(stored, editing.terrain, progress, needs_map([*exports.values()]))
        if record := recorder(editing.store.database, stored):
            record(rows_of(package.analysis))
        for target, each in exports.items():
            output.write_file(target, each.write(package, options.units(units), progress))
    if project_out:
        write = PROJECT_FILES[project_out.suffix.lower()]
        output.write_file(project_out, write(stored.saved.project))


@projects.command()
@click.argument("project_id", metavar="ID", type=_ID)
@_revision_option
@options.database_option
def delete(project_id: int, database: str, **given: Any) -> None:
    """Delete a project with its sites and links. Their revisions, reports and packages stay."""
    from linkplan.services.saved.edit import Editing
    from linkplan.services.saved.projects import delete_project
    from linkplan.store.links import LinkStore
    from linkplan.terrain.terrain import Terrain

    editing = Editing(LinkStore(options.open_database(database)), Terrain.open("demo"))  # unused
    editing.apply(partial(delete_project, project_id=project_id, expected=_expected(given)))
    click.echo(f"Deleted project {project_id}.", err=True)


@click.group()
def sites() -> None:
    """List, move and survey the service's sites."""


@sites.command(name="list")
@click.option("--project", "project_id", type=_ID, metavar="ID", help="Only those of a project.")
@_limit_option
@_after_option
@options.json_option
@options.database_option
def list_sites(as_json: bool, database: str, **given: Any) -> None:
    """List the saved sites."""
    from linkplan.documents.saved_projects import SiteQuery
    from linkplan.store.sites import SiteStore

    found = SiteStore(options.open_database(database)).find(SiteQuery(**given))
    lines = [
        f"{x.id:>5}  {x.lat:10.6f} {x.lon:11.6f} {len(x.link_ids):>4} links  {x.name or ''}"
        for x in found.sites
    ]
    _show_page(found, lines, found.total, found.next_after, as_json)


@sites.command(name="set")
@click.argument("site_id", metavar="ID", type=_ID)
@click.option("--name")
@click.option("--lat", metavar="DEGREES")
@click.option("--lon", metavar="DEGREES")
@click.option(
    "--ground-m", metavar="M", help="As surveyed. An empty value clears it, or any other."
)
@click.option("--max-agl-m", metavar="M", help="The tower's height.")
@click.option("--call-sign")
@_revision_option
@_preview_option
@options.json_option
@options.database_option
@options.terrain_options
def set_site(site_id: int, as_json: bool, **given: Any) -> None:
    """Change a site, and with it all its links, on the service's terrain."""
    from linkplan.documents.saved_projects import SiteUpdate
    from linkplan.documents.tables.edited import SITE_INPUTS, EditedRow, tidy_cells
    from linkplan.services.saved.sites import change_site

    cells = tidy_cells({name: given[name] for name in SITE_INPUTS if given[name] is not None})
    update = SiteUpdate.model_validate(EditedRow("", "site", cells, []).edits(SITE_INPUTS))
    change = partial(change_site, site_id=site_id, update=update, expected=_expected(given))
    site = open_editing(given, is_preview=given["preview"]).apply(change)
    done = not given["preview"] and f"Site {site.id} is at revision {site.revision}."
    _show_changes(site, site.changes, done or "Nothing was saved.", as_json)


@click.command()
@click.argument("file", type=options.FILE)
@click.option("--apply", is_flag=True, help="Save the changes. Without it they are only shown.")
@click.option("--skip-outdated", is_flag=True, help="Leave out the rows of what has changed since.")
@click.option("--project", "project_id", type=_ID, metavar="ID", help="If the file does not say.")
@click.option("--project-file", type=options.FILE, help="Compare with this, and use no database.")
@options.project_out_option("Write that project with the changes.")
@options.json_option
@options.catalog_option
@options.database_option
@options.terrain_options
def edits(file: Path, apply: bool, as_json: bool, **given: Any) -> None:
    """Show or save what was edited in an exported GeoPackage, GeoJSON or workbook."""
    from linkplan.formats.edited_file import read_edited_file
    from linkplan.formats.link_file import read_catalogs
    from linkplan.formats.project_file import PROJECT_FILES, read_project
    from linkplan.services.saved.returns import apply_file, apply_to_project

    source, target = given["project_file"], given["project_out"]
    if (source and (apply or given["project_id"])) or (target and not source):
        raise InputError(
            "--project-file", "goes with --project-out, in place of --apply and --project"
        )
    if target:
        output.check_target(
            target, flag="--project-out", endings=PROJECT_FILES, inputs=[file, source]
        )
    catalog, skips = read_catalogs(given["catalogs"]), given["skip_outdated"]
    change = partial(apply_file, file=read_edited_file(file), catalog=catalog, skip_outdated=skips)
    if source:
        project, terrain = (
            read_project(source, catalogs=given["catalogs"]),
            options.open_terrain(given),
        )
        project, changes = apply_to_project(
            project, change, terrain, options.progress_bars(), is_preview=not target
        )
    else:
        editing = open_editing(given, is_preview=not apply)
        changes = editing.apply(partial(change, project_id=given["project_id"]))
    notes = [f"Read {', '.join(changes.layers)}."] * bool(changes.layers)
    notes += [f"Conflict in {each.row}: {each.message}" for each in changes.outdated]
    if changes.absent_links:
        notes.append(
            f"{len(changes.absent_links):,} of the project's links are not in the file, and stay."
        )
    if not changes.is_applied and (changes.links or changes.sites):
        flags = [
            "--project-out" if source else "--apply",
            *["--skip-outdated"] * bool(changes.outdated),
        ]
        notes.append(f"Nothing was saved; {' with '.join(flags)} saves these changes.")
    _show_changes(changes, changes, "\n".join(notes), as_json)
    if target:
        output.write_file(target, PROJECT_FILES[target.suffix.lower()](project))


def _expected(given: dict[str, Any]) -> "Expected":
    from linkplan.store.queries import ANY_REVISION

    return ANY_REVISION if given["if_revision"] is None else {given["if_revision"]}


def _show_page(
    page: "Document", lines: list[str], total: int, after: int | None, as_json: bool
) -> None:
    if as_json:
        output.show_json(page)
        return
    for line in lines:
        click.echo(line.rstrip())
    more = f"; --after {after} lists more" if after else ""
    click.echo(f"{len(lines):,} of {total:,} listed{more}.", err=True)


def _show_changes(answer: "Document", changes: "Changes", note: str, as_json: bool) -> None:
    from linkplan.reports.render.changes import changes_text

    if as_json:
        output.show_json(answer)
    else:
        click.echo(changes_text(changes))
    if note:
        click.echo(note, err=True)
