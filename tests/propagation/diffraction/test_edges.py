import math

import numpy as np
import pytest

from linkplan.core.errors import InputError
from linkplan.propagation.diffraction.edges import (
    APPROXIMATIONS,
    Edges,
    is_convex_hill,
    three_edge_loss_db,
)
from linkplan.propagation.diffraction.knife_edge import edge_loss_db
from linkplan.propagation.diffraction.rigorous import MAX_EDGES, rigorous_loss_db, vogler_loss_db
from linkplan.propagation.diffraction.split_step import split_step_loss_db
from linkplan.propagation.ray import Ray
from tests.propagation.diffraction.cases import check, each_case, level_ray, ray_of


def row(distance_m, height_m):
    return Edges.on(level_ray(height_m=0), distance_m=distance_m, height_m=height_m)


@pytest.mark.parametrize("solver", [vogler_loss_db, split_step_loss_db])
@each_case("multi_edge")
def test_reference_edges(case, solver):
    given = case["inputs"]["edges"]
    edges = Edges.on(
        ray_of(case),
        distance_m=[edge["distance_m"] for edge in given],
        height_m=[edge["height_m"] for edge in given],
    )
    methods = APPROXIMATIONS | ({"three_edge": three_edge_loss_db} if edges.count == 3 else {})
    losses = {f"{name}_loss_db": loss_db(edges) for name, loss_db in methods.items()}
    check(case, rigorous_loss_db=solver(edges), **losses)


@pytest.mark.parametrize("seed", range(40))
def test_the_two_solvers_agree(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 13)
    ray = level_ray(rng.uniform(10e3, 60e3), 30, 40 ** rng.random(), k_factor=4 / 3)
    share = (np.arange(1, count + 1) + rng.uniform(-0.35, 0.35, count)) / (count + 1)
    edges = Edges.on(ray, distance_m=share * ray.length_m, height_m=rng.uniform(0, 80, count))
    assert vogler_loss_db(edges) == pytest.approx(split_step_loss_db(edges), abs=0.1)


@pytest.mark.parametrize("height_m", [-300, -20, 0, 5, 3000])
def test_vogler_on_one_edge_is_the_knife_edge(height_m):
    edges = row([7e3], [height_m])
    assert vogler_loss_db(edges) == pytest.approx(edge_loss_db(edges.nu(1)), abs=0.001)


def test_two_grazing_edges_a_meter_apart():
    r1, r2, r3 = 9000, 1, 10_999
    field = 0.5 - math.atan(math.sqrt(r2 * 20e3 / (r1 * r3))) / (2 * math.pi)
    expected_db = -20 * math.log10(field)
    assert rigorous_loss_db(row([r1, r1 + r2], [0, 0])) == pytest.approx(expected_db, abs=0.001)


@pytest.mark.parametrize("count", [7, MAX_EDGES, MAX_EDGES + 9])
def test_grazing_edges_on_a_slope_give_one_over_n_plus_one(count):
    # Rounding puts these edges a hair above or below the ray, which must not matter.
    ray = Ray(length_m=21e3, a_height_m=0.1, b_height_m=377.7, frequency_ghz=3, k_factor=math.inf)
    x, h = np.linspace((0, 0.1), (21e3, 377.7), count + 2)[1:-1].T
    edges = Edges.on(ray, distance_m=x, height_m=h)
    assert rigorous_loss_db(edges) == pytest.approx(20 * math.log10(count + 1), abs=0.01)
    assert APPROXIMATIONS["epstein_peterson"](edges) == pytest.approx(6.0206 * count, abs=0.01)


def test_work_beyond_the_bounds_is_refused():
    with pytest.raises(InputError, match="too close together"):
        rigorous_loss_db(row([9000, 9000.00001], [0, 0]))


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_no_edge_or_a_low_one_costs_nothing(name):
    assert APPROXIMATIONS[name](row([], [])) == 0
    assert APPROXIMATIONS[name](row([5e3], [-50])) == 0


def test_edges_are_sorted_and_the_higher_of_two_counts():
    edges = row([9e3, 4e3, 9e3], [10, 20, 30])
    assert edges.distance_m.tolist() == [0, 4e3, 9e3, 20e3]
    assert edges.above_m.tolist() == [0, 20, 30, 0]


@pytest.mark.parametrize("distance_m", [0, 20e3, -1, math.nan])
def test_an_edge_must_stand_between_the_ends(distance_m):
    with pytest.raises(InputError, match="between the two ends"):
        row([distance_m], [10])


def test_three_edges_form_a_hill_only_if_convex():
    assert is_convex_hill(row([8e3, 10e3, 12e3], [50, 55, 50]))
    assert not is_convex_hill(row([8e3, 10e3, 12e3], [50, 45, 50]))
    with pytest.raises(InputError, match="exactly three"):
        three_edge_loss_db(row([8e3, 10e3], [50, 55]))
