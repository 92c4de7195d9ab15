"""A table of hops for Google Earth and other globes, each hop in the color of its status."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, BinaryIO

from linkplan.core.units import Lengths
from linkplan.core.wording import plain_message, spoken
from linkplan.documents.results.analysis import status_words
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.path import TALLEST_USUAL_M
from linkplan.documents.tables.flat import label_of
from linkplan.formats.gis import kml
from linkplan.formats.gis.hop_ends import HopEnds
from linkplan.formats.output import OutputBlock, OutputColumn, OutputTable, as_texts, distinct_names
from linkplan.formats.zipped import all_as_xml, as_xml

_BALLOON_LINES = {
    "status": "Status: {}",
    "status_reasons": "Reasons: {}",
    "verdict": "Verdict: {}",
    "length_km": "Length: {}",
    "clearance_m": "Worst clearance: {}",
    "fresnel_ratio": "In first Fresnel radii: {:.2f}",
    "diffraction_db": "Diffraction loss: {:.1f} dB",
    "a_required_agl_m": "Height needed at site A alone: {}",
    "b_required_agl_m": "Height needed at site B alone: {}",
    "a_fade_margin_db": "Fade margin at site A: {:.1f} dB",
    "b_fade_margin_db": "Fade margin at site B: {:.1f} dB",
    "summary": "{}",
    "warnings": "Warnings: {}",
    "error": "Error: {}",
}
_MESSAGES = ("error", "summary")
#: Any other column of the type ``str`` holds the user's names for hops or sites.
_TEXT_RESULTS = (
    *_MESSAGES,
    *ListedStatus.model_fields,
    "verdict",
    "warnings",
    "annual_percent_bound",
    "link_json",
    "fault_json",
)


def write_hops_kmz(table: OutputTable, file: BinaryIO) -> None:
    """Write a placemark for each row, with the row as its extended data.

    A column keeps its name for programs, and has a label that viewers show instead.
    """
    kml.write_document(_content(table), file)


def _content(table: OutputTable) -> Iterator[str]:
    yield "<name>Hops</name>\n"
    for status, color in {**kml.STATUS_COLORS, "error": "aaaaaa"}.items():
        yield kml.Style(color, line_width=3).kml(status)
    yield kml.Style(kml.SITE_COLOR).kml("site")
    names, done = all_as_xml(distinct_names(table.columns)), 0
    yield '<Schema name="Hops" id="columns">'
    for name, column in zip(names, table.columns, strict=True):
        is_result = column.name in _TEXT_RESULTS if column.kind is str else bool(column.kind)
        is_labeled = is_result or not table.has_user_headings
        label = as_xml(label_of(column.name) if is_labeled else column.name) or name
        yield f'<SimpleField type="string" name="{name}"><displayName>{label}</displayName>'
        yield "</SimpleField>\n"
    yield "</Schema>"
    ends = HopEnds()
    for block in ends.gathered_from(table.blocks):
        data = map(partial(_data, table.lengths), names, table.columns, block.values)
        statuses, lines = block.field("status"), block.lines(with_heights=True)
        for title, notes, status, line, *row in zip(
            _titles(block, done), _notes(block, table.lengths), statuses, lines, *data, strict=True
        ):
            yield (
                f"<Placemark>{kml.name_and_balloon(title, notes, status or 'error')}"
                f'<ExtendedData><SchemaData schemaUrl="#columns">{"".join(row)}</SchemaData>'
                f"</ExtendedData>{kml.geometry([kml.Shape('LineString', line)], ('', ''))}"
                "</Placemark>\n"
            )
        done += block.row_count
    yield from _sites(ends)


def _sites(ends: HopEnds) -> Iterator[str]:
    """Yield a folder of the ends. Their role tells a reader of hops that they are no loss."""
    if not ends.sites:
        return
    role = '<ExtendedData><Data name="role"><value>site</value></Data></ExtendedData>'
    yield "<Folder><name>Sites</name>"
    for (name, lon, lat), count in ends.sites.items():
        start = kml.name_and_balloon(name or "", [f"Hops: {count:,}"], "site")
        pin = kml.geometry([kml.Shape("Point", [(lon, lat, math.nan)])], ("", ""))
        yield f"<Placemark>{start}{role}{pin}</Placemark>\n"
    yield "</Folder>"


def _data(lengths: Lengths, name: str, column: OutputColumn, values: Sequence[Any]) -> list[str]:
    texts = as_texts(column, values)
    if column.kind and column.name in _MESSAGES:
        texts = [plain_message(text, lengths) for text in texts]
    return [f'<SimpleData name="{name}">{text}</SimpleData>' for text in all_as_xml(texts)]


def _titles(block: OutputBlock, done: int) -> Iterator[str]:
    named = zip(*map(block.field, ("name", "a_name", "b_name")), strict=True)
    for number, (name, a, b) in enumerate(named, start=done + 1):
        yield name or (f"{a} to {b}" if a and b else f"Hop {number}")


def _notes(block: OutputBlock, lengths: Lengths) -> Iterator[list[str]]:
    columns = {name: block.field(name) for name in _BALLOON_LINES}
    columns |= {name: [plain_message(x, lengths) for x in columns[name]] for name in _MESSAGES}
    columns["length_km"] = [lengths.km(km, 2) for km in columns["length_km"]]
    columns["clearance_m"] = [lengths.m(m) for m in columns["clearance_m"]]
    for name in ("a_required_agl_m", "b_required_agl_m"):
        columns[name] = [lengths.m.needed(m, TALLEST_USUAL_M) for m in columns[name]]
    columns["status"] = [
        status and status_words(status, scope)
        for status, scope in zip(columns["status"], block.field("status_scope"), strict=True)
    ]
    for name in ("status_reasons", "warnings"):
        in_words = {x: x and ", ".join(map(spoken, x.split())) for x in set(columns[name])}
        columns[name] = [in_words[codes] for codes in columns[name]]
    for values in zip(*columns.values(), strict=True):
        pairs = zip(_BALLOON_LINES.values(), values, strict=True)
        yield [line.format(value) for line, value in pairs if value not in (None, "")]
