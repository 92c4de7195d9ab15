"""The sources of terrain, for the terminal."""

from linkplan.core.units import figure
from linkplan.core.wording import spoken
from linkplan.documents.results.outline import Table, table
from linkplan.reports.render.terminal import table_text
from linkplan.terrain.inventory import Coverage, Inventory


def inventory_text(inventory: Inventory) -> str:
    """Return a table for each source."""
    tables = filter(None, map(_source, inventory.sources))
    return "\n\n".join(table_text(each, is_compact=True) for each in tables)


def _source(source: Coverage) -> Table | None:
    west, south, east, north = source.bounds
    heights = f"{figure(source.lowest_m, '', 0)} to {figure(source.highest_m, ' m', 0)}"
    voids = "" if source.void_percent is None else f"{source.void_percent:.3g} % of the cells"
    rows = [
        ["Covers", f"lat {south:.4f} to {north:.4f}, lon {west:.4f} to {east:.4f}"],
        ["Files", str(len(source.files))],
        ["Cells", figure(source.resolution_m, " m")],
        ["CRS", source.crs or ""],
        ["Unit", source.vertical_unit or ""],
        ["Model", spoken(source.model or "")],
        ["Heights", "" if source.lowest_m is None else heights],
        ["Voids", voids],
        ["Assumed", "; ".join(source.assumed)],
        ["Credit", source.credit or ""],
        *(["Warning", each.message] for each in source.warnings),
    ]
    return table([spoken(source.kind), source.name], rows, "left")
