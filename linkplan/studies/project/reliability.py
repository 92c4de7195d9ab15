"""The outage between two sites of a network, from the outages of its links.

Sites are numbers, a link is a pair of them, and an outage is a share of the time from 0 to 1.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats

Pair = tuple[int, int]

#: The states that one count may carry past all its links together. It takes under a second.
MOST_STEPS = 60_000

_FEWEST_STATES = 8
#: With more links to go than this, a count that drops states loses too much to be worth its time.
_MOST_LINKS_CUT_SHORT = 150
_SPARE_PATHS = 3


class NetworkPath(NamedTuple):
    links: list[int]
    #: The sum of its links' outages.
    outage: float


class Network:
    """Links between numbered sites. Two sites may have several."""

    def __init__(self, pairs: Sequence[Pair]) -> None:
        self.pairs = pairs
        self._around: dict[int, list[Pair]] = defaultdict(list)
        for link, (u, v) in enumerate(pairs):
            self._around[u].append((link, v))
            self._around[v].append((link, u))

    def best_path(self, outages: Mapping[int, float], a: int, b: int) -> NetworkPath | None:
        """Return the path with the least sum of outages, over the links that have one.

        That sum bounds the network's outage however the links' outages coincide, by Boole's
        inequality. No lower bound holds for every way in which they can.
        """
        came_by: dict[int, Pair] = {}
        waiting = [(0.0, 0, a, -1, -1)]
        while waiting:
            total, count, site, link, before = heapq.heappop(waiting)
            if site in came_by:
                continue
            came_by[site] = link, before
            if site == b:
                links = []
                while site != a:
                    link, site = came_by[site]
                    links.append(link)
                return NetworkPath(links[::-1], total)
            for link, other in self._around.get(site, ()):
                if link in outages and other not in came_by:
                    heapq.heappush(waiting, (total + outages[link], count + 1, other, link, site))
        return None

    def joints(self) -> tuple[set[int], set[int]]:
        """Return the sites and the links whose loss splits their part of the network.

        It is Hopcroft and Tarjan's search, without recursion.
        """
        sites, links = set(), set()
        depth: dict[int, int] = {}
        for root in (site for site in self._around if site not in depth):
            depth[root], lowest, branches = 0, {root: 0}, 0
            way = [(root, -1, iter(self._around[root]))]
            while way:
                site, came_by, onward = way[-1]
                link, other = next(onward, (-1, -1))
                if link < 0:
                    way.pop()
                    if way:
                        before = way[-1][0]
                        lowest[before] = min(lowest[before], lowest[site])
                        branches += before == root
                        if lowest[site] > depth[before]:
                            links.add(came_by)
                        if lowest[site] >= depth[before] and (before != root or branches > 1):
                            sites.add(before)
                elif other not in depth:
                    depth[other] = lowest[other] = len(way)
                    way.append((other, link, iter(self._around[other])))
                elif link != came_by:
                    lowest[site] = min(lowest[site], depth[other])
        return sites, links

    def independent_outage(
        self, outages: Mapping[int, Floats], a: int, b: int, *, most_steps: int = MOST_STEPS
    ) -> tuple[Floats, bool]:
        """Return the outage if links fail independently, and whether that is only an upper bound.

        Each link has an array of outages, one for each case, and there is at least one link.
        """
        outage, is_bound = _outage(self._edges(outages), a, b, most_steps)
        if is_bound:  # fewer links can only be worse, and a few good paths are easy to count
            few = {link: outages[link] for link in self._spare_paths(outages, a, b)}
            outage = np.minimum(outage, _outage(self._edges(few), a, b, most_steps)[0])
        return outage, is_bound

    def _edges(self, outages: Mapping[int, Floats]) -> list[tuple[Pair, Floats]]:
        return [(self.pairs[link], outage) for link, outage in outages.items()]

    def _spare_paths(self, outages: Mapping[int, Floats], a: int, b: int) -> list[int]:
        """Return the links of a few good paths that share as little as they can."""
        costs, links = {link: float(outage.mean()) for link, outage in outages.items()}, []
        for _ in range(_SPARE_PATHS):
            if path := self.best_path(costs, a, b):
                links += path.links
                costs |= {link: costs[link] + 1 for link in path.links}
        return links or [*outages][:1]


def _outage(edges: list[tuple[Pair, Floats]], a: int, b: int, steps: int) -> tuple[Floats, bool]:
    working, is_bound = _count(_in_order(_reduced(edges, {a, b}), a), a, b, steps)
    return np.clip(np.ones_like(edges[0][1]) - working, 0, 1), is_bound


def _reduced(edges: list[tuple[Pair, Floats]], ends: set[int]) -> dict[int, dict[int, Floats]]:
    """Merge links in parallel and in series, and drop spurs. Chains and rings become one link."""
    around: dict[int, dict[int, Floats]] = defaultdict(dict)

    def join(u: int, v: int, outage: Floats) -> None:
        around[u][v] = around[v][u] = outage * around[u].get(v, 1.0)

    for pair, outage in edges:
        join(*pair, outage)
    waiting = list(around)
    while waiting:
        site = waiting.pop()
        if site in ends or site not in around or len(around[site]) > 2:
            continue
        others = around.pop(site)
        for other in others:
            del around[other][site]
        if len(others) == 2:
            (u, first), (v, second) = others.items()
            join(u, v, first + second - first * second)
        waiting += others
    return around


def _in_order(around: dict[int, dict[int, Floats]], a: int) -> list[tuple[Pair, Floats]]:
    """Return the links that can be reached, breadth first, so that few sites are open at once."""
    order, edges = [a], []
    place = {a: 0}
    for site in order:
        for other, outage in around[site].items():
            if other not in place:
                place[other] = len(order)
                order.append(other)
            if place[other] > place[site]:
                edges.append(((site, other), outage))
    return edges


def _count(
    edges: list[tuple[Pair, Floats]], a: int, b: int, most_steps: int
) -> tuple[Floats | float, bool]:
    """Return the chance that ``a`` reaches ``b``, and whether unlikely states were counted as down.

    The links are decided one by one. A state tells which of the open sites, those with links on
    both sides of the step, are joined so far. Group 0 is joined to ``a``, and group 1 to ``b``.
    """
    last = {site: step for step, (pair, _) in enumerate(edges) for site in pair}
    open_sites, is_bound = [a, b], False
    states: dict[tuple[int, ...], Floats | float] = {(0, 1): 1.0}
    working: Floats | float = 0.0
    for step, (pair, outage) in enumerate(edges if b in last else []):
        new = [site for site in pair if site not in open_sites]
        own_groups = tuple(range(-len(new), 0))
        open_sites += new
        u, v = map(open_sites.index, pair)
        kept = [n for n, site in enumerate(open_sites) if last[site] > step]
        open_sites = [open_sites[n] for n in kept]
        most_steps -= len(states)
        after: dict[tuple[int, ...], Floats | float] = {}
        for state, chance in states.items():
            groups = state + own_groups
            apart = [groups[n] for n in kept]
            stays, goes = sorted((groups[u], groups[v]), key=lambda group: group not in (0, 1))
            if {stays, goes} == {0, 1}:
                working = working + chance * (1 - outage)
                outcomes = [(apart, chance * outage)]
            else:
                joined = [stays if group == goes else group for group in apart]
                outcomes = [(apart, chance * outage), (joined, chance * (1 - outage))]
            for left, its_chance in outcomes:
                if 0 in left and 1 in left:  # else one end is cut off for good
                    names = {0: 0, 1: 1}
                    key = tuple([names.setdefault(group, len(names)) for group in left])
                    after[key] = after[key] + its_chance if key in after else its_chance
        states = after
        if len(states) > (most := max(most_steps // (len(edges) - step), _FEWEST_STATES)):
            if len(edges) - step > _MOST_LINKS_CUT_SHORT:
                return working, True
            keys, chances = list(states), np.array(list(states.values())).max(axis=1)
            likeliest = np.argsort(-chances, kind="stable")[:most]
            states, is_bound = {keys[n]: states[keys[n]] for n in likeliest}, True
    return working, is_bound
