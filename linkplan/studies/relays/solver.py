"""The cheapest nodes of a graph that join some fixed ones: a node-weighted Steiner problem.

Whenever a choice leaves a gap, one of the nodes across that gap must be taken. An integer program
finds the cheapest choice that meets all such cuts so far, which is a lower bound. That choice is
then mended, which gives an upper bound and more cuts. When the bounds meet, it is the optimum.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order, minimum_spanning_tree

from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.progress import Progress

Edge = tuple[int, int]

_MOST_BRANCHES, _MOST_SWAPS, _MOST_RIVALS, _PASSES = 200, 25, 3, 2
# Units of work: to look for the gaps of one choice, and for an entry of the integer program.
_LOOK_WORK, _ENTRY_WORK = 0.5, 0.02


class _Gap(NamedTuple):
    """Chosen nodes that lack a way to some sites, at least if one edge is lost."""

    side: Mask
    targets: Mask
    lost: Edge | None


class Steiner:
    """Joins the sites as far as the whole graph does; for a ring, by two ways with no shared edge.

    ``weights`` is symmetric, and 0 where there is no edge. The sites are the nodes that cost 0, and
    come first. The other ``costs`` are whole numbers.
    """

    def __init__(self, weights: Floats, costs: Floats, *, ring: bool, progress: Progress) -> None:
        self.weights, self.costs, self.ring, self._progress = weights, costs, ring, progress
        self.is_site: Mask = costs == 0
        self._survey()

    def _survey(self) -> None:
        self.edges: Mask = self.weights > 0
        #: For each node, a number shared with all that it can be joined to, and ringed with.
        self.groups, self.rings = (
            _parts(self.edges),
            _parts(self.edges, without=_bridges(self.edges)),
        )
        self._cuts: dict[bytes, tuple[Mask, int]] = {}
        for site in np.flatnonzero(self.is_site).tolist() if self.ring else ():
            if np.count_nonzero(self.rings[self.is_site] == self.rings[site]) > 1:
                self._cuts[b"%d" % site] = self.edges[site].copy(), 2

    def remove(self, edges: list[Edge]) -> None:
        """Take edges out. The cuts stay true unless some sites can no longer be joined."""
        cuts, before = self._cuts, self._demands()
        for a, b in edges:
            self.weights[a, b] = self.weights[b, a] = 0
        self._survey()
        if np.array_equal(before, self._demands()):
            self._cuts = cuts | self._cuts

    def _demands(self) -> Mask:
        labels = np.stack([self.groups, self.rings])[:, self.is_site]
        return np.asarray(labels[:, :, None] == labels[:, None])

    def solve(self, work: float) -> tuple[Mask, float]:
        """Return the cheapest nodes found in some units of work, and a bound under their cost."""
        end, least = self._progress.spent + work, 0.0
        best = self._mended(self.costs < self.costs.max(initial=1))
        with self._progress.stage("Choosing relays", None, "round") as advance:
            while self.costs @ best > least and self._progress.spent < end:
                chosen, bound = self._relaxed()
                least = max(least, bound)
                best = min(best, self._mended(chosen), key=lambda each: float(self.costs @ each))
                advance(1)
            return self._polished(best, self._progress.spent + work), least

    def network(self, chosen: Mask) -> list[Edge]:
        """Return light edges that join the chosen nodes, with none to spare."""
        nodes = np.flatnonzero(chosen)
        weights = self.weights[np.ix_(nodes, nodes)]
        kept = _forest(weights)
        if self.ring:
            kept |= _forest(weights * ~kept)  # two forests hold every ring that the whole does
            pairs = np.argwhere(np.triu(kept))
            for a, b in pairs[np.argsort(-weights[*pairs.T], kind="stable")].tolist():
                kept[a, b] = kept[b, a] = False
                kept[a, b] = kept[b, a] = any(self._gaps(chosen, kept))
        return [(a, b) for a, b in nodes[np.argwhere(np.triu(kept))].tolist()]

    def _relaxed(self) -> tuple[Mask, float]:
        """Return the cheapest nodes that meet the cuts so far, and a bound under their cost."""
        if not self._cuts:
            return self.is_site, 0.0
        rows, counts = zip(*self._cuts.values(), strict=True)
        matrix = csr_array(np.array(rows), dtype=float)
        found = milp(
            self.costs,
            constraints=LinearConstraint(matrix, counts),
            integrality=np.ones(self.costs.size),
            bounds=Bounds(self.is_site.astype(float), 1),
            options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 0},
        )
        self._progress.spend(10 + _ENTRY_WORK * matrix.nnz * (1 + (found.mip_node_count or 0) / 5))
        if found.x is None:
            return self.is_site, 0.0
        return found.x > 0.5, float(np.ceil(found.mip_dual_bound - 1e-4))

    def _mended(self, chosen: Mask) -> Mask:
        """Add nodes until no gap is left, and then drop those that are not needed."""
        chosen = chosen | self.is_site
        while ways := [self._way_across(gap, chosen) for gap in self._gaps(chosen)]:
            chosen[min(ways, key=lambda way: float(self.costs[way].sum()))] = True
        relays = np.flatnonzero(chosen & ~self.is_site)
        for node in relays[np.lexsort((self.edges[relays].sum(axis=1), -self.costs[relays]))]:
            chosen[node] = False
            chosen[node] = any(self._gaps(chosen))
        return chosen

    def _gaps(self, chosen: Mask, edges: Mask | None = None) -> Iterator[_Gap]:
        """Yield the gaps among chosen nodes, with all their edges or with the given ones."""
        self._progress.spend(_LOOK_WORK)
        nodes = np.flatnonzero(chosen)
        edges = self.edges[np.ix_(nodes, nodes)] if edges is None else edges

        def between(parts: Indices, labels: Indices, lost: Edge | None) -> Iterator[_Gap]:
            for part in np.unique(parts[self.is_site[nodes]]):
                side = np.zeros_like(chosen)
                side[nodes[parts == part]] = True
                targets = self.is_site & ~side & np.isin(labels, labels[side & self.is_site])
                if targets.any():
                    yield _Gap(side, targets, lost)

        yield from (apart := list(between(_parts(edges), self.groups, None)))
        for a, b in _bridges(edges) if self.ring and not apart else ():
            self._progress.spend(_LOOK_WORK)
            yield from between(_parts(edges, without=[(a, b)]), self.rings, (nodes[a], nodes[b]))

    def _way_across(self, gap: _Gap, chosen: Mask) -> list[int]:
        """Return the fewest new nodes that close a gap. Each step of the way is kept as a cut."""
        edges = self.edges.copy() if gap.lost else self.edges
        if gap.lost:
            edges[gap.lost] = edges[gap.lost[::-1]] = False
        reached, before, steps = gap.side.copy(), np.full(chosen.size, -1), []
        while not (reached & gap.targets).any():
            sources = np.flatnonzero(reached)
            new = edges[sources].any(axis=0) & ~reached
            if (new & chosen).any():
                new &= chosen
            else:
                steps.append((new, reached | new))
            before[new] = sources[edges[np.ix_(sources, new)].argmax(axis=0)]
            reached |= new
        node, way = int((reached & gap.targets).argmax()), []
        for step, within in steps:
            cut = step & _touched(edges, node, ~within)
            self._cuts[cut.tobytes()] = cut, 1
        self._progress.spend(len(steps) * (_LOOK_WORK + edges.size * 1e-6))
        while (node := int(before[node])) >= 0:
            way += [] if chosen[node] else [node]
        return way

    def _polished(self, chosen: Mask, end: float) -> Mask:
        """Swap each relay for another of no more cost, wherever that makes the network lighter."""

        def weight(nodes: Mask) -> tuple[float, float]:
            edges = self.network(nodes)
            return float(self.costs @ nodes), sum(float(self.weights[edge]) for edge in edges)

        for _ in range(_PASSES):
            for relay in np.flatnonzero(chosen & ~self.is_site).tolist():
                if self._progress.spent >= end:
                    break
                rest = chosen.copy()
                rest[relay] = False
                fits, score = ~chosen & (self.costs <= self.costs[relay]), np.zeros(rest.size)
                for gap in self._gaps(rest):
                    to_side = self.weights[gap.side]
                    score += np.where(to_side > 0, to_side, np.inf).min(axis=0)
                others = np.flatnonzero(fits & np.isfinite(score))
                others = others[np.argsort(score[others], kind="stable")][:_MOST_SWAPS]
                trials = (rest | (np.arange(rest.size) == other) for other in others)
                whole = (each for each in trials if not any(self._gaps(each)))
                if rivals := list(islice(whole, _MOST_RIVALS)):
                    chosen = min([chosen, *rivals], key=weight)
        return chosen


def _touched(edges: Mask, start: int, allowed: Mask) -> Mask:
    """Return the neighbors of all that a node reaches through allowed nodes."""
    touched = np.zeros_like(allowed)
    new = np.arange(allowed.size) == start
    while new.any():
        near = edges[new].any(axis=0)
        new = near & allowed & ~touched
        touched |= near
    return touched


def _forest(weights: Floats) -> Mask:
    kept: Mask = minimum_spanning_tree(csr_array(weights)).toarray() > 0
    return kept | kept.T


def _parts(edges: Mask, without: list[Edge] | None = None) -> Indices:
    """Number the connected parts of a graph, and return each node's."""
    if without:
        edges, (a, b) = edges.copy(), np.transpose(without)
        edges[a, b] = edges[b, a] = False
    return np.asarray(connected_components(csr_array(edges), connection="strong")[1], np.intp)


def _bridges(edges: Mask) -> list[Edge]:
    """Return the edges that lie on no cycle, by Tarjan's low points."""
    graph, bridges, left = csr_array(edges), [], np.asarray(edges.any(axis=0))
    while left.any():
        order, parent = depth_first_order(graph, int(left.argmax()))
        left[order] = False
        rank = np.zeros(left.size, np.intp)
        rank[order] = np.arange(order.size)
        low = rank.copy()
        for node in order[:0:-1].tolist():
            near, above = graph.indices[graph.indptr[node] : graph.indptr[node + 1]], parent[node]
            low[node] = rank[near[near != above]].min(initial=low[node])
            low[above] = min(low[above], low[node])
            bridges += [(int(above), node)] if low[node] > rank[above] else []
    return bridges
