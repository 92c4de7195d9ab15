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
from linkplan.terrain.sources.header import RasterHeader, is_raster_name, read_headers
from linkplan.terrain.sources.vrt import is_vrt, members

_INDEX_VERSION = 5
_CRS = RasterHeader._fields.index("crs")
# Files beside a raster from which GDAL takes its place, its CRS, its unit or its voids.
_SIDECARS = (".prj", ".hdr", ".wld", ".tfw", ".tifw", ".blw", ".aux", ".aux.xml", ".msk")

#: A file's path, its stamp, and the stamps of its sidecars.
_State = tuple[str, str, str]


class Entry(NamedTuple):
    path: str
    #: The file's ``stamp`` when its header was read.
    stamp: str
    header: RasterHeader
    #: The stamps of its sidecar files.
    sidecars: str = ""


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
    try:
        if path.is_dir():
            entries = _list_folder(path.resolve(), crs)
        else:
            now = stamp(str(path))
            sidecars = _stamp_sidecars(path.name, _sidecars_of(path))
            entries = [
                Entry(str(path.absolute()), now, header, sidecars)
                for header in read_headers(path, crs)
            ]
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
    return [
        Entry(path, now, header, sidecars)
        for (path, now, sidecars), headers in files.items()
        for header in headers
    ]


def _walk(folder: str, seen: set[Path]) -> Iterator[_State]:
    with os.scandir(folder) as listing:
        entries = list(listing)
    sidecars = {e.name.lower(): e.path for e in entries if e.name.lower().endswith(_SIDECARS)}
    for entry in entries:
        if not entry.is_dir():
            if is_raster_name(entry.name):
                yield entry.path, stamp(entry.path), _stamp_sidecars(entry.name, sidecars)
        elif not entry.name.startswith(".") and (real := Path(entry).resolve()) not in seen:
            seen.add(real)
            yield from _walk(entry.path, seen)


def _sidecar_names(name: str) -> list[str]:
    return [stem + ending for stem in (name, name.rpartition(".")[0]) for ending in _SIDECARS]


def _sidecars_of(path: Path) -> dict[str, str]:
    """Find one file's sidecars without listing its folder, which may be large."""
    paths = {name.lower(): f"{path.parent}{os.sep}{name}" for name in _sidecar_names(path.name)}
    return {name: sidecar for name, sidecar in paths.items() if os.access(sidecar, os.F_OK)}


def _stamp_sidecars(name: str, sidecars: dict[str, str]) -> str:
    """Return the state of a raster's sidecars, given paths by their names in lower case."""
    names = [n for n in _sidecar_names(name.lower()) if n in sidecars] if sidecars else []
    return " ".join(f"{n} {stamp(sidecars[n])}" for n in names)


def _load(index_path: Path) -> dict[_State, list[RasterHeader]]:
    """Return the headers kept for a folder; none if the index is missing or damaged."""
    try:
        systems, files = json.loads(index_path.read_bytes())
        return {
            (path, when, sidecars): [
                RasterHeader._make([*h[:_CRS], systems[h[_CRS]], *h[_CRS + 1 :]]) for h in headers
            ]
            for path, when, sidecars, headers in files
        }
    except (OSError, ValueError, TypeError, LookupError):
        return {}


def _save(index_path: Path, files: dict[_State, list[RasterHeader]]) -> None:
    systems: dict[str, int] = {}  # a CRS is long, and tiles share it

    def short(header: RasterHeader) -> list[Any]:
        return [*header[:_CRS], systems.setdefault(header.crs, len(systems)), *header[_CRS + 1 :]]

    rows = [[*name, [short(header) for header in headers]] for name, headers in files.items()]
    with suppress(OSError):  # without a cache the folder is only slower to open
        index_path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(index_path) as scratch:
            scratch.write_text(json.dumps([list(systems), rows]), encoding="ascii")
