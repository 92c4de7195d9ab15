"""The places to survey as GPX, KML and a field sheet. Filled in, each is read back as a survey.

No file has a height where a measurement would stand, so an unfilled one is never taken for one.
"""

from collections.abc import Iterator
from typing import NamedTuple

from linkplan.core.units import Lengths
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.survey import place_label
from linkplan.formats.delimited import write_table
from linkplan.formats.gis import kml
from linkplan.formats.gis.layers import required_route
from linkplan.formats.surveys.headings import SITE_LABELS
from linkplan.formats.zipped import as_xml

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


class _Stop(NamedTuple):
    label: str
    lat: float | None
    lon: float | None
    task: str
    #: By their names with the unit: those to fill in, which are empty, and those that are given.
    lengths: dict[str, str]
    distance_km: float
    mapped_m: float | None


def _stops(link: Link, analysis: Analysis, lengths: Lengths) -> Iterator[_Stop]:
    """Yield the ends whose ground is not surveyed, and then the places to survey."""
    m, unit = lengths.m, lengths.m.symbol
    for (site, end), km in zip(analysis.ends.items(), (0, analysis.length_km), strict=True):
        if link.ends[site].ground_m is None:
            task = "Measure the ground under the mast."
            blanks = {f"ground_{unit}": ""}
            yield _Stop(SITE_LABELS[site], end.lat, end.lon, task, blanks, km, end.ground_m)
    for number, each in enumerate(analysis.survey_points or [], start=1):
        width, limit = m.at_least(each.width_m, 0), m.at_most(each.most_top_amsl_m)
        task = (
            f"Measure the ground, and the tallest trees or roofs within {m(each.width_m / 2, 0)}"
            f" each way along the path. Their top passes up to {limit} above sea level."
        )
        own = {"ground": "", "clutter": "", "width": width, "limit": limit}
        own = {f"{name}_{unit}": text.partition(" ")[0] for name, text in own.items()}
        place = place_label(number), each.lat, each.lon
        yield _Stop(*place, task, own, each.distance_km, each.mapped_top_amsl_m)


def write_sheet(link: Link, analysis: Analysis, lengths: Lengths) -> bytes:
    """Return a CSV file with a row for each place, and empty cells for what is measured there."""
    m, km = lengths.m, lengths.km
    distance, mapped = f"distance_{km.symbol}", f"mapped_top_{m.symbol}"
    width, limit, *blanks = (f"{x}_{m.symbol}" for x in ("width", "limit", "ground", "clutter"))
    rows = [
        {
            "label": stop.label,
            "lat": None if stop.lat is None else f"{stop.lat:.7f}",
            "lon": None if stop.lon is None else f"{stop.lon:.7f}",
            distance: km(stop.distance_km, 4).partition(" ")[0],
            mapped: m(stop.mapped_m).partition(" ")[0],
            **stop.lengths,
        }
        for stop in _stops(link, analysis, lengths)
    ]
    return write_table(["label", "lat", "lon", distance, width, mapped, limit, *blanks], rows)


def write_gpx(link: Link, analysis: Analysis, lengths: Lengths) -> bytes:
    """Return a waypoint for each place, whose comment is to be filled in."""
    required_route(analysis)
    points = (
        f'<wpt lat="{stop.lat:.7f}" lon="{stop.lon:.7f}"><name>{stop.label}</name>'
        f"<cmt>{' '.join(map('='.join, stop.lengths.items()))}</cmt>"
        f"<desc>{as_xml(stop.task)}</desc></wpt>\n"
        for stop in _stops(link, analysis, lengths)
    )
    return (
        f'{_DECLARATION}<gpx version="1.1" creator="linkplan"'
        ' xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<metadata><name>{as_xml(_title(analysis))}</name></metadata>\n{''.join(points)}</gpx>\n"
    ).encode()


def write_kml(link: Link, analysis: Analysis, lengths: Lengths) -> bytes:
    """Return a placemark on the ground for each place, whose data is to be filled in."""
    required_route(analysis)
    marks = []
    for stop in _stops(link, analysis, lengths):
        data = (
            f'<Data name="{n}"><value>{text}</value></Data>' for n, text in stop.lengths.items()
        )
        marks.append(
            f"<Placemark>{kml.name_and_balloon(stop.label, [stop.task], 'place')}"
            f"<ExtendedData>{''.join(data)}</ExtendedData>"
            f"<Point><coordinates>{stop.lon:.7f},{stop.lat:.7f}</coordinates></Point></Placemark>\n"
        )
    return (
        f'{_DECLARATION}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<name>{as_xml(_title(analysis))}</name>\n"
        f"{kml.SURVEY_STYLES['to_survey'].kml('place')}{''.join(marks)}</Document></kml>\n"
    ).encode()


def _title(analysis: Analysis) -> str:
    return f"Places to survey: {analysis.name}" if analysis.name else "Places to survey"
