"""Availability and throughput from end to end, over whatever links join two sites."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.availability.model import COASTAL_FACTOR, MINUTES_A_YEAR
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.project import ProjectRoute
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.project import RouteRate, RouteResult
from linkplan.studies.project.hops import HopOutage, SiteHop, Standing
from linkplan.studies.project.losses import RouteCuts
from linkplan.studies.project.reliability import Network, NetworkPath, Pair

_MOST_NAMED = 5


def few(names: Sequence[str]) -> list[str]:
    """Return the first few names for a warning to list, and how many more there are."""
    more = len(names) - _MOST_NAMED
    return [*names[:_MOST_NAMED], f"and {more:,} more"] if more > 1 else [*names]


class _Best(NamedTuple):
    """The most reliable path at one rate, and the worst standing that it cannot do without."""

    path: NetworkPath
    standing: Standing


class RouteModel:
    """The outages of all routes of one network."""

    def __init__(self, names: Sequence[str], hops: Sequence[SiteHop]) -> None:
        self.names, self.hops, self.network = names, hops, Network([hop.pair for hop in hops])
        self.outages = cache(lambda rate_mbps: [hop.outage(rate_mbps) for hop in hops])

    def result(self, route: ProjectRoute, ends: Pair, cuts: RouteCuts) -> RouteResult:
        return _Route(self, route, ends, cuts).result()


class _Route:
    def __init__(self, model: RouteModel, route: ProjectRoute, ends: Pair, cuts: RouteCuts) -> None:
        self.model, self.route, self.ends, self.cuts = model, route, ends, cuts
        self.hops, self.rate_mbps = model.hops, route.target.throughput_mbps
        self.links = [n for n, hop in enumerate(self.hops) if cuts.on_the_way[[*hop.pair]].all()]
        self.outages: list[HopOutage] = model.outages(self.rate_mbps)
        self.best = self._best(self.rate_mbps)

    def result(self) -> RouteResult:
        route, best, rates = self.route, self.best, self._rates()
        links, outage = best.path.links if best else [], self._cautious_outage()
        counted = {(rate, Standing.KNOWN): min(its.path.outage, 1) for rate, its in rates.items()}
        if best and outage is not None and best.standing < Standing.DOWN:
            counted[self.rate_mbps, best.standing] = outage
        independent, is_bound = self._independent(counted)
        listed = [
            RouteRate(
                throughput_mbps=rate or 0,
                annual_percent=_percent(its_best.path.outage),
                bound=self._bound(its_best, rate),
                independent_annual_percent=_percent(independent[rate, Standing.KNOWN]),
            )
            for rate, its_best in rates.items()
        ]
        alone = independent.get((self.rate_mbps, best.standing), outage) if best else outage
        least = self._path(lambda link: self.outages[link].most)
        meets = self._meets_target(least)
        status, reasons = self._status(meets, outage, alone)
        analyses = [self.hops[link].analysis for link in links]
        weakest = max(links, key=lambda link: self.outages[link][:2], default=None)
        names, sites = [self.hops[link].name for link in links], self._sites(links)
        is_unranked = best and best.standing == Standing.UNKNOWN
        return RouteResult(
            name=route.name,
            a=route.a,
            b=route.b,
            status=status,
            status_scope="path" if self._needs_a_link_without_radios(status) else "link",
            status_reasons=reasons,
            meets_target=meets,
            annual_percent=None if outage is None else _percent(outage),
            bound=self._bound(best, self.rate_mbps),
            least_annual_percent=None if outage is None else _percent(least.outage if least else 1),
            outage_minutes_per_year=None if outage is None else outage * MINUTES_A_YEAR,
            independent_annual_percent=None if alone is None else _percent(alone),
            independent_is_bound=is_bound,
            throughput_mbps=listed[-1].throughput_mbps if listed else None,
            mean_throughput_mbps=_mean_mbps(listed) if listed else None,
            rates=listed,
            links=names,
            sites=sites,
            length_km=sum(a.length_km for a in analyses if a) if links and all(analyses) else None,
            weakest_link=None if weakest is None or is_unranked else self.hops[weakest].name,
            critical_links=_in_order(self.cuts.critical["link"], names),
            critical_sites=_in_order(self.cuts.critical["site"], sites),
        )

    def _path(self, outage_of: Callable[[int], float | None]) -> NetworkPath | None:
        """Return the best path over the links for which a function gives an outage."""
        outages = {link: share for link in self.links if (share := outage_of(link)) is not None}
        return self.model.network.best_path(outages, *self.ends)

    def _best(self, rate_mbps: float | None, worst: Standing = Standing.DOWN) -> _Best | None:
        outages = self.model.outages(rate_mbps)
        for standing in list(Standing)[: worst + 1]:
            usable = {n: outages[n].figure for n in self.links if outages[n].standing <= standing}
            if path := self.model.network.best_path(usable, *self.ends):
                return _Best(path, standing)
        return None

    def _cautious_outage(self) -> float | None:
        if self.best and self.best.standing == Standing.UNKNOWN:
            return None
        return min(self.best.path.outage, 1.0) if self.best else 1.0

    def _bound(self, best: _Best | None, rate_mbps: float | None) -> Any:
        if not best or best.standing > Standing.AT_MOST:
            return None
        bounds = {self.model.outages(rate_mbps)[link].bound for link in best.path.links}
        return next((b for b in ("at_most", "extrapolated", "at_least") if b in bounds), None)

    def _rates(self) -> dict[float | None, _Best]:
        """Return the best path at each rate at which one of its links changes its mode."""
        paths: dict[float | None, _Best] = {}
        for rate in sorted({rate for link in self.links for rate in self.hops[link].rates_mbps}):
            if not (best := self._best(rate, Standing.KNOWN)):
                break
            if any(rate in self.hops[link].rates_mbps for link in best.path.links):
                paths[rate] = best
        return paths

    def _sites(self, links: list[int]) -> list[str]:
        sites = [self.ends[0]] if links else []
        for link in links:
            sites.append(sum(self.hops[link].pair) - sites[-1])
        return [self.model.names[site] for site in sites]

    def _independent(
        self, cautious: dict[tuple[float | None, Standing], float]
    ) -> tuple[dict[tuple[float | None, Standing], float], bool]:
        """Return the outage at each rate, over the links of each standing or a better one."""
        if not cautious:
            return {}, False
        shares = np.array(
            [
                [
                    each.figure if each.standing <= worst else 1.0
                    for each in self.model.outages(rate)
                ]
                for rate, worst in cautious
            ]
        )
        usable = {link: shares[:, link] for link in self.links if shares[:, link].min() < 1}
        found, is_bound = self.model.network.independent_outage(usable, *self.ends)
        return dict(
            zip(cautious, map(min, found.tolist(), cautious.values()), strict=True)
        ), is_bound

    def _is_enough(self, path: NetworkPath | None) -> bool:
        if path is None or path.outage >= 1:
            return False
        return _percent(path.outage) >= (self.route.target.annual_percent or 0)

    def _meets_target(self, least: NetworkPath | None) -> bool | None:
        if not self.route.target.is_set:
            return None
        if self._is_enough(least):
            return True
        return None if self._is_enough(self._path(lambda n: self.outages[n].least)) else False

    def _passing_path(self, outage_of: Callable[[HopOutage], float]) -> NetworkPath | None:
        return self._path(lambda n: outage_of(self.outages[n]) if self.hops[n].passes else None)

    def _needs_a_link_without_radios(self, status: Status) -> bool:
        def has_radios(link: int) -> bool:
            analysis = self.hops[link].analysis
            return analysis is None or analysis.status_scope == "link"

        counted = [n for n in self.links if status != "pass" or self.hops[n].passes]
        with_radios = dict.fromkeys(filter(has_radios, counted), 0.0)
        return bool(self.best) and not self.model.network.best_path(with_radios, *self.ends)

    def _status(
        self, meets: bool | None, outage: float | None, independent: float | None
    ) -> tuple[Status, list[ResultWarning]]:
        route, best, wanted = self.route, self.best, self.route.target.annual_percent
        if not best:
            return "fail", [warn("route_cut", start=route.a, end=route.b)]
        if best.standing == Standing.DOWN:
            down = self._named(lambda link: self.outages[link].standing == Standing.DOWN)
            return "fail", [
                warn(
                    "route_cut",
                    case="down",
                    names=down,
                    is_one=not down[1:],
                    wanted_mbps=self.rate_mbps,
                )
            ]
        if meets is False:
            percent, alone = (None if x is None else _percent(x) for x in (outage, independent))
            missed = warn(
                "route_target_missed",
                wanted_percent=wanted,
                wanted_mbps=self.rate_mbps,
                annual_percent=percent,
                independent_percent=alone if alone and wanted and alone >= wanted else None,
            )
            return "fail", [missed]
        if not route.target.is_set:
            passes = self._passing_path(lambda _: 0.0) is not None
        else:
            passes = self._is_enough(self._passing_path(lambda each: each.coastal))
        return ("pass", []) if passes else ("check", list(self._doubts(meets)))

    def _doubts(self, meets: bool | None) -> Iterator[ResultWarning]:
        if self.route.target.is_set and meets is None:
            unknown = self._named(lambda link: self.outages[link].standing != Standing.KNOWN)
            if unknown:
                yield warn("route_target_not_shown", case="unknown", names=unknown)
            else:
                yield warn("route_target_not_shown")
        elif meets and self._is_enough(self._passing_path(lambda each: each.most)):
            yield warn("coastal_target_at_risk", factor=COASTAL_FACTOR)
            return
        # The target is tested on another path than the figure's, if the methods' limits differ.
        tested = self._path(lambda link: self.outages[link].most) if meets else None
        doubtful = self._named(lambda link: not self.hops[link].passes, tested)
        if doubtful:
            yield warn("route_needs_links", names=doubtful, is_one=not doubtful[1:])

    def _named(self, is_meant: Callable[[int], bool], path: NetworkPath | None = None) -> list[str]:
        links = path.links if path else self.best.path.links if self.best else []
        return few([self.hops[link].name for link in links if is_meant(link)])


def _in_order(names: list[str], along: list[str]) -> list[str]:
    places = {name: place for place, name in enumerate(along)}
    return sorted(names, key=lambda name: places.get(name, len(places)))


def _percent(outage: float) -> float:
    return 100 * (1 - min(outage, 1.0))


def _mean_mbps(rates: list[RouteRate]) -> float:
    """Weigh each step up in rate by the time for which it is reached."""
    steps = pairwise([0.0, *(rate.throughput_mbps for rate in rates)])
    return sum(
        (high - low) * rate.annual_percent / 100
        for (low, high), rate in zip(steps, rates, strict=True)
    )
