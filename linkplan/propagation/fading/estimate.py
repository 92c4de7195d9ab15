"""Percentages of time with the bounds that their method allows, and their sum."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, Self

Bound = Literal["upper", "lower", "extrapolated"]


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value to report, with its lower and upper bound.

    Within a method's range the three are equal. They do not describe the scatter of measurements
    about the method's prediction.
    """

    value: float
    at_least: float
    at_most: float

    @classmethod
    def of(cls, value: float) -> Self:
        """Return a figure that lies within its method's range."""
        return cls(value, value, value)

    @property
    def bound(self) -> Bound | None:
        """Whether ``value`` is an upper bound, a lower bound, or an extrapolation between them."""
        if self.at_least == self.at_most:
            return None
        if self.value == self.at_most:
            return "upper"
        return "lower" if self.value == self.at_least else "extrapolated"

    def through(self, rising: Callable[[float], float]) -> "Estimate":
        """Apply a non-decreasing function to the value and to both bounds."""
        if self.at_least == self.at_most:
            return Estimate.of(rising(self.value))
        return Estimate(rising(self.value), rising(self.at_least), rising(self.at_most))


NEVER = Estimate.of(0.0)
ALWAYS = Estimate.of(100.0)


def total_percent(outages: Iterable[Estimate]) -> Estimate:
    """Add outages that have separate causes, up to 100 %."""
    value = at_least = at_most = 0.0
    for outage in outages:
        value += outage.value
        at_least += outage.at_least
        at_most += outage.at_most
    return Estimate(min(value, 100.0), min(at_least, 100.0), min(at_most, 100.0))


def normal_tail(deviations: float) -> float:
    """Return Q, the share of a normal distribution that lies more than this far above its mean."""
    return math.erfc(deviations / math.sqrt(2)) / 2
