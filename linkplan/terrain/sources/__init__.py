"""Reading sources of ground heights and clutter: rasters, mosaics, footprints and downloads."""
