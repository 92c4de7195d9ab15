"""Hops for Google Earth and other globes, each in the color of its verdict."""

import math
from collections.abc import Iterator, Sequence
from typing import BinaryIO
from xml.etree.ElementTree import Element, tostring

from linkplan.formats.gis.kml import Style, description, fill_style
from linkplan.formats.gis.kmz import COLORS
from linkplan.formats.tables.writers.table import (
    Line,
    OutputBlock,
    OutputTable,
    as_texts,
    distinct_names,
    lines_of,
    parts_of,
)
from linkplan.formats.zipped import all_as_xml, as_xml, write_zipped

_IN_THE_BALLOON = {
    "verdict": "Verdict: {}",
    "length_km": "Length: {:.2f} km",
    "clearance_m": "Worst clearance: {:.1f} m",
    "fresnel_ratio": "In first Fresnel radii: {:.2f}",
    "diffraction_db": "Diffraction loss: {:.1f} dB",
    "a_required_agl_m": "Height needed at a alone: {:.1f} m",
    "b_required_agl_m": "Height needed at b alone: {:.1f} m",
    "a_fade_margin_db": "Fade margin at a: {:.1f} dB",
    "b_fade_margin_db": "Fade margin at b: {:.1f} dB",
    "summary": "{}",
    "warnings": "Warnings: {}",
    "error": "Error: {}",
}


def write_kmz(table: OutputTable, file: BinaryIO) -> None:
    """Write a placemark for each row, with the row as its extended data."""
    write_zipped({"doc.kml": _document(table)}, file)


def _document(table: OutputTable) -> Iterator[str]:
    yield '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Hops</name>\n'
    for verdict, color in {**COLORS, "error": "aaaaaa"}.items():
        fill_style(style := Element("Style", id=verdict), Style(color, line_width=3))
        yield tostring(style, encoding="unicode") + "\n"
    names, done = all_as_xml(distinct_names(table.columns)), 0
    for block in table.blocks:
        data = [
            [f'<Data name="{name}"><value>{text}</value></Data>' for text in all_as_xml(texts)]
            for name, texts in zip(names, map(as_texts, table.columns, block.values), strict=True)
        ]
        for title, notes, verdict, parts, *row in zip(
            _titles(block, done),
            _notes(block),
            block.fact("verdict"),
            map(parts_of, lines_of(block)),
            *data,
            strict=True,
        ):
            yield (
                f'<Placemark><name>{as_xml(title)}</name><Snippet maxLines="0"/>'
                f"<description>{as_xml(description(title, notes))}</description>"
                f"<styleUrl>#{verdict or 'error'}</styleUrl>"
                f"<ExtendedData>{''.join(row)}</ExtendedData>{_geometry(parts)}</Placemark>\n"
            )
        done += block.row_count
    yield "</Document></kml>\n"


def _titles(block: OutputBlock, done: int) -> Iterator[str]:
    named = zip(*map(block.fact, ("name", "a_name", "b_name")), strict=True)
    for number, (name, a, b) in enumerate(named, start=done + 1):
        yield name or (f"{a} to {b}" if a and b else f"Hop {number}")


def _notes(block: OutputBlock) -> Iterator[list[str]]:
    for values in zip(*map(block.fact, _IN_THE_BALLOON), strict=True):
        pairs = zip(_IN_THE_BALLOON.values(), values, strict=True)
        yield [note.format(value) for note, value in pairs if value not in (None, "")]


def _geometry(parts: Sequence[Line]) -> str:
    lines = "".join(map(_line, parts))
    return f"<MultiGeometry>{lines}</MultiGeometry>" if len(parts) > 1 else lines


def _line(line: Line) -> str:
    """Join the antennas or, where their heights are not known, follow the ground."""
    if any(math.isnan(amsl_m) for _, _, amsl_m in line):
        mode, vertices = "<tessellate>1</tessellate>", [f"{lon},{lat}" for lon, lat, _ in line]
    else:
        mode = "<altitudeMode>absolute</altitudeMode>"
        vertices = [f"{lon},{lat},{amsl_m}" for lon, lat, amsl_m in line]
    return f"<LineString>{mode}<coordinates>{' '.join(vertices)}</coordinates></LineString>"
