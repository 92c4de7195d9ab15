"""Reports and searches in each format that they can be saved in. Libraries load on first use."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from linkplan.core.units import LENGTHS, Lengths, Units
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Analysis, status_label
from linkplan.documents.results.report import Report
from linkplan.documents.search import SearchMap
from linkplan.documents.tables.edited import LinkOrigin, fingerprint
from linkplan.formats.surveys.writer import write_gpx, write_kml, write_sheet
from linkplan.reports.content.sentences import Sentences
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.terminal import wrapped
from linkplan.reports.render.text import as_text, text_warnings


class Export(NamedTuple):
    media_type: str
    write: Callable[[Report, Units], bytes]
    shows_map: bool = False


def link_json(link: Link | Project) -> bytes:
    """Return a file that stands alone, without the fields left at their defaults."""
    return f"{link.model_dump_json(indent=2, exclude_defaults=True)}\n".encode()


def figure_files(link: Link, analysis: Analysis, units: Units) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of a PNG file for each figure."""
    from linkplan.reports.figures.analysis import all_figures
    from linkplan.reports.figures.canvas import render

    for name, draw in all_figures(Subject(link, analysis, "report", LENGTHS[units])).items():
        yield f"{name}.png", render(draw(), "png")


def _html(report: Report, units: Units) -> bytes:
    from linkplan.reports.render.report import report_html

    return report_html(report, units).encode()


def _pdf(report: Report, units: Units) -> bytes:
    from linkplan.reports.render.report import report_pdf

    return report_pdf(report, units)


def _geojson(report: Report, _: Units) -> bytes:
    from linkplan.formats.gis.geojson import write_geojson

    return write_geojson(report.analysis, report.link, _origin(report))


def _origin(report: Report) -> LinkOrigin | None:
    if report.link_id is None:
        return None
    mark = fingerprint(report.link)
    return LinkOrigin(link_id=report.link_id, revision=report.link_revision, fingerprint=mark)


def _kmz(report: Report, units: Units) -> bytes:
    from linkplan.formats.gis.kmz import write_kmz

    sentences = Sentences(report.analysis, report.link, LENGTHS[units])
    return write_kmz(report.analysis, kmz_notes(report.analysis, sentences), LENGTHS[units])


def kmz_notes(analysis: Analysis, sentences: Sentences) -> list[str]:
    """Return the paragraphs of a link's balloon."""
    answer = f"{status_label(analysis)}: {sentences.explanation}"
    return [
        answer if analysis.status else sentences.summary,
        *(each.message for each in sentences.reasons),
        *(f"Warning: {each.message}" for each in sentences.other_warnings),
    ]


def _gpkg(report: Report, _: Units) -> bytes:
    from linkplan.formats.gis.geopackage import write_gpkg

    return write_gpkg(report.analysis, _origin(report))


def _csv(analysis: Analysis) -> bytes:
    from linkplan.formats.delimited import write_csv

    return write_csv(analysis)


def _json(analysis: Analysis) -> bytes:
    return f"{analysis.model_dump_json(indent=2)}\n".encode()


def _text(report: Report, _: Units) -> bytes:
    analysis = report.analysis
    warnings = [wrapped(f"Warning: {each.message}", "  ") for each in text_warnings(analysis)]
    return "\n".join([as_text(report.link, analysis), "", *warnings, ""]).encode()


def _profile_image(image_format: str) -> Callable[[Report, Units], bytes]:
    def draw(report: Report, units: Units) -> bytes:
        from linkplan.reports.figures.canvas import render
        from linkplan.reports.figures.profile import profile_figure

        return render(profile_figure(report.analysis, LENGTHS[units]), image_format)

    return draw


def _of_analysis(write: Callable[[Analysis], bytes]) -> Callable[[Report, Units], bytes]:
    return lambda report, _: write(report.analysis)


def _places(write: Callable[[Link, Analysis, Lengths], bytes]) -> Callable[[Report, Units], bytes]:
    return lambda report, units: write(report.link, report.analysis, LENGTHS[units])


_WAYPOINTS = {
    ".gpx": Export("application/gpx+xml", _places(write_gpx)),
    ".kml": Export("application/vnd.google-earth.kml+xml", _places(write_kml)),
}
#: The places to survey, by the ending of a file's name.
SURVEY_EXPORTS = {**_WAYPOINTS, ".csv": Export("text/csv", _places(write_sheet))}

#: By the ending of a file's name.
EXPORTS = {
    ".html": Export("text/html", _html, shows_map=True),
    ".pdf": Export("application/pdf", _pdf, shows_map=True),
    ".png": Export("image/png", _profile_image("png")),
    ".svg": Export("image/svg+xml", _profile_image("svg")),
    ".kmz": Export("application/vnd.google-earth.kmz", _kmz),
    ".geojson": Export("application/geo+json", _geojson),
    ".gpkg": Export("application/geopackage+sqlite3", _gpkg),
    ".csv": Export("text/csv", _of_analysis(_csv)),
    ".json": Export("application/json", _of_analysis(_json)),
    ".txt": Export("text/plain", _text),
    **_WAYPOINTS,
}


def _search_json(found: SearchMap) -> bytes:
    return f"{found.search.model_dump_json(indent=2)}\n".encode()


def _image(image_format: str) -> Callable[[SearchMap], bytes]:
    def draw(found: SearchMap) -> bytes:
        from linkplan.reports.figures.canvas import render  # matplotlib is slow to import
        from linkplan.reports.figures.maps import search_figure

        return render(search_figure(found), image_format)

    return draw


def _search_geojson(found: SearchMap) -> bytes:
    from linkplan.formats.gis.search import write_search_geojson

    return write_search_geojson(found)


def _search_geotiff(found: SearchMap) -> bytes:
    from linkplan.formats.gis.search import write_search_geotiff

    return write_search_geotiff(found)


def _search_qml(found: SearchMap) -> bytes:
    from linkplan.formats.gis.search import write_search_qml

    return write_search_qml(found)


#: By the ending of a file's name.
SEARCH_EXPORTS: dict[str, Callable[[SearchMap], bytes]] = {
    ".json": _search_json,
    ".geojson": _search_geojson,
    ".tif": _search_geotiff,
    ".tiff": _search_geotiff,
    ".qml": _search_qml,
    ".png": _image("png"),
    ".svg": _image("svg"),
}
