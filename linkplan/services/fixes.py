"""A comparison of fixes in each format that it can be saved in. Libraries load on first use."""

from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError
from linkplan.core.units import LENGTHS, Units
from linkplan.documents.fixes import FixComparison, FixReport
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import route_corners
from linkplan.services.reports import network_picture
from linkplan.terrain.terrain import Terrain


class FixExport(NamedTuple):
    media_type: str
    write: Callable[[FixReport, Units], bytes]


def compose_fix_report(link: Link, found: FixComparison, terrain: Terrain | None) -> FixReport:
    """Gather all that the files of a comparison show."""
    given = analyze(link, terrain)
    working = [each for each in found.options[:1] if each.status != "fail" and each.link != link]
    corners = [route_corners(link), *(each.route for each in found.options)]
    routes = [[(lon, lat) for lat, lon in route] for route in corners]
    return FixReport(
        link=link,
        comparison=found,
        given=given,
        first_choice=[analyze(x, terrain) for each in working for x in each.hops or [each.link]],
        map=network_picture([given], routes, terrain) if terrain else None,
        created_at=datetime.now(UTC),
        software_version=version("linkplan"),
    )


def _html(report: FixReport, units: Units) -> bytes:
    from linkplan.reports.render.fixes import fixes_html

    return fixes_html(report, units).encode()


def _pdf(report: FixReport, units: Units) -> bytes:
    from linkplan.reports.render.fixes import fixes_pdf

    return fixes_pdf(report, units)


def _json(report: FixReport, _: Units) -> bytes:
    return f"{report.comparison.model_dump_json(indent=2)}\n".encode()


def _geojson(report: FixReport, _: Units) -> bytes:
    from linkplan.formats.gis.search import write_fixes_geojson

    return write_fixes_geojson(report.comparison)


def _map_image(image_format: str) -> Callable[[FixReport, Units], bytes]:
    def draw(report: FixReport, units: Units) -> bytes:
        from linkplan.reports.figures.canvas import render
        from linkplan.reports.figures.fixes import fixes_figure

        if not report.map:
            raise InputError("profile", "gives no ground for a map; write .html or .pdf instead")
        return render(fixes_figure(report, LENGTHS[units]), image_format)

    return draw


#: By the ending of a file's name.
FIX_EXPORTS = {
    ".html": FixExport("text/html", _html),
    ".pdf": FixExport("application/pdf", _pdf),
    ".json": FixExport("application/json", _json),
    ".geojson": FixExport("application/geo+json", _geojson),
    ".png": FixExport("image/png", _map_image("png")),
    ".svg": FixExport("image/svg+xml", _map_image("svg")),
}
