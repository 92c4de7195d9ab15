"""NSMA pattern files: WG16.99.050 with its ``KEY:,value`` lines, and the older form of 1989.

The older form follows the FCC's "Interpretation of the NSMA Standard" on REP.WG16.89.003.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.equipment import MOST_GAIN_DBI
from linkplan.formats.patterns.lines import (
    PatternFile,
    PatternLine,
    PatternPoint,
    band_middle_mhz,
    check_count,
    read_pairs,
    split_number,
    stated_number,
    unused_cut,
)

_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_DBI}
_NSMA_DATA_UNITS = ("DBR", "LIN", *_TO_DBI)
_NSMA_HEADING = re.compile(r"([A-Za-z]\w{5})\s*:[\s,;]*(.*)", re.DOTALL)


_OLD_CUT = re.compile(r"([A-Za-z][\w/]{1,6})[\s,;]+(\d{1,7})(?:\.0*)?")
_OLD_LABEL = re.compile(r"(EL|AZ)?([HV])/?([HV])", re.IGNORECASE)
_OLD_HEADINGS = 10
_PLANES = {
    **dict.fromkeys(["AZ", "AZIMUTH", "H", "HORIZONTAL"], "azimuth"),
    **dict.fromkeys(["EL", "ELEVATION", "V", "VERTICAL"], "elevation"),
}
_MOST_WARNINGS = 5


@dataclass
class _NsmaCut:
    """One pattern cut, as the file lists it."""

    label: PatternLine
    #: None if the label is not understood.
    plane: str | None
    frequency_mhz: float | None
    headings: dict[str, PatternLine] = field(default_factory=dict)
    rows: list[PatternLine] = field(default_factory=list)

    @property
    def polarizations(self) -> list[str]:
        """The antenna's polarization, then the one in which it was measured."""
        stated = self.headings["POLARI"].text.upper() if "POLARI" in self.headings else ""
        if sides := re.fullmatch(r"([HV])\W*([HV])", stated):
            return list(sides.groups())
        return [side.strip() for side in stated.split("/")]

    @property
    def is_co_polar(self) -> bool:
        return len(set(self.polarizations)) == 1


class _Chosen(NamedTuple):
    """The angles and values of the cuts that are used."""

    azimuth: list[tuple[float, float]]
    elevation: list[tuple[float, float]] | None
    cross_polar: list[tuple[float, float]]
    frequency_mhz: float | None
    warnings: list[ResultWarning]


def is_nsma(lines: Sequence[PatternLine]) -> bool:
    """Tell the form with keys."""
    return any(line.text[:6].upper() in ("REVNUM", "PATCUT") for line in lines)


def is_old_nsma(lines: Sequence[PatternLine]) -> bool:
    """Tell the form without keys."""
    return _first_old_cut(lines) is not None


def read_nsma(
    lines: Sequence[PatternLine], *, name: str, frequency_ghz: float | None, polarization: str
) -> PatternFile:
    """Read the co-polar cuts nearest to a frequency, in a polarization if the file has it."""
    headings, cuts = _split_nsma(lines)
    gain_unit, data_unit = _nsma_units(headings.get("GUNITS"), name=name)
    gain_dbi = _nsma_gain_dbi(headings.get("MDGAIN"), gain_unit)
    if not (chosen := _choose(cuts, frequency_ghz, polarization)):
        raise InputError(name, "has no co-polar azimuth cut; it needs PATCUT AZ with V/V or H/H")
    declared = stated_number(headings.get("NUMCUT"))
    if "ENDFIL" not in headings and declared and len(cuts) < declared:
        counts = f"announces {declared:g} cuts, but the file ends after {len(cuts)}"
        raise headings["NUMCUT"].error(f"{counts}; get a complete copy of the file")
    elevation = chosen.elevation
    return PatternFile(
        azimuth=_nsma_points(chosen.azimuth, data_unit, gain_dbi),
        elevation=None if elevation is None else _nsma_points(elevation, data_unit, gain_dbi),
        cross_polar=_nsma_points(chosen.cross_polar, data_unit, gain_dbi),
        name=headings["MODNUM"].text if "MODNUM" in headings else None,
        gain_dbi=gain_dbi,
        frequency_mhz=chosen.frequency_mhz,
        is_envelope="PATTYP" in headings and headings["PATTYP"].text.lower().startswith("env"),
        azimuth_width_deg=stated_number(headings.get("AZWIDT")),
        elevation_width_deg=stated_number(headings.get("ELWIDT")),
        warnings=chosen.warnings,
    )


def read_old_nsma(lines: Sequence[PatternLine], *, name: str, polarization: str) -> PatternFile:
    """Read an envelope whose ten headings end with the band, the gain in dBi and the beamwidth."""
    start = _first_old_cut(lines) or 0
    band, gain, _ = lines[start - 3 : start] if start >= 3 else [None] * 3
    frequency_mhz = band_middle_mhz(band)
    stated = None if gain is None or gain.text.upper() == "NONE" else gain.uncommented
    is_band = band and (band.text.upper() == "NONE" or (frequency_mhz or 0) > MOST_GAIN_DBI)
    if not is_band or (stated_number(stated) or 0) > MOST_GAIN_DBI:
        raise lines[start].error(
            "begins a cut of the older NSMA form, so the three lines above must be the band in"
            " MHz, the gain in dBi and the beamwidth; write NONE on any that is unknown"
        )
    cuts: list[_NsmaCut] = []
    for line in (each.uncommented for each in lines[start:]):
        if line.is_data:
            cuts[-1].rows.append(line)
        elif found := _OLD_CUT.fullmatch(line.text):
            label = _OLD_LABEL.fullmatch(found[1])
            plane = _PLANES[(label[1] or "AZ").upper()] if label else None
            headings = {"NUPOIN": line._replace(text=found[2])}
            headings["POLARI"] = line._replace(text=label[2] + label[3] if label else "")
            cuts.append(_NsmaCut(line._replace(text=found[1]), plane, frequency_mhz, headings))
        elif line.text.upper() not in ("END", "EOF"):
            raise line.error(f'must be a point or begin a cut as "HH 7", not {quoted(line.text)}')
    check_count(cuts[-1].headings["NUPOIN"], len(cuts[-1].rows))  # nothing else marks the end
    if not (chosen := _choose(cuts, None, polarization)):
        raise InputError(name, "has no co-polar azimuth cut; it needs HH or VV")
    return PatternFile(
        azimuth=_nsma_points(chosen.azimuth, "DBR", None),
        elevation=None if chosen.elevation is None else _nsma_points(chosen.elevation, "DBR", None),
        cross_polar=_nsma_points(chosen.cross_polar, "DBR", None),
        name=lines[1].text if start == _OLD_HEADINGS else None,
        gain_dbi=_nsma_gain_dbi(stated, "DBI"),
        frequency_mhz=frequency_mhz,
        is_envelope=True,
        warnings=chosen.warnings,
    )


def _first_old_cut(lines: Sequence[PatternLine]) -> int | None:
    for number, (line, after) in enumerate(pairwise(lines[: 2 * _OLD_HEADINGS])):
        found = _OLD_CUT.fullmatch(line.uncommented.text)
        if found and _OLD_LABEL.fullmatch(found[1]) and after.is_data:
            return number
    return None


def _choose(cuts: list[_NsmaCut], wanted_ghz: float | None, polarization: str) -> _Chosen | None:
    """Take each plane's best cut. Tell of any other that might have been meant in its place."""
    co_polar = [cut for cut in cuts if cut.is_co_polar]
    middle_mhz = _nearest_frequency_mhz([c for c in co_polar if c.plane == "azimuth"], wanted_ghz)

    def rank(cut: _NsmaCut) -> tuple[float, bool]:
        apart_mhz = abs((cut.frequency_mhz or 0) - (middle_mhz or 0))
        return apart_mhz, cut.polarizations[0] != polarization[:1].upper()

    warnings: list[ResultWarning] = []
    unused = [cut for cut in co_polar if cut.plane is None]
    pairs = {}
    for plane in ("azimuth", "elevation"):
        if of_plane := sorted((cut for cut in co_polar if cut.plane == plane), key=rank):
            best, *others = of_plane
            if count := best.headings.get("NUPOIN"):
                warnings += check_count(count, len(best.rows))
            pairs[plane] = read_pairs(best.rows, may_have_phase=True)
            unused += [cut for cut in others if _contradicts(cut, best)]
        elif unknown := [cut for cut in unused if cut.plane is None and not _is_angle(cut.label)]:
            remedy = f"if it is the {plane} cut, label it {plane[:2].upper()}; else remove it"
            label = unknown[0].label
            raise label.error(f"begins a cut with the unknown label {quoted(label.text)}; {remedy}")
        else:
            unused += [cut for cut in cuts if cut.plane == plane][:1]
    if "azimuth" not in pairs:
        return None
    warnings += [unused_cut(cut.label) for cut in unused[:_MOST_WARNINGS]]
    used = min((cut for cut in co_polar if cut.plane == "azimuth"), key=rank)
    crossed = _cross_polar(cuts, used)
    return _Chosen(pairs["azimuth"], pairs.get("elevation"), crossed, middle_mhz, warnings)


def _cross_polar(cuts: list[_NsmaCut], used: _NsmaCut) -> list[tuple[float, float]]:
    """Return the cut that goes with the co-polar one. The file serves without, if it is faulty."""
    own = used.polarizations[0]
    wanted = ("azimuth", used.frequency_mhz, [own, "H" if own == "V" else "V"])
    for cut in cuts:
        if (cut.plane, cut.frequency_mhz, cut.polarizations) == wanted:
            with suppress(InputError):
                return read_pairs(cut.rows, may_have_phase=True)
    return []


def _is_angle(label: PatternLine) -> bool:
    """Tell the label of a cut in any other plane, which is that plane's angle."""
    return label.text.isdecimal()


def _contradicts(cut: _NsmaCut, used: _NsmaCut) -> bool:
    is_same = (cut.frequency_mhz, cut.polarizations) == (used.frequency_mhz, used.polarizations)
    return is_same and [row.text for row in cut.rows] != [row.text for row in used.rows]


def _split_nsma(lines: Sequence[PatternLine]) -> tuple[dict[str, PatternLine], list[_NsmaCut]]:
    headings: dict[str, PatternLine] = {}
    cuts: list[_NsmaCut] = []
    lacks_label = "belongs to a cut that has no PATCUT line; add one above it"
    for whole in lines:
        line = whole.uncommented if whole.text[:6].upper() != "MODNUM" else whole.before("!")
        if line.is_data and cuts:
            cuts[-1].rows.append(line)
        elif line.is_data and "NUPOIN" in headings:
            raise headings["NUPOIN"].error(lacks_label)
        elif match := _NSMA_HEADING.match(line.text):
            key, value = match[1].upper(), line._replace(text=match[2])
            if key == "PATCUT":
                plane = _PLANES.get(value.text.upper())
                cuts.append(_NsmaCut(value, plane, stated_number(headings.get("PATFRE"))))
            elif key in ("POLARI", "NUPOIN") and cuts:
                if key in cuts[-1].headings and cuts[-1].rows:
                    raise line.error(lacks_label)
                cuts[-1].headings[key] = value
            elif key == "GUNITS" and key in headings:
                raise line.error("gives GUNITS a second time; keep one antenna in each file")
            else:
                headings[key] = value
        elif cuts and "ENDFIL" not in headings:
            raise line.error(f"must be a heading or a point, not {quoted(line.text)}; correct it")
    return headings, cuts


def _nsma_units(line: PatternLine | None, *, name: str) -> tuple[str, str]:
    example = '"GUNITS:,DBI/DBR"'
    if line is None:
        raise InputError(name, f"does not state its units; add a line such as {example}")
    gain_unit, _, data_unit = line.text.upper().replace(" ", "").partition("/")
    if gain_unit not in _TO_DBI or data_unit not in _NSMA_DATA_UNITS:
        raise line.error(f"must name two units as in {example}, not {quoted(line.text)}")
    return gain_unit, data_unit


def _nsma_gain_dbi(line: PatternLine | None, unit: str) -> float | None:
    if line is None or not line.text:
        return None
    gain, rest = split_number(line.text) or (None, "")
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
