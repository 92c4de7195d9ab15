"""Writing GeoJSON, GeoPackage, KML and GeoTIFF, and reading GeoJSON lines as links."""
