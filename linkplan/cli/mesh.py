"""``linkplan mesh``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, tables

_SITES = click.Path(path_type=Path)


@click.command(epilog=tables.EPILOG)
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
@tables.table_options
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

    tables.check(given, [*sites_files, *hubs_files])
    terrain = options.open_terrain(given)
    hops = Mesh(
        SiteFiles(sites_files),
        SiteFiles(hubs_files) if hubs_files else None,
        within_km=within_km,
        best=best,
        **tables.reading(given, terrain),
    )
    tables.run(hops, terrain, given, hops.choice)
