"""The rasters in a folder. Their headers are kept in the cache, so a folder is read only once."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.files import replacing
from linkplan.core.settings import cache_dir
from linkplan.terrain.sources.files.contents import (
    FileContents,
    SkippedFile,
    read_headers,
    try_headers,
    without_companions,
    worth_opening,
)
from linkplan.terrain.sources.files.copies import sidecars_of
from linkplan.terrain.sources.files.endings import SIDECARS, role_of, sidecar_names
from linkplan.terrain.sources.header import RasterHeader
from linkplan.terrain.sources.vrt import is_vrt, members

_INDEX_VERSION = 6
_CRS = RasterHeader._fields.index("crs")

#: A file's path, its stamp, and the stamps of its sidecars.
_State = tuple[str, str, str]


class Entry(NamedTuple):
    path: str
    #: The file's ``stamp`` when its header was read.
    stamp: str
    header: RasterHeader
    #: The stamps of its sidecar files.
    sidecars: str = ""


class RasterListing(NamedTuple):
    entries: list[Entry]
    skipped: list[SkippedFile]


def stamp(path: str) -> str:
    """Return a string that changes when a file does. A VRT's also changes with its members."""
    if not is_vrt(path):
        return _size_and_time(path)
    files = [path, *filter(os.path.exists, (member.path for member in members(path)))]
    return hashlib.sha256(ascii([*map(_size_and_time, files)]).encode()).hexdigest()


def _size_and_time(path: str) -> str:
    status = os.stat(path)  # noqa: PTH116 (for many files)
    return f"{status.st_size} {status.st_mtime_ns}"


def list_rasters(path: Path, crs: str | None) -> list[Entry]:
    """Return the rasters of a file, or of a folder and the folders in it, by name."""
    return list_files(path, crs).entries


def list_files(path: Path, crs: str | None) -> RasterListing:
    """Return the same, with the files among them that may be rasters but cannot be read."""
    try:
        if path.is_dir():
            files = _list_folder(path.resolve(), crs)
        else:
            sidecars = {file.name.lower(): str(file) for file in sidecars_of(path)}
            state = str(path.absolute()), stamp(str(path)), _stamp_sidecars(path.name, sidecars)
            files = {state: read_headers(path, crs)}
    except OSError as error:
        remedy = 'name a raster, a folder of them, "copernicus" or "demo"'
        name = str(error.filename or path)
        raise InputError(name, f"cannot be opened ({error.strerror}); {remedy}") from None
    entries = [
        Entry(file, now, header, sidecars)
        for (file, now, sidecars), contents in files.items()
        for header in contents.headers
    ]
    skipped = [
        SkippedFile(str(Path(file).parent / each.name), each.reason)
        for (file, _, _), contents in files.items()
        for each in contents.skipped
    ]
    skipped = without_companions(skipped, (entry.path for entry in entries))
    skipped = [SkippedFile(Path(each.name).name, each.reason) for each in skipped]
    if skipped and not entries:
        raise InputError(*skipped[0])
    if not entries:
        raise InputError(str(path), "holds no raster; add .tif, .hgt, .dt1, .asc or .xyz files")
    return RasterListing(entries, skipped)


def _list_folder(folder: Path, crs: str | None) -> dict[_State, FileContents]:
    key = hashlib.sha256(ascii((_INDEX_VERSION, str(folder), crs)).encode()).hexdigest()[:32]
    index_path = cache_dir() / "folders" / f"{key}.json"
    known = _load(index_path)

    def read(path: Path) -> FileContents:
        return (read_headers if role_of(path.name) == "raster" else try_headers)(path, crs)

    files = {
        state: known.get(state) or read(Path(state[0]))
        for state in sorted(_walk(str(folder), {folder}))
    }
    # What kept a file from being read may pass, as a full disk does.
    kept = {state: contents for state, contents in files.items() if not contents.skipped}
    if kept.keys() != known.keys():
        _save(index_path, kept)
    return files


def _walk(folder: str, seen: set[Path]) -> Iterator[_State]:
    with os.scandir(folder) as listing:
        entries = {entry.name: entry for entry in listing}
    sidecars = {n.lower(): e.path for n, e in entries.items() if n.lower().endswith(SIDECARS)}
    for name in worth_opening(name for name, entry in entries.items() if not entry.is_dir()):
        entry = entries[name]
        if entry.is_file() or role_of(name) == "raster":  # a pipe would never end
            yield entry.path, stamp(entry.path), _stamp_sidecars(name, sidecars)
    for name, entry in entries.items():
        if entry.is_dir() and name[0] != "." and (real := Path(entry).resolve()) not in seen:
            seen.add(real)
            yield from _walk(entry.path, seen)


def _stamp_sidecars(name: str, sidecars: dict[str, str]) -> str:
    """Return the state of a raster's sidecars, given paths by their names in lower case."""
    names = [n for n in sidecar_names(name.lower()) if n in sidecars] if sidecars else []
    return " ".join(f"{n} {stamp(sidecars[n])}" for n in names)


def _load(index_path: Path) -> dict[_State, FileContents]:
    """Return the headers kept for a folder; none if the index is missing or damaged."""
    try:
        systems, files = json.loads(index_path.read_bytes())
        return {
            (path, when, sidecars): FileContents(
                [
                    RasterHeader._make([*h[:_CRS], systems[h[_CRS]], *h[_CRS + 1 :]])
                    for h in headers
                ],
                [],
            )
            for path, when, sidecars, headers in files
        }
    except (OSError, ValueError, TypeError, LookupError):
        return {}


def _save(index_path: Path, files: dict[_State, FileContents]) -> None:
    systems: dict[str, int] = {}  # a CRS is long, and tiles share it

    def short(header: RasterHeader) -> list[Any]:
        return [*header[:_CRS], systems.setdefault(header.crs, len(systems)), *header[_CRS + 1 :]]

    rows = [[*name, [*map(short, contents.headers)]] for name, contents in files.items()]
    with suppress(OSError):  # without a cache the folder is only slower to open
        index_path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(index_path) as scratch:
            scratch.write_text(json.dumps([list(systems), rows]), encoding="ascii")
