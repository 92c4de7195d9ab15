"""Which font draws each letter of a name, in the figures and in the PDF alike.

DejaVu Sans comes with matplotlib, and has Latin, Greek, Cyrillic, Hebrew and Arabic. For other
scripts, ``LINKPLAN_FONT_DIR`` is searched, and then the system's fonts.
"""

import logging
import threading
import unicodedata
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
import typst
from matplotlib.font_manager import fontManager
from matplotlib.ft2font import FT2Font

from linkplan.core import settings

FAMILY = "DejaVu Sans"

_BUNDLED = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_UNFIT = ("Last Resort", "LastResort", "Color Emoji", "STIX", "cm")  # boxes, bitmaps and math

_lock = threading.Lock()
_log = logging.getLogger(__name__)


class Lettering(NamedTuple):
    families: list[str]
    """In order of preference."""
    missing: list[str]
    """The letters that no font has."""

    def escaped(self, text: str) -> str:
        """Return the text with the Unicode number of each missing letter in its place."""
        return text.translate({ord(letter): f"[U+{ord(letter):04X}]" for letter in self.missing})


class FontCatalog:
    """The fonts of a folder, of the system and of matplotlib."""

    def __init__(self, folder: Path | None, *, system: bool = True) -> None:
        folders = [folder, _BUNDLED] if folder else [_BUNDLED]
        self.fonts = typst.Fonts(system, include_embedded_fonts=False, font_paths=folders)

        def preference(face: typst.FontInfo) -> tuple[bool, bool, int, str]:
            chosen = bool(folder and Path(face.path or "").is_relative_to(folder))
            return not chosen, "Sans" not in face.family, abs(face.weight - 400), face.family

        upright = [face for face in self.fonts.fonts() if face.style == "normal"]
        fit = [face for face in upright if not any(word in face.family for word in _UNFIT)]
        self._faces = sorted(fit, key=preference)
        self._found: dict[str, str | None] = {}

    def lettering(self, text: str) -> Lettering:
        """Find a font for each letter of a text."""
        unusual = {c for c in text if not c.isascii() and unicodedata.category(c) != "Cf"}
        with _lock:
            self._look_up(unusual - self._found.keys())
        families = sorted({self._found[letter] or FAMILY for letter in unusual} - {FAMILY})
        return Lettering([FAMILY, *families], sorted(c for c in unusual if not self._found[c]))

    def _look_up(self, letters: set[str]) -> None:
        usual = _drawn_by(_BUNDLED / "DejaVuSans.ttf", 0, letters)
        usual = _drawn_by(_BUNDLED / "DejaVuSans-Bold.ttf", 0, usual)
        self._found |= dict.fromkeys(usual, FAMILY)
        letters = letters - usual
        for face in self._faces:
            if letters and face.path and (drawn := _drawn_by(Path(face.path), face.index, letters)):
                fontManager.addfont(face.path)  # matplotlib's own list may be older than the font
                self._found |= dict.fromkeys(drawn, face.family)
                letters -= drawn
        self._found |= dict.fromkeys(letters)
        if letters:
            _log.warning(
                "Warning: no font has %s, so figures and PDF files give Unicode numbers instead."
                " Install a font such as Noto, or name its folder in LINKPLAN_FONT_DIR.",
                " ".join(sorted(letters)[:12]),
            )


def catalog() -> FontCatalog:
    """Return the fonts that are installed. They are listed once for each process."""
    return _catalog(settings.font_dir())


_catalog = cache(FontCatalog)


def _drawn_by(path: Path, index: int, letters: set[str]) -> set[str]:
    if not letters:
        return letters
    try:
        font = FT2Font(str(path), face_index=index)
    except (OSError, RuntimeError):
        return set()
    return {letter for letter in letters if font.scalable and font.get_char_index(ord(letter))}
