"""A table with a hop in each row."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from linkplan.formats.hop_tables.formats import open_sheet
from linkplan.formats.hop_tables.sheet import HOP_ENDS, ReadOptions
from linkplan.formats.hop_tables.table import HopTable

if TYPE_CHECKING:
    from linkplan.terrain import Terrain


def open_hops(
    path: Path,
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, str] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    terrain: "Terrain | None" = None,
    uploaded: bool = False,
) -> HopTable:
    """Open a table of hops, or raise ``InputError`` if no row of it could be read.

    Parameters
    ----------
    name
        What messages call the file. The format is told from the content, not from the name.
    columns
        The heading or the number of the column that holds each flat name, where the headings do
        not say. A name may end in another unit, as ``a_antenna_agl_ft`` does.
    defaults
        Text for each flat name, for missing columns and empty cells.
    layer
        The sheet of a workbook, the layer of a map file or the folder of a KML file.
    crs
        The EPSG code of the coordinates, where the file does not name their system.
    terrain
        The ground under antennas whose height is given above sea level, as KML may give it.
    uploaded
        Whether the file is a stranger's, and so held to tighter limits.
    """
    options = (columns or {}, defaults or {}, encoding, layer, crs, terrain, uploaded)
    reading = ReadOptions(name or str(path), HOP_ENDS, *options)
    return HopTable(open_sheet(path, reading), reading)
