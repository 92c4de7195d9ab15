"""Plain copies of the files that GDAL reads badly or not at all: packed rasters and XYZ text.

A copy is made when it is first needed, and kept in the cache until its file changes.
"""

import bz2
import gzip
import hashlib
import lzma
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import IO, Any

from linkplan.core.errors import InputError
from linkplan.core.settings import cache_dir
from linkplan.core.wording import Phrase
from linkplan.terrain.sources.files import xyz
from linkplan.terrain.sources.files.endings import (
    PACKINGS,
    SIDECARS,
    is_archive,
    sidecar_names,
    unpacked_name,
)

#: The sizes of SRTM tiles at 3 and at 1 arc second.
HGT_BYTES = (2 * 1201**2, 2 * 3601**2)

# A tile of sea packs a thousandfold, so only a large file is judged by how well it packs.
_SMALL_RASTER_BYTES, _SMALL_TEXT_BYTES, _MOST_PACKING = 300_000_000, 10_000_000, 100
_MOST_COPIED_BYTES = 2_000_000_000
_CHUNK_BYTES, _HEAD_BYTES = 2**20, 8192
_NEVER_TEXT = (".tif", ".tiff", ".hgt", ".dt0", ".dt1", ".dt2", ".vrt", ".bil", ".flt", ".img")
_UNPACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def unreadable(path: Path) -> InputError:
    """Return the error for a damaged raster."""
    remedy = "it is cut short, damaged or not a raster. Fetch it again, or leave it out"
    if is_archive(path.name):
        remedy = "it is an archive, and only zip files are opened. Unpack it"
    elif ".hgt" in path.name.lower():
        remedy += ". An SRTM tile must also keep its name, such as N44W072.hgt"
    return InputError(path.name, f"cannot be read: {remedy}")


def check_packing(
    name: str, *, packed: int, unpacked: int, small: int = _SMALL_RASTER_BYTES
) -> None:
    """Refuse a file that grows out of all proportion as it is unpacked."""
    if unpacked > max(small, _MOST_PACKING * packed):
        raise _too_large(name, f"{small // 10**6} MB and to over {_MOST_PACKING} times its size")


def _too_large(name: str, limit: str) -> InputError:
    return InputError(name, f"unpacks to more than the limit of {limit}; if it is sound, unpack it")


def head_of(path: Path, member: str = "") -> bytes:
    """Return the first bytes of a file's content."""
    with _unpacking(path, member) as (content, _):
        return content.read(_HEAD_BYTES)


def xyz_layout(path: Path, member: str = "") -> xyz.XyzLayout | None:
    """Return the layout of a file's points, if it is XYZ text."""
    name = unpacked_name(member or path.name)
    if name.lower().endswith(_NEVER_TEXT) or not path.is_file():
        return None
    return xyz.layout_of(head_of(path, member), name)


def read_sidecars(path: Path, member: str, endings: tuple[str, ...] = SIDECARS) -> dict[str, bytes]:
    """Return the sidecars of a raster by their names."""
    if not member:
        return {file.name: file.read_bytes() for file in sidecars_of(path, endings)}
    wanted = sidecar_names(member.lower(), endings)
    with _damage_of(path), zipfile.ZipFile(path) as archive:
        found = [each for each in archive.infolist() if each.filename.lower() in wanted]
        return {
            PurePosixPath(each.filename).name: archive.read(each)
            for each in found
            if each.file_size < _CHUNK_BYTES
        }


def sidecars_of(path: Path, endings: tuple[str, ...] = SIDECARS) -> list[Path]:
    """Find one file's sidecars without listing its folder, which may be large."""
    names = sidecar_names(path.name, (*endings, *map(str.upper, endings)))
    return [path.parent / n for n in names if os.access(f"{path.parent}{os.sep}{n}", os.F_OK)]


def plain_copy(path: Path, member: str = "") -> Path | None:
    """Return the copy to read in place of a file, or ``None`` if it needs none."""
    layout = xyz_layout(path, member)
    if not (layout or (path.name.lower().endswith(PACKINGS) and path.is_file())):
        return None
    name = "grid.bil" if layout else unpacked_name(path.name)
    stamps = [(file.stat().st_size, file.stat().st_mtime_ns) for file in (path, *sidecars_of(path))]
    folder = _copies() / _digest(str(path.resolve()), member) / _digest(stamps)
    if not (folder / name).exists():
        try:
            with _making(folder) as scratch:
                _write_copy(path, member, layout, scratch / name)
        except OSError as error:
            message = Phrase(
                "cannot be unpacked ({reason})[; set `LINKPLAN_CACHE_DIR` to a folder with free"
                " space]",
                reason=str(error.strerror),
            )
            raise InputError(path.name, message) from None
    return folder / name


@contextmanager
def stand_in(path: Path) -> Iterator[Path]:
    """Yield a file with the same header as another.

    An SRTM tile's header follows from its name and size, and gzip notes the size. So a folder of
    such tiles is listed without unpacking any.
    """
    if path.name.lower().endswith(".hgt.gz"):
        with _damage_of(path), path.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            size = int.from_bytes(file.read(), "little")
        if size in HGT_BYTES:
            with tempfile.TemporaryDirectory() as folder:
                with (empty := Path(folder, unpacked_name(path.name))).open("wb") as file:
                    file.truncate(size)
                yield empty
            return
    yield path


def _write_copy(path: Path, member: str, layout: xyz.XyzLayout | None, target: Path) -> None:
    if layout:
        name = PurePosixPath(member).name or path.name
        xyz.write_grid(_chunks(path, member, _SMALL_TEXT_BYTES), layout, name, target)
        for content in read_sidecars(path, member, (".prj",)).values():
            target.with_suffix(".prj").write_bytes(content)
        return
    is_hgt = target.suffix.lower() == ".hgt"
    with target.open("wb") as file:
        for chunk in _chunks(path, member, 2 * max(HGT_BYTES) if is_hgt else _SMALL_RASTER_BYTES):
            file.write(chunk)
    for sidecar, content in read_sidecars(path, member).items():
        (target.parent / sidecar).write_bytes(content)


def _chunks(path: Path, member: str, small: int) -> Iterator[bytes]:
    """Yield a file's content, and stop as soon as it proves too large."""
    with _unpacking(path, member) as (content, packed):
        start, size = packed.tell(), 0
        while chunk := content.read(_CHUNK_BYTES):
            size += len(chunk)
            check_packing(path.name, packed=packed.tell() - start, unpacked=size, small=small)
            if size > _MOST_COPIED_BYTES:
                raise _too_large(path.name, f"{_MOST_COPIED_BYTES // 10**9} GB")
            yield chunk


@contextmanager
def _unpacking(path: Path, member: str) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """Yield a file's content, and the file itself."""
    with _damage_of(path), ExitStack() as stack:
        content: IO[bytes]
        content = packed = stack.enter_context(path.open("rb"))
        if member:
            content = stack.enter_context(stack.enter_context(zipfile.ZipFile(packed)).open(member))
        elif unpacker := _UNPACKERS.get(path.suffix.lower()):
            content = stack.enter_context(unpacker(packed))
        yield content, packed


@contextmanager
def _damage_of(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise unreadable(path) from error


@contextmanager
def _making(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder that becomes ``folder``, in place of the copies of older versions."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".", dir=folder.parent))
    try:
        yield scratch
        for older in folder.parent.glob("[!.]*"):
            if older != folder:
                shutil.rmtree(older, ignore_errors=True)
        with suppress(OSError):  # another process came first
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _copies() -> Path:
    folder = cache_dir() / ".unpacked"  # hidden, in case the cache lies in a folder of terrain
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(_without_a_cache().name)


@cache
def _without_a_cache() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()  # which lasts as long as the process


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]
