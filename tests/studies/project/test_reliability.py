import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from linkplan.studies.project.reliability import Network
from tests.projects import is_joined


def seeded_graph(seed):
    """Return up to 11 links among up to 8 sites, with parallel links, spurs and islands."""
    rng = random.Random(seed)
    sites = rng.randint(2, 8)
    pairs = [tuple(rng.sample(range(sites), 2)) for _ in range(rng.randint(1, 11))]
    return pairs, [rng.choice([rng.random(), 10 ** rng.uniform(-6, -1), 0, 1]) for _ in pairs]


def states_of(pairs):
    """Return every state of the links, 1 for down, and whether it cuts site 0 from site 1."""
    states = np.array([*itertools.product((0, 1), repeat=len(pairs))])
    cut = [not is_joined(itertools.compress(pairs, 1 - state), 0, 1) for state in states]
    return states, np.array(cut)


def enumerated(pairs, outages):
    states, cut = states_of(pairs)
    return np.where(states, outages, 1 - np.array(outages)).prod(axis=1)[cut].sum()


def counted(pairs, *cases, b=1, **options):
    return Network(pairs).independent_outage(dict(enumerate(np.array(cases).T)), 0, b, **options)


def grid(size):
    sites = np.arange(size * size).reshape(size, size)
    lines = [*sites.tolist(), *sites.T.tolist()]
    return [pair for line in lines for pair in itertools.pairwise(line)]


def test_the_independent_outage_equals_the_sum_over_all_states():
    for seed in range(150):
        pairs, outages = seeded_graph(seed)
        found, is_bound = counted(pairs, outages, outages[::-1])
        expected = [enumerated(pairs, outages), enumerated(pairs, outages[::-1])]
        assert (found.tolist(), is_bound) == (pytest.approx(expected, abs=1e-13), False), seed


def test_the_cautious_outage_is_the_worst_that_any_dependence_can_give():
    for seed in range(40):
        pairs, outages = seeded_graph(seed)
        states, cut = states_of(pairs)
        given = np.vstack([states.T, np.ones(len(states))])
        worst = -linprog(-1.0 * cut, A_eq=given, b_eq=[*outages, 1]).fun
        path = Network(pairs).best_path(dict(enumerate(outages)), 0, 1)
        assert min(path.outage if path else 1, 1) == pytest.approx(worst, abs=1e-7), seed


def test_a_bridge_has_the_textbook_reliability():
    p, bridge = 0.9, [(0, 2), (0, 3), (2, 3), (2, 1), (3, 1)]
    (outage,), _ = counted(bridge, [1 - p] * 5)
    assert 1 - outage == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)


@pytest.mark.parametrize("share", [0.3, 1e-3])
def test_a_count_that_is_cut_short_errs_on_the_safe_side_and_says_so(share):
    pairs = grid(5)
    outages = share * np.random.default_rng(1).uniform(0.5, 1.5, len(pairs))
    (exact,), is_cut_short = counted(pairs, outages, b=24)
    (bound,), is_bound = counted(pairs, outages, b=24, most_steps=1)
    assert (is_cut_short, is_bound) == (False, True)
    assert exact < bound < Network(pairs).best_path(dict(enumerate(outages)), 0, 24).outage


def test_a_long_ring_is_exact_with_next_to_no_work():
    ring = [(n, (n + 1) % 3000) for n in range(3000)]
    (outage,), is_bound = counted(ring, [1e-4] * 3000, b=1000, most_steps=1)
    assert (outage, is_bound) == (pytest.approx((1 - 0.9999**1000) * (1 - 0.9999**2000)), False)


def test_a_large_mesh_is_bounded_by_a_few_good_paths():
    pairs = grid(23)
    (outage,), is_bound = counted(pairs, [1e-4] * len(pairs), b=528)
    corners_cut_off, one_path = 2e-8, 44e-4
    assert (is_bound, corners_cut_off < outage < one_path**2) == (True, True)
