"""MSI Planet files (.msi, .pln, .prn): keywords, then two lists of angle and loss."""

import re
from collections.abc import Sequence

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.patterns.pattern_file import (
    Line,
    PatternFile,
    Point,
    check_count,
    read_pairs,
    split_number,
    stated_number,
)

_PLANES = ("HORIZONTAL", "VERTICAL")
_HEADING = re.compile(r"(\w*)[\s,;:=]*(.*)", re.DOTALL)


def is_msi(lines: Sequence[Line]) -> bool:
    """Tell whether a file opens a cut as this form does."""
    return any(_heading(line)[0] in _PLANES for line in lines)


def read_msi(lines: Sequence[Line], *, name: str) -> PatternFile:
    """Read a file in which losses are positive and vertical angles run downward."""
    headings: dict[str, Line] = {}
    rows: dict[str, list[Line]] = {plane: [] for plane in _PLANES}
    plane = None
    for line in lines:
        key, value = _heading(line)
        if line.is_data and plane:
            rows[plane].append(line)
        elif key in headings and key in (*_PLANES, "GAIN"):
            raise line.error(f"gives {key} a second time; keep one pattern in each file")
        else:
            headings[key] = value
            plane = key if key in _PLANES else plane
    warnings: list[ResultWarning] = []
    for plane in _PLANES:
        if plane not in headings:
            raise InputError(name, f"has no {plane} cut; get a complete copy of the file")
        warnings += check_count(headings[plane], len(rows[plane]))

    horizontal, vertical = (read_pairs(rows[plane]) for plane in _PLANES)
    losses_db = [loss_db for _, loss_db in horizontal + vertical]
    sign = -1
    if losses_db and max(losses_db) <= 0 and min(losses_db) < 0:
        sign = 1
        warnings.append(warn("pattern_losses_negative"))
    return PatternFile(
        azimuth=[Point(angle_deg, sign * loss_db) for angle_deg, loss_db in horizontal],
        elevation=[Point(-angle_deg, sign * loss_db) for angle_deg, loss_db in vertical],
        name=headings["NAME"].text if "NAME" in headings else None,
        gain_dbi=_gain_dbi(headings.get("GAIN"), warnings),
        frequency_mhz=_frequency_mhz(headings.get("FREQUENCY")),
        azimuth_width_deg=stated_number(headings.get("H_WIDTH")),
        elevation_width_deg=stated_number(headings.get("V_WIDTH")),
        warnings=warnings,
    )


def _heading(line: Line) -> tuple[str, Line]:
    match = _HEADING.match(line.text)
    assert match  # every part of it is optional
    return match[1].upper(), line._replace(text=match[2])


def _gain_dbi(line: Line | None, warnings: list[ResultWarning]) -> float | None:
    if line is None or not line.text:
        return None
    gain, unit = split_number(line.text) or (None, "")
    unit = unit.lower().strip(",;()[] \t")
    if gain is None or unit not in ("dbi", "dbd", "db", ""):
        raise line.error(f'must be a gain such as "GAIN 18.5 dBi", not {quoted(line.text)}')
    if unit in ("db", ""):
        warnings.append(warn("pattern_gain_unit_assumed", gain=gain, excess_db=DIPOLE_DBI))
    return gain if unit == "dbi" else gain + DIPOLE_DBI


def _frequency_mhz(line: Line | None) -> float | None:
    """Read one frequency, or the middle of a band such as 1710-1880."""
    if not line or not (first := split_number(line.text)):
        return None
    low, rest = first
    high, unit = split_number(rest.lstrip("-– ")) or first
    return (low + high) / 2 * (1000 if unit.lower() == "ghz" else 1)
