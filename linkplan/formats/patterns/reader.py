"""From a pattern file of any format to the ``Pattern`` that a link holds."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from linkplan.apertures.patterns import beamwidth_deg, peak_deg
from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.fields import HIGHEST_GHZ, LOWEST_GHZ
from linkplan.documents.inputs.equipment import (
    LEAST_GAIN_DBI,
    LOWEST_LEVEL_DB,
    MOST_GAIN_DBI,
    MOST_POINTS,
    Pattern,
    PatternFileWarning,
    PatternLevels,
    PatternPlane,
)
from linkplan.formats.patterns.lines import PatternFile, PatternPoint
from linkplan.formats.patterns.parsers import parse

_SPHERE_SQUARE_DEG = 4 * math.pi * math.degrees(1) ** 2

# Tolerances for rounding, and for a heading that stands for a whole band.
_PEAK_TOLERANCE_DB = 1.0
_WIDTH_TOLERANCE = 1.25
# Two beamwidths give the gain only roughly.
_GAIN_TOLERANCE_DB = 3.0


def read_pattern(path: Path, **options: Any) -> Pattern:
    """Read a pattern file, with the options of ``parse_pattern``."""
    return parse_pattern(read_text(path), name=str(path), **options)


def parse_pattern(
    text: str,
    *,
    name: str,
    gain_dbi: float | None = None,
    frequency_ghz: float | None = None,
    polarization: str = "vertical",
) -> Pattern:
    """Read the text of the pattern file called ``name``. Its format is recognized by its content.

    ``gain_dbi`` replaces the file's gain; Radio Mobile files have none, so they need it.
    ``frequency_ghz`` and ``polarization`` choose among the cuts of an NSMA file that has several.
    """
    file = parse(text, name=name, frequency_ghz=frequency_ghz, polarization=polarization)
    measured_ghz = (file.frequency_mhz or 0) / 1000
    pattern = Pattern(
        kind="pattern",
        name=_one_line(file.name or PurePath(name).stem),
        gain_dbi=_gain_dbi(file, gain_dbi, name=name),
        frequency_ghz=measured_ghz if LOWEST_GHZ <= measured_ghz <= HIGHEST_GHZ else None,
        azimuth=_cut(file.azimuth, name, "azimuth"),
        elevation=None if file.elevation is None else _cut(file.elevation, name, "elevation"),
        cross_polar=_cross_polar(file, name),
    )
    warnings = file.warnings + _consistency_warnings(file, pattern)
    if gain_dbi is not None:
        warnings = _with_given_gain(warnings, given_dbi=gain_dbi, stated_dbi=file.gain_dbi)
    pattern.contradictions = [*map(PatternFileWarning.of, warnings)]
    return pattern


def _gain_dbi(file: PatternFile, given_dbi: float | None, *, name: str) -> float:
    gain_dbi = file.gain_dbi if given_dbi is None else given_dbi
    if gain_dbi is None:
        raise InputError(
            name, Phrase("states no gain; give <gain_dbi> from the antenna's data sheet")
        )
    if not LEAST_GAIN_DBI <= gain_dbi <= MOST_GAIN_DBI:
        remedy = f"give <gain_dbi> from {LEAST_GAIN_DBI:g} to {MOST_GAIN_DBI:g}"
        raise InputError(name, Phrase(f"cannot have a gain of {gain_dbi:g} dBi; {remedy}"))
    return round(gain_dbi, 6)


def _with_given_gain(
    warnings: list[ResultWarning], *, given_dbi: float, stated_dbi: float | None
) -> list[ResultWarning]:
    """Drop the warning about the gain's unit, and add one if the given gain differs."""
    warnings = [warning for warning in warnings if warning.code != "pattern_gain_unit_assumed"]
    if stated_dbi is not None and abs(given_dbi - stated_dbi) > 0.1:
        warnings.append(warn("pattern_gain_replaced", given_dbi=given_dbi, stated_dbi=stated_dbi))
    return warnings


def _cut(points: list[PatternPoint], name: str, plane: str) -> PatternPlane:
    """Sort points within ±180°, relative to their peak. Of two at one angle, keep the higher."""
    levels_db: dict[float, float] = {}
    for angle_deg, level_db in points:
        wrapped_deg = round(math.remainder(angle_deg, 360), 6) + 0.0  # never -0.0
        levels_db[wrapped_deg] = max(level_db, levels_db.get(wrapped_deg, -math.inf))
    if not 2 <= len(levels_db) <= MOST_POINTS:
        problem = f"has {len(levels_db):,} angles; give from 2 to {MOST_POINTS:,}"
        raise InputError(f"{name}, {plane} cut", problem)
    angles_deg, peak_db = sorted(levels_db), max(levels_db.values())
    relative_db = (round(levels_db[angle_deg] - peak_db, 4) for angle_deg in angles_deg)
    return PatternPlane(
        angle_deg=angles_deg, level_db=[max(each, LOWEST_LEVEL_DB) for each in relative_db]
    )


def _cross_polar(file: PatternFile, name: str) -> PatternLevels | None:
    """Return the cross-polar cut, relative to the co-polar peak."""
    if (
        not file.cross_polar
        or not 2 <= len({p.angle_deg % 360 for p in file.cross_polar}) < MOST_POINTS
    ):
        return None
    cut = _cut(file.cross_polar, name, "cross-polar")
    own_db, peak_db = (max(p.level_db for p in each) for each in (file.cross_polar, file.azimuth))
    levels_db = (round(each + min(own_db - peak_db, 0), 4) for each in cut.level_db)
    return PatternLevels(
        angle_deg=cut.angle_deg, level_db=[max(each, LOWEST_LEVEL_DB) for each in levels_db]
    )


def _one_line(text: str) -> str | None:
    words = "".join(letter if letter.isprintable() else " " for letter in text[:200]).split()
    return " ".join(words) or None


def _consistency_warnings(file: PatternFile, pattern: Pattern) -> list[ResultWarning]:
    """Compare a file's headings with the pattern that was read from it."""
    warnings = [*_peak_level(file), *_peak_direction(pattern)]
    if not file.is_envelope:
        warnings += _width("azimuth", file.azimuth_width_deg, pattern.azimuth)
        warnings += _width("elevation", file.elevation_width_deg, pattern.elevation)
        warnings += _gain(pattern)
    return warnings


def _peak_level(file: PatternFile) -> Iterator[ResultWarning]:
    peak_db = max(point.level_db for point in file.azimuth + (file.elevation or []))
    if abs(peak_db) <= _PEAK_TOLERANCE_DB:
        return
    if file.gain_dbi is not None and abs(peak_db - file.gain_dbi) <= _PEAK_TOLERANCE_DB:
        yield warn("pattern_levels_absolute")
    else:
        yield warn("pattern_peak_mismatch", difference_db=abs(peak_db), is_above=peak_db > 0)


def _peak_direction(pattern: Pattern) -> Iterator[ResultWarning]:
    if (cut := pattern.elevation) is None:
        return
    angle_deg = peak_deg(angle_deg=cut.angle_deg, level_db=cut.level_db)
    if (steepness_deg := 90 - abs(90 - abs(angle_deg))) > 45:
        yield warn("pattern_peak_off_horizon", angle_deg=steepness_deg, is_above=angle_deg > 0)


def _width(
    plane: str, stated_deg: float | None, cut: PatternPlane | None
) -> Iterator[ResultWarning]:
    if cut is None or not stated_deg:
        return
    found_deg = _width_deg(cut)
    if not stated_deg / _WIDTH_TOLERANCE <= found_deg <= stated_deg * _WIDTH_TOLERANCE:
        yield warn(
            "pattern_beamwidth_mismatch", stated_deg=stated_deg, plane=plane, found_deg=found_deg
        )


def _gain(pattern: Pattern) -> Iterator[ResultWarning]:
    """Compare the gain with that of a lossless antenna whose power is all in its main beam."""
    if pattern.elevation is None:
        return
    beam_square_deg = _width_deg(pattern.azimuth) * _width_deg(pattern.elevation)
    ideal_dbi = 10 * math.log10(max(_SPHERE_SQUARE_DEG / max(beam_square_deg, 1e-9), 1))
    if pattern.gain_dbi > ideal_dbi + _GAIN_TOLERANCE_DB:
        yield warn("pattern_gain_too_high", gain_dbi=pattern.gain_dbi, ideal_dbi=ideal_dbi)


def _width_deg(cut: PatternPlane) -> float:
    width_deg = beamwidth_deg(angle_deg=cut.angle_deg, level_db=cut.level_db)
    return 360.0 if width_deg is None else width_deg
