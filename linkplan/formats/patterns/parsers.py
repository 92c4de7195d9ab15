"""Parsing the text of an antenna pattern file. Its content is checked in ``reader``.

- NSMA WG16.99.050 and TIA-804 (.adf): ``KEY:,value`` lines, with any number of cuts.
- NSMA of 1989 (.dat, .nsm): ten lines without keys, then cuts such as ``HH 7``.
- MSI Planet (.msi, .pln, .prn): keywords, then two lists of angle and loss.
- Radio Mobile V3 (.ant): 720 levels, one to a line, and nothing else.
"""

import re
from collections import Counter
from collections.abc import Sequence

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.delimited import Numbers
from linkplan.formats.patterns.lines import (
    PatternFile,
    PatternLine,
    PatternPoint,
    band_middle_mhz,
    check_count,
    lines_of,
    read_number,
    read_pairs,
    split_number,
    stated_number,
    unused_cut,
)
from linkplan.formats.patterns.nsma import is_nsma, is_old_nsma, read_nsma, read_old_nsma

_MOST_LINES = 200_000
_MSI_PLANES = ("HORIZONTAL", "VERTICAL")
_MSI_HEADING = re.compile(r"(\w*)[\s,;:=]*(.*)", re.DOTALL)


def parse(text: str, *, name: str, frequency_ghz: float | None, polarization: str) -> PatternFile:
    """Recognize a file's format by its content, and parse it."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(name, f"has more than the limit of {_MOST_LINES:,} lines; shorten it")
    if not (lines := lines_of(text, name=name)):
        raise InputError(name, "is empty; get a complete copy of the file")
    if is_nsma(lines):
        return read_nsma(lines, name=name, frequency_ghz=frequency_ghz, polarization=polarization)
    if any(_msi_heading(line)[0] in _MSI_PLANES for line in lines):
        return _read_msi(lines, name=name)
    if is_old_nsma(lines):
        return read_old_nsma(lines, name=name, polarization=polarization)
    if 2 * sum(line.is_data and len(line.text.split()) == 1 for line in lines) > len(lines):
        return _read_radio_mobile(lines, name=name)
    forms = "NSMA (.adf, .dat), MSI Planet (.msi, .pln) or Radio Mobile (.ant)"
    raise InputError(name, f"is not an antenna pattern in a known form; use {forms}")


def _read_msi(lines: Sequence[PatternLine], *, name: str) -> PatternFile:
    """Read a file in which losses are positive and vertical angles run downward."""
    headings: dict[str, PatternLine] = {}
    rows: dict[str, list[PatternLine]] = {plane: [] for plane in _MSI_PLANES}
    plane: str | None = None
    label = lines[0]
    others: Counter[PatternLine] = Counter()
    for line in lines:
        key, value = _msi_heading(line)
        if line.is_data and plane:
            rows[plane].append(line)
        elif line.is_data:
            others[label] += 1
        elif key in headings and key in (*_MSI_PLANES, "GAIN"):
            raise line.error(f"gives {key} a second time; keep one pattern in each file")
        else:
            headings[key], label = value, line
            if key in _MSI_PLANES:
                plane = key
            elif plane and key != "COMMENT" and len(rows[plane]) == stated_number(headings[plane]):
                plane = None  # after a whole cut, any points are those of another
    warnings = [unused_cut(label) for label, points in others.most_common(5) if points > 1]
    for plane in _MSI_PLANES:
        if plane not in headings:
            raise InputError(name, f"has no {plane} cut; get a complete copy of the file")
        warnings += check_count(headings[plane], len(rows[plane]))

    horizontal, vertical = (read_pairs(rows[plane]) for plane in _MSI_PLANES)
    losses_db = [loss_db for _, loss_db in horizontal + vertical]
    sign = -1
    if losses_db and max(losses_db) <= 0 and min(losses_db) < 0:
        sign = 1
        warnings.append(warn("pattern_losses_negative"))
    return PatternFile(
        azimuth=[PatternPoint(angle_deg, sign * loss_db) for angle_deg, loss_db in horizontal],
        elevation=[PatternPoint(-angle_deg, sign * loss_db) for angle_deg, loss_db in vertical],
        name=headings["NAME"].text if "NAME" in headings else None,
        gain_dbi=_msi_gain_dbi(headings.get("GAIN"), warnings),
        frequency_mhz=band_middle_mhz(headings.get("FREQUENCY")),
        azimuth_width_deg=stated_number(headings.get("H_WIDTH")),
        elevation_width_deg=stated_number(headings.get("V_WIDTH")),
        warnings=warnings,
    )


def _msi_heading(line: PatternLine) -> tuple[str, PatternLine]:
    match = _MSI_HEADING.match(line.text)
    assert match  # every part of it is optional
    return match[1].upper(), line._replace(text=match[2])


def _msi_gain_dbi(line: PatternLine | None, warnings: list[ResultWarning]) -> float | None:
    if line is None or not line.text:
        return None
    gain, unit = split_number(line.text) or (None, "")
    unit = unit.lower().strip(",;()[] \t")
    if gain is None or unit not in ("dbi", "dbd", "db", ""):
        raise line.error(f'must be a gain such as "GAIN 18.5 dBi", not {quoted(line.text)}')
    if unit in ("db", ""):
        warnings.append(warn("pattern_gain_unit_assumed", gain=gain, excess_db=DIPOLE_DBI))
    return gain if unit == "dbi" else gain + DIPOLE_DBI


def _read_radio_mobile(lines: Sequence[PatternLine], *, name: str) -> PatternFile:
    """Read azimuths 0 to 359, then a vertical circle from the zenith down past the horizon."""
    numbers = Numbers((line.text for line in lines), ";")
    levels_db = [read_number(line.text, line, numbers) for line in lines]
    if len(levels_db) != 720:
        remedy = "save it again in the V3 form, with both planes"
        raise InputError(name, f"has {len(levels_db)} levels, where Radio Mobile has 720; {remedy}")
    return PatternFile(
        azimuth=[PatternPoint(step, db) for step, db in enumerate(levels_db[:360])],
        elevation=[PatternPoint(90 - step, db) for step, db in enumerate(levels_db[360:])],
    )
