"""Making a project's package, and each format that it can be saved in."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.files import replacing
from linkplan.core.progress import Progress
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.inputs.project import Project
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.documents.results.listed import listed_status
from linkplan.documents.results.package import Package
from linkplan.documents.results.project import ProjectAnalysis
from linkplan.documents.tables.hop_row import planned_route
from linkplan.formats import project_tables
from linkplan.formats.link_file import AnyPath
from linkplan.formats.project_tables import ProjectTable
from linkplan.formats.tables.xlsx import XLSX_MIME
from linkplan.reports.content.project import network
from linkplan.reports.content.project.contents import title_of
from linkplan.reports.content.project.subject import ProjectSubject
from linkplan.reports.render.project_text import project_text
from linkplan.services.exports import kmz_notes
from linkplan.studies.project.analyze import analyze_project
from linkplan.terrain.terrain import Terrain


class PackageExport(NamedTuple):
    media_type: str
    write: Callable[[Package, Units, Progress], bytes]
    shows_map: bool = False


def compose_package(
    project: Project, analysis: ProjectAnalysis, terrain: Terrain | None
) -> Package:
    """Gather all that a package shows. Without a terrain its map has no relief."""
    links, picture = list(project.resolved_links().values()), None
    if terrain:
        from linkplan.services.reports import network_picture

        sites = [[(site.lon, site.lat)] for site in project.sites]
        routes = [*filter(None, map(planned_route, links)), *sites]
        picture = network_picture(analysis.links, routes, terrain)
    return Package.model_construct(
        created_at=datetime.now(UTC),
        name=project.name,
        **listed_status(analysis),
        software_version=version("linkplan"),
        title_block=TitleBlock(
            **{name: getattr(project, name) for name in TitleBlock.model_fields}
        ),
        sites=project.sites,
        links=links,
        routes=project.routes,
        analysis=analysis,
        map=picture,
    )


def write_package(
    project: Project, *paths: AnyPath, terrain: Terrain | None = None, units: Units = "meters"
) -> ProjectAnalysis:
    """Analyze a project, write its package to each file, and return the analysis.

    A file's ending gives its format: .pdf, .html, .xlsx, .gpkg, .kmz, .geojson, .json or .txt.
    """
    targets = [Path(path) for path in paths]
    if units not in LENGTHS:
        raise InputError("units", 'must be "meters" or "feet"')
    for target in (each for each in targets if each.suffix.lower() not in PACKAGE_EXPORTS):
        raise InputError(str(target), f"must end in one of {', '.join(PACKAGE_EXPORTS)}")
    project, terrain = Project.model_validate(project), terrain or Terrain.open()
    analysis = analyze_project(project, terrain)
    exports = [PACKAGE_EXPORTS[target.suffix.lower()] for target in targets]
    package = compose_package(project, analysis, terrain if needs_map(exports) else None)
    for target, export in zip(targets, exports, strict=True):
        with replacing(target) as scratch:
            scratch.write_bytes(export.write(package, units, Progress()))
    return analysis


def needs_map(exports: Sequence[PackageExport]) -> bool:
    return any(export.shows_map for export in exports)


def _html(package: Package, units: Units, progress: Progress) -> bytes:
    from linkplan.reports.render.package import package_html

    return package_html(package, units, progress).encode()


def _pdf(package: Package, units: Units, progress: Progress) -> bytes:
    from linkplan.reports.render.package import package_pdf

    return package_pdf(package, units, progress)


def tables_of(package: Package) -> list[ProjectTable]:
    """Return the tables that the map files and the workbook hold."""
    return project_tables.project_tables(package)


def _xlsx(package: Package, units: Units, _: Progress) -> bytes:
    from linkplan.reports.content.project.workbook import sheets

    to_read = sheets(ProjectSubject(package, "report", LENGTHS[units]))
    return project_tables.write_project_xlsx(tables_of(package), to_read)


def _gpkg(package: Package, *_: object) -> bytes:
    return project_tables.write_project_gpkg(tables_of(package))


def _geojson(package: Package, *_: object) -> bytes:
    return project_tables.write_project_geojson(tables_of(package))


def _kmz(package: Package, units: Units, _: Progress) -> bytes:
    from linkplan.formats.gis.kmz import write_network_kmz
    from linkplan.reports.content.project.towers import tower_notes

    project, found = ProjectSubject(package, "report", LENGTHS[units]), package.analysis
    notes = [network.summary(project), *map(project.say, found.status_reasons)]
    of_links = {name: kmz_notes(hop.analysis, hop.sentences) for name, hop in project.hops.items()}
    of_links |= {
        name: [project.why_not_analyzed(link)] for name, link in project.unanalyzed.items()
    }
    of_towers = [tower_notes(project, tower) for tower in found.towers]
    return write_network_kmz(
        package, title_of(project), notes, of_links, of_towers, project.lengths
    )


def _json(package: Package, *_: object) -> bytes:
    return f"{package.analysis.model_dump_json(indent=2)}\n".encode()


def _text(package: Package, units: Units, _: Progress) -> bytes:
    return f"{project_text(package, LENGTHS[units])}\n".encode()


#: By the ending of a file's name. Libraries load on first use.
PACKAGE_EXPORTS = {
    ".pdf": PackageExport("application/pdf", _pdf, shows_map=True),
    ".html": PackageExport("text/html", _html, shows_map=True),
    ".xlsx": PackageExport(f"{XLSX_MIME}.sheet", _xlsx),
    ".gpkg": PackageExport("application/geopackage+sqlite3", _gpkg),
    ".kmz": PackageExport("application/vnd.google-earth.kmz", _kmz),
    ".geojson": PackageExport("application/geo+json", _geojson),
    ".json": PackageExport("application/json", _json),
    ".txt": PackageExport("text/plain", _text),
}
