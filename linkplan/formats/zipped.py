"""XML inside a zip archive, which is what xlsx and KMZ both are."""

import html
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import BinaryIO

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_NEEDS_CARE = re.compile("[\0-\x1f\"&'<>\ud800-\udfff\ufffe\uffff]")


def write_zipped(parts: Mapping[str, Iterable[str]], file: BinaryIO) -> None:
    """Write documents by name, each given in pieces. One content always gives one file."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, pieces in parts.items():
            # Programs differ on Zip64, which only a size known beforehand can do without.
            with tempfile.TemporaryFile() as spool:
                spool.write(_DECLARATION)
                spool.writelines(piece.encode() for piece in pieces)
                entry = zipfile.ZipInfo(name)
                entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
                entry.file_size = spool.tell()
                spool.seek(0)
                with archive.open(entry, "w") as member:
                    shutil.copyfileobj(spool, member)


def as_xml(text: str) -> str:
    """Return text that stays text, in an element or an attribute."""
    return html.escape(NOT_XML.sub("\ufffd", text))


def all_as_xml(texts: Sequence[str]) -> Sequence[str]:
    """Look at a whole column at once, since most need nothing done to them."""
    return list(map(as_xml, texts)) if _NEEDS_CARE.search("".join(texts)) else texts
