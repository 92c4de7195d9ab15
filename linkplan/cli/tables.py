"""``linkplan batch`` and ``linkplan mesh``."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from linkplan.cli import options, output
from linkplan.core.errors import InputError
from linkplan.core.files import replacing
from linkplan.documents.tables.flat import DEFAULT_NAMES

if TYPE_CHECKING:
    from linkplan.documents.tables.batch import BatchSummary
    from linkplan.services.batch import Batch, Hops

_EPILOG = """Any other single value of a link has such a flag too, as in --terrain-margin-m or
--feeder-loss-db. With --a- or --b- before it, an end's field is for that end alone."""

_SITES = click.Path(path_type=Path)
_SHOWN_DEFAULTS = {
    "frequency_ghz": "For rows that give none, like the flags below.",
    "antenna_agl_m": "The antennas above the ground.",
    "antenna": "A name from the catalog.",
    "diameter_m": "Dishes of this size.",
    "gain_dbi": "Antennas of this gain.",
    "radio": "A name from the catalog.",
    "tx_power_dbm": "With --rx-threshold-dbm, the radios.",
    **options.PATH_FLAGS,
}
_OPTIONS: list[options.Command] = [
    options.terrain_options,
    options.targets_option(
        "A .csv, .xlsx, .geojson, .gpkg, .kmz or .json file, in place of CSV on standard output."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON instead of CSV."),
    click.option("--full", is_flag=True, help="Check reflections, minimum k and availability too."),
    click.option("--save", is_flag=True, help="Save the hops as links too. Implies --full."),
    click.option("--database", metavar="URL", help="Where --save puts them."),
    options.workers_options,
    options.project_out_option("Write the hops as a project, with ends at one place merged."),
    click.option(
        "--column",
        multiple=True,
        metavar="FIELD=HEADING",
        help="The column that holds a field. Repeat it for more.",
    ),
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1251."),
    click.option("--layer", "--sheet", metavar="NAME", help="The sheet, layer or folder to read."),
    click.option("--crs", metavar="CODE", help="Of eastings and northings, such as EPSG:32617."),
    options.catalog_option,
    *(
        options.field_option(name, _SHOWN_DEFAULTS.get(name), hidden=name not in _SHOWN_DEFAULTS)
        for name in dict.fromkeys([*_SHOWN_DEFAULTS, *DEFAULT_NAMES])
    ),
]


def _table_options(command: options.Command) -> options.Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@click.command(epilog=_EPILOG)
@click.argument("hops_file", type=options.FILE)
@_table_options
def batch(hops_file: Path, **given: Any) -> None:
    """Analyze a table of hops.

    HOPS_FILE is CSV, a workbook, GeoJSON, GeoPackage, a Shapefile, KML or KMZ, with the columns
    frequency_ghz, a_lat, a_lon, a_antenna_agl_m, b_lat, b_lon and b_antenna_agl_m or their usual
    synonyms. The output is the same table with results; a bad row has its error there instead.
    """
    from linkplan.formats.tables.reader import open_hops

    _check(given, [hops_file])
    _run(partial(open_hops, hops_file), given)


@click.command(epilog=_EPILOG)
@click.argument("sites_files", metavar="SITES_FILE...", type=_SITES, nargs=-1, required=True)
@click.option("--within-km", type=float, help="Leave out longer hops.")
@click.option(
    "--hubs",
    "hubs_files",
    type=_SITES,
    multiple=True,
    help="A second list. Give each site's best hops to these, which are end a.",
)
@click.option("--best", type=click.IntRange(1), metavar="N", help="The hubs for each site.  [1]")
@_table_options
def mesh(
    sites_files: tuple[Path, ...],
    hubs_files: tuple[Path, ...],
    within_km: float | None,
    best: int | None,
    **given: Any,
) -> None:
    """Analyze every pair of some sites, or find their best hubs.

    SITES_FILE is in any format that `linkplan batch` reads, or GPX, or SPLAT! .qth files.
    """
    from linkplan.services.meshes import Mesh, SiteFiles

    _check(given, [*sites_files, *hubs_files])
    sites, hubs = SiteFiles(sites_files), SiteFiles(hubs_files) if hubs_files else None
    _run(partial(Mesh, sites, hubs, within_km=within_km, best=best), given)


def _check(given: Mapping[str, Any], inputs: Iterable[Path]) -> None:
    """Refuse options that cannot work, before anything is read."""
    from linkplan.formats.tables.writers import OUTPUTS

    inputs = [*inputs, *given["catalogs"], *options.terrain_files(given)]
    for target in given["targets"]:
        output.check_target(target, flag="-o", endings=OUTPUTS, inputs=inputs)
    if project_out := given["project_out"]:
        from linkplan.formats.project_file import PROJECT_FILES

        taken = [*inputs, *given["targets"]]
        output.check_target(project_out, flag="--project-out", endings=PROJECT_FILES, inputs=taken)
    if given["targets"] and given["as_json"]:
        raise InputError("--json", "prints the table; leave it out, or leave out -o")
    if given["database"] and not given["save"]:
        raise InputError("--database", "is where links are saved; add --save, or leave it out")


def _run(open_table: Callable[..., "Hops"], given: Mapping[str, Any]) -> None:
    """Open the hops with the options for reading, analyze them, write them, and print a summary."""
    from linkplan.formats.link_file import read_catalogs
    from linkplan.services.batch import Batch, reading_options

    terrain, catalog = options.open_terrain(given), read_catalogs(given["catalogs"])
    hops, save = open_table(**reading_options(given, terrain, catalog)), None
    if given["save"]:
        from linkplan.services.links import basis_of
        from linkplan.store.links import LinkStore

        save = LinkStore(options.open_database(given["database"]), basis_of(terrain)).add_many
    progress = options.progress_bars(quietly=not given["targets"] and sys.stdout.isatty())
    with options.open_workers(given, terrain, catalog) as workers:
        row_filter = getattr(hops, "row_filter", None)
        if given["project_out"]:
            from linkplan.services.project_drafts import ProjectRows

            row_filter = for_project = ProjectRows(hops, catalog, row_filter)
        batch = Batch(
            hops, workers, full=given["full"], save=save, row_filter=row_filter, progress=progress
        )
        if unused := batch.summary().unused_columns:
            _say(f"Columns not used: {', '.join(name or '(no heading)' for name in unused)}")
        try:
            _write(batch, given["targets"], ".json" if given["as_json"] else ".csv")
        except BaseException:
            if saved := batch.summary().saved_count:
                _say(f"The links of the first {saved:,} good rows were saved before this.")
            raise
    _show(batch.summary(), given["targets"])
    if project_out := given["project_out"]:
        from linkplan.formats.project_file import PROJECT_FILES

        draft = for_project.draft()
        output.show_warnings(draft.warnings)
        output.write_file(project_out, PROJECT_FILES[project_out.suffix.lower()](draft.project))


def _write(batch: "Batch", targets: Sequence[Path], printed_as: str) -> None:
    """Write all of the files, or none. Without any, print the table."""
    try:
        with ExitStack() as stack:
            scratches = [stack.enter_context(replacing(target)) for target in targets]
            files: list[tuple[str, BinaryIO]] = [
                (target.suffix.lower(), stack.enter_context(scratch.open("wb")))
                for target, scratch in zip(targets, scratches, strict=True)
            ]
            first, *more = files or [(printed_as, sys.stdout.buffer)]
            batch.write(*first, *more)
            first[1].flush()
    except OSError as error:
        if not targets:
            raise  # reported for all commands alike
        raise output.unwritable(" or ".join(map(str, targets)), error) from None


def _show(summary: "BatchSummary", targets: Sequence[Path]) -> None:
    output.show_warnings(summary.warnings)
    hops = f"{summary.hop_count:,} hop{'s' * (summary.hop_count != 1)}"
    words = {"pass": "pass"}
    if path_only := summary.path_only_count:
        some = "" if path_only == summary.statuses["pass"] else f"{path_only:,} "
        words["pass"] += f" ({some}for the path only, without radios)"
    counts = [(words.get(word, word), n) for word, n in reversed(summary.statuses.items())]
    parts = _counted([*counts, ("with an error", summary.error_count)])
    _say(f"{hops}{parts and ': '}{parts}.")
    if paths := _counted(reversed(summary.verdicts.items())):
        _say(f"Paths: {paths}.")
    if summary.first_error:
        _say(f"First error: {summary.first_error}")
    if summary.not_checked_count:
        _say(
            f"{summary.not_checked_count:,} marked check may pass or fail on what a quick batch"
            " leaves out, such as reflections and availability; --full checks that."
        )
    if summary.saved_count:
        _say(f"Saved {summary.saved_count:,} as links.")
    for target in targets:
        _say(f"Wrote {target}")


def _counted(counts: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{count:,} {word}" for word, count in counts if count)


def _say(text: str) -> None:
    click.echo(text, err=True)
