"""A project as tables of plain values, for map files and workbooks.

The rows of ``sites`` and ``links`` say what they are of, so that a file can come back edited.
"""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from linkplan.core.validation import Document
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.listed import ListedStatus, codes_of, worst_status
from linkplan.documents.results.package import Package, SavedAs
from linkplan.documents.results.project import Mount, Tower
from linkplan.documents.tables.edited import LinkOrigin, SiteOrigin, fingerprint
from linkplan.documents.tables.hop_row import HopRow, planned_route
from linkplan.formats.output import OutputBlock, OutputColumn, OutputTable, Vertices, columns_of


class ProjectTable(NamedTuple):
    #: The name for one of its rows, such as ``site``.
    role: str
    #: Empty for a table that is not on the map.
    geometry_type: str
    columns: Sequence[OutputColumn]
    #: A value that a row lacks is null.
    rows: Sequence[tuple[Vertices, Mapping[str, Any]]]

    @property
    def values(self) -> list[list[Any]]:
        return [[row.get(column.name) for _, row in self.rows] for column in self.columns]


class _SiteRow(Document):
    name: str
    lat: float
    lon: float
    ground_m: float | None
    """As surveyed."""
    max_agl_m: float | None
    call_sign: str | None
    status: Status | None
    """The worst of its links."""
    link_count: int
    highest_agl_m: float | None
    project: str | None


class _LinkExtras(Document):
    a_site: str | None
    b_site: str | None
    error: str | None
    """Why it was not analyzed."""
    project: str | None
    link: str
    """The whole link as JSON."""


class _RouteRow(ListedStatus):
    name: str
    a: str
    b: str
    target_annual_percent: float | None
    target_throughput_mbps: float | None
    meets_target: bool | None
    annual_percent: float | None
    bound: str | None
    independent_annual_percent: float | None
    independent_is_bound: bool
    throughput_mbps: float | None
    mean_throughput_mbps: float | None
    weakest_link: str | None


class _AntennaRow(Document):
    site: str
    link: str
    toward: str
    agl_m: float
    azimuth_deg: float | None
    tilt_deg: float | None
    is_above_limit: bool
    clashes: bool


def project_tables(package: Package) -> list[ProjectTable]:
    """Return the links, the sites, the routes and the antennas."""
    found = package.analysis
    links, sites = _link_rows(package), _site_rows(package)
    _add_origins(links, package.links, package.saved_links, "link_id", package.project_id)
    _add_origins(sites, package.sites, package.saved_sites, "site_id", package.project_id)
    routes = [
        {
            **dict(route),
            **{f"target_{name}": value for name, value in planned.target},
            "status_reasons": codes_of(route.status_reasons),
        }
        for planned, route in zip(package.routes, found.routes, strict=True)
    ]
    antennas = [_antenna_row(tower, mount) for tower in found.towers for mount in tower.mounts]
    return [
        ProjectTable(
            "link",
            "LineString",
            columns_of(HopRow) + columns_of(_LinkExtras) + columns_of(LinkOrigin),
            links,
        ),
        ProjectTable("site", "Point", columns_of(_SiteRow) + columns_of(SiteOrigin), sites),
        ProjectTable("route", "", columns_of(_RouteRow), [([], row) for row in routes]),
        ProjectTable("antenna", "", columns_of(_AntennaRow), [([], row) for row in antennas]),
    ]


def _add_origins(
    rows: Sequence[tuple[Vertices, dict[str, Any]]],
    documents: Sequence[Document],
    saved: Sequence[SavedAs],
    id_column: str,
    project_id: int | None,
) -> None:
    for (_, row), document in zip(rows, documents, strict=True):
        row["fingerprint"] = fingerprint(document)
    for (_, row), each in zip(rows, saved, strict=False):
        row |= {id_column: each.id, "revision": each.revision, "project_id": project_id}


def _link_rows(package: Package) -> list[tuple[Vertices, dict[str, Any]]]:
    analyses = package.analysis.links_by_name
    errors = {link.name: link.message for link in package.analysis.unanalyzed_links}
    return [
        (
            planned_route(link),
            {
                **(
                    dict(HopRow.of(analyses[link.name]))
                    if link.name in analyses
                    else _planned(link)
                ),
                "a_site": link.a.site,
                "b_site": link.b.site,
                "error": errors.get(link.name or ""),
                "project": package.name,
                "link": link.model_dump_json(exclude_defaults=True),
            },
        )
        for link in package.links
    ]


def _planned(link: Link) -> dict[str, Any]:
    """Return what a row holds of a link that was not analyzed."""
    fields = ("name", "lat", "lon", "antenna_agl_m", "ground_m")
    of_ends = {
        f"{n}_{field}": getattr(end, field) for n, end in link.ends.items() for field in fields
    }
    return {
        "name": link.name,
        "frequency_ghz": link.frequency_ghz,
        "repeater_count": len(link.repeaters),
        **of_ends,
    }


def _site_rows(package: Package) -> list[tuple[Vertices, dict[str, Any]]]:
    statuses = {link.name: link.status for link in package.analysis.links}
    rows: list[tuple[Vertices, dict[str, Any]]] = []
    for site, tower in zip(package.sites, package.analysis.towers, strict=False):
        links = {name for mount in tower.mounts for name in mount.links}
        results = {
            "status": worst_status(map(statuses.get, links)) if links else None,
            "link_count": len(links),
            "highest_agl_m": tower.mounts[0].agl_m if links else None,
            "project": package.name,
        }
        rows.append(([(site.lon, site.lat)], dict(site) | results))
    return rows


def _antenna_row(tower: Tower, mount: Mount) -> dict[str, Any]:
    return dict(mount) | {
        "site": tower.name,
        "link": ", ".join(mount.links),
        "toward": ", ".join(mount.toward),
        "clashes": mount.clashes_with is not None,
    }


def write_project_gpkg(tables: Sequence[ProjectTable]) -> bytes:
    """Return a layer for each table, with styles for QGIS."""
    from linkplan.formats.gis.geopackage import LayerRows, write_layers

    layers = [
        LayerRows(
            f"{table.role}s",
            table.geometry_type,
            table.columns,
            [column.kind for column in table.columns],
            table.values,
            [vertices for vertices, _ in table.rows],
        )
        for table in tables
    ]
    write_layers(layers, file := io.BytesIO())
    return file.getvalue()


def write_project_geojson(tables: Sequence[ProjectTable]) -> bytes:
    """Return the tables that are on the map, each feature with a ``role`` that says what it is."""
    from linkplan.formats.gis.geojson import feature_collection

    return feature_collection(
        (vertices, {c.name: row.get(c.name) for c in table.columns} | {"role": table.role})
        for table in tables
        if table.geometry_type
        for vertices, row in table.rows
    )


def write_project_xlsx(
    tables: Sequence[ProjectTable], first: Mapping[str, Sequence[Mapping[str, Any]]]
) -> bytes:
    """Return some sheets, each given as its rows by heading, and then those on the map.

    A whole link may be too long for a cell, and is left out.
    """
    from linkplan.formats.tables.xlsx import write_sheets

    named = {name: _of_rows(rows) for name, rows in first.items()}
    for table in (table for table in tables if table.geometry_type):
        columns = [column for column in table.columns if column.name != "link"]
        named[f"{table.role}s"] = table._replace(columns=columns)
    sheets = {
        name: OutputTable(table.columns, [OutputBlock(table.values, {})] * bool(table.rows))
        for name, table in named.items()
    }
    write_sheets(sheets, file := io.BytesIO(), fitted=True)
    return file.getvalue()


def _of_rows(rows: Sequence[Mapping[str, Any]]) -> ProjectTable:
    columns = [
        OutputColumn(name, str if any(isinstance(row[name], str) for row in rows) else float)
        for name in rows[0]
    ]
    return ProjectTable("", "", columns, [([], row) for row in rows])
