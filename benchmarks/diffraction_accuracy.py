"""Measure how far each diffraction method errs, and print Markdown tables.

    python benchmarks/diffraction_accuracy.py [edges] [terrain] [spacing] [measured]

With LINKPLAN_REFERENCE_DATA set, hops are drawn on its SRTM tiles and its measurements are used.
Without it, hops are drawn on the demo terrain and the measurements are left out.
"""

import csv
import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.profile import Profile
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround
from linkplan.propagation.diffraction.edges import APPROXIMATIONS, Edges, three_edge_loss_db
from linkplan.propagation.diffraction.methods import METHODS, compare_methods
from linkplan.propagation.diffraction.rigorous import vogler_loss_db
from linkplan.propagation.diffraction.split_step import profile_loss, split_step_loss_db
from linkplan.propagation.earth import EARTH_RADIUS_M
from linkplan.propagation.ray import Ray
from linkplan.terrain.terrain import Terrain

REFERENCE = os.environ.get("LINKPLAN_REFERENCE_DATA")
WITH_THREE_EDGE = APPROXIMATIONS | {"three_edge": three_edge_loss_db}

#: Values in dB, by column and then by method.
Columns = Mapping[str, Mapping[str, list[float]]]


def new_columns() -> defaultdict[str, defaultdict[str, list[float]]]:
    return defaultdict(lambda: defaultdict(list))


def error_cell(errors_db: list[float]) -> str:
    worst = max(errors_db, key=abs)
    return f"{np.mean(errors_db):+.1f} / {np.std(errors_db):.1f} / {worst:+.1f} ({len(errors_db)})"


def change_cell(changes_db: list[float]) -> str:
    size = np.abs(changes_db)
    return f"{np.median(size):.2f} / {np.mean(size > 1):.1%} / {size.max():.1f}"


def print_table(title: str, columns: Columns, cell=error_cell) -> None:
    print(f"\n{title}\n\n| Method | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")
    for method in METHODS:
        cells = [cell(values[method]) if values.get(method) else "" for values in columns.values()]
        if any(cells):
            print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


def random_edges(rng: np.random.Generator, count: int, *, convex: bool) -> Edges:
    """Return edges on a path of 10 to 60 km at 1 to 40 GHz, at least 1 % of it apart."""
    length_m = rng.uniform(10e3, 60e3)
    share = np.sort(rng.choice(np.arange(5, 96), count, replace=False)) / 100
    arch_m = 4 * rng.uniform(5, 100) * share * (1 - share)
    above_m = arch_m if convex else rng.uniform(-30, 70, count)
    return Edges.between_ends(share * length_m, above_m, length_m, 40 ** rng.random())


def edges() -> None:
    rng, columns, apart_db = np.random.default_rng(1), new_columns(), []
    for column, convex in (("Random heights", False), ("All on the string", True)):
        for _ in range(300):
            row = random_edges(rng, rng.integers(2, 7), convex=convex)
            exact_db = vogler_loss_db(row)
            if (marched_db := split_step_loss_db(row)) is not None:
                apart_db.append(abs(marched_db - exact_db))
            for name, loss_db in (WITH_THREE_EDGE if row.count == 3 else APPROXIMATIONS).items():
                columns[column][name].append(loss_db(row) - exact_db)
    print_table("Method minus Vogler on 2 to 6 edges: mean / deviation / worst (paths)", columns)
    print(f"\nThe two solvers differ by at most {max(apart_db):.4f} dB.")
    print(f"Split-step was within its bounds on {len(apart_db)} of the 600 paths.")


def random_hops(seed: int) -> Iterator[tuple[Ray, Profile]]:
    """Yield hops of 5 to 50 km that have an obstacle, a main ν under 30, and no void."""
    if REFERENCE:
        tiles = {"N44W072": (44, -72), "N42E001": (42, 1), "N41E001": (41, 1)}
        terrain = Terrain.open(Path(REFERENCE, "terrain/srtm", f"{name}.hgt") for name in tiles)
        areas = [((lat, lon), (lat + 1, lon + 1)) for lat, lon in tiles.values()]
    else:
        terrain, areas = Terrain.open("demo"), [((36.17, -84.40), (36.44, -84.09))]
    rng = np.random.default_rng(seed)
    while True:
        a, b = rng.uniform(*areas[rng.integers(len(areas))], size=(2, 2)).tolist()
        path = Geodesic(Position(*a), Position(*b))
        if not 5e3 < path.length_m < 50e3:
            continue
        if None in (terrain.elevation_m(lat=lat, lon=lon) for lat, lon in (a, b)):
            continue
        ground = terrain.path_profile(path).ground
        if ground.missing.any():
            continue
        a_m, b_m = ground.at([0, path.length_m]) + rng.uniform(15, 50, 2)
        ray = Ray(
            length_m=path.length_m,
            a_height_m=a_m,
            b_height_m=b_m,
            frequency_ghz=rng.choice([2, 6, 7.5, 11, 18]),
            k_factor=4 / 3,
        )
        if -0.78 < ground.peak(ray.nu).value < 30:
            yield ray, ground


def quick_db(ray: Ray, ground: Profile) -> dict[str, float]:
    return compare_methods(ray, ground, vertical=False, sea_fraction=0).loss_db


def terrain() -> None:
    columns = {"One obstacle": defaultdict(list), "Several": defaultdict(list)}
    effects_db = []
    for ray, ground in islice(random_hops(seed=2), 100):
        found = compare_methods(ray, ground, vertical=False, sea_fraction=0)
        marched = profile_loss(ray, ground, spacing_m=50)
        effects_db.append(marched.spacing_effect_db)
        for name, loss_db in found.loss_db.items():
            column = "Several" if len(found.obstacles) > 1 else "One obstacle"
            columns[column][name].append(loss_db - marched.loss_db)
    print_table("Method minus split-step at 50 m: mean / deviation / worst (hops)", columns)
    print(f"\nSplit-step at 50 m minus split-step at 200 m: {error_cell(effects_db)}")


def spacing() -> None:
    columns, unsteady, hops = new_columns(), defaultdict(int), 600
    for ray, ground in islice(random_hops(seed=3), hops):
        for spacing_m in (90, 60, 30, 10):
            steps = round(ray.length_m / spacing_m)
            grids = (np.linspace(0, ray.length_m, count + 1) for count in (steps, 2 * steps))
            coarse, fine = (quick_db(ray, Profile.through(x, ground.at(x))) for x in grids)
            changes_db = {name: fine[name] - coarse[name] for name in fine.keys() & coarse.keys()}
            column = f"{spacing_m} to {spacing_m / 2:g} m"
            unsteady[column] += max(map(abs, changes_db.values())) > 1
            for name, change_db in changes_db.items():
                columns[column][name].append(change_db)
    title = f"Change on halving the spacing, {hops} hops: median / share over 1 dB / largest"
    print_table(title, columns, change_cell)
    print(f"| Any method | {' | '.join(f'{count / hops:.1%}' for count in unsteady.values())} |")


def measured() -> None:
    if not REFERENCE:
        print("\nNo measurements: LINKPLAN_REFERENCE_DATA is not set.")
        return
    folder, columns = Path(REFERENCE, "itu/measured"), new_columns()
    for table in ("sg3_transhorizon", "its_phase2_excerpt"):
        with (folder / f"{table}.csv").open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            x_km, h = np.loadtxt(
                folder / f"profiles/{row['profile']}.csv", delimiter=",", skiprows=1
            ).T
            ray = Ray(
                length_m=x_km[-1] * 1000,
                a_height_m=h[0] + float(row["tx_height_agl_m"]),
                b_height_m=h[-1] + float(row["rx_height_agl_m"]),
                frequency_ghz=float(row["frequency_ghz"]),
                k_factor=float(row["effective_radius_km"]) * 1000 / EARTH_RADIUS_M,
            )
            ground = Profile.through(x_km * 1000, h)
            loss_db = compare_methods(
                ray,
                ground,
                ground=DiffractionGround.of_points(x_km * 1000, h),
                vertical=False,
                sea_fraction=float(row["sea_fraction"]),
            ).loss_db
            steps = min(h.size - 1, 1000)
            loss_db["split_step"] = profile_loss(
                ray, ground, spacing_m=ray.length_m / steps
            ).loss_db
            total_db = float(row.get("measured_loss_db") or row["measured_median_loss_db"])
            column = "SG3, beyond the horizon" if table.startswith("sg3") else "ITS, three paths"
            column = "ITS, mountain path" if row["profile"] == "its_R2-005-T7_C" else column
            for name, value_db in loss_db.items():
                columns[column][name].append(value_db + float(row["free_space_db"]) - total_db)
    print_table("Method minus measurement: mean / deviation / worst (readings)", columns)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (edges, terrain, spacing, measured)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
