"""The solver on CELAR's public instances, whose optima are proved. A hop is one variable."""

from collections import defaultdict

import numpy as np
import pytest

from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.studies.channels.solver import AssignmentProblem, solve
from tests import reference

HARD = 1_000_000


def solved(name, *, budget, seed):
    """Return each link's frequency, and the constraints."""
    allowed = {
        row["link"]: [*map(int, row["frequencies"].split())]
        for row in reference.rows(f"assignment/{name}_links.csv")
    }
    rules = reference.rows(f"assignment/{name}_constraints.csv")
    hops = [(r["a"], r["b"], int(r["separation"])) for r in rules if r["relation"] == "="]
    options = [
        [(x, y) for x in allowed[a] for y in allowed[b] if abs(x - y) == duplex]
        for a, b, duplex in hops
    ]
    own_cost = np.full((len(hops), max(map(len, options))), np.inf)
    frequencies = np.zeros((*own_cost.shape, 2), int)
    for hop, pairs in enumerate(options):
        own_cost[hop, : len(pairs)], frequencies[hop, : len(pairs)] = 0, pairs
    place = {
        link: (hop, side) for hop, each in enumerate(hops) for side, link in enumerate(each[:2])
    }
    tables = [defaultdict(int) for _ in hops]
    for rule in (r for r in rules if r["relation"] == ">"):
        (one, side), (other, its_side) = place[rule["a"]], place[rule["b"]]
        apart = np.abs(frequencies[one, :, side, None] - frequencies[other, :, its_side])
        costs = (apart <= int(rule["separation"])) * float(rule["cost"] or 1)
        if one == other:
            own_cost[one] += costs.diagonal()
        else:
            tables[one][other] += costs
            tables[other][one] += costs.T

    def price(hop, option):
        rows = [costs[option] for costs in tables[hop].values()]
        return np.array([*tables[hop]], np.intp), np.reshape(rows, (-1, own_cost.shape[1]))

    problem = AssignmentProblem(
        own_cost=own_cost,
        channel=frequencies.min(axis=2),
        price=price,
        size=np.array([len(each) * own_cost.shape[1] for each in tables]),
    )
    chosen = solve(problem, Progress(budget=budget), seed=seed).chosen
    return {link: frequencies[hop, chosen[hop], side] for link, (hop, side) in place.items()}, rules


def cost_of(found, rules):
    """Score by the instance's own rules, apart from the tables that the solver had."""
    total = 0
    for rule in rules:
        apart, needed = abs(found[rule["a"]] - found[rule["b"]]), int(rule["separation"])
        if not (apart == needed if rule["relation"] == "=" else apart > needed):
            total += int(rule["cost"] or HARD)
    return total


@pytest.mark.slow
def test_celar02_needs_at_most_two_frequencies_over_its_optimum():
    found, rules = solved("celar02", budget=None, seed=0)
    assert cost_of(found, rules) == 0
    assert 14 <= len(set(found.values())) <= 14 + 2


@pytest.mark.slow
def test_celar06_sub0_costs_at_most_5_percent_over_its_optimum():
    assert 159 <= cost_of(*solved("celar06_sub0", budget=None, seed=0)) <= 1.05 * 159


def ring(count, colors):
    """Neighbors on a ring must differ."""
    return AssignmentProblem(
        own_cost=np.zeros((count, colors)),
        channel=np.tile(np.arange(colors), (count, 1)),
        price=lambda n, color: (np.array([n - 1, n + 1]) % count, np.eye(colors)[[color] * 2]),
        size=np.full(count, 2 * colors),
    )


@pytest.mark.parametrize(("count", "needed"), [(8, 2), (7, 3)])
def test_a_ring_takes_its_chromatic_number(count, needed):
    chosen = solve(ring(count, 5), Progress(), seed=0).chosen
    assert (chosen != np.roll(chosen, 1)).all()
    assert len(set(chosen)) == needed


def test_a_hopeless_search_keeps_to_its_budget_and_can_be_cancelled():
    solve(ring(101, 2), progress := Progress(budget=20), seed=0)
    assert 14 <= progress.spent < 40
    with pytest.raises(WorkCancelledError):
        solve(ring(101, 2), Progress(is_cancelled=lambda: True), seed=0)
