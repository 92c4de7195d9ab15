"""What several commands share: their options, and opening what those name."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import output
from linkplan.core import settings
from linkplan.core.errors import InputError
from linkplan.documents.tables.flat import (
    DETAILS,
    FLAT_NAMES,
    POSITIONS,
    column_mapping,
    with_flat_fields,
)
from linkplan.documents.tables.values import SWITCHES

if TYPE_CHECKING:
    from linkplan.core.progress import Advance, Progress
    from linkplan.core.units import Units
    from linkplan.documents.inputs.catalog import Catalog
    from linkplan.documents.inputs.link import Link
    from linkplan.documents.inputs.project import Project
    from linkplan.documents.inputs.title_block import TitleBlock
    from linkplan.services.jobs.workers import Workers
    from linkplan.store.database import Database
    from linkplan.terrain.terrain import Terrain

Command = Callable[..., Any]

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

_SOURCES = {
    "--dem": (
        "elevation",
        'A raster, a folder, a TOML list of sources, "copernicus" or "demo". Repeat it for more;'
        " the first listed wins. Settings follow commas: dem.tif,vertical_unit=ft",
    ),
    "--land-cover": (
        "land_cover",
        'A raster or folder of WorldCover, NLCD or other classes; "worldcover" fetches it.',
    ),
    "--clutter-height": ("clutter_height", "A raster or folder of canopy or building heights."),
    "--buildings": ("buildings", "A vector file of building footprints."),
}
_FLAGS = [*POSITIONS, *FLAT_NAMES]
PATH_FLAGS = {
    "k_factor": 'Such as 1.33, 4/3 or "flat".',
    "clearance_rules": "p530_temperate, p530_tropical or sixty_percent.",
}
_LINK_FLAGS = {
    "frequency_ghz": "The link's frequency.",
    "a_lat": "Degrees, north positive, or such as 36 11 53.9 N.",
    "a_position": "Latitude and longitude together, UTM or MGRS. Each --a-... has its --b-...",
    "a_lon": "Degrees, east positive.",
    "a_antenna_agl_m": "The antenna above the ground. A unit may follow any number: 100ft.",
    "a_ground_m": "The surveyed ground above sea level.",
    "a_antenna": "A name from the catalog; so is --a-radio.",
    "a_diameter_m": "A dish of this size.",
    "a_gain_dbi": "An antenna of this gain.",
    "a_feeder_length_m": "With --a-feeder-type or --a-feeder-loss-db-per-100-m.",
    "a_protection_coupler": "unequal or equal, for a 1+1 hot standby.",
    "target_mode": "The mode in which the target must hold; or --target-throughput-mbps.",
    "cap_eirp": "Lower the power to meet --eirp-limit-dbm.",
    "multipath_method": "itu or vigants_barnett.",
    "rain_method": "itu or crane. Rarer fields have such flags too, as --installation-date.",
    **PATH_FLAGS,
}

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
database_option = click.option(
    "--database",
    metavar="URL",
    default=settings.database_url,
    help="Such as sqlite:///plans.sqlite or postgresql://user@host/plans.",
)
catalog_option = click.option(
    "--catalog",
    "catalogs",
    type=FILE,
    multiple=True,
    help="Your own radios, antennas and channel plans. Repeat it for more; the first listed wins.",
)


def targets_option(explanation: str) -> Callable[[Command], Command]:
    """Return ``-o`` for a command that writes several files, each in the format of its ending."""
    explanation += " May be repeated."
    return click.option("-o", "--output", "targets", type=FILE, multiple=True, help=explanation)


def units_option(explanation: str) -> Callable[[Command], Command]:
    """Return ``--units``; ``units`` reads it."""
    choice = click.Choice(["meters", "metres", "feet"])
    return click.option("--units", type=choice, default="meters", help=explanation)


def units(spelling: str) -> "Units":
    return "feet" if spelling == "feet" else "meters"


def project_out_option(explanation: str) -> Callable[[Command], Command]:
    return click.option("--project-out", type=FILE, help=f"{explanation} It is .toml or .json.")


def title_block_options(command: Command) -> Command:
    """Add the options of a report's title block; ``title_block`` reads them."""
    command = click.option("--logo", type=FILE, help="A PNG or JPEG file.")(command)
    for name in ("revision", "engineer", "customer"):
        command = click.option(f"--{name}", metavar="TEXT", help="For the title block.")(command)
    return command


def title_block(options: Mapping[str, Any]) -> "TitleBlock | None":
    """Return the title block that options give, if they give any of it."""
    fields = {name: options[name] for name in ("customer", "engineer", "revision", "logo")}
    if not any(fields.values()):
        return None
    from linkplan.documents.inputs.title_block import TitleBlock
    from linkplan.formats.project_file import read_logo

    return TitleBlock.model_validate(
        fields | {"logo": fields["logo"] and read_logo(fields["logo"])}
    )


def progress_bars(*, quietly: bool = False) -> "Progress":
    """Return a ``Progress`` that draws a bar for each stage, if standard error is a terminal."""
    from linkplan.core.progress import Progress

    @contextmanager
    def bar(label: str, total: int | None, unit: str) -> Iterator["Advance"]:
        from tqdm import tqdm

        style: dict[str, Any] = {"leave": False, "delay": 0.5, "smoothing": 0.1}
        with tqdm(desc=label, total=total, unit=unit, unit_scale=unit == "B", **style) as shown:
            yield shown.update

    return Progress(display=bar) if sys.stderr.isatty() and not quietly else Progress()


def workers_options(command: Command) -> Command:
    """Add the options that share out the work; ``open_workers`` reads them."""
    count = click.option(
        "--workers", type=click.IntRange(1, 61), metavar="N", help="Use N processes."
    )
    address = click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster.")
    return count(address(command))


@contextmanager
def open_workers(
    given: Mapping[str, Any], terrain: "Terrain", catalog: "Catalog"
) -> Iterator["Workers"]:
    from linkplan.services.jobs.cluster import cluster
    from linkplan.services.jobs.workers import processes, this_process

    if given["workers"] and given["scheduler"]:
        raise InputError("--workers", "is for this machine; leave it out with --scheduler")
    with _cleanup_on_sigterm(), ExitStack() as stack:
        if given["scheduler"]:
            yield stack.enter_context(cluster(given["scheduler"], terrain, catalog))
        elif (given["workers"] or 1) > 1:
            yield stack.enter_context(processes(given["workers"], terrain, catalog))
        else:
            yield this_process(terrain, catalog)


@contextmanager
def _cleanup_on_sigterm() -> Iterator[None]:
    """Remove the scratch file and end the workers on a request to terminate, as on Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def others_options(command: Command) -> Command:
    """Add the options that name other people's links; ``with_others`` reads them."""
    explanation = "A table of other people's links, which may interfere. May be repeated."
    tables = click.option("--others", type=FILE, multiple=True, help=explanation)
    explanation = "The column of those tables that holds a field. May be repeated."
    columns = click.option(
        "--others-column", multiple=True, metavar="FIELD=HEADING", help=explanation
    )
    return tables(columns(command))


def with_others(project: "Project", given: Mapping[str, Any], terrain: "Terrain") -> "Project":
    """Return a project with the links of the tables that options name among its ``other_links``."""
    if not given["others"]:
        return project
    from linkplan.formats.link_file import read_catalogs
    from linkplan.formats.other_links import read_register

    links, catalog = list(project.other_links), read_catalogs(given["catalogs"])
    for path in given["others"]:
        found = read_register(
            path, catalog, columns=column_mapping(given["others_column"]), terrain=terrain
        )
        if unused := ", ".join(filter(None, found.unused_columns)):
            click.echo(f"Columns of {path.name} not used: {unused}", err=True)
        output.show_warnings(found.warnings)
        links += found.links
    return project.model_copy(update={"other_links": links})


def open_database(url: str | None) -> "Database":
    """Open a database, by default the service's, until the command ends."""
    from linkplan.store.database import Database

    database = Database(url or settings.database_url())
    return click.get_current_context().with_resource(closing(database))


def terrain_options(command: Command) -> Command:
    """Add the options that name sources; ``open_terrain`` reads them."""
    for flag, (kind, explanation) in reversed(_SOURCES.items()):
        command = click.option(flag, kind, multiple=True, metavar="PATH", help=explanation)(command)
    return command


def open_terrain(options: Mapping[str, Any], *, quietly: bool = False) -> "Terrain":
    """Open the sources named by options; the ground is ``LINKPLAN_DEM`` or the demo by default."""
    from linkplan.terrain.sources.source import read_sources
    from linkplan.terrain.terrain import Terrain

    sources = read_sources(options["elevation"] or settings.terrain_sources(), {})
    for kind, _ in list(_SOURCES.values())[1:]:
        sources += read_sources(options[kind], {"kind": kind})
    return Terrain(sources, progress_bars(quietly=quietly))


def terrain_files(options: Mapping[str, Any]) -> list[Path]:
    """Return the paths of the sources named by options, without their settings."""
    return [Path(spec.partition(",")[0]) for kind, _ in _SOURCES.values() for spec in options[kind]]


def check_terrain_unused(options: Mapping[str, Any]) -> None:
    """For a link with a profile: refuse clutter that would not count, and warn of ``--dem``."""
    for flag, (kind, _) in list(_SOURCES.items())[1:]:
        if options[kind]:
            remedy = "put the heights in the profile's clutter_m, or leave out the profile"
            raise InputError(flag, f"is not added to a given profile; {remedy}")
    if options["elevation"]:
        from linkplan.core.warnings import warn

        output.show_warnings([warn("dem_unused")])


def field_option(
    name: str, explanation: str | None, *, hidden: bool
) -> Callable[[Command], Command]:
    """Return the flag of a flat name. A switch needs no value to be turned on."""
    style: dict[str, Any] = {"metavar": "X", "help": explanation, "hidden": hidden}
    if name in SWITCHES:
        style |= {"metavar": "[false]", "is_flag": False, "flag_value": "true"}
    return click.option(f"--{name.replace('_', '-')}", name, **style)


def link_options(command: Command) -> Command:
    """Add the link file and the flags that stand in for it; ``read_link`` reads them."""
    for name in reversed(_FLAGS):
        hidden = name.startswith("b_") or (name in DETAILS and name not in _LINK_FLAGS)
        command = field_option(name, _LINK_FLAGS.get(name), hidden=hidden)(command)
    explanation = "A profile to use instead of terrain: text, a workbook, ITU or Radio Mobile."
    command = click.option("--profile", "profile_file", type=FILE, help=explanation)(command)
    return click.argument("link_file", type=FILE, required=False)(catalog_option(command))


def read_link(options: Mapping[str, Any]) -> "Link":
    """Return the link in the file, with the fields that flags give replaced."""
    from linkplan.documents.inputs.link import Link
    from linkplan.documents.inputs.moves import after_move, places_of_the_ends
    from linkplan.formats.link_file import read_catalogs, read_fields, with_patterns
    from linkplan.formats.profiles.reader import read_profile

    flags = {name: options[name] for name in _FLAGS if options[name] is not None}
    if not (flags or options["link_file"]):
        raise click.UsageError("Give a link file, or --frequency-ghz and the two ends as flags.")
    fields = read_fields(options["link_file"]) if options["link_file"] else {}
    before = places_of_the_ends(fields)
    fresh = {FLAT_NAMES[name] for name in flags if name in FLAT_NAMES}
    if options["profile_file"]:
        found = read_profile(options["profile_file"])
        fresh |= {"profile", *(found.keys() - fields.keys())}
        fields = {**found, **fields, "profile": found["profile"]}
    folder = options["link_file"].parent if options["link_file"] else Path()
    fields = with_patterns(with_flat_fields(fields, flags), folder)
    link = Link.model_validate(read_catalogs(options["catalogs"]).copied_into(fields))
    link, warnings = after_move(link, before, fresh)
    output.show_warnings(warnings)
    return link


def site_list_options(listed: str) -> Callable[[Command], Command]:
    """Return the options that say how to read a list, such as that of the "customers"."""
    column, layer = f"The {listed}' column that holds a field.", f"The {listed}' sheet"
    each = [
        click.option(
            "--column",
            multiple=True,
            metavar="FIELD=HEADING",
            help=f"{column} Repeat it for more.",
        ),
        click.option("--encoding", metavar="NAME", help="Of the tables, such as cp1251."),
        click.option("--layer", "--sheet", metavar="NAME", help=f"{layer}, layer or folder."),
        click.option(
            "--crs", metavar="CODE", help="Of eastings and northings, such as EPSG:32617."
        ),
    ]

    def add(command: Command) -> Command:
        for option in reversed(each):
            command = option(command)
        return command

    return add
