"""The rasters in a folder. Their headers are kept in the cache, so a folder is read only once."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from linkplan.errors import InputError
from linkplan.files import replacing
from linkplan.settings import cache_dir
from linkplan.terrain.header import Header, is_raster_name, read_headers

_INDEX_VERSION = 1
_CRS = Header._fields.index("crs")


class Entry(NamedTuple):
    path: str
    #: The file's size and time of change when its header was read.
    stamp: str
    header: Header


def stamp(status: os.stat_result) -> str:
    """Return what tells one state of a file from the next."""
    return f"{status.st_size} {status.st_mtime_ns}"


def list_rasters(path: Path, crs: str | None) -> list[Entry]:
    """Return the rasters of a file, or of a folder and the folders in it, by name."""
    try:
        if path.is_dir():
            entries = _list_folder(path.resolve(), crs)
        else:
            now = stamp(path.stat())
            entries = [Entry(str(path.absolute()), now, h) for h in read_headers(path, crs)]
    except OSError as error:
        remedy = 'name a raster, a folder of them, "copernicus" or "demo"'
        name = str(error.filename or path)
        raise InputError(name, f"cannot be opened ({error.strerror}); {remedy}") from None
    if not entries:
        raise InputError(str(path), "holds no raster; add .tif, .hgt, .dt1 or .asc files")
    return entries


def _list_folder(folder: Path, crs: str | None) -> list[Entry]:
    key = hashlib.sha256(ascii((_INDEX_VERSION, str(folder), crs)).encode()).hexdigest()[:32]
    index_path = cache_dir() / "folders" / f"{key}.json"
    known = _load(index_path)
    files = {
        name: known.get(name) or read_headers(Path(name[0]), crs)
        for name in sorted(_walk(str(folder), {folder}))
    }
    if files.keys() != known.keys():
        _save(index_path, files)
    return [Entry(*name, header) for name, headers in files.items() for header in headers]


def _walk(folder: str, seen: set[Path]) -> Iterator[tuple[str, str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if not entry.is_dir():
                if is_raster_name(entry.name):
                    yield entry.path, stamp(entry.stat())
            elif not entry.name.startswith(".") and (real := Path(entry).resolve()) not in seen:
                seen.add(real)
                yield from _walk(entry.path, seen)


def _load(index_path: Path) -> dict[tuple[str, str], list[Header]]:
    """Return the headers kept for a folder; none if the index is missing or damaged."""
    try:
        systems, files = json.loads(index_path.read_bytes())
        return {
            (path, when): [
                Header._make([*h[:_CRS], systems[h[_CRS]], *h[_CRS + 1 :]]) for h in headers
            ]
            for path, when, headers in files
        }
    except (OSError, ValueError, TypeError, LookupError):
        return {}


def _save(index_path: Path, files: dict[tuple[str, str], list[Header]]) -> None:
    systems: dict[str, int] = {}  # a CRS is long, and tiles share it

    def short(header: Header) -> list[Any]:
        return [*header[:_CRS], systems.setdefault(header.crs, len(systems)), *header[_CRS + 1 :]]

    rows = [[*name, [short(header) for header in headers]] for name, headers in files.items()]
    with suppress(OSError):  # without a cache the folder is only slower to open
        index_path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(index_path) as scratch:
            scratch.write_text(json.dumps([list(systems), rows]), encoding="ascii")
