"""The sources of terrain, for the terminal."""

from linkplan.core.units import figure
from linkplan.reports.render.layout import wrapped
from linkplan.terrain.inventory import Coverage, Inventory


def inventory_text(inventory: Inventory) -> str:
    """Return a block for each source."""
    return "\n\n".join(map(_source, inventory.sources))


def _source(source: Coverage) -> str:
    west, south, east, north = source.bounds
    heights = f"{figure(source.lowest_m, '', 0)} to {figure(source.highest_m, ' m', 0)}"
    facts = {
        "Covers": f"lat {south:.4f} to {north:.4f}, lon {west:.4f} to {east:.4f}",
        "Files": str(len(source.files)),
        "Cells": figure(source.resolution_m, " m"),
        "CRS": source.crs,
        "Unit": source.vertical_unit,
        "Model": source.model and source.model.replace("_", " "),
        "Heights": source.lowest_m is not None and heights,
        "Voids": source.void_percent is not None and f"{source.void_percent:.3g} % of the cells",
        "Assumed": "; ".join(source.assumed),
        "Credit": source.credit,
    }
    lines = [wrapped(f"  {label:9}{text}", " " * 11) for label, text in facts.items() if text]
    warnings = [wrapped(f"  Warning  {each.message}", " " * 11) for each in source.warnings]
    return "\n".join([f"{source.name} ({source.kind.replace('_', ' ')})", *lines, *warnings])
