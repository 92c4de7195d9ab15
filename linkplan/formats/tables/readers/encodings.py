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
#: An error handler that reads bytes that are not UTF-8 as Windows-1252, as pasted text often is.
CP1252_FALLBACK = "linkplan-cp1252"
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(CP1252_FALLBACK, _as_cp1252)


def choose_encoding(
    pieces: Callable[[], Iterable[bytes]], options: ReadOptions, *, declared: str | None = None
) -> tuple[str, list[ResultWarning]]:
    """Return the encoding of a file's byte order mark, or of the option, or one that fits.

    A ``declared`` one counts only after UTF-8, since editors change the bytes and not the label.
    """
    asked = options.encoding and _known_encoding(options.encoding)
    if options.encoding and not asked:
        remedy = "use a name such as utf-8, cp1251 or shift_jis"
        raise InputError("encoding", f"{quoted(options.encoding)} is not known; {remedy}")
    declared = declared and _known_encoding(declared)
    head = next(iter(pieces()), b"")
    has_utf_8_mark = head.startswith(codecs.BOM_UTF8)
    stated = marked_encoding(head) or (None if has_utf_8_mark else asked)
    for encoding in [stated] if stated else filter(None, ["utf-8", declared]):
        if _fits(pieces(), encoding):
            return encoding, []
    if not stated and _fits(pieces(), "latin-1") and (found := _western(pieces())):
        return "utf-8" if has_utf_8_mark else found, [warn("encoding_assumed", file=options.name)]
    remedy = "save it as UTF-8, or give its code page as the option encoding"
    raise options.error(f"is not text in {stated or 'a known encoding'}; {remedy}")


def decoded(
    content: bytes, options: ReadOptions, *, declared: str | None = None
) -> tuple[str, list[ResultWarning]]:
    """Return the text of a whole file."""
    encoding, warnings = choose_encoding(lambda: [content], options, declared=declared)
    return content.decode(encoding, CP1252_FALLBACK).lstrip("\ufeff").rstrip("\x1a\0"), warnings


def _known_encoding(name: str) -> str | None:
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
