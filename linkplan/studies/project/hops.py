"""A project's links as its routes count them: where they run, and how often they are down."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from linkplan.analysis.availability.model import COASTAL_FACTOR
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, worse_margin_db
from linkplan.documents.results.availability import OneWayAvailability, Uptime


class Standing(IntEnum):
    """How much is known of a link's outage. A route takes a later kind only if it must."""

    KNOWN = 0
    #: Only its best case is known, as on a path without line of sight.
    AT_MOST = 1
    UNKNOWN = 2
    DOWN = 3


class HopOutage(NamedTuple):
    """Shares of the year from 0 to 1, in the worse direction."""

    standing: Standing
    figure: float = 1.0
    #: The best and the worst that the methods allow.
    least: float = 0.0
    most: float = 1.0
    #: The worst, with the multipath that a coast may add.
    coastal: float = 1.0
    bound: str | None = None


_UNKNOWN, _DOWN = HopOutage(Standing.UNKNOWN), HopOutage(Standing.DOWN, least=1.0)


@dataclass
class SiteHop:
    """A link between two sites, which are given by their numbers."""

    name: str
    pair: tuple[int, int]
    #: The sites of its repeaters.
    through: set[int]
    analysis: Analysis | None

    @property
    def passes(self) -> bool:
        return self.analysis is not None and self.analysis.status == "pass"

    @property
    def is_down(self) -> bool:
        """Whether it carries nothing, even in calm air. A link that misses its target may."""
        found = self.analysis
        return found is not None and found.status == "fail" and (worse_margin_db(found) or 0) <= 0

    @property
    def rates_mbps(self) -> set[float]:
        return {mode.throughput_mbps for way in self._ways for mode in way.modes}

    def outage(self, rate_mbps: float | None) -> HopOutage:
        """Return for how long it carries less than this rate or, without one, nothing."""
        if self.is_down:
            return _DOWN
        ways = [self._one_way(way, rate_mbps) for way in self._ways]
        ways += [_UNKNOWN] * (len(ways) < 2)
        worse = max(ways, key=lambda way: (way.standing, way.figure))
        return worse._replace(
            least=max(way.least for way in ways),
            most=max(way.most for way in ways),
            coastal=max(way.coastal for way in ways),
        )

    @cached_property
    def _ways(self) -> list[OneWayAvailability]:
        found = self.analysis.availability if self.analysis else None
        return [way for way in (found.a_to_b, found.b_to_a) if way] if found else []

    def _one_way(self, way: OneWayAvailability, rate_mbps: float | None) -> HopOutage:
        uptime: Uptime = way
        if rate_mbps is not None:
            if not way.modes:
                return _UNKNOWN._replace(least=_share(way.most_annual_percent, 0.0))
            fast = [m for m in way.modes if m.throughput_mbps >= rate_mbps and m.fade_margin_db > 0]
            if not fast:
                return _DOWN
            uptime = max(fast, key=lambda mode: (mode.annual_percent, mode.fade_margin_db))
        figure, least = _share(uptime.annual_percent, 1.0), _share(uptime.most_annual_percent, 0.0)
        if figure >= 1:  # the allowances take the whole margin
            return _UNKNOWN._replace(least=least)
        most = coastal = _share(uptime.least_annual_percent, 1.0)
        if self.analysis and any(leg.sea_fraction for leg in self.analysis.legs):
            coastal += (COASTAL_FACTOR - 1) * max(figure - way.rain_outage_percent / 100, 0)
        if uptime.bound != "at_most":
            return HopOutage(Standing.KNOWN, figure, least, most, coastal, uptime.bound)
        if most < 1:  # its figure is the best case, so count its worst
            return HopOutage(Standing.KNOWN, most, least, most, coastal, "at_least")
        return HopOutage(Standing.AT_MOST, figure, least, most, coastal, "at_most")


def _share(percent: float | None, if_unknown: float) -> float:
    return if_unknown if percent is None else 1 - percent / 100


def hops_between_sites(
    numbers: Mapping[str, int], links: Mapping[str, Link], analyses: Mapping[str, Analysis]
) -> list[SiteHop]:
    """Return the links that name a site at both ends. No other can be part of a route."""
    return [
        SiteHop(
            name,
            (numbers[link.a.site], numbers[link.b.site]),
            {numbers[each.site] for each in link.repeaters if each.site},
            analyses.get(name),
        )
        for name, link in links.items()
        if link.a.site and link.b.site
    ]
