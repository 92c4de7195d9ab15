"""What people type into a flag or a cell: numbers with any decimal mark, units and short words."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from linkplan.core.errors import InputError
from linkplan.core.units import DIPOLE_DBI, FOOT_M, NARROW, meters_per
from linkplan.geo.coordinates import Axis, parse_angle

Conversion = Callable[[float], float]

AXES: dict[str, Axis] = {"lat": "latitude", "lon": "longitude"}
#: Fields whose text is kept as it is.
NAME_FIELDS = (
    *("name", "antenna", "radio", "diversity_antenna"),
    *("target_mode", "installation_date", "channel_plan"),
)
#: Fields that are true or false.
SWITCHES = ("cap_eirp", "reflection_counted", "split_step_field_map", "channel_locked")
TRUTHS: dict[float | str, bool] = {
    **dict.fromkeys(["true", "yes", "y", "t", "on", "1", "1_0"], True),
    **dict.fromkeys(["false", "no", "n", "f", "off", "0", "0_0"], False),
}
#: Fields that hold one of a few words.
KEYWORD_FIELDS = (
    *("polarization", "clearance_rules", "diffraction_method", "reflection_ground"),
    *("multipath_method", "rain_method", "feeder_type", "protection_coupler", "director_kind"),
    *("envelope", "diversity_envelope", "channel_high_end"),
    *SWITCHES,
)

_NO_SPACES = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \xa0\u2009\u202f'’")})
_QUANTITY = re.compile(
    r"'?(?P<number>[-+−–]?\s?(?:\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d*)?|[\d.,]*\d[.,]?)"
    r"(?:[eE][-+]?\d{1,2})?)\s*(?P<unit>[^\d]*)"
)
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {",": ".", ".": ","}
_LONGEST_NUMBER = 60
_POLARIZATIONS = {
    **dict.fromkeys(["v", "vert", "vv", "vpol", "v_pol", "vertikal", "verticale"], "vertical"),
    **dict.fromkeys(["h", "hor", "horiz", "hh", "hpol", "h_pol", "horizontale"], "horizontal"),
    # Of the two, the horizontal wave fades more in rain.
    **dict.fromkeys(["dual", "both", "xpic", "hv", "vh", "h_v", "v_h"], "horizontal"),
    **dict.fromkeys(["s", "45", "slant_45", "dual_slant"], "slant"),
}


def _m_of_inches(inches: float) -> float:
    return round(inches * FOOT_M / 12, 9)


def _dbm_of_mw(milliwatts: float) -> float:
    return 10 * math.log10(milliwatts)


#: By the ending of a field's name, the other units that it may be given in.
_UNITS: dict[str, dict[str, Conversion]] = {
    "db_per_100_m": {},
    "mbps": {"mbit/s": float, **dict.fromkeys(["gbps", "gbit/s"], lambda x: x * 1e3)},
    "ghz": {"mhz": lambda x: x / 1e3, "khz": lambda x: x / 1e6, "hz": lambda x: x / 1e9},
    "mhz": {"ghz": lambda x: x * 1e3, "khz": lambda x: x / 1e3},
    "deg": {"°": float},
    "dbi": {"db": float, "dbd": lambda x: x + DIPOLE_DBI},
    "dbm": {"dbw": lambda x: x + 30, "mw": _dbm_of_mw, "w": lambda x: _dbm_of_mw(1e3 * x)},
    "mm_h": {"mm/h": float, "mm/hr": float},
    "n_km": {"n/km": float},
    "percent": {"%": float},
    "db": {},
    "m": {"mm": lambda x: x / 1e3, **dict.fromkeys(["in", "inch", "inches", '"'], _m_of_inches)},
}


def unit_of(field: str) -> str:
    """Return the unit that ends a field's name, if one does."""
    return next((unit for unit in _UNITS if field.endswith(f"_{unit}")), "")


@lru_cache(maxsize=256)
def conversion(unit: str, *, to: str) -> Conversion | None:
    """Return the function that converts a value to a field's unit; ``float`` if it is the same."""
    if (unit := unit.lower().replace("’", "'").replace("′", "'").rstrip(".")) == to:
        return float
    if to == "m" and (meters := meters_per(unit)):
        return float if meters == 1 else lambda x: round(x * meters, 9)
    return _UNITS.get(to, {}).get(unit)


def is_feet(unit: str) -> bool:
    """Tell whether a unit is a foot of any kind, even before a reference as in ``ft AGL``."""
    convert = conversion(_without_reference(unit, "agl|a?msl|asl"), to="m")
    return convert is not None and math.isclose(convert(1), FOOT_M, rel_tol=1e-5)


def _without_reference(unit: str, references: str) -> str:
    return re.sub(rf"^(m|ft) ?({references})$", r"\1", unit.lower())


def split_unit(text: str) -> tuple[str, str] | None:
    """Return the digits and the unit of text such as ``1 200,5 ft``."""
    text = text if text.isascii() else text.translate(NARROW)
    found = _QUANTITY.fullmatch(text.strip()) if len(text) <= _LONGEST_NUMBER else None
    return (found["number"].translate(_NO_SPACES), found["unit"]) if found else None


def certain_decimal_mark(digits: str) -> str:
    """Return a number's decimal mark, unless it has none or one that may separate thousands."""
    mark = max(".,", key=digits.rfind)
    if _GROUPED[mark].fullmatch(digits):
        return _OTHER_MARK[mark] if digits.count(mark) > 1 else ""
    return mark if mark in digits else ""


def with_point(digits: str, decimal: str) -> str:
    """Rewrite a number with a decimal point and without thousands separators.

    ``decimal`` decides a number such as 1,200. It is the mark that the table's other numbers use.
    If it is empty, such a number raises ``ValueError``.
    """
    if not (mark := certain_decimal_mark(digits)):
        if not (seen := "," if "," in digits else "." if "." in digits else ""):
            return digits
        if not (mark := decimal):
            whole, part = digits.replace(seen, ""), float(digits.replace(seen, "."))
            raise ValueError(f"may be {whole} or {part:g}; write the one that is meant")
    if _GROUPED[thousands := _OTHER_MARK[mark]].fullmatch(digits):
        digits = digits.replace(thousands, "")
    if thousands in digits or digits.count(mark) > 1:
        raise ValueError("is not a number; write it with one decimal point")
    return digits.replace(mark, ".")


def read_number(text: str, *, field: str, unit: str = "", decimal: str = ".") -> float:
    """Return a number in the unit of ``field``, or raise ``ValueError`` with the reason.

    It is in ``unit`` unless it names its own.
    """
    if not (parts := split_unit(text)):
        top, slash, bottom = text.partition("/")
        if field in ("k_factor", "sea_fraction") and slash and split_unit(bottom):
            over, under = (read_number(part, field="", decimal=decimal) for part in (top, bottom))
            if under:
                return over / under
        raise ValueError("is not a number; write one, with a unit after it if need be")
    to, reference = unit_of(field), "agl" if "agl" in field else "a?msl|asl"
    own = _without_reference(parts[1], reference) if to == "m" else parts[1]
    if not (convert := conversion(own or unit or to, to=to)):
        raise ValueError(f"is not a number{to and f' in {to} or a unit like it'}; correct it")
    number = float(with_point(parts[0], decimal))
    try:
        return convert(number)
    except ValueError:
        raise ValueError("must be more than 0; correct it") from None


def read_keyword(text: str, *, field: str) -> str:
    """Return a word as a link file writes it. The link's validation reports an unknown one."""
    word = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower())) or text
    return _POLARIZATIONS.get(word, word) if field == "polarization" else word


def read_value(name: str, text: str | float, *, path: str = "") -> float | str:
    """Return the value of a flat name. The link's validation reports text that is no number.

    Bad angles and ambiguous commas raise an ``InputError`` about ``path``, or else about the name.
    """
    field = name[2:] if name[:2] in ("a_", "b_") else name
    if not isinstance(text, str) or field in NAME_FIELDS:
        return text
    if field in KEYWORD_FIELDS:
        return read_keyword(text, field=field)
    if field in AXES:
        return parse_angle(text, AXES[field], field=path or name)
    try:
        return read_number(text, field=field, decimal="" if "," in text else ".")
    except ValueError as reason:
        if "," in text:
            raise InputError(path or name, f"{text[:60]!r} {reason}") from None
        return "flat" if text.strip().lower() == "flat" else text
