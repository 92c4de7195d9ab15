"""Telling a file's format from its content, and calling the reader for it."""

import re
from collections.abc import Mapping
from pathlib import Path

from linkplan.files import marked_encoding
from linkplan.formats.hop_tables import splat
from linkplan.formats.hop_tables.archives import unpack
from linkplan.formats.hop_tables.delimited import read_delimited
from linkplan.formats.hop_tables.encodings import decoded
from linkplan.formats.hop_tables.features import as_sheet
from linkplan.formats.hop_tables.geojson import read_geojson
from linkplan.formats.hop_tables.markup import read_markup
from linkplan.formats.hop_tables.sheet import RawTable, ReadOptions

_HEAD_BYTES = 4096
_SAVE_AGAIN = "save it as CSV, xlsx, GeoJSON, GeoPackage, a Shapefile or KML"


def open_sheet(path: Path, reading: ReadOptions) -> RawTable:
    """Return a file's table, or raise an ``InputError``."""
    try:
        if path.exists() and not path.is_file():
            raise reading.refusal("is not a plain file; name one")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        return _by_content(path, head, reading)
    except OSError as error:
        raise reading.refusal(f"cannot be read ({error.strerror}); check the path") from None


def _by_content(path: Path, head: bytes, reading: ReadOptions) -> RawTable:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _of_an_archive(unpack(path, reading), reading)
    if head.startswith(b"SQLite format 3\0"):
        from linkplan.formats.hop_tables.geopackage import read_geopackage

        return as_sheet(read_geopackage(path, reading), reading, [])
    if head.startswith(b"\0\0\x27\x0a"):
        from linkplan.formats.hop_tables.shapefiles import parts_beside

        return _of_an_archive(parts_beside(path), reading)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise reading.refusal("is an old or a locked workbook; save it as xlsx without a password")
    start = head.decode(marked_encoding(head) or "utf-8", errors="ignore").lstrip("\ufeff")
    if re.match(r"\s*<[?!a-zA-Z]", start):
        return _of_markup([path.read_bytes()], reading)
    if re.match(r'\s*(\{\s*["}]|\[\s*[]{])', start):
        text, notices = decoded(path.read_bytes(), reading)
        return as_sheet({"": read_geojson(text, reading)}, reading, notices)
    if path.suffix.lower() == ".qth" or splat.is_splat(start):
        return _of_splat([path.read_bytes()], reading)
    return read_delimited(path, reading)


def _of_an_archive(members: Mapping[str, bytes], reading: ReadOptions) -> RawTable:
    def ending_in(ending: str) -> list[bytes]:
        return [content for name, content in members.items() if name.lower().endswith(ending)]

    if ending_in("workbook.xml"):
        from linkplan.formats.hop_tables.workbooks import read_workbook

        return read_workbook(members, reading)
    if ending_in(".shp"):
        from linkplan.formats.hop_tables.shapefiles import read_shapefiles

        layers, notices = read_shapefiles(members, reading)
        return as_sheet(layers, reading, notices)
    if documents := ending_in(".kml"):
        return _of_markup(documents, reading)
    if sites := ending_in(".qth"):
        return _of_splat(sites, reading)
    raise reading.refusal(f"is an archive of no known kind; unpack it, or {_SAVE_AGAIN}")


def _of_markup(contents: list[bytes], reading: ReadOptions) -> RawTable:
    layer, notices = read_markup(contents, reading)
    return as_sheet({"": layer}, reading, notices)


def _of_splat(contents: list[bytes], reading: ReadOptions) -> RawTable:
    if reading.of_hops:
        raise reading.refusal("is a SPLAT! site and holds no hop; make a mesh of several")
    return splat.read_splat([decoded(content, reading)[0] for content in contents], reading)
