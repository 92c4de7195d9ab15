"""Coverage maps from files and tables of sites, and in each format that they can be saved in."""

import base64
import io
import os
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.errors import InputError, Problem
from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS, Lengths
from linkplan.core.wording import Phrase
from linkplan.documents.coverage import (
    MOST_CUSTOMERS,
    MOST_SERVERS,
    CoverageDrawing,
    CoverageMap,
    CoverageRequest,
    CustomerResult,
    DrawnTheme,
    HubLink,
    ListedEnd,
    ListedEnds,
    Theme,
    WholeEnd,
)
from linkplan.documents.coverage_themes import ThemedMap, themed, themes_of
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.tables.flat import FLAT_NAMES, with_flat_fields
from linkplan.formats.gis import coverage as gis
from linkplan.formats.link_file import AnyPath, read_catalogs, read_fields, with_patterns
from linkplan.formats.output import OutputBlock, OutputTable, columns_of
from linkplan.reports.content import coverage as content
from linkplan.studies.coverage.coverage import map_request
from linkplan.terrain.terrain import Terrain


def map_coverage(
    link: Link | Mapping[str, Any] | AnyPath,
    terrain: Terrain | None = None,
    *,
    catalogs: Iterable[AnyPath] = (),
    progress: Progress | None = None,
    **options: Any,
) -> CoverageMap:
    """Map where a link's ``a`` reaches a customer with the equipment of its ``b``.

    Parameters
    ----------
    link
        A ``Link``, a dictionary of its fields, or its file. ``b`` needs no position.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain.
    options
        ``radius_km``, and any of ``cell_m``, ``sectors``, ``hubs``, ``customers`` and
        ``demand_mbps``. Hubs and customers are lists of dictionaries, or files of sites.

    Returns
    -------
    CoverageMap
        Its ``bands`` are arrays by name, placed by its ``transform`` and ``crs``. Its ``coverage``
        has the areas, the servers and the customers.
    """
    if not isinstance(terrain, Terrain | None):
        raise InputError("terrain", "must be a Terrain; get one from linkplan.Terrain.open(path)")
    terrain, catalog = terrain or Terrain.open(), read_catalogs(catalogs)
    hub_link, tables = read_hub_link(link, catalog), {}
    for name, end in (("hubs", "a"), ("customers", "b")):
        if isinstance(path := options.get(name), str | os.PathLike):
            tables[name] = read_ends([Path(path)], hub_link, end, catalog, terrain=terrain)
    return map_with_tables(
        {**options, "link": hub_link}, tables, terrain, catalog, progress or Progress()
    )


def read_hub_link(link: Link | Mapping[str, Any] | AnyPath, catalog: Catalog) -> HubLink:
    """Read a link whose ``b`` needs no position, as ``read_link`` does any other."""
    if isinstance(link, Link | Mapping):
        fields, folder = dict(link), Path()
    else:
        fields, folder = read_fields(Path(link)), Path(link).parent
    return HubLink.model_validate(catalog.copied_into(with_patterns(fields, folder)))


def read_ends(
    paths: list[Path],
    link: Link,
    end: str,
    catalog: Catalog,
    most: int = MOST_CUSTOMERS,
    **reading: Any,
) -> ListedEnds:
    """Read a table of sites as hubs, for the end ``a``, or as customers, for ``b``.

    A column such as ``tx_power_dbm`` changes that one figure of the link's own equipment. A hub
    that cannot be read is refused, since the map would then be of another network.
    """
    from linkplan.formats.hub_lists import read_hubs  # most maps have no table
    from linkplan.formats.tables.reader import read_sites
    from linkplan.studies.batch.rows import error_text

    found = (
        read_hubs(paths, are_sectors=True, **reading)
        if end == "a"
        else read_sites(paths, **reading)
    )
    usual, name = link.ends[end].model_dump(exclude_none=True), reading.get("name") or paths[0]
    if len(found.sites) > (most := most if end == "b" else MOST_SERVERS):
        raise InputError(str(name), f"has more than the limit of {most:,} sites; map them in parts")
    ends, problems = [], [*zip(found.bad_names, found.problems, strict=True)]
    for site in found.sites:
        flat = site.as_end(end)
        parts = {FLAT_NAMES[field].split(".")[1] for field in flat}
        try:
            fields = catalog.copied_into(with_flat_fields({end: usual}, flat))[end]
            whole = WholeEnd.model_validate(fields)
            ends.append(ListedEnd.model_validate({part: getattr(whole, part) for part in parts}))
        except InputError as error:
            problems.append((site.name, Problem(f"{name}, {site.name}", error_text(error))))
    if not ends or (problems and end == "a"):
        raise InputError.of(
            [each for _, each in problems[:5]] or [Problem(str(name), "holds no site; add some")]
        )
    unread = [
        CustomerResult(
            name=str(own or place), error=Phrase("{place}: {text}", place=place, text=text)
        )
        for own, (place, text) in problems
    ]
    return ListedEnds(ends=ends, unread=unread, unused=found.unused, warnings=found.warnings)


def map_with_tables(
    fields: Mapping[str, Any],
    tables: Mapping[str, ListedEnds],
    terrain: Terrain,
    catalog: Catalog,
    progress: Progress,
) -> CoverageMap:
    """Map a request whose hubs or customers come from tables, and keep what reading those found."""
    listed = {name: table.ends for name, table in tables.items()}
    request = CoverageRequest.model_validate(catalog.copied_into_lists({**fields, **listed}))
    found = map_request(request, terrain, progress)
    for table in tables.values():
        found.coverage.warnings += table.warnings
        found.coverage.customers += table.unread
    return found


def draw_coverage(found: CoverageMap) -> CoverageDrawing:
    """Return a map in every theme and unit, for the page."""

    def packed(classes: Any) -> str:
        return base64.b64encode(zlib.compress(classes.astype(np.uint8).tobytes())).decode()

    themes = []
    for theme in themes_of(found):
        for units, lengths in [*LENGTHS.items()][: None if theme == "mast" else 1]:
            title, legend, classes = themed(found, theme, lengths)
            only = units if theme == "mast" else None
            themes.append(
                DrawnTheme(
                    theme=theme, units=only, title=title, legend=legend, cells=packed(classes)
                )
            )
    coverage = found.coverage
    return CoverageDrawing(
        coverage=coverage,
        links=[HubLink.model_validate(dict(link)) for link in found.links],
        edges=[*found.edges],
        shape=[*found.ground_m.shape],
        servers=packed(np.nan_to_num(found["server"])),
        themes=themes,
        notes={units: content.coverage_notes(coverage, each) for units, each in LENGTHS.items()},
        tables={units: content.servers_table(coverage, each) for units, each in LENGTHS.items()},
    )


class MapExport(NamedTuple):
    media_type: str
    write: Callable[[CoverageMap, Theme, Lengths], bytes]


def _themed(found: CoverageMap, theme: Theme, lengths: Lengths) -> ThemedMap:
    if theme not in (themes := themes_of(found)):
        needed = (
            "more than one sector"
            if theme == "server"
            else "antennas, and radios" + " with modes" * (theme == "rate")
        )
        raise InputError("theme", f"{theme} needs {needed}; use one of {', '.join(themes)}")
    return themed(found, theme, lengths)


def _image(image_format: str) -> Callable[[CoverageMap, Theme, Lengths], bytes]:
    def draw(found: CoverageMap, theme: Theme, lengths: Lengths) -> bytes:
        from linkplan.reports.figures.canvas import render  # matplotlib is slow to import
        from linkplan.reports.figures.coverage import coverage_figure

        return render(coverage_figure(found, _themed(found, theme, lengths), lengths), image_format)

    return draw


def _kmz(found: CoverageMap, theme: Theme, lengths: Lengths) -> bytes:
    from linkplan.reports.figures.canvas import render
    from linkplan.reports.figures.coverage import legend_figure

    shown, coverage = _themed(found, theme, lengths), found.coverage
    notes = [content.customer_notes(each, lengths) for each in coverage.customers]
    legend = render(legend_figure(shown), "png")
    return gis.write_coverage_kmz(
        found, shown, legend, content.coverage_notes(coverage, lengths), notes
    )


def _customers(ending: str) -> Callable[..., bytes]:
    def write(found: CoverageMap, *_: object) -> bytes:
        from linkplan.formats.tables.writers import OUTPUTS

        columns, customers = columns_of(CustomerResult), found.coverage.customers
        values = {c.name: [getattr(each, c.name) for each in customers] for c in columns}
        blocks = [OutputBlock([*values.values()], values)] if customers else []
        OUTPUTS[ending].write(
            OutputTable(columns, blocks, has_user_headings=False), file := io.BytesIO()
        )
        return file.getvalue()

    return write


_GEOTIFF = MapExport("image/tiff", lambda found, *_: gis.write_coverage_geotiff(found))
#: The tables of customers.
CUSTOMER_EXPORTS = {
    ".csv": MapExport("text/csv", _customers(".csv")),
    ".xlsx": MapExport(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _customers(".xlsx")
    ),
}
#: By the ending of a file's name.
COVERAGE_EXPORTS = {
    ".tif": _GEOTIFF,
    ".tiff": _GEOTIFF,
    ".qml": MapExport("application/xml", lambda found, *_: gis.write_coverage_qml(found)),
    ".png": MapExport("image/png", _image("png")),
    ".svg": MapExport("image/svg+xml", _image("svg")),
    ".kmz": MapExport("application/vnd.google-earth.kmz", _kmz),
    ".gpkg": MapExport(
        "application/geopackage+sqlite3",
        lambda found, *style: gis.write_coverage_gpkg(found, _themed(found, *style)),
    ),
    ".json": MapExport(
        "application/json",
        lambda found, *_: f"{found.coverage.model_dump_json(indent=2)}\n".encode(),
    ),
    **CUSTOMER_EXPORTS,
}
