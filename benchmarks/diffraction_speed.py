"""Time the diffraction methods, in CPU time, and print a Markdown table.

OPENBLAS_NUM_THREADS=1 python benchmarks/diffraction_speed.py
"""

import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from linkplan.geo.profile import Profile
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.methods import compare_methods
from linkplan.propagation.diffraction.rigorous import MAX_EDGES, vogler_loss_db
from linkplan.propagation.diffraction.split_step import MAX_STEPS, field_map, profile_loss
from linkplan.propagation.ray import Ray

rng = np.random.default_rng(1)


def random_ray() -> Ray:
    return Ray(
        length_m=rng.uniform(20e3, 100e3),
        a_height_m=30,
        b_height_m=30,
        frequency_ghz=40 ** rng.random(),
        k_factor=4 / 3,
    )


def edges(count: int) -> Edges:
    ray = random_ray()
    distance_m = rng.uniform(0.02, 0.98, count) * ray.length_m
    return Edges.on(ray, distance_m=distance_m, height_m=rng.uniform(0, 100, count))


def hills(arcs: int) -> tuple[Ray, Profile]:
    """Return a hop over rolling ground, which is zero at both ends."""
    ray, waves = random_ray(), np.arange(1, 61)
    share = np.linspace(0, 1, arcs + 1)
    height_m = np.sin(np.pi * share[:, None] * waves) @ rng.normal(0, 40 / waves)
    return ray, Profile.through(share * ray.length_m, height_m)


def sea() -> tuple[Ray, Profile]:
    """Return the slowest kind of path for split-step: all its ground is near the string."""
    ray = random_ray()
    return ray, Profile.through([0, ray.length_m], [0, 0])


def report(name: str, jobs: Iterable[Callable[[], object]]) -> None:
    times_ms = []
    for job in jobs:
        start = time.process_time()
        job()
        times_ms.append(1000 * (time.process_time() - start))
    print(f"| {name} | {len(times_ms)} | {np.median(times_ms):,.1f} | {max(times_ms):,.1f} |")


def main() -> None:
    print("| Work | Paths | Median, ms | Slowest, ms |\n|---|--:|--:|--:|")
    quick = partial(compare_methods, vertical=True, sea_fraction=0)
    for arcs, paths in ((1000, 200), (200_000, 3)):
        jobs = (partial(quick, *hills(arcs)) for _ in range(paths))
        report(f"Obstacles and all quick methods, {arcs:,} arcs", jobs)
    for count, paths in ((6, 200), (12, 200), (MAX_EDGES, 20)):
        report(
            f"Vogler, {count} edges", (partial(vogler_loss_db, edges(count)) for _ in range(paths))
        )
    report(
        "Split-step, 1,000 steps, hills", (partial(profile_loss, *hills(1000)) for _ in range(6))
    )
    report("Split-step, 1,000 steps, sea", (partial(profile_loss, *sea()) for _ in range(3)))
    ray, water = sea()
    finest = partial(profile_loss, ray, water, spacing_m=ray.length_m / MAX_STEPS)
    report(f"Split-step, {MAX_STEPS:,} steps, sea", [finest])
    report("Field map, hills", (partial(field_map, *hills(1000)) for _ in range(6)))


if __name__ == "__main__":
    main()
