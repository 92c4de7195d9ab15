"""``linkplan batch``."""

from pathlib import Path
from typing import Any

import click

from linkplan.cli import options, tables


@click.command(epilog=tables.EPILOG)
@click.argument("hops_file", type=options.FILE)
@tables.table_options
def batch(hops_file: Path, **given: Any) -> None:
    """Analyze a table of hops.

    HOPS_FILE is CSV, xlsx, GeoJSON, GeoPackage, a Shapefile, KML or KMZ, with the columns
    frequency_ghz, a_lat, a_lon, a_antenna_agl_m, b_lat, b_lon and b_antenna_agl_m or their usual
    synonyms. The output is the same table with results; a bad row has its error there instead.
    """
    from linkplan.formats.hop_tables import open_hops

    tables.check(given, [hops_file])
    terrain = options.open_terrain(given)
    tables.run(open_hops(hops_file, **tables.reading(given, terrain)), terrain, given)
