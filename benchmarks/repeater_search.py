"""Measure the repeater search: its time and memory by area, and its grid against ``analyze``.

    python benchmarks/repeater_search.py [N44W072.hgt] [--accuracy]

The file is the 3-arc-second SRTM tile of the White Mountains. Without it the ground is the demo
terrain, mirrored to the same size. Each search runs in a process of its own, and its time is that
process's CPU time. The exit status is 1 if 30 x 30 km of hills takes over 5 s or 500 MB. On the
plain nearly every cell sees both ends, which is the most work for its area.
"""

import argparse
import math
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import rasterio

from linkplan import Terrain, analyze
from linkplan.core.settings import resource_dir
from linkplan.documents.search import RepeaterSearchOptions
from linkplan.formats.link_file import read_fields
from linkplan.geo.geodesic import DEGREE_M
from linkplan.studies.search.search import map_repeaters

MIDDLE = (44.45, -71.55)
HOP_KM = 6  # both north and east, so that the area is square
SIDES_KM = (7.5, 15, 30, 42, 49)
MOST_S, MOST_MB = 5, 500
DISHES = {"kind": "back_to_back", "antenna": {"kind": "dish", "diameter_m": 1.2}}


def hop(side_km=HOP_KM):
    """Return the demo's equipment on the diagonal of a square about the middle of the tile."""
    link = read_fields(resource_dir("data") / "links" / "blocked.toml")
    north_deg = side_km * 500 / DEGREE_M
    east_deg = north_deg / math.cos(math.radians(MIDDLE[0]))
    for end, sign in (("a", -1), ("b", 1)):
        link[end] |= {"lat": MIDDLE[0] + sign * north_deg, "lon": MIDDLE[1] + sign * east_deg}
    return link


def write_tile(path, *, level=False):
    """Write the demo terrain, mirrored to fill the tile, or else a plain with one hill on it."""
    with rasterio.open(resource_dir("data") / "terrain" / "jacksboro_srtm.tif") as file:
        heights = file.read(1)
    heights = np.pad(heights, [(0, 1201 - size) for size in heights.shape], mode="reflect")
    if level:
        heights[:] = 100
        heights[658:663, 538:543] = 200
    transform = rasterio.Affine(1 / 1200, 0, -72 - 1 / 2400, 0, -1 / 1200, 45 + 1 / 2400)
    with rasterio.open(path, "w", "GTiff", 1201, 1201, 1, "EPSG:4326", transform, "int16") as file:
        file.write(heights, 1)
    return path


def search(dem, side_km, mast_agl_m=10):
    terrain, started_s = Terrain.open(dem), time.process_time()
    options = RepeaterSearchOptions(reach_km=(side_km - HOP_KM) / 2, mast_agl_m=mast_agl_m)
    found = map_repeaters(hop(), terrain, options).search
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    return found, time.process_time() - started_s, peak_mb


def measure(label, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found, cpu_s, peak_mb = pool.submit(search, *arguments).result()
    area = found.area
    print(
        f"{label:<34}{area.cells:>9,}{area.open_cells:>9,}{len(found.candidates):>7}"
        f"{cpu_s:>8.2f}{peak_mb:>7.0f}{1e6 * cpu_s / area.cells / math.log2(area.cells):>16.2f}"
    )
    return cpu_s <= MOST_S and peak_mb <= MOST_MB


def accuracy(label, link, terrain, each=300):
    """Analyze random cells that the map shows open, and others that it shows closed."""
    found = map_repeaters(link, terrain, RepeaterSearchOptions(dish_diameter_m=1.2, count=1))
    (west, south, east, north), (rows, columns) = found.edges, found.level_db.shape
    is_open, random = ~np.isnan(found.level_db), np.random.default_rng(1)
    beside = sum(np.roll(is_open, step, axis) for step in (-1, 1) for axis in (0, 1)) > 0
    known = ~np.isnan(found.ground_m)
    groups = {
        "open, but not clear": (is_open, False),
        "closed beside an open cell, but clear": (~is_open & beside & known, True),
        "closed elsewhere, but clear": (~is_open & ~beside & known, True),
    }
    print(f"\n{label}")
    for name, (cells, wrong) in groups.items():
        picked, errors = random.permutation(np.argwhere(cells))[:each], 0
        for row, column in picked:
            lat = north - (row + 0.5) * (north - south) / rows
            lon = west + (column + 0.5) * (east - west) / columns
            repeater = {**DISHES, "lat": lat, "lon": lon, "agl_m": 10}
            verdict = analyze({**link, "repeaters": [repeater]}, terrain).verdict
            errors += (verdict == "clear") == wrong
        print(f"  {name:<40}{errors:>4} of {len(picked)}, from {cells.sum():,} cells")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tile", nargs="?")
    parser.add_argument("--accuracy", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        dem = arguments.tile or write_tile(Path(folder) / "hills.tif")
        if arguments.accuracy:
            blocked = read_fields(resource_dir("data") / "links" / "blocked.toml")
            accuracy("The blocked demo hop", blocked, Terrain.open("demo"))
            accuracy("The benchmark's hop", hop(), Terrain.open(dem))
            return 0
        print(f"{'':<34}{'cells':>9}{'open':>9}{'sites':>7}{'CPU s':>8}{'MB':>7}  µs/(n log2 n)")
        kept = {side: measure(f"{side:g} x {side:g} km", dem, side) for side in SIDES_KM}
        plain = write_tile(Path(folder) / "plain.tif", level=True)
        measure("30 x 30 km, plain, 40 m mast", plain, 30, 40)
    return 0 if kept[30] else 1


if __name__ == "__main__":
    sys.exit(main())
