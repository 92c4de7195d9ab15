"""The rasters in one file, and whether a file of another kind may be terrain all the same."""

import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.files import marked_encoding
from linkplan.terrain.sources.files.copies import check_packing, head_of, unreadable, xyz_layout
from linkplan.terrain.sources.files.endings import PACKINGS, role_of
from linkplan.terrain.sources.files.xyz import GRID_HEADER, NoGridError
from linkplan.terrain.sources.header import RasterHeader, read_header

_NO_ORIGINAL = ("other", "unknown")
_WORD = re.compile(rb"[A-Za-z]")


class SkippedFile(NamedTuple):
    """A file that may be terrain, but cannot be read."""

    name: str
    reason: str


class FileContents(NamedTuple):
    headers: list[RasterHeader]
    skipped: list[SkippedFile]


def read_headers(path: Path, crs: str | None) -> FileContents:
    """Read a raster's header, or those in a zip file. ``crs`` overrides theirs."""
    if path.suffix.lower() != ".zip":
        return FileContents([read_header(path, "", crs)], [])
    try:
        with zipfile.ZipFile(path) as archive:
            members = {each.filename: each for each in archive.infolist()}
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        raise unreadable(path) from error
    headers, skipped = [], []
    for name in sorted(worth_opening(members)):
        check_packing(
            path.name, packed=members[name].compress_size, unpacked=members[name].file_size
        )
        if name.lower().endswith((".zip", *PACKINGS)):
            skipped.append(SkippedFile(name, f"is packed again inside {path.name}; unpack that"))
        elif role_of(name) == "raster":
            headers.append(read_header(path, name, crs))
        else:
            found = try_headers(path, crs, name)
            headers, skipped = headers + found.headers, skipped + found.skipped
    return FileContents(headers, without_companions(skipped, [each.member for each in headers]))


def try_headers(path: Path, crs: str | None, member: str = "") -> FileContents:
    """Read the header of a file whose ending does not promise a raster that can be read."""
    name = member or path.name
    role = role_of(name)
    try:
        if role == "tile" or _may_be_grid(path, member, is_general=role == "general"):
            header = read_header(path, member, crs)
            if not header.picture:
                return FileContents([header], [])
            if header.bands == 1:
                raise InputError(name, "holds colors; if it is land cover, save it as GeoTIFF")
    except InputError as error:
        if role != "general" or _is_grid(path, member, error):
            field, message = error.problems[0]
            reason = f"{field.rpartition(', ')[2]}: {message}" if ", line " in field else message
            return FileContents([], [SkippedFile(name, reason)])
    return FileContents([], [])


def _may_be_grid(path: Path, member: str, *, is_general: bool) -> bool:
    """Tell a file from prose, and from a list of something else."""
    head = head_of(path, member)
    if GRID_HEADER.match(head.decode(errors="replace")) or xyz_layout(path, member):
        return True
    is_text = b"\0" not in head or (head[:2] != b"\0\0" and marked_encoding(head) is not None)
    if is_general:
        return not is_text
    return not is_text or 4 * len(_WORD.findall(head)) < len(head.replace(b"\0", b""))


def _is_grid(path: Path, member: str, error: InputError) -> bool:
    """Tell whether a file that could not be read is a grid all the same."""
    if error.__cause__ is None:  # it did open
        return not isinstance(error, NoGridError)
    with suppress(InputError):
        return bool(GRID_HEADER.match(head_of(path, member).decode(errors="replace")))
    return False


def worth_opening(names: Iterable[str]) -> list[str]:
    """Leave out what is no raster, and a backup or a packed copy of one that is there."""
    roles = {name: role_of(name) for name in names}
    return [
        name
        for name, role in roles.items()
        if role == "raster"
        or (
            role != "other"
            and roles.get(re.sub(r"~$|\.[^./]*$", "", name), "other") in _NO_ORIGINAL
        )
    ]


def without_companions(skipped: list[SkippedFile], read: Iterable[str]) -> list[SkippedFile]:
    """Leave out a file with the name of a raster that was read: its sidecar, or its archive."""
    stems = set(map(_stem, read)) if skipped else set()
    return [file for file in skipped if _stem(file.name) not in stems]


def _stem(name: str) -> str:
    """Return a name without its last ending, and without any that packing added."""
    return re.sub(r"(\.[a-z]\w*)?\.\w+$", "", name.lower())
