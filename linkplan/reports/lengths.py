"""Lengths in the reader's units. Documents hold meters, and only their views convert."""

import math
from typing import NamedTuple

from linkplan.core.units import FOOT_M
from linkplan.documents.results.report import Units
from linkplan.reports.render.layout import figure


class Unit(NamedTuple):
    symbol: str
    size: float
    """In the documents' own unit for the same purpose."""

    def __call__(self, value: float | None, digits: int = 1) -> str:
        """Write a document's value in this unit, or nothing if it is unknown."""
        return "" if value is None else figure(value / self.size, f" {self.symbol}", digits)

    def at_least(self, value: float | None) -> str:
        """Write a value that a builder must not fall short of, rounded up."""
        if value is None:
            return ""
        return f"{math.ceil(round(value / self.size * 10, 6)) / 10:.1f} {self.symbol}"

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
