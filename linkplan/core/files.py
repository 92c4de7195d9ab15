"""Reading text in common encodings, parsing JSON and TOML, and writing files atomically."""

import codecs
import errno
import json
import os
import re
import secrets
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from linkplan.core.errors import InputError, UnreadableError

#: The largest request body, link file or profile file.
MOST_BYTES = 20_000_000
#: The largest table that is uploaded for a job.
MOST_JOB_BYTES = 200_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Bytes that are not UTF-8, as "surrogateescape" keeps them.
_STRAY = re.compile("[\udc80-\udcff]+")
# Characters that only UTF-8 gives: all beyond ASCII, but for those that "ß" and a quote make.
_SURELY_UTF_8 = re.compile("[^\x00-\x7f\u07c0-\u07ff\udc80-\udcff]")
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')
# Western words seldom have so many accents in a row; Cyrillic, Greek and Chinese ones do.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4,}")
# The parser of TOML has no limit for the parts of a dotted key, and slows with their square.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""")


def read_text(path: Path) -> str:
    """Return a file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            return read_stream(file, name=str(path))
    except OSError as error:
        raise InputError(str(path), f"cannot be read ({error.strerror}); check the path") from None


def read_stream(stream: BinaryIO, *, name: str) -> str:
    """Return the text of an open file, unless there is too much of it."""
    if len(content := stream.read(MOST_BYTES + 1)) > MOST_BYTES:
        raise InputError(name, f"is larger than the limit of {MOST_BYTES // 10**6} MB")
    return decode(content, name=name)


def decode(content: bytes, *, name: str) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows' Western code page."""
    encoding = marked_encoding(content)
    with suppress(UnicodeDecodeError):
        text = content.decode(encoding) if encoding else _unmarked(content)
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableError(name, "is not text in a known encoding; save it as UTF-8")


def marked_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 that a file's first bytes show."""
    marked = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
    if not marked and 0 in head[:2]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return marked


def _unmarked(content: bytes) -> str:
    """Decode UTF-8 or the code page, or UTF-8 into which some of the code page was pasted."""
    with suppress(UnicodeDecodeError):
        return content.decode()
    # JSON should be UTF-8 and may be stored as it is read, so its names are not garbled by a guess.
    if _JSON.match(content):
        for word in _FOREIGN_WORD.findall(content):
            word.decode()  # raises unless it is UTF-8
    text = content.decode(errors="surrogateescape")
    sure = len(text) - len(_SURELY_UTF_8.sub("", text))
    if not content.startswith(codecs.BOM_UTF8) and sure < len(text) - len(_STRAY.sub("", text)):
        return content.decode("cp1252")
    return _STRAY.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252"), text)


def parse_json(text: str, *, name: str) -> Any:
    """Parse JSON in which no field is given twice."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise UnreadableError(name, f'gives the field "{key[:60]}" twice; keep one')
            fields[key] = value
        return fields

    with _syntax_of("JSON", name):
        return json.loads(text, object_pairs_hook=table)


def parse_toml(text: str, *, name: str) -> dict[str, Any]:
    """Parse TOML."""
    with _syntax_of("TOML", name):
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)


def is_out_of_space(error: BaseException) -> bool:
    """Tell whether an error comes from a full disk or quota."""
    if isinstance(error, FileNotFoundError):  # tempfile tries each folder by writing to it
        return "temporary directory" in str(error.strerror)
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def create_private(path: Path) -> Path:
    """Make an empty file that only its owner may read, and return its path."""
    path.touch(0o600, exist_ok=False)
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file's path. It replaces ``path`` only if the block raises no error."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}-{secrets.token_hex(4)}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _syntax_of(language: str, name: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise UnreadableError(name, f"is {language} nested too deeply; flatten it") from None
    except ValueError as error:
        raise UnreadableError(name, f"is not valid {language}; correct it: {error}") from None
