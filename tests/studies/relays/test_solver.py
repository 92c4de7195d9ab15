from itertools import combinations

import numpy as np
import pytest

from linkplan.core.progress import Progress
from linkplan.studies.relays.solver import Steiner


def reached(edges, start):
    found = {start}
    while more := {n for edge in edges if found & {*edge} for n in edge} - found:
        found |= more
    return found


def joined(edges, sites, ring):
    """Return the pairs of sites that are joined, and those that stay so without any one edge."""

    def pairs(some):
        return {(a, b) for a in range(sites) for b in reached(some, a) if b < a}

    whole = pairs(edges)
    return whole, ring and whole.intersection(*(pairs(edges - {edge}) for edge in edges))


def solver(weights, costs, ring=False):
    return Steiner(weights + weights.T, np.array(costs, float), ring=ring, progress=Progress())


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_cost_is_the_least_that_enumeration_finds(seed, ring):
    random, sites = np.random.default_rng(seed), 4
    costs = [0] * sites + [1, 1] + [3] * 7
    weights = np.triu(random.random((13, 13)) < 0.27, 1) * random.uniform(1, 9, (13, 13))
    weights[:sites, :sites] *= seed % 2
    edges = {*map(tuple, np.argwhere(weights).tolist())}
    wanted = joined(edges, sites, ring)
    choices = [some for count in range(10) for some in combinations(range(sites, 13), count)]
    least = next(
        sum(costs[n] for n in some)
        for some in sorted(choices, key=lambda some: sum(costs[n] for n in some))
        if joined({e for e in edges if {*e} <= {*some, *range(sites)}}, sites, ring) == wanted
    )

    graph = solver(weights, costs, ring)
    chosen, bound = graph.solve(1e6)
    assert costs @ chosen == bound == least
    network = set(graph.network(chosen))
    assert network <= edges
    assert joined(network, sites, ring) == wanted
    assert all(joined(network - {edge}, sites, ring) != wanted for edge in network)


def test_the_lighter_of_equal_relays_is_taken_until_its_edge_is_removed():
    weights = np.zeros((5, 5))
    weights[:2, 2:] = [9, 1, 5]
    graph = solver(weights, [0, 0, 1, 1, 1])
    assert graph.network(graph.solve(1e6)[0]) == [(0, 3), (1, 3)]
    graph.remove([(0, 3)])
    assert graph.network(graph.solve(1e6)[0]) == [(0, 4), (1, 4)]


def test_without_work_the_sites_are_joined_and_nothing_is_claimed():
    graph = solver(np.eye(4, k=2) + np.diag([0, 0, 1], 1), [0, 0, 1, 1])
    chosen, bound = graph.solve(0)
    assert (chosen.all(), bound) == (True, 0)
