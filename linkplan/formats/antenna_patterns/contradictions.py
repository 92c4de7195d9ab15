"""Where a pattern file disagrees with itself."""

import math
from collections.abc import Iterator

from linkplan.apertures.pattern import beamwidth_deg, peak_deg
from linkplan.documents.pattern import Pattern, PatternPlane
from linkplan.errors import Notice
from linkplan.formats.antenna_patterns.sheet import PatternFile

_SPHERE_SQUARE_DEG = 4 * math.pi * math.degrees(1) ** 2

# What rounding, and a heading that stands for a whole band, can explain.
_PEAK_SLACK_DB = 1.0
_WIDTH_SLACK = 1.25
# Two beamwidths give the gain only roughly.
_GAIN_SLACK_DB = 3.0


def contradictions(sheet: PatternFile, pattern: Pattern) -> list[Notice]:
    """Compare what a file claims with the pattern that was read from it."""
    notices = [*_peak_level(sheet), *_peak_direction(pattern)]
    if not sheet.is_envelope:
        notices += _width("azimuth", sheet.azimuth_width_deg, pattern.azimuth)
        notices += _width("elevation", sheet.elevation_width_deg, pattern.elevation)
        notices += _gain(pattern)
    return notices


def _peak_level(sheet: PatternFile) -> Iterator[Notice]:
    peak_db = max(point.level_db for point in sheet.azimuth + (sheet.elevation or []))
    if abs(peak_db) <= _PEAK_SLACK_DB:
        return
    if sheet.gain_dbi is not None and abs(peak_db - sheet.gain_dbi) <= _PEAK_SLACK_DB:
        message = (
            "The file declares levels relative to the peak, but holds gains in dBi. "
            "They are read as gains."
        )
        yield Notice("pattern_levels_absolute", message)
    else:
        message = (
            f"The file's strongest level is {abs(peak_db):.3g} dB "
            f"{'above' if peak_db > 0 else 'below'} the antenna's gain. The gain is kept and the "
            "levels are shifted to meet it; check it against the data sheet."
        )
        yield Notice("pattern_peak_mismatch", message)


def _peak_direction(pattern: Pattern) -> Iterator[Notice]:
    if (cut := pattern.elevation) is None:
        return
    angle_deg = peak_deg(angle_deg=cut.angle_deg, level_db=cut.level_db)
    if (steepness_deg := 90 - abs(90 - abs(angle_deg))) > 45:
        message = (
            f"The file's elevation cut peaks {steepness_deg:.0f}° "
            f"{'above' if angle_deg > 0 else 'below'} the horizon. Its angles probably count from "
            "another direction; they are kept as written, so do not trust levels in elevation."
        )
        yield Notice("pattern_peak_off_horizon", message)


def _width(plane: str, stated_deg: float | None, cut: PatternPlane | None) -> Iterator[Notice]:
    if cut is None or not stated_deg:
        return
    found_deg = _width_deg(cut)
    if not stated_deg / _WIDTH_SLACK <= found_deg <= stated_deg * _WIDTH_SLACK:
        message = (
            f"The file states a beamwidth of {stated_deg:g}° in {plane}, but its levels give "
            f"{found_deg:.1f}°. The levels are used."
        )
        yield Notice("pattern_beamwidth_mismatch", message)


def _gain(pattern: Pattern) -> Iterator[Notice]:
    """Compare the gain with that of a lossless antenna whose power is all in its main beam."""
    if pattern.elevation is None:
        return
    beam_square_deg = _width_deg(pattern.azimuth) * _width_deg(pattern.elevation)
    ideal_dbi = 10 * math.log10(max(_SPHERE_SQUARE_DEG / max(beam_square_deg, 1e-9), 1))
    if pattern.gain_dbi > ideal_dbi + _GAIN_SLACK_DB:
        message = (
            f"The antenna's gain is {pattern.gain_dbi:.1f} dBi, but a beam as wide as the file's "
            f"gives about {ideal_dbi:.1f} dBi. The gain is kept; check it against the data sheet."
        )
        yield Notice("pattern_gain_too_high", message)


def _width_deg(cut: PatternPlane) -> float:
    width_deg = beamwidth_deg(angle_deg=cut.angle_deg, level_db=cut.level_db)
    return 360.0 if width_deg is None else width_deg
