"""Figures that say how far they can be trusted."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, Self

Bound = Literal["upper", "lower", "extrapolated"]


@dataclass(frozen=True, slots=True)
class Estimate:
    """A figure to report, and the least and the most that its method allows.

    Within a method's range the three are equal. They do not describe the scatter of nature
    about the method.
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
        """Whether ``value`` is an upper bound, a lower one, or a guess between the two."""
        if self.at_least == self.at_most:
            return None
        if self.value == self.at_most:
            return "upper"
        return "lower" if self.value == self.at_least else "extrapolated"

    def through(self, rising: Callable[[float], float]) -> "Estimate":
        """Pass all three figures through a function that never falls."""
        if self.at_least == self.at_most:
            return Estimate.of(rising(self.value))
        return Estimate(rising(self.value), rising(self.at_least), rising(self.at_most))


NEVER = Estimate.of(0.0)
ALWAYS = Estimate.of(100.0)


def total_percent(outages: Iterable[Estimate]) -> Estimate:
    """Add outages that have separate causes, up to all of the time."""
    value = at_least = at_most = 0.0
    for outage in outages:
        value += outage.value
        at_least += outage.at_least
        at_most += outage.at_most
    return Estimate(min(value, 100.0), min(at_least, 100.0), min(at_most, 100.0))
