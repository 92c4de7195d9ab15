"""Opening a table of hops or a list of sites. The file's content tells which reader it needs."""

import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from linkplan.core.errors import InputError, Problem
from linkplan.core.files import marked_encoding
from linkplan.core.warnings import ResultWarning, distinct
from linkplan.formats.tables.chunk import Value
from linkplan.formats.tables.raw import HOP_ENDS, SITE_ENDS, RawTable, ReadOptions, Sheets
from linkplan.formats.tables.readers import splat
from linkplan.formats.tables.readers.delimited import read_delimited
from linkplan.formats.tables.readers.encodings import decoded
from linkplan.formats.tables.readers.features import features_as_table
from linkplan.formats.tables.readers.markup import read_markup
from linkplan.formats.tables.table import HopTable

if TYPE_CHECKING:
    from linkplan.terrain.terrain import Terrain

_CHUNK_ROWS = 5000
_WANTED_ENDINGS = (".xml", ".rels", ".kml", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qth")
_MOST_MEMBERS = 10_000
_MOST_UPLOADED_BYTES = 100_000_000
#: Real tables compress 10 to 50 times. The most that deflate can reach is about 1,030.
_MOST_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 10_000_000
_HEAD_BYTES = 4096
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "save it as CSV, xlsx, GeoJSON, GeoPackage, a Shapefile or KML"


def open_hops(
    path: Path,
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, str] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    terrain: "Terrain | None" = None,
    uploaded: bool = False,
) -> HopTable:
    """Open a table of hops, or raise ``InputError`` if no row of it could be read.

    Parameters
    ----------
    name
        What messages call the file. The format is recognized by the content, not by the name.
    columns
        The heading or the number of the column that holds each flat name, where the headings do
        not say. A name may end in another unit, as ``a_antenna_agl_ft`` does.
    defaults
        Text for each flat name, for missing columns and empty cells.
    layer
        The sheet of a workbook, the layer of a map file or the folder of a KML file.
    crs
        The EPSG code of the coordinates, where the file does not name their system.
    terrain
        The ground under antennas whose height is given above sea level, as KML may give it.
    uploaded
        Whether the file is untrusted. Tighter limits then apply.
    """
    given = (columns or {}, defaults or {}, encoding, layer, crs, terrain, uploaded)
    options = ReadOptions(name or str(path), HOP_ENDS, *given)
    return HopTable(open_raw(path, options), options)


class ListedSite(NamedTuple):
    #: As given, or else such as "line 7". Names may repeat.
    name: str
    lat: float
    lon: float
    #: What else is given, under an end's flat names without the ``a_``, such as ``antenna_agl_m``.
    fields: dict[str, float | str]
    line: int

    def as_end(self, end: str) -> dict[str, float | str]:
        """Return the site as flat fields of the end ``a`` or ``b``."""
        fields = {"name": self.name, "lat": self.lat, "lon": self.lon, **self.fields}
        return {f"{end}_{name}": value for name, value in fields.items()}


class SiteList(NamedTuple):
    sites: list[ListedSite]
    #: The rows that could not be read, each with its file and line as the field.
    problems: list[Problem]
    used: dict[str, str]
    unused: list[str]
    warnings: list[ResultWarning]
    #: The names that those rows give, in the order of ``problems``.
    bad_names: list[Value]


def read_sites(path: Path | Sequence[Path], *, name: str | None = None, **given: Any) -> SiteList:
    """Read a file of sites, several files, or a folder of SPLAT! files.

    The options are those of ``open_hops``, with flat names that have no ``a_`` or ``b_``.
    """
    paths = [path] if isinstance(path, Path) else path
    files = [file for each in paths for file in _files_in(each)]
    found = SiteList([], [], {}, [], [], [])
    for number, file in enumerate(files, start=1):
        label = str(file) if not name else name if len(files) == 1 else f"{name} {number}"
        options = ReadOptions(label, SITE_ENDS, **given)
        _add_sites(HopTable(open_raw(file, options), options), found)
    return found._replace(
        unused=list(dict.fromkeys(found.unused)), warnings=distinct(found.warnings)
    )


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if not (files := sorted(path.glob("[!.]*.[qQ][tT][hH]"))):
        raise InputError(str(path), "is a folder without SPLAT! .qth files; name a file of sites")
    return files


def _add_sites(table: HopTable, found: SiteList) -> None:
    found.used.update(table.used)
    found.unused.extend(table.unused)
    for chunk in table.chunks(_CHUNK_ROWS):
        for row, line in enumerate(chunk.lines):
            location = f"{table.counted_in} {line}"
            if row in chunk.errors:
                found.problems.append(Problem(f"{table.name}, {location}", chunk.errors[row]))
                found.bad_names.append(chunk.row(row).get("name"))
                continue
            fields = chunk.row(row)
            name, lat, lon = fields.pop("name", location), fields.pop("lat"), fields.pop("lon")
            found.sites.append(ListedSite(str(name), float(lat), float(lon), fields, line))
    found.warnings.extend(table.warnings)


def open_raw(path: Path, options: ReadOptions) -> RawTable:
    """Return a file's table, or raise an ``InputError``."""
    try:
        if path.exists() and not path.is_file():
            raise options.error("is not a plain file; name one")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        return _read_by_content(path, head, options)
    except OSError as error:
        raise options.error(f"cannot be read ({error.strerror}); check the path") from None


def _read_by_content(path: Path, head: bytes, options: ReadOptions) -> RawTable:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive(_unpack(path, options), options)
    if head.startswith(b"SQLite format 3\0"):
        from linkplan.formats.tables.readers.vector import read_geopackage

        return features_as_table(read_geopackage(path, options), options, [])
    if head.startswith(b"\0\0\x27\x0a"):
        from linkplan.formats.tables.readers.vector import parts_beside

        return _read_archive(parts_beside(path), options)
    if head.startswith(_XLS_MARK):
        return _table_among(read_sheets(path, options), options)
    start = head.decode(marked_encoding(head) or "utf-8", errors="ignore").lstrip("\ufeff")
    if re.match(r"\s*<[?!a-zA-Z]", start):
        return _read_markup([path.read_bytes()], options)
    if re.match(r'\s*(\{\s*["}]|\[\s*[]{])', start):
        text, warnings = decoded(path.read_bytes(), options)
        from linkplan.formats.tables.readers.vector import read_geojson

        return features_as_table({"": read_geojson(text, options)}, options, warnings)
    if path.suffix.lower() == ".qth" or splat.is_splat(start):
        return _read_splat([path.read_bytes()], options)
    return read_delimited(path, options)


def _read_archive(members: Mapping[str, bytes], options: ReadOptions) -> RawTable:
    def ending_in(ending: str) -> list[bytes]:
        return [content for name, content in members.items() if name.lower().endswith(ending)]

    if (sheets := _zipped_sheets(members, options)) is not None:
        return _table_among(sheets, options)
    if ending_in(".shp"):
        from linkplan.formats.tables.readers.vector import read_shapefiles

        layers, warnings = read_shapefiles(members, options)
        return features_as_table(layers, options, warnings)
    if documents := ending_in(".kml"):
        return _read_markup(documents, options)
    if sites := ending_in(".qth"):
        return _read_splat(sites, options)
    raise options.error(f"is an archive of no known kind; unpack it, or {_SAVE_AGAIN}")


def read_sheets(path: Path, options: ReadOptions) -> Sheets:
    """Return the sheets of a workbook."""
    if (content := path.read_bytes()).startswith(_XLS_MARK):
        from linkplan.formats.tables.readers.xls import read_xls

        return read_xls(content, options)
    if (sheets := _zipped_sheets(_unpack(path, options), options)) is None:
        raise options.error("is an archive and no workbook; unpack it")
    return sheets


def _zipped_sheets(members: Mapping[str, bytes], options: ReadOptions) -> Sheets | None:
    if any(name.lower().endswith("workbook.xml") for name in members):
        from linkplan.formats.tables.readers.workbooks import read_workbook

        return read_workbook(members, options)
    if "content.xml" in members:
        from linkplan.formats.tables.readers.ods import read_ods

        return read_ods(members["content.xml"], options)
    return None


def _table_among(sheets: Sheets, options: ReadOptions) -> RawTable:
    from linkplan.formats.tables.readers.workbooks import table_among

    return table_among(sheets, options)


def _read_markup(contents: list[bytes], options: ReadOptions) -> RawTable:
    layer, warnings = read_markup(contents, options)
    return features_as_table({"": layer}, options, warnings)


def _read_splat(contents: list[bytes], options: ReadOptions) -> RawTable:
    if options.of_hops:
        raise options.error("is a SPLAT! site and holds no hop; make a mesh of several")
    return splat.read_splat([decoded(content, options)[0] for content in contents], options)


def _unpack(path: Path, options: ReadOptions) -> dict[str, bytes]:
    """Return the files in a zip archive that a reader could use."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_wanted(member.filename)]
            _check_archive(members, path.stat().st_size, options)
            contents = {}
            for member in members:
                with archive.open(member) as file:
                    contents[member.filename] = file.read(member.file_size)
            return contents
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise options.error("is a damaged or locked archive; save it again") from None


def _is_wanted(name: str) -> bool:
    is_from_a_mac = name.rpartition("/")[2].startswith("._")
    return name.lower().endswith(_WANTED_ENDINGS) and not is_from_a_mac


def _check_archive(members: list[zipfile.ZipInfo], packed_bytes: int, options: ReadOptions) -> None:
    if len(members) > _MOST_MEMBERS:
        raise options.error(f"holds more than the limit of {_MOST_MEMBERS:,} files; split it")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise options.error("is packed by an unusual method; zip it again with deflate")
    most = max(_MOST_RATIO * packed_bytes, _ALWAYS_ALLOWED_BYTES)
    most = min(most, _MOST_UPLOADED_BYTES) if options.uploaded else most
    if sum(member.file_size for member in members) > most:
        remedy = "split it, or save it as CSV"
        raise options.error(f"unpacks to more than its limit of {most // 10**6} MB; {remedy}")
