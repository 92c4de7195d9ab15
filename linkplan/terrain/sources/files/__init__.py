"""Raster files as they arrive: their endings, packing, and grids of text."""
