"""Zip archives, unpacked in memory and within limits. No name inside one becomes a path."""

import zipfile
import zlib
from pathlib import Path

from linkplan.formats.hop_tables.sheet import ReadOptions

_WANTED = (".xml", ".rels", ".kml", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qth")
_MOST_MEMBERS = 10_000
_MOST_UPLOADED_BYTES = 100_000_000
#: Real tables shrink some 10 to 50 times, and deflate cannot pass about 1,030.
_MOST_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 10_000_000


def unpack(path: Path, reading: ReadOptions) -> dict[str, bytes]:
    """Return those members that a reader here could use."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_wanted(member.filename)]
            _check(members, path.stat().st_size, reading)
            contents = {}
            for member in members:
                with archive.open(member) as file:
                    contents[member.filename] = file.read(member.file_size)
            return contents
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise reading.refusal("is a damaged or locked archive; save it again") from None


def _is_wanted(name: str) -> bool:
    is_from_a_mac = name.rpartition("/")[2].startswith("._")
    return name.lower().endswith(_WANTED) and not is_from_a_mac


def _check(members: list[zipfile.ZipInfo], packed_bytes: int, reading: ReadOptions) -> None:
    if len(members) > _MOST_MEMBERS:
        raise reading.refusal(f"holds more than the limit of {_MOST_MEMBERS:,} files; split it")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise reading.refusal("is packed by an unusual method; zip it again with deflate")
    most = max(_MOST_RATIO * packed_bytes, _ALWAYS_ALLOWED_BYTES)
    most = min(most, _MOST_UPLOADED_BYTES) if reading.uploaded else most
    if sum(member.file_size for member in members) > most:
        remedy = "split it, or save it as CSV"
        raise reading.refusal(f"unpacks to more than its limit of {most // 10**6} MB; {remedy}")
