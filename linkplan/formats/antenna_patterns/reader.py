"""From a pattern file of any form to the ``Pattern`` that a link holds."""

import math
from pathlib import Path, PurePath

from linkplan.documents.fields import HIGHEST_GHZ, LOWEST_GHZ
from linkplan.documents.pattern import (
    LEAST_GAIN_DBI,
    LOWEST_LEVEL_DB,
    MOST_GAIN_DBI,
    MOST_POINTS,
    Pattern,
    PatternFileWarning,
    PatternPlane,
)
from linkplan.errors import InputError, Notice
from linkplan.files import read_text
from linkplan.formats.antenna_patterns.contradictions import contradictions
from linkplan.formats.antenna_patterns.msi import is_msi, read_msi
from linkplan.formats.antenna_patterns.nsma import is_nsma, read_nsma
from linkplan.formats.antenna_patterns.radio_mobile import is_radio_mobile, read_radio_mobile
from linkplan.formats.antenna_patterns.sheet import PatternFile, Point, lines_of

MOST_LINES = 200_000


def read_pattern(
    path: Path,
    *,
    gain_dbi: float | None = None,
    frequency_ghz: float | None = None,
    polarization: str = "vertical",
) -> Pattern:
    """Read a pattern file, whose form is known by its content.

    Parameters
    ----------
    gain_dbi
        Replaces the file's gain. Radio Mobile files have none, so they need it.
    frequency_ghz, polarization
        Choose among the cuts of an NSMA file that has several.
    """
    return parse_pattern(
        read_text(path),
        name=str(path),
        gain_dbi=gain_dbi,
        frequency_ghz=frequency_ghz,
        polarization=polarization,
    )


def parse_pattern(
    text: str,
    *,
    name: str,
    gain_dbi: float | None = None,
    frequency_ghz: float | None = None,
    polarization: str = "vertical",
) -> Pattern:
    """Read the text of the pattern file called ``name``, as ``read_pattern`` does."""
    if text.count("\n") > MOST_LINES:
        raise InputError(name, f"has more than the limit of {MOST_LINES:,} lines; shorten it")
    lines = lines_of(text, name=name)
    if not lines:
        raise InputError(name, "is empty; get a complete copy of the file")
    if is_nsma(lines):
        sheet = read_nsma(lines, name=name, frequency_ghz=frequency_ghz, polarization=polarization)
    elif is_msi(lines):
        sheet = read_msi(lines, name=name)
    elif is_radio_mobile(lines):
        sheet = read_radio_mobile(lines, name=name)
    else:
        forms = "NSMA (.adf), MSI Planet (.msi, .pln) or Radio Mobile (.ant)"
        raise InputError(name, f"is not an antenna pattern in a known form; use {forms}")

    measured_ghz = (sheet.frequency_mhz or 0) / 1000
    pattern = Pattern(
        kind="pattern",
        name=_one_line(sheet.name or PurePath(name).stem),
        gain_dbi=_gain_dbi(sheet, gain_dbi, name=name),
        frequency_ghz=measured_ghz if LOWEST_GHZ <= measured_ghz <= HIGHEST_GHZ else None,
        azimuth=_cut(sheet.azimuth, name=f"{name}, azimuth cut"),
        elevation=None
        if sheet.elevation is None
        else _cut(sheet.elevation, name=f"{name}, elevation cut"),
    )
    notices = sheet.notices + contradictions(sheet, pattern)
    if gain_dbi is not None:
        notices = _with_given_gain(notices, given_dbi=gain_dbi, stated_dbi=sheet.gain_dbi)
    pattern.contradictions = [
        PatternFileWarning(code=code, message=words) for code, words in notices
    ]
    return pattern


def _gain_dbi(sheet: PatternFile, given_dbi: float | None, *, name: str) -> float:
    gain_dbi = sheet.gain_dbi if given_dbi is None else given_dbi
    if gain_dbi is None:
        raise InputError(name, "states no gain; give gain_dbi from the antenna's data sheet")
    if not LEAST_GAIN_DBI <= gain_dbi <= MOST_GAIN_DBI:
        remedy = f"give gain_dbi from {LEAST_GAIN_DBI:g} to {MOST_GAIN_DBI:g}"
        raise InputError(name, f"cannot have a gain of {gain_dbi:g} dBi; {remedy}")
    return round(gain_dbi, 6)


def _with_given_gain(
    notices: list[Notice], *, given_dbi: float, stated_dbi: float | None
) -> list[Notice]:
    """Drop the doubt that a given gain settles, and say so if it overrules the file."""
    notices = [notice for notice in notices if notice.code != "pattern_gain_unit_assumed"]
    if stated_dbi is not None and abs(given_dbi - stated_dbi) > 0.1:
        message = f"The given gain of {given_dbi:g} dBi replaces the file's {stated_dbi:g} dBi."
        notices.append(Notice("pattern_gain_replaced", message))
    return notices


def _cut(points: list[Point], *, name: str) -> PatternPlane:
    """Sort points within ±180°, below their own peak. Of two at one angle the stronger is kept."""
    levels_db: dict[float, float] = {}
    for angle_deg, level_db in points:
        wrapped_deg = round(math.remainder(angle_deg, 360), 6) + 0.0  # never -0.0
        levels_db[wrapped_deg] = max(level_db, levels_db.get(wrapped_deg, -math.inf))
    if not 2 <= len(levels_db) <= MOST_POINTS:
        raise InputError(name, f"has {len(levels_db):,} angles; give from 2 to {MOST_POINTS:,}")
    angles_deg, peak_db = sorted(levels_db), max(levels_db.values())
    relative_db = (round(levels_db[angle_deg] - peak_db, 4) for angle_deg in angles_deg)
    return PatternPlane(
        angle_deg=angles_deg, level_db=[max(each, LOWEST_LEVEL_DB) for each in relative_db]
    )


def _one_line(text: str) -> str | None:
    words = "".join(letter if letter.isprintable() else " " for letter in text[:200]).split()
    return " ".join(words) or None
