"""What the loss of one site or one link would cut: routes, and the network as a whole."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from linkplan.core.arrays import Indices, Mask
from linkplan.core.progress import Progress
from linkplan.documents.results.project import SinglePoint
from linkplan.studies.project.hops import SiteHop, Standing
from linkplan.studies.project.reliability import Network, Pair

_MOST_NAMED = 10

_Kind = Literal["site", "link"]


@dataclass
class RouteCuts:
    is_joined: bool
    #: By number, whether a site may lie on a path between the route's ends.
    on_the_way: Mask
    critical: dict[_Kind, list[str]] = field(default_factory=lambda: {"site": [], "link": []})


def find_cuts(
    names: Sequence[str], hops: Sequence[SiteHop], routes: Sequence[Pair], progress: Progress
) -> tuple[list[SinglePoint], list[RouteCuts]]:
    """Return the network's single points of failure, and each route's.

    A link that is obstructed, down or not analyzed is no protection for another. But where the
    network needs it, it can be cut too. So the network is tried with such links and without them.
    """
    points, cuts = _Trial(names, hops, routes).run(progress)
    if len(sound := [hop for hop in hops if _is_sound(hop)]) < len(hops):
        more, sound_cuts = _Trial(names, sound, routes).run(progress)
        points += more
        for route, without in zip(cuts, sound_cuts, strict=True):
            route.critical = without.critical if without.is_joined else route.critical
    worst: dict[tuple[str, str], SinglePoint] = {}
    for point in sorted(points, key=lambda point: -point.cut_off_count):
        worst.setdefault((point.kind, point.name), point)
    return list(worst.values()), cuts


def _is_sound(hop: SiteHop) -> bool:
    if hop.analysis is None or hop.analysis.verdict == "unknown":
        return False
    standing = hop.outage(None).standing
    return standing == Standing.KNOWN or (
        standing == Standing.UNKNOWN and hop.analysis.status_scope == "path"
    )


class _Trial:
    """Takes sites and links away in turn, and sees which sites are still joined."""

    def __init__(self, names: Sequence[str], hops: Sequence[SiteHop], routes: Sequence[Pair]):
        self._names, self._hops = names, hops
        self._pairs = np.array([hop.pair for hop in hops], np.intp).reshape(-1, 2)
        self._a, self._b = np.array(routes, np.intp).reshape(-1, 2).T
        self._before = self._parts([])

    def run(self, progress: Progress) -> tuple[list[SinglePoint], list[RouteCuts]]:
        a, b, before = self._a, self._b, self._before
        are_joined = before[a] == before[b]
        on_the_way = before == before[a, None]
        cuts = [*map(RouteCuts, are_joined.tolist(), on_the_way)]
        points = []
        for kind, name, site, lost in self._losses():
            progress.check()
            after = self._parts(lost)
            if not (cut_off := self._cut_off(after, lost, site)).size:
                continue
            names = [self._names[each] for each in cut_off[:_MOST_NAMED]]
            points.append(
                SinglePoint(kind=kind, name=name, cut_off_count=cut_off.size, cut_off_sites=names)
            )
            is_cut = are_joined & (after[a] != after[b]) & (a != site) & (b != site)
            for route in np.flatnonzero(is_cut):
                cuts[route].critical[kind].append(name)
            if all(site in self._hops[link].pair for link in lost):  # a dead end lies behind it
                is_near = (after == after[a, None]) | (after == after[b, None])
                is_near[:, site] = True
                on_the_way &= is_near
        return points, cuts

    def _losses(self) -> Iterator[tuple[_Kind, str, int, list[int]]]:
        """Yield each loss that may cut, with the links that go with it. A link's site is -1."""
        sites, links = Network([hop.pair for hop in self._hops]).joints()
        sites |= {site for hop in self._hops for site in hop.through}
        of_sites = defaultdict(list)
        for link, hop in enumerate(self._hops):
            for site in {*hop.pair, *hop.through}:
                of_sites[site].append(link)
        for site in sorted(sites):
            yield "site", self._names[site], site, of_sites[site]
        for link in sorted(links):
            yield "link", self._hops[link].name, -1, [link]

    def _parts(self, lost: list[int]) -> Indices:
        """Return for each site the number of the part of the network that it lies in."""
        u, v = np.delete(self._pairs, lost, axis=0).T
        graph = coo_array((np.ones(u.size), (u, v)), shape=(len(self._names),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1])

    def _cut_off(self, after: Indices, lost: list[int], site: int) -> Indices:
        """Return the other sites that are no longer in the largest piece of their part."""
        cut_off = np.zeros(after.size, bool)
        for part in np.unique(self._before[self._pairs[lost, 0]]):
            members = (self._before == part) & (np.arange(after.size) != site)
            cut_off |= members & (after != np.bincount(after[members]).argmax())
        return np.flatnonzero(cut_off)
