"""NSMA WG16.99.050 and TIA-804 files (.adf): ``KEY:,value`` lines, with any number of cuts."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning
from linkplan.formats.patterns.pattern_file import (
    Line,
    PatternFile,
    Point,
    check_count,
    read_pairs,
    split_number,
    stated_number,
)

_HEADING = re.compile(r"([A-Za-z]\w{5})\s*:[\s,;]*(.*)", re.DOTALL)
_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_DBI}
_DATA_UNITS = ("DBR", "LIN", *_TO_DBI)


@dataclass
class _Block:
    """One cut, as the file lists it."""

    plane: str
    frequency_mhz: float | None
    headings: dict[str, Line] = field(default_factory=dict)
    rows: list[Line] = field(default_factory=list)

    @property
    def polarizations(self) -> list[str]:
        """The antenna's, then that in which it was measured."""
        stated = self.headings.get("POLARI")
        return [side.strip() for side in stated.text.upper().split("/")] if stated else [""]


def is_nsma(lines: Sequence[Line]) -> bool:
    """Tell whether a file has the keywords of this form."""
    return any(line.text[:6].upper() in ("REVNUM", "PATCUT") for line in lines)


def read_nsma(
    lines: Sequence[Line], *, name: str, frequency_ghz: float | None, polarization: str
) -> PatternFile:
    """Read the co-polar cuts nearest to a frequency, in a polarization if the file has it."""
    headings, blocks = _split(lines)
    gain_unit, data_unit = _units(headings.get("GUNITS"), name=name)
    gain_dbi = _gain_dbi(headings.get("MDGAIN"), gain_unit)
    frequency_mhz = _choose_frequency_mhz(blocks, frequency_ghz)
    co_polar = [
        block
        for block in blocks
        if block.frequency_mhz == frequency_mhz and len(set(block.polarizations)) == 1
    ]
    co_polar.sort(key=lambda block: block.polarizations[0] != polarization[:1].upper())
    warnings: list[ResultWarning] = []

    def cut(*planes: str) -> list[Point] | None:
        if not (block := next((each for each in co_polar if each.plane in planes), None)):
            return None
        if count := block.headings.get("NUPOIN"):
            warnings.extend(check_count(count, len(block.rows)))
        return _points(read_pairs(block.rows), data_unit, gain_dbi)

    azimuth, elevation = cut("AZ", "H"), cut("EL", "V")
    if azimuth is None:
        raise InputError(name, "has no co-polar azimuth cut; it needs PATCUT AZ with V/V or H/H")
    declared = stated_number(headings.get("NUMCUT"))
    if "ENDFIL" not in headings and declared and len(blocks) < declared:
        counts = f"announces {declared:g} cuts, but the file ends after {len(blocks)}"
        raise headings["NUMCUT"].error(f"{counts}; get a complete copy of the file")
    texts = {key: line.text for key, line in headings.items()}
    return PatternFile(
        azimuth=azimuth,
        elevation=elevation,
        name=texts.get("MODNUM"),
        gain_dbi=gain_dbi,
        frequency_mhz=frequency_mhz,
        is_envelope=texts.get("PATTYP", "").lower().startswith("env"),
        azimuth_width_deg=stated_number(headings.get("AZWIDT")),
        elevation_width_deg=stated_number(headings.get("ELWIDT")),
        warnings=warnings,
    )


def _split(lines: Sequence[Line]) -> tuple[dict[str, Line], list[_Block]]:
    headings: dict[str, Line] = {}
    blocks: list[_Block] = []
    for line in lines:
        if line.is_data and blocks:
            blocks[-1].rows.append(line)
        elif match := _HEADING.match(line.text):
            key, value = match[1].upper(), line._replace(text=match[2])
            if key == "PATCUT":
                blocks.append(_Block(value.text.upper(), stated_number(headings.get("PATFRE"))))
            elif key in ("POLARI", "NUPOIN") and blocks:
                blocks[-1].headings[key] = value
            elif key == "GUNITS" and key in headings:
                raise line.error("gives GUNITS a second time; keep one antenna in each file")
            else:
                headings[key] = value
        elif blocks and "ENDFIL" not in headings:
            raise line.error(f"must be a heading or a point, not {quoted(line.text)}; correct it")
    return headings, blocks


def _units(line: Line | None, *, name: str) -> tuple[str, str]:
    example = '"GUNITS:,DBI/DBR"'
    if line is None:
        raise InputError(name, f"does not state its units; add a line such as {example}")
    gain_unit, _, data_unit = line.text.upper().replace(" ", "").partition("/")
    if gain_unit not in _TO_DBI or data_unit not in _DATA_UNITS:
        raise line.error(f"must name two units as in {example}, not {quoted(line.text)}")
    return gain_unit, data_unit


def _gain_dbi(line: Line | None, unit: str) -> float | None:
    if line is None or not line.text:
        return None
    gain, rest = split_number(line.text) or (None, "")
    if gain is None or rest.upper() not in ("", unit):
        raise line.error(f"must be one number, the gain in {unit}, not {quoted(line.text)}")
    return gain + _TO_DBI[unit]


def _choose_frequency_mhz(blocks: Sequence[_Block], wanted_ghz: float | None) -> float | None:
    listed = sorted({block.frequency_mhz for block in blocks if block.frequency_mhz is not None})
    if not listed:
        return None
    wanted_mhz = (listed[0] + listed[-1]) / 2 if wanted_ghz is None else 1000 * wanted_ghz
    return min(listed, key=lambda frequency_mhz: abs(frequency_mhz - wanted_mhz))


def _points(pairs: list[tuple[float, float]], unit: str, gain_dbi: float | None) -> list[Point]:
    if unit == "LIN":
        return [Point(angle, 20 * math.log10(max(abs(field), 1e-10))) for angle, field in pairs]
    offset_db = 0.0 if unit == "DBR" or gain_dbi is None else _TO_DBI[unit] - gain_dbi
    return [Point(angle, value + offset_db) for angle, value in pairs]
