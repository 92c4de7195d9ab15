"""Time linkplan and pycraf on the same hops, one core each, in one run.

    python benchmarks/beside_pycraf.py [FOLDER_WITH_N44W072.hgt]

pycraf is under the GPL, so it is installed into an environment of its own, benchmarks/.pycraf,
and nothing here imports it. The two take turns, and each figure is the median of its turns.
"""

import compileall
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np
from pyproj import Geod

import linkplan

TURNS, WARM_HOPS, BATCH_HOPS, MANY_HOPS = 5, 200, 50_000, 500_000
ENV = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# Each script takes the tile and a JSON file of links, and prints the seconds that a warm hop takes.
WARM_LOOP = """
links = json.load(open(sys.argv[2]))
for link in links:
    one(link)
if len(links) > 1:
    start = time.perf_counter()
    for link in links:
        one(link)
    print((time.perf_counter() - start) / len(links))
"""
PYCRAF = """
import json, os, sys, time
from astropy import units as u
from pycraf import pathprof
pathprof.SrtmConf.set(srtm_dir=os.path.dirname(sys.argv[1]), download="never")
def one(link):
    a, b = link["a"], link["b"]
    path = pathprof.PathProp(
        link["frequency_ghz"] * u.GHz, 288 * u.K, 1013 * u.hPa,
        a["lon"] * u.deg, a["lat"] * u.deg, b["lon"] * u.deg, b["lat"] * u.deg,
        a["antenna_agl_m"] * u.m, b["antenna_agl_m"] * u.m, 30 * u.m, 50 * u.percent,
    )
    pathprof.loss_diffraction(path)
"""
LINKPLAN = """
import json, sys, time
import linkplan
terrain = linkplan.Terrain.open(sys.argv[1])
def one(link):
    linkplan.analyze(link, terrain)
"""


def hops(count: int) -> dict[str, list[float]]:
    """Return hops of 5 to 50 km within the tile, between masts of 10 to 60 m."""
    random, tries = np.random.default_rng(1), 4 * count
    lat, lon = random.uniform(44.01, 44.99, tries), random.uniform(-71.99, -71.01, tries)
    way = random.uniform(0, 360, tries), random.uniform(5e3, 50e3, tries)
    b_lon, b_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, *way)
    inside = np.flatnonzero((abs(b_lat - 44.5) < 0.49) & (abs(b_lon + 71.5) < 0.49))[:count]
    columns = {"frequency_ghz": random.choice([2.4, 5.8, 6, 11, 18, 23], count)}
    for end, place in (("a", (lat, lon)), ("b", (b_lat, b_lon))):
        columns[f"{end}_lat"], columns[f"{end}_lon"] = (each[inside].round(6) for each in place)
        columns[f"{end}_antenna_agl_m"] = random.uniform(10, 60, count).round(1)
    return {name: values.tolist() for name, values in columns.items()}


def write_inputs(folder: Path) -> None:
    for count in (BATCH_HOPS, MANY_HOPS):
        columns = hops(count)
        with (folder / f"{count}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    columns, names = hops(WARM_HOPS), ("lat", "lon", "antenna_agl_m")
    links = [
        {"frequency_ghz": ghz} | {e: {n: columns[f"{e}_{n}"][row] for n in names} for e in "ab"}
        for row, ghz in enumerate(columns["frequency_ghz"])
    ]
    for name, content in (("links", links), ("first", links[:1]), ("link", links[0])):
        (folder / f"{name}.json").write_text(json.dumps(content))


def pycraf_python() -> Path:
    home = Path(__file__).parent / ".pycraf"
    if not (home / "ready").exists():
        venv.create(home, with_pip=True)
        subprocess.run([home / "bin/pip", "install", "--quiet", "pycraf==2.1.0"], check=True)
        (home / "ready").touch()
    return home / "bin/python"


def run(folder: Path, *command: object) -> tuple[float, float, str]:
    """Return a process's seconds, its peak megabytes and what it printed."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as complaints:
        start = time.perf_counter()
        words = [*map(str, command)]
        process = subprocess.Popen(words, cwd=folder, env=ENV, stdout=printed, stderr=complaints)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        printed.seek(0), complaints.seek(0)
        if status:
            sys.exit(complaints.read())
        return seconds, usage.ru_maxrss / 1024, printed.read()


def main() -> None:
    reference = Path(os.environ.get("LINKPLAN_REFERENCE_DATA", "."), "terrain", "srtm")
    tile = Path(sys.argv[1] if sys.argv[1:] else reference, "N44W072.hgt").resolve()
    if not tile.exists():
        sys.exit(__doc__)
    compileall.compile_dir(Path(linkplan.__file__).parent, quiet=1)  # as pip does for pycraf
    theirs, ours = (
        [pycraf_python(), "-c", PYCRAF + WARM_LOOP, tile],
        [sys.executable, "-m", "linkplan"],
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak memory starts at its parent's, so the tables are made in another process.
        run(folder, sys.executable, Path(__file__).resolve(), "--write-inputs")
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

        def batch(count: int) -> tuple[float, float]:
            return run(folder, *ours, "batch", f"{count}.csv", "--dem", tile, "-o", "out.csv")[:2]

        turns = [
            (
                float(run(folder, *theirs, "links.json")[2]),
                run(folder, *theirs, "first.json")[0],
                float(
                    run(folder, sys.executable, "-c", LINKPLAN + WARM_LOOP, tile, "links.json")[2]
                ),
                run(folder, *ours, "analyze", "link.json", "--dem", tile, "--json")[0],
                run(folder, *ours, "--help")[0],
                batch(BATCH_HOPS)[0],
            )
            for _ in range(TURNS)
        ]
        many_s, megabytes = batch(MANY_HOPS)
    hop_s, cold_s, warm_s, analyze_s, help_s, batch_s = map(
        statistics.median, zip(*turns, strict=True)
    )
    rows = [
        ("pycraf, one warm hop", f"{1000 * hop_s:.2f} ms", ""),
        ("pycraf, cold", f"{cold_s:.2f} s", ""),
        (
            "`batch`, 50,000 hops",
            f"{batch_s:.2f} s",
            f"{hop_s * BATCH_HOPS / batch_s:.0f} times its hops a second",
        ),
        (
            "`batch`, 500,000 hops",
            f"{many_s:.1f} s, {megabytes:.0f} MB",
            f"{many_s / batch_s:.1f} times 50,000",
        ),
        (
            "`linkplan.analyze`, warm",
            f"{1000 * warm_s:.2f} ms",
            f"{warm_s / hop_s:.2f} of its hops",
        ),
        (
            "`analyze --json`, cold",
            f"{analyze_s:.2f} s",
            f"{analyze_s / cold_s:.2f} of its cold time",
        ),
        ("`--help`", f"{help_s:.2f} s", f"{help_s / cold_s:.2f} of its cold time"),
    ]
    print("| Job | Time | Beside pycraf |\n|---|--:|---|")
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    write_inputs(Path.cwd()) if sys.argv[1:] == ["--write-inputs"] else main()
