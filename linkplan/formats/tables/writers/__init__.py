"""Tables of hops and their results, written a block of rows at a time."""

from importlib import import_module
from typing import BinaryIO, NamedTuple

from linkplan.formats.tables.writers.table import OutputBlock, OutputColumn, OutputTable

__all__ = ["OUTPUTS", "Output", "OutputBlock", "OutputColumn", "OutputTable"]


class Output(NamedTuple):
    media_type: str
    #: The module and the function that write it, which load on first use.
    writer: str

    def write(self, table: OutputTable, file: BinaryIO) -> None:
        module, function = self.writer.split(".")
        getattr(import_module(f"{__name__}.{module}"), function)(table, file)


#: By the ending of a file's name.
OUTPUTS = {
    ".csv": Output("text/csv", "delimited.write_csv"),
    ".xlsx": Output(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "xlsx.write_xlsx"
    ),
    ".geojson": Output("application/geo+json", "json_rows.write_geojson"),
    ".gpkg": Output("application/geopackage+sqlite3", "geopackage.write_gpkg"),
    ".kmz": Output("application/vnd.google-earth.kmz", "kmz.write_kmz"),
    ".json": Output("application/json", "json_rows.write_json"),
}
