"""Which encoding a text file is in, found without holding it in memory."""

import codecs
import re
from collections.abc import Callable, Iterable
from itertools import islice

from linkplan.core.errors import InputError
from linkplan.core.files import decode, marked_encoding
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.tables.raw import ReadOptions

#: Python's codecs that are not character sets.
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}
#: The handler of errors that reads what is not UTF-8 as Windows-1252, as text pasted in often is.
PASTED = "linkplan-pasted"
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")


def _as_pasted(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(PASTED, _as_pasted)


def choose_encoding(
    pieces: Callable[[], Iterable[bytes]], reading: ReadOptions, *, declared: str | None = None
) -> tuple[str, list[ResultWarning]]:
    """Return the encoding that a file marks, or that was asked for, or that all of it fits.

    A ``declared`` one counts only after UTF-8, since editors change the bytes and not the label.
    """
    asked = reading.encoding and known_encoding(reading.encoding)
    if reading.encoding and not asked:
        remedy = "use a name such as utf-8, cp1251 or shift_jis"
        raise InputError("encoding", f"{quoted(reading.encoding)} is not known; {remedy}")
    declared = declared and known_encoding(declared)
    head = next(iter(pieces()), b"")
    has_utf_8_mark = head.startswith(codecs.BOM_UTF8)
    stated = marked_encoding(head) or (None if has_utf_8_mark else asked)
    for encoding in [stated] if stated else filter(None, ["utf-8", declared]):
        if _fits(pieces(), encoding):
            return encoding, []
    if not stated and _fits(pieces(), "latin-1") and (found := _western(pieces())):
        return "utf-8" if has_utf_8_mark else found, [warn("encoding_assumed", file=reading.name)]
    remedy = "save it as UTF-8, or give its code page as the option encoding"
    raise reading.refusal(f"is not text in {stated or 'a known encoding'}; {remedy}")


def decoded(
    content: bytes, reading: ReadOptions, *, declared: str | None = None
) -> tuple[str, list[ResultWarning]]:
    """Return the text of a whole file."""
    encoding, warnings = choose_encoding(lambda: [content], reading, declared=declared)
    return content.decode(encoding, PASTED).lstrip("\ufeff").rstrip("\x1a\0"), warnings


def known_encoding(name: str) -> str | None:
    """Return Python's name for a character set."""
    try:
        "".encode(found := codecs.lookup(name.strip()).name)
    except (LookupError, ValueError):
        return None
    return None if found in _NOT_CHARACTER_SETS or found == "utf-7" else found


def _western(pieces: Iterable[bytes]) -> str | None:
    """Tell Windows-1252 from UTF-8 with some of it pasted in; ``None`` if it is neither."""
    runs = (run[0] for piece in pieces for run in _BEYOND_ASCII.finditer(piece))
    sample = b" ".join(islice(runs, 10_000))
    try:
        is_plain = decode(sample, name="") == sample.decode("cp1252", errors="replace")
    except InputError:
        return None
    return "cp1252" if is_plain else "utf-8"


def _fits(pieces: Iterable[bytes], encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        is_text = all("\0" not in decoder.decode(piece).rstrip("\0") for piece in pieces)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return is_text
