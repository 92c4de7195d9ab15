"""An analysis as files for GIS tools and spreadsheets, and GeoJSON lines as links."""
