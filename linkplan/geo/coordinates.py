"""Positions as people write them: degrees in any style, and UTM and MGRS (NGA.STND.0037).

The grammar is strict: text is read only if all of it is understood and it has only one meaning.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

from linkplan.core.errors import InputError
from linkplan.core.units import NARROW

#: Bands of 8 degrees from 80 S; the last has 12.
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_COLUMNS, _ROWS = "ABCDEFGHJKLMNPQRSTUVWXYZ", "ABCDEFGHJKLMNPQRSTUV"
_SQUARE_M = 100_000
_FALSE_NORTHING_M = 10_000_000
#: A reference near the edge of a band is often given the band of its neighbor.
_BAND_SLACK_DEG = 0.5
_ZONE = r"(?:UTM:? ?)?(?:ZONE:? ?)?(?P<zone>\d\d?) ?(?P<letter>NORTH|SOUTH|[A-Z])?"
_EAST = r"(?:E[:=]? ?)?(?P<east>\d{6}(?:[.,]\d+)?) ?M? ?E?"
_NORTH = r"(?:N[:=]? ?)?(?P<north>\d{1,8}(?:[.,]\d+)?) ?M? ?N?"
_GAP = r"(?: ?[,;/] ?| )"
_UTM = [
    re.compile(_GAP.join(order), re.ASCII)
    for order in ((_ZONE, _EAST, _NORTH), (_EAST, _NORTH, _ZONE))
]
_MGRS = re.compile(
    r"(?:(?:MGRS|USNG):? ?)?(\d\d?) ?([A-Z]) ?([A-Z])([A-Z]) ?(\d+)(?: (\d+))?", re.ASCII
)

Axis = Literal["latitude", "longitude"]

LIMIT_DEG: dict[Axis, int] = {"latitude": 90, "longitude": 180}

_LONGEST_TEXT = 120
_EXAMPLES = {
    "latitude": "36.1983, -36.1983 or 36°11'53.9\"N",
    "longitude": "84.2308, -84.2308 or 84°13'50.9\"W",
    "position": "36.1983, -84.2308; as 36°11'53.9\"N 84°13'50.9\"W; or in UTM or MGRS",
}
_AXES: dict[str, Axis] = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_LOOK_ALIKES = NARROW | str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("º˚⁰∘*^", "°"),
        **dict.fromkeys("′’‘´`ʹʼ", "'"),
        **dict.fromkeys("″”“ʺ˝", '"'),
        **dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\ufeff"),
    }
)
_WORDS = [
    (re.compile(pattern, re.IGNORECASE), mark)
    for pattern, mark in {
        r"Â°|deg(rees?)?\.?|(?<=\d)[do](?= ?\d+([.,]\d+)? ?['m])|(?<=\d)d": "°",
        r"sec(onds?)?\.?|' ?'": '"',
        r"min(utes?)?\.?": "'",
        r"(?<![a-z])(?:(n)orth|(s)outh|(e)ast|(w)est)": r"\1\2\3\4",
    }.items()
]
_HAS_WORDS = re.compile(r"[dimotcDIMOTCÂ]|' ?'")
_NUMBER = r"\d+(?:[.,]\d+)?"
_DECIMAL = re.compile(r"[+-]?(\d+[.,]?|\d*[.,]\d+([eE][+-]?\d+)?|\d+[eE][+-]\d+)", re.ASCII)
_LETTERED = re.compile(rf"(°\ ?{_NUMBER}\ ?)[mM](?:(\ ?{_NUMBER}\ ?)(s|S(?=\ ?[NSEW]))?)?")
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[+-])?\ ?
    (?P<degrees>{_NUMBER})
    (?: (?:\ ?°\ ?|\ ?:\ ?|[-_\ ]|°?(?P<between>[NSEW])\ ?) (?P<minutes>{_NUMBER})
        (?: (?:\ ?'\ ?|\ ?:\ ?|[-_\ ]) (?P<seconds>{_NUMBER}) \ ?"? | \ ?'? )
      | \ ?°? )
    (?:[-\ ]?(?P<after>[NSEW]))?""",
    re.VERBOSE | re.ASCII,
)
#: DDMM or DDMMSS before N or S, and DDDMM or DDDMMSS before E or W, as in aviation and NMEA.
_PACKED = {
    axis: re.compile(rf"(\d{{{digits}}})(\d\d)(\d\d)?([.,]\d+)?", re.ASCII)
    for axis, digits in (("latitude", 2), ("longitude", 3))
}
_WKT = re.compile(r"POINT ?Z? ?\( ?(?P<lon>\S+) (?P<lat>[^ )]+)( [-+.\d]+)? ?\)", re.IGNORECASE)
_LAT, _LON = r"lat(?:itude)?\.? ?[:=]? ?(?P<lat>.+?)", r"(?:lon(?:g|gitude)?|lng)\.? ?[:=]? ?"
_LABELED = [
    re.compile(rf"{_LAT}[,; ]+{_LON}(?P<lon>.+)", re.IGNORECASE),
    re.compile(rf"{_LON}(?P<lon>.+?)[,; ]+{_LAT}", re.IGNORECASE),
]
_BREAK = re.compile(r" ?[,;/|] ?| |(?<=[NSEW])(?=\d)|(?<=[\d°'\"])(?=[NSEW])")


class _Angle(NamedTuple):
    degrees: float
    #: As its hemisphere letter says.
    axis: Axis | None
    #: How many of degrees, minutes and seconds it has.
    parts: int


def parse_angle(text: str, axis: Axis, *, field: str, hemisphere: str = "") -> float:
    """Return a latitude or a longitude in degrees, north and east positive.

    ``hemisphere`` is the letter in a column's heading, used for angles that have none.
    """
    try:
        if (angle := _angle(_tidy(text))) is None:
            raise ValueError(f"is not a {axis}; write it as {_EXAMPLES[axis]}")
        is_turned = hemisphere in ("S", "W") and angle.axis is None
        if is_turned and angle.degrees < 0:
            raise ValueError(f"is negative under a heading that says {hemisphere}; drop one")
        return _checked(angle._replace(degrees=-angle.degrees) if is_turned else angle, axis)
    except ValueError as reason:
        raise InputError(field, f"{text[:60]!r} {reason}") from None


def parse_position(
    text: str, *, field: str = "position", lon_first: bool = False
) -> tuple[float, float]:
    """Return the WGS84 latitude and longitude of two angles, or of a UTM or MGRS reference.

    The latitude comes first unless hemisphere letters, labels or ``lon_first`` say otherwise.
    """
    try:
        if len(text) > _LONGEST_TEXT:
            raise ValueError(f"is past the limit of {_LONGEST_TEXT} characters; give one position")
        return _read_grid_reference(" ".join(text.split())) or _two_angles(_tidy(text), lon_first)
    except ValueError as reason:
        raise InputError(field, f"{text[:60]!r} {reason}") from None


def _tidy(text: str) -> str:
    """Normalize the degree, minute and second marks, and the names of the hemispheres."""
    if len(text) <= _LONGEST_TEXT and _DECIMAL.fullmatch(text):
        return text
    text = " ".join(text[: _LONGEST_TEXT + 1].translate(_LOOK_ALIKES).split())
    if len(text) > _LONGEST_TEXT:
        return ""
    if _HAS_WORDS.search(text):
        for word, mark in _WORDS:
            text = word.sub(mark, text)
        text = _LETTERED.sub(_without_letters, text)
    return text.upper().removeprefix("'")  # which keeps a spreadsheet from seeing a formula


def _without_letters(found: re.Match[str]) -> str:
    """Turn the m and s of ``36d11m53s`` into marks."""
    minutes, seconds, mark = found.groups()
    if seconds and not mark and found.string[found.end() :].startswith("S"):
        raise ValueError("ends in an S that may mean seconds or south; write 36°11'53\"N or S")
    return f"{minutes}'" + (f'{seconds}"' if seconds else "")


def _angle(text: str) -> _Angle | None:
    """Read tidy text, or return ``None`` if it is nothing like an angle."""
    if _DECIMAL.fullmatch(text):
        return _Angle(float(text.replace(",", ".")), None, 1)
    if not (found := _ANGLE.fullmatch(text)):
        if re.fullmatch(r"O ?\d[^A-Z]*|[^A-Z]*\d[^A-Z]*O", text):
            raise ValueError("has an O, which is east in German but west in French; write E or W")
        return None
    letters = [letter for letter in found.group("before", "between", "after") if letter]
    if len(letters) > 1:
        return None
    letter = "".join(letters)
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    if letter and len(parts) == 1 and (packed := _PACKED[_AXES[letter]].fullmatch(parts[0])):
        parts = [part for part in packed.group(1, 2, 3) if part]
        parts[-1] += packed[4] or ""
    if not all(part.isdigit() for part in parts[:-1]):
        return None
    numbers = [float(part.replace(",", ".")) for part in parts]
    for number, unit in zip(numbers[1:], ("minutes", "seconds"), strict=False):
        # Rounding leaves exactly 60 seconds in many lists.
        if number > 60 or (number == 60 and unit == "minutes"):
            raise ValueError(f"has {number:g} {unit}; there are fewer than 60")
    is_negative = letter in ("S", "W") if letter else found["sign"] == "-"
    if found["sign"] and is_negative != (found["sign"] == "-"):
        raise ValueError(f"has both {found['sign']} and {letter}, which disagree; keep one")
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return _Angle(-degrees if is_negative else degrees, _AXES.get(letter), len(parts))


def _checked(angle: _Angle, axis: Axis) -> float:
    degrees, limit = angle.degrees, LIMIT_DEG[axis]
    if angle.axis not in (None, axis):
        raise ValueError(f"is a {angle.axis}, not a {axis}; the two may be swapped")
    if abs(degrees) <= limit:
        return degrees + 0.0
    if abs(degrees) <= 180:
        remedy = "latitude and longitude may be swapped"
    elif axis == "longitude" and 0 < degrees <= 360:
        remedy = f"if it counts eastward from 0 to 360, write {degrees - 360:.10g}"
    else:
        remedy = "write degrees, with a decimal point or with spaces before minutes and seconds"
    raise ValueError(f"is out of range: a {axis} must be from -{limit} to {limit}; {remedy}")


def _two_angles(text: str, lon_first: bool) -> tuple[float, float]:
    for pattern in (_WKT, *_LABELED):
        found = pattern.fullmatch(text)
        if found and (lat := _angle(found["lat"])) and (lon := _angle(found["lon"])):
            return _checked(lat, "latitude"), _checked(lon, "longitude")
    text = re.sub(r"^\( ?(.*?) ?\)$", r"\1", text.removeprefix("GEO:"))
    if re.fullmatch(r"[+-]?\d+,\d+", text):
        raise ValueError("may be one number with a decimal comma; put a space between two angles")
    positions, reasons = set(), []
    for gap in _BREAK.finditer(text):
        try:
            if position := _pair(text[: gap.start()], gap[0].strip(), text[gap.end() :], lon_first):
                positions.add(position)
        except ValueError as reason:
            reasons.append(reason)
    if len(positions) > 1:
        raise ValueError("can be divided in several ways; put a semicolon between the two angles")
    if positions:
        return positions.pop()
    raise (reasons or [ValueError(f"is not a position; write it as {_EXAMPLES['position']}")])[0]


def _pair(left: str, divider: str, right: str, lon_first: bool) -> tuple[float, float] | None:
    """Read two angles, unless they look more like the pieces of one."""
    if not ((first := _angle(left)) and (second := _angle(right))):
        return None
    if (first.axis is None) != (second.axis is None):
        return None
    if not first.axis and divider in ("", ",") and first.parts != second.parts:
        return None
    if first.axis and first.axis == second.axis:
        raise ValueError(f"has two {first.axis}s; give one angle N or S and the other E or W")
    is_turned = first.axis == "longitude" if first.axis else lon_first
    lat, lon = (second, first) if is_turned else (first, second)
    return _checked(lat, "latitude"), _checked(lon, "longitude")


def _read_grid_reference(text: str) -> tuple[float, float] | None:
    """Return the latitude and longitude, or ``None`` for text that is neither UTM nor MGRS.

    An invalid reference raises ``ValueError``, whose message continues a sentence about the text.
    """
    text = text.upper()
    if found := _MGRS.fullmatch(text):
        zone, band, column, row, digits, more = found.groups("")
        if len(digits + more) % 2 or (more and len(more) != len(digits)):
            raise ValueError("needs as many digits for the easting as for the northing")
        return _from_mgrs(int(zone), band, column, row, digits + more)
    for pattern in _UTM:
        if found := pattern.fullmatch(text):
            east_m, north_m = (float(found[axis].replace(",", ".")) for axis in ("east", "north"))
            return _from_utm(int(found["zone"]), found["letter"], east_m, north_m)
    return None


def _from_utm(zone: int, letter: str | None, east_m: float, north_m: float) -> tuple[float, float]:
    if not letter:
        raise ValueError(f'names no hemisphere; write the zone as "{zone}N" or "{zone} south"')
    if not (_SQUARE_M <= east_m <= 9 * _SQUARE_M and north_m <= _FALSE_NORTHING_M):
        raise ValueError("lies outside its zone; give the easting and then the northing, in meters")
    north = _unproject(zone, east_m, north_m)
    south = _unproject(zone, east_m, north_m - _FALSE_NORTHING_M)
    if letter == "S" and _is_in_band(north[0], "S"):
        raise ValueError(
            f"is ambiguous: S may be the latitude band, which puts it at {north[0]:.1f}° N, or the"
            f" southern hemisphere, at {-south[0]:.1f}° S;"
            f' write the zone as "{zone} north" or "{zone} south"'
        )
    if letter in ("N", "NORTH", "S", "SOUTH"):
        lat, lon = north if letter[0] == "N" else south
        if not -80 - _BAND_SLACK_DEG <= lat <= 84 + _BAND_SLACK_DEG:
            raise ValueError("lies nearer the pole than UTM reaches; check the hemisphere")
        return lat, lon
    lat, lon = north if letter > "N" else south
    if not _is_in_band(lat, letter):
        raise ValueError(f"has a northing that is not in band {letter}; check both")
    return lat, lon


def _from_mgrs(zone: int, band: str, column: str, row: str, digits: str) -> tuple[float, float]:
    """Return the center of the square that the digits name."""
    if not 3 <= (count := len(digits) // 2) <= 8:
        raise ValueError("needs 3 to 8 digits each of easting and northing; 3 name a 100 m square")
    # Three zones share out the column letters; in even zones the rows start at F.
    columns = _COLUMNS[(zone - 1) % 3 * 8 :][:8]
    if column in columns and row in _ROWS:
        step_m = _SQUARE_M / 10**count
        east_m = (columns.index(column) + 1) * _SQUARE_M + (int(digits[:count]) + 0.5) * step_m
        lowest = (_ROWS.index(row) - (0 if zone % 2 else 5)) % len(_ROWS)
        for square in range(lowest, _FALSE_NORTHING_M // _SQUARE_M, len(_ROWS)):
            north_m = square * _SQUARE_M + (int(digits[count:]) + 0.5) * step_m
            lat, lon = _unproject(zone, east_m, north_m - (band < "N") * _FALSE_NORTHING_M)
            if _is_in_band(lat, band):
                return lat, lon
    raise ValueError(f"names the square {column}{row}, which is not in {zone}{band}; check both")


def _is_in_band(lat: float, band: str) -> bool:
    if band not in _BANDS:
        raise ValueError(f"has the band {band}; bands run from C to X, without I and O")
    bottom = -80 + 8 * _BANDS.index(band)
    return bottom - _BAND_SLACK_DEG <= lat <= bottom + (12 if band == "X" else 8) + _BAND_SLACK_DEG


def _unproject(zone: int, east_m: float, from_equator_m: float) -> tuple[float, float]:
    lon, lat = _projection(zone)(east_m, from_equator_m, inverse=True)
    return lat, lon


@cache
def _projection(zone: int) -> Callable[..., tuple[float, float]]:
    from pyproj import Proj

    if not 1 <= zone <= 60:
        raise ValueError(f"has the zone {zone}; zones run from 1 to 60")
    return Proj(proj="utm", zone=zone, ellps="WGS84")
