"""Sites at which one link sends in the half of a band in which another receives."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from linkplan.core.arrays import Indices
from linkplan.documents.results.interference import HighLowConflict, LinkEnd
from linkplan.studies.interference.terminals import Terminal
from linkplan.studies.mesh import SiteIndex


def neighbors(ends: Sequence[Terminal], radius_m: float) -> Indices:
    """Return two rows: the pairs of ends that must send in one half, each in both orders.

    Two links are in one band if the spans between their two frequencies overlap.
    """
    positions = np.array([(end.planned.lat, end.planned.lon) for end in ends], float)
    spans_ghz = np.sort([(e.sent.frequency_ghz, e.selectivity.frequency_ghz) for e in ends], axis=1)
    is_other = np.array([end.is_other for end in ends])
    names, edges = np.array([end.name for end in ends]), []
    for one, near in enumerate(SiteIndex(positions, radius_m).around(positions)):
        overlaps = (spans_ghz[near, 0] < spans_ghz[one, 1]) & (
            spans_ghz[near, 1] > spans_ghz[one, 0]
        )
        is_ours = ~(is_other[one] & is_other[near]) & (names[near] != names[one])
        sharing = near[overlaps & is_ours]
        edges.append(np.array([np.full(sharing.size, one), sharing]))
    return np.hstack(edges)


def find_conflicts(terminals: Sequence[Terminal], radius_m: float) -> list[HighLowConflict]:
    """Return the conflicts that one of the project's own links is part of."""
    if not (ends := [each for each in terminals if each.half]):
        return []
    pairs, is_high = neighbors(ends, radius_m), np.array([end.half == "high" for end in ends])
    rows, columns = pairs[:, is_high[pairs[0]] != is_high[pairs[1]]]
    graph = coo_array((np.ones(rows.size), (rows, columns)), shape=(len(ends),) * 2)
    _, group = connected_components(graph, directed=False)
    sites: dict[int, list[Terminal]] = {}
    for number in np.unique(rows).tolist():
        sites.setdefault(group[number], []).append(ends[number])
    return [
        HighLowConflict(
            site=next(filter(None, (end.planned.name for end in there)), None),
            lat=there[0].planned.lat or 0,
            lon=there[0].planned.lon or 0,
            **{
                half: [LinkEnd(link=end.name, end=end.end) for end in there if end.half == half]
                for half in ("high", "low")
            },
        )
        for there in sites.values()
    ]
