"""Units as people spell them, and lengths in the reader's units.

Documents hold meters. Only their views convert.
"""

import math
from typing import Literal, NamedTuple

Units = Literal["meters", "feet"]

FOOT_M = 0.3048
#: The gain of a half-wave dipole, which is 0 dBd.
DIPOLE_DBI = 2.15

#: For ``str.translate``: the full-width digits and signs of East Asian keyboards, as ASCII.
NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_SPELLINGS = {
    1.0: ["m", "meter", "meters", "metre", "metres"],
    0.01: ["cm", "centimeter", "centimeters", "centimetre", "centimetres"],
    1000.0: ["km", "kilometer", "kilometers", "kilometre", "kilometres"],
    FOOT_M: ["ft", "foot", "feet", "'", "international foot"],
    1200 / 3937: ["us ft", "ftus", "foot us", "us survey foot", "us survey feet"],
    5280 * FOOT_M: ["mi", "mile", "miles"],
}
_METERS = {name: meters for meters, names in _SPELLINGS.items() for name in names}


def meters_per(unit: str) -> float | None:
    """Return the length of a unit, or ``None`` if it is not one."""
    return _METERS.get(unit.lower().replace("_", " ").replace("-", " ").strip(" ."))


def figure(value: float | None, unit: str, digits: int = 1) -> str:
    """Write a quantity, or nothing if it is unknown."""
    return "" if value is None else f"{value:z.{digits}f}{unit}"


class Unit(NamedTuple):
    symbol: str
    size: float
    """In the documents' own unit for the same purpose."""

    def __call__(self, value: float | None, digits: int = 1) -> str:
        """Write a document's value in this unit, or nothing if it is unknown."""
        return "" if value is None else figure(value / self.size, f" {self.symbol}", digits)

    def at_least(self, value: float | None, digits: int = 1) -> str:
        """Write a value that a builder must not fall short of, rounded up."""
        if value is None:
            return ""
        steps = math.ceil(round(value / self.size * 10**digits, 6))
        return figure(steps / 10**digits, f" {self.symbol}", digits)

    def needed(self, value: float | None, most: float | None) -> str:
        """Write a height that is needed, or only that it is over the most that is sensible."""
        if value is None or most is None or value <= most:
            return self.at_least(value)
        return f"over {self.brief(most)}"

    def at_most(self, value: float) -> str:
        """Write a limit that must not be exceeded, rounded down."""
        return figure(math.floor(round(value / self.size * 10, 6)) / 10, f" {self.symbol}")

    def brief(self, value: float) -> str:
        """Write a size without trailing zeros, and a converted one to three figures."""
        shown = value if self.size == 1 else float(f"{value / self.size:.3g}")
        return f"{round(shown, 3):zg} {self.symbol}"


class Lengths(NamedTuple):
    """The units in which to write values that documents hold in m, km, mm and m²."""

    m: Unit
    km: Unit
    mm: Unit
    m2: Unit


METERS = Lengths(Unit("m", 1), Unit("km", 1), Unit("mm", 1), Unit("m²", 1))
FEET = Lengths(
    Unit("ft", FOOT_M),
    Unit("mi", 5.28 * FOOT_M),
    Unit("in", 1000 * FOOT_M / 12),
    Unit("ft²", FOOT_M**2),
)
LENGTHS: dict[Units, Lengths] = {"meters": METERS, "feet": FEET}


def round_length(most: float) -> float:
    """Return the longest scale bar that fits: 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(most))
    return decade * next((step for step in (5, 2) if step * decade <= most), 1)
