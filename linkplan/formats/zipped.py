"""XML inside a zip archive, which is what xlsx and KMZ both are."""

import html
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import BinaryIO

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_NEEDS_ESCAPING = re.compile("[\0-\x1f\"&'<>\ud800-\udfff\ufffe\uffff]")


def write_zipped(parts: Mapping[str, Iterable[str] | bytes], file: BinaryIO) -> None:
    """Write documents by name, each in pieces, and other files whole.

    The same content gives the same bytes.
    """
    with zipfile.ZipFile(file, "w") as archive:
        for name, pieces in parts.items():
            # Some programs cannot read Zip64. To avoid it, the size must be known first.
            with tempfile.TemporaryFile() as spool:
                if isinstance(pieces, bytes):
                    spool.write(pieces)
                else:
                    spool.write(_DECLARATION)
                    spool.writelines(piece.encode() for piece in pieces)
                entry = zipfile.ZipInfo(name)
                entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
                entry.file_size = spool.tell()
                spool.seek(0)
                with archive.open(entry, "w") as member:
                    shutil.copyfileobj(spool, member)


def as_xml(text: str) -> str:
    """Escape text for an element or an attribute."""
    return html.escape(_NOT_XML.sub("\ufffd", text))


def all_as_xml(texts: Sequence[str]) -> Sequence[str]:
    """Escape texts. They are first searched all together, since most need no change."""
    return list(map(as_xml, texts)) if _NEEDS_ESCAPING.search("".join(texts)) else texts
