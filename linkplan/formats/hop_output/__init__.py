"""Tables of hops and their results, written a block of rows at a time."""

from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from linkplan.formats.hop_output import xlsx
from linkplan.formats.hop_output.delimited import write_csv
from linkplan.formats.hop_output.geopackage import write_gpkg
from linkplan.formats.hop_output.json_rows import write_geojson, write_json
from linkplan.formats.hop_output.kmz import write_kmz
from linkplan.formats.hop_output.table import Block, Column, Table

__all__ = ["OUTPUTS", "Block", "Column", "Output", "Table"]


class Output(NamedTuple):
    media_type: str
    write: Callable[[Table, BinaryIO], None]
    #: Raises an ``InputError`` if the format cannot hold that many hops.
    check_length: Callable[[int], None] = lambda _: None


#: By the ending of a file's name.
OUTPUTS = {
    ".csv": Output("text/csv", write_csv),
    ".xlsx": Output(xlsx.MEDIA_TYPE, xlsx.write_xlsx, xlsx.check_length),
    ".geojson": Output("application/geo+json", write_geojson),
    ".gpkg": Output("application/geopackage+sqlite3", write_gpkg),
    ".kmz": Output("application/vnd.google-earth.kmz", write_kmz),
    ".json": Output("application/json", write_json),
}
