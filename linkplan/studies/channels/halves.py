"""Which ends send high: a two-coloring of the sites in each band."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from linkplan.studies.interference.conflicts import neighbors
from linkplan.studies.interference.terminals import Terminal

#: A site, or a group of links that is tuned as one.
_Node = tuple[str, int]


class Halves(NamedTuple):
    #: By group, whether it must swap the halves that it has now. One that is missing may choose.
    swaps: dict[int, bool]
    #: The groups of each ring that has an odd number of hops, in order around it.
    odd_rings: list[list[int]]


def choose_halves(
    terminals: Sequence[Terminal], groups: Sequence[int | None], radius_m: float
) -> Halves:
    """Let all ends at a site send in one half, spreading outward from those that cannot change.

    ``groups`` has the number of each terminal's group, or none if it is fixed.
    """
    paired = [(end, group) for end, group in zip(terminals, groups, strict=True) if end.half]
    if not paired:
        return Halves({}, [])
    rows, columns = neighbors([end for end, _ in paired], radius_m)
    graph = coo_array((np.ones(rows.size), (rows, columns)), shape=(len(paired),) * 2)
    sites = connected_components(graph, directed=False)[1].tolist()

    # A site is true if it sends high, and a group if it swaps. An edge says whether they differ.
    edges: dict[_Node, dict[tuple[_Node, bool], None]] = defaultdict(dict)
    values: dict[_Node, bool] = {}
    for number in np.unique(rows).tolist():
        (end, group), site = paired[number], ("site", sites[number])
        if group is None:
            values.setdefault(site, end.half == "high")
        else:
            edges[site][("group", group), end.half == "high"] = None
            edges["group", group][site, end.half == "high"] = None

    parents: dict[_Node, _Node] = {}
    clashes: dict[frozenset[_Node], tuple[_Node, _Node]] = {}

    def spread(queue: deque[_Node]) -> None:
        while queue:
            for other, differs in edges[node := queue.popleft()]:
                if other not in values:
                    values[other], parents[other] = values[node] != differs, node
                    queue.append(other)
                elif values[other] != (values[node] != differs):
                    clashes.setdefault(frozenset((node, other)), (node, other))

    spread(deque(values))
    for node in sorted(edges):
        if node not in values:
            values[node] = False
            spread(deque([node]))
    rings = [ring for pair in clashes.values() if (ring := _ring(*pair, parents))]
    return Halves({n: value for (kind, n), value in values.items() if kind == "group"}, rings)


def _ring(one: _Node, other: _Node, parents: dict[_Node, _Node]) -> list[int]:
    """Return the groups around the ring that an edge closes; none if it joins two fixed sites."""
    ways = [one], [other]
    for way in ways:
        while way[-1] in parents:
            way.append(parents[way[-1]])
    if not (shared := [node for node in ways[0] if node in ways[1]]):
        return []
    out, back = (way[: way.index(shared[0])] for way in ways)
    return [number for kind, number in (*out, shared[0], *back[::-1]) if kind == "group"]
