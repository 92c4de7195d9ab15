"""Parsing the text of an antenna pattern file. Its content is checked in ``reader``.

- NSMA WG16.99.050 and TIA-804 (.adf): ``KEY:,value`` lines, with any number of cuts.
- MSI Planet (.msi, .pln, .prn): keywords, then two lists of angle and loss.
- Radio Mobile V3 (.ant): 720 levels, one to a line, and nothing else.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.delimited import Numbers

_MOST_LINES = 200_000
_NUMBER = re.compile(r"[+-]?(?:\d{1,12}(?:[.,]\d{0,20})?|[.,]\d{1,20})", re.ASCII)
_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_DBI}
_NSMA_DATA_UNITS = ("DBR", "LIN", *_TO_DBI)
_NSMA_HEADING = re.compile(r"([A-Za-z]\w{5})\s*:[\s,;]*(.*)", re.DOTALL)
_MSI_PLANES = ("HORIZONTAL", "VERTICAL")
_MSI_HEADING = re.compile(r"(\w*)[\s,;:=]*(.*)", re.DOTALL)


class _Line(NamedTuple):
    """A line of a file, with the file name and line number for messages."""

    location: str
    text: str

    @property
    def is_data(self) -> bool:
        return self.text[0] in "0123456789+-."

    def error(self, message: str) -> InputError:
        return InputError(self.location, message)


class PatternPoint(NamedTuple):
    #: Clockwise or upward from boresight.
    angle_deg: float
    #: Relative to the gain that the file states.
    level_db: float


@dataclass(kw_only=True)
class PatternFile:
    """What a file states, whatever its format."""

    azimuth: list[PatternPoint]
    elevation: list[PatternPoint] | None
    name: str | None = None
    gain_dbi: float | None = None
    frequency_mhz: float | None = None
    #: An envelope lies above the real pattern, so it makes the beam look wider than it is.
    is_envelope: bool = False
    azimuth_width_deg: float | None = None
    elevation_width_deg: float | None = None
    warnings: list[ResultWarning] = field(default_factory=list)


def parse(text: str, *, name: str, frequency_ghz: float | None, polarization: str) -> PatternFile:
    """Recognize a file's format by its content, and parse it."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(name, f"has more than the limit of {_MOST_LINES:,} lines; shorten it")
    if not (lines := _lines_of(text, name=name)):
        raise InputError(name, "is empty; get a complete copy of the file")
    if any(line.text[:6].upper() in ("REVNUM", "PATCUT") for line in lines):
        return _read_nsma(lines, name=name, frequency_ghz=frequency_ghz, polarization=polarization)
    if any(_msi_heading(line)[0] in _MSI_PLANES for line in lines):
        return _read_msi(lines, name=name)
    if 2 * sum(line.is_data and len(line.text.split()) == 1 for line in lines) > len(lines):
        return _read_radio_mobile(lines, name=name)
    forms = "NSMA (.adf), MSI Planet (.msi, .pln) or Radio Mobile (.ant)"
    raise InputError(name, f"is not an antenna pattern in a known form; use {forms}")


@dataclass
class _NsmaCut:
    """One pattern cut, as the file lists it."""

    plane: str
    frequency_mhz: float | None
    headings: dict[str, _Line] = field(default_factory=dict)
    rows: list[_Line] = field(default_factory=list)

    @property
    def polarizations(self) -> list[str]:
        """The antenna's polarization, then the one in which it was measured."""
        stated = self.headings.get("POLARI")
        return [side.strip() for side in stated.text.upper().split("/")] if stated else [""]


def _read_nsma(
    lines: Sequence[_Line], *, name: str, frequency_ghz: float | None, polarization: str
) -> PatternFile:
    """Read the co-polar cuts nearest to a frequency, in a polarization if the file has it."""
    headings, cuts = _split_nsma(lines)
    gain_unit, data_unit = _nsma_units(headings.get("GUNITS"), name=name)
    gain_dbi = _nsma_gain_dbi(headings.get("MDGAIN"), gain_unit)
    frequency_mhz = _nearest_frequency_mhz(cuts, frequency_ghz)
    nearest = (cut for cut in cuts if cut.frequency_mhz == frequency_mhz)
    co_polar = [cut for cut in nearest if len(set(cut.polarizations)) == 1]
    co_polar.sort(key=lambda cut: cut.polarizations[0] != polarization[:1].upper())
    warnings: list[ResultWarning] = []

    def points(*planes: str) -> list[PatternPoint] | None:
        if not (cut := next((each for each in co_polar if each.plane in planes), None)):
            return None
        if count := cut.headings.get("NUPOIN"):
            warnings.extend(_check_count(count, len(cut.rows)))
        return _nsma_points(_read_pairs(cut.rows), data_unit, gain_dbi)

    azimuth, elevation = points("AZ", "H"), points("EL", "V")
    if azimuth is None:
        raise InputError(name, "has no co-polar azimuth cut; it needs PATCUT AZ with V/V or H/H")
    declared = _stated_number(headings.get("NUMCUT"))
    if "ENDFIL" not in headings and declared and len(cuts) < declared:
        counts = f"announces {declared:g} cuts, but the file ends after {len(cuts)}"
        raise headings["NUMCUT"].error(f"{counts}; get a complete copy of the file")
    texts = {key: line.text for key, line in headings.items()}
    return PatternFile(
        azimuth=azimuth,
        elevation=elevation,
        name=texts.get("MODNUM"),
        gain_dbi=gain_dbi,
        frequency_mhz=frequency_mhz,
        is_envelope=texts.get("PATTYP", "").lower().startswith("env"),
        azimuth_width_deg=_stated_number(headings.get("AZWIDT")),
        elevation_width_deg=_stated_number(headings.get("ELWIDT")),
        warnings=warnings,
    )


def _split_nsma(lines: Sequence[_Line]) -> tuple[dict[str, _Line], list[_NsmaCut]]:
    headings: dict[str, _Line] = {}
    cuts: list[_NsmaCut] = []
    for line in lines:
        if line.is_data and cuts:
            cuts[-1].rows.append(line)
        elif match := _NSMA_HEADING.match(line.text):
            key, value = match[1].upper(), line._replace(text=match[2])
            if key == "PATCUT":
                cuts.append(_NsmaCut(value.text.upper(), _stated_number(headings.get("PATFRE"))))
            elif key in ("POLARI", "NUPOIN") and cuts:
                cuts[-1].headings[key] = value
            elif key == "GUNITS" and key in headings:
                raise line.error("gives GUNITS a second time; keep one antenna in each file")
            else:
                headings[key] = value
        elif cuts and "ENDFIL" not in headings:
            raise line.error(f"must be a heading or a point, not {quoted(line.text)}; correct it")
    return headings, cuts


def _nsma_units(line: _Line | None, *, name: str) -> tuple[str, str]:
    example = '"GUNITS:,DBI/DBR"'
    if line is None:
        raise InputError(name, f"does not state its units; add a line such as {example}")
    gain_unit, _, data_unit = line.text.upper().replace(" ", "").partition("/")
    if gain_unit not in _TO_DBI or data_unit not in _NSMA_DATA_UNITS:
        raise line.error(f"must name two units as in {example}, not {quoted(line.text)}")
    return gain_unit, data_unit


def _nsma_gain_dbi(line: _Line | None, unit: str) -> float | None:
    if line is None or not line.text:
        return None
    gain, rest = _split_number(line.text) or (None, "")
    if gain is None or rest.upper() not in ("", unit):
        raise line.error(f"must be one number, the gain in {unit}, not {quoted(line.text)}")
    return gain + _TO_DBI[unit]


def _nearest_frequency_mhz(cuts: Sequence[_NsmaCut], wanted_ghz: float | None) -> float | None:
    listed = sorted({cut.frequency_mhz for cut in cuts if cut.frequency_mhz is not None})
    if not listed:
        return None
    wanted_mhz = (listed[0] + listed[-1]) / 2 if wanted_ghz is None else 1000 * wanted_ghz
    return min(listed, key=lambda frequency_mhz: abs(frequency_mhz - wanted_mhz))


def _nsma_points(
    pairs: list[tuple[float, float]], unit: str, gain_dbi: float | None
) -> list[PatternPoint]:
    if unit == "LIN":
        return [PatternPoint(angle, 20 * math.log10(max(abs(x), 1e-10))) for angle, x in pairs]
    offset_db = 0.0 if unit == "DBR" or gain_dbi is None else _TO_DBI[unit] - gain_dbi
    return [PatternPoint(angle, value + offset_db) for angle, value in pairs]


def _read_msi(lines: Sequence[_Line], *, name: str) -> PatternFile:
    """Read a file in which losses are positive and vertical angles run downward."""
    headings: dict[str, _Line] = {}
    rows: dict[str, list[_Line]] = {plane: [] for plane in _MSI_PLANES}
    plane = None
    for line in lines:
        key, value = _msi_heading(line)
        if line.is_data and plane:
            rows[plane].append(line)
        elif key in headings and key in (*_MSI_PLANES, "GAIN"):
            raise line.error(f"gives {key} a second time; keep one pattern in each file")
        else:
            headings[key] = value
            plane = key if key in _MSI_PLANES else plane
    warnings: list[ResultWarning] = []
    for plane in _MSI_PLANES:
        if plane not in headings:
            raise InputError(name, f"has no {plane} cut; get a complete copy of the file")
        warnings += _check_count(headings[plane], len(rows[plane]))

    horizontal, vertical = (_read_pairs(rows[plane]) for plane in _MSI_PLANES)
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
        frequency_mhz=_msi_frequency_mhz(headings.get("FREQUENCY")),
        azimuth_width_deg=_stated_number(headings.get("H_WIDTH")),
        elevation_width_deg=_stated_number(headings.get("V_WIDTH")),
        warnings=warnings,
    )


def _msi_heading(line: _Line) -> tuple[str, _Line]:
    match = _MSI_HEADING.match(line.text)
    assert match  # every part of it is optional
    return match[1].upper(), line._replace(text=match[2])


def _msi_gain_dbi(line: _Line | None, warnings: list[ResultWarning]) -> float | None:
    if line is None or not line.text:
        return None
    gain, unit = _split_number(line.text) or (None, "")
    unit = unit.lower().strip(",;()[] \t")
    if gain is None or unit not in ("dbi", "dbd", "db", ""):
        raise line.error(f'must be a gain such as "GAIN 18.5 dBi", not {quoted(line.text)}')
    if unit in ("db", ""):
        warnings.append(warn("pattern_gain_unit_assumed", gain=gain, excess_db=DIPOLE_DBI))
    return gain if unit == "dbi" else gain + DIPOLE_DBI


def _msi_frequency_mhz(line: _Line | None) -> float | None:
    """Read one frequency, or the middle of a band such as 1710-1880."""
    if not line or not (first := _split_number(line.text)):
        return None
    low, rest = first
    high, unit = _split_number(rest.lstrip("-– ")) or first
    return (low + high) / 2 * (1000 if unit.lower() == "ghz" else 1)


def _read_radio_mobile(lines: Sequence[_Line], *, name: str) -> PatternFile:
    """Read azimuths 0 to 359, then a vertical circle from the zenith down past the horizon."""
    numbers = Numbers((line.text for line in lines), ";")
    levels_db = [_read_number(line.text, line, numbers) for line in lines]
    if len(levels_db) != 720:
        remedy = "save it again in the V3 form, with both planes"
        raise InputError(name, f"has {len(levels_db)} levels, where Radio Mobile has 720; {remedy}")
    return PatternFile(
        azimuth=[PatternPoint(step, db) for step, db in enumerate(levels_db[:360])],
        elevation=[PatternPoint(90 - step, db) for step, db in enumerate(levels_db[360:])],
    )


def _lines_of(text: str, *, name: str) -> list[_Line]:
    """Return the lines that hold anything but a comment, without what a spreadsheet adds."""
    plain = text.replace("−", "-").replace('"', "").replace("\xa0", " ")
    trimmed = (line.strip().rstrip(",; \t") for line in plain.split("\n"))
    return [
        _Line(f"{name}, line {number}", line)
        for number, line in enumerate(trimmed, start=1)
        if line and not line.startswith(("#", "!"))
    ]


def _split_number(text: str) -> tuple[float, str] | None:
    """Return the number with which a heading's value begins, and the words after it."""
    if match := _NUMBER.match(text):
        return float(match[0].replace(",", ".")), text[match.end() :].strip()
    return None


def _stated_number(line: _Line | None) -> float | None:
    """Return the number in a heading that may be missing or hold a word."""
    found = _split_number(line.text) if line else None
    return found[0] if found else None


def _read_number(cell: str, line: _Line, numbers: Numbers) -> float:
    """Return an angle or a level, which may be a placeholder for a null, such as 999."""
    if abs(number := numbers.read(cell, field=line.location)) > 10_000:
        raise line.error(f"{quoted(cell)} is too large for an angle or a level; correct it")
    return number


def _read_pairs(lines: Sequence[_Line]) -> list[tuple[float, float]]:
    """Return the angle and the value on each line."""
    rows = [_cells(line) for line in lines]
    numbers = Numbers((cell for row in rows for cell in row), ";")
    pairs = []
    for line, row in zip(lines, rows, strict=True):
        angle_deg, value = (_read_number(cell, line, numbers) for cell in row)
        if abs(angle_deg) > 360:
            raise line.error(f"has an angle of {angle_deg:g}°; keep angles within ±360°")
        pairs.append((angle_deg, value))
    return pairs


def _check_count(heading: _Line, found: int) -> list[ResultWarning]:
    """Compare a cut's number of points with its heading's. Too few mean a damaged file."""
    declared = _stated_number(heading)
    if declared is None or declared == found:
        return []
    counts = f"announces {declared:g} points, but {found} follow"
    if found < declared:
        raise heading.error(f"{counts}; get a complete copy of the file, or correct the count")
    return [warn("pattern_point_count", declared=declared, found=found)]


def _cells(line: _Line) -> list[str]:
    # Where anything else separates the two numbers, a comma is a decimal mark.
    for separator in (";", r",?\s+,?", ","):
        cells = [cell.strip() for cell in re.split(separator, line.text) if cell.strip()]
        if len(cells) > 1:
            break
    if len(cells) != 2:
        raise line.error(f"must hold an angle and one value, not {quoted(line.text)}; correct it")
    return cells
