"""An analysis as files for GIS tools and spreadsheets, and GeoJSON lines as links."""

from linkplan.formats.gis.geojson import write_geojson
from linkplan.formats.gis.geojson_links import is_geojson, read_geojson_links
from linkplan.formats.gis.geopackage import write_gpkg
from linkplan.formats.gis.kmz import write_kmz
from linkplan.formats.gis.spreadsheet import write_csv

__all__ = [
    "is_geojson",
    "read_geojson_links",
    "write_csv",
    "write_geojson",
    "write_gpkg",
    "write_kmz",
]
