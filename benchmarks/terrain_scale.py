"""Time one hop over one tile, over 1,000 tiles, over a huge land-cover tile and over lidar.

Each case runs in a process of its own, which opens the terrain and analyzes a clear hop once.
The land cover is ESA WorldCover's tile N00E006 if LINKPLAN_REFERENCE_DATA has it, and otherwise
a made-up tile of the same size: 36,000 by 36,000 cells, or 1.3 GB unpacked.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

RUNS = 9
HOP = {
    "frequency_ghz": 11,
    "a": {"lat": 0.10, "lon": 6.55, "antenna_agl_m": 400},
    "b": {"lat": 0.35, "lon": 6.70, "antenna_agl_m": 400},
}
LIDAR_HOP = {
    "frequency_ghz": 11,
    "a": {"lat": 0, "lon": 8.775, "antenna_agl_m": 150},
    "b": {"lat": 0, "lon": 9.225, "antenna_agl_m": 150},
}
CHILD = """
import json, resource, sys, time
import numpy.ma, scipy.special  # else loaded on first use, which would dilute the ratios
from linkplan import Terrain, analyze
start = time.process_time()
assert analyze(json.loads(sys.argv[1]), Terrain.open(sys.argv[2:])).verdict == "clear"
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([time.process_time() - start, time.process_time(), megabytes]))
"""


def create(path: Path, west: float, north: float, cell: float, size: int, dtype: str, **options):
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    shape = {"width": size, "height": size, "count": 1, "dtype": dtype}
    layout = {"tiled": True, "compress": "deflate", **options}
    return rasterio.open(path, "w", crs="EPSG:4326", transform=transform, **shape, **layout)


def write_tiles(folder: Path) -> Path:
    """Write 1,000 tiles of one degree and return the hop's. Only that one has any cells written."""
    folder.mkdir()
    for south, west in np.ndindex(25, 40):
        path = folder / f"n{south:02}e{west:03}.tif"
        with create(path, west, south + 1, 1 / 1200, 1200, "int16", sparse_ok=True) as tile:
            if (south, west) == (0, 6):
                waves = np.sin(np.arange(1200) / 17)
                tile.write((300 + 200 * np.outer(waves, waves)).astype("int16"), 1)
    return folder / "n00e006.tif"


def land_cover(folder: Path) -> Path:
    if root := os.environ.get("LINKPLAN_REFERENCE_DATA"):
        return next(Path(root, "terrain", "landcover").glob("ESA_WorldCover*N00E006*"))
    path, blocks = folder / "worldcover.tif", {"blockxsize": 1024, "blockysize": 1024}
    patches = np.random.default_rng(1).choice(np.uint8([10, 30, 50]), (300, 300))
    with create(path, 6, 3, 1 / 12_000, 36_000, "uint8", sparse_ok=True, **blocks) as tile:
        tile.write(patches.repeat(20, 0).repeat(20, 1), 1, window=Window(4000, 30_000, 6000, 6000))
    return path


def lidar(folder: Path) -> Path:
    """Write a strip of rolling ground, 51 km long, in cells of 1 m."""
    path, shape = folder / "lidar.tif", (512, 51_200)
    grid = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 474_400, 0, -1, 256)}
    layout = {"count": 1, "dtype": "float32", "tiled": True, "compress": "deflate"}
    with rasterio.open(path, "w", height=shape[0], width=shape[1], **grid, **layout) as strip:
        for start in range(0, shape[1], 512):
            heights_m = 300 + 20 * np.sin(np.arange(start, start + 512) / 700) + np.zeros((512, 1))
            strip.write(heights_m.astype("float32"), 1, window=Window(start, 0, 512, 512))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tile = write_tiles(folder / "tiles")
        cases = {
            "One tile": [HOP, tile],
            "A folder of 1,000 tiles": [HOP, tile.parent],
            "One tile with 1.3 GB of land cover": [
                HOP,
                tile,
                f"{land_cover(folder)},kind=land_cover",
            ],
            "50 km on cells of 1 m": [LIDAR_HOP, lidar(folder)],
        }
        env = {**os.environ, "LINKPLAN_CACHE_DIR": str(folder / "cache")}

        def run(hop: dict, *sources: object) -> list[float]:
            command = [sys.executable, "-c", CHILD, json.dumps(hop), *map(str, sources)]
            return json.loads(subprocess.check_output(command, env=env))

        first_s = run(HOP, tile.parent)[0]
        rounds = [[run(*case) for case in cases.values()] for _ in range(RUNS)]
    medians = [[*map(statistics.median, zip(*c, strict=True))] for c in zip(*rounds, strict=True)]
    print("| Terrain | Open and analyze | Whole process | Peak memory |\n|---|--:|--:|--:|")
    for name, (work_s, whole_s, megabytes) in zip(cases, medians, strict=True):
        work = f"{1000 * work_s:.0f} ms ({work_s / medians[0][0]:.2f}×)"
        whole = f"{whole_s:.2f} s ({whole_s / medians[0][1]:.2f}×)"
        print(f"| {name} | {work} | {whole} | {megabytes:.0f} MB |")
    print(f"\nSeeing the folder for the first time took {first_s:.1f} s.")


if __name__ == "__main__":
    main()
