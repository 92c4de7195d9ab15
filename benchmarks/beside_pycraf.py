"""Time linkplan and pycraf on the same hops, one core each, in one run.

pycraf is under the GPL, so it is installed into an environment of its own, benchmarks/.pycraf,
and nothing here imports it. The two take turns, and each figure is the median of its turns.
Times are CPU times. The folder holds srtm/ and landcover/, with the files that terrains.py names.
"""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import venv
from collections.abc import Iterable
from pathlib import Path

from terrains import CASES, hops, write_table, write_terrains

import linkplan

TURNS, WARM_HOPS, BATCH_HOPS, MANY_HOPS = 3, 200, 50_000, 500_000
TILE = "srtm/N44W072.hgt"
OURS = [sys.executable, "-m", "linkplan"]
ROWS = [*CASES, "many", "single"]
ENV = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# Each script takes the tile and a JSON file of links, and prints the seconds that a warm hop takes.
WARM_LOOP = """
links = json.load(open(sys.argv[2]))
for link in links:
    one(link)
if len(links) > 1:
    start = time.process_time()
    for link in links:
        one(link)
    print((time.process_time() - start) / len(links))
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


def write_inputs(reference: Path, folder: Path) -> None:
    write_terrains(reference, folder)
    for name, case in CASES.items():
        write_table(folder / f"{name}.csv", hops(case, BATCH_HOPS))
        columns, names = hops(case, WARM_HOPS), ("lat", "lon", "antenna_agl_m")
        links = [
            {"frequency_ghz": ghz} | {e: {n: columns[f"{e}_{n}"][row] for n in names} for e in "ab"}
            for row, ghz in enumerate(columns["frequency_ghz"])
        ]
        (folder / f"{name}.json").write_text(json.dumps(links))
        if name == "hills":
            write_table(folder / "few.csv", hops(case, 2000))
            write_table(folder / "many.csv", hops(case, MANY_HOPS))
            (folder / "first.json").write_text(json.dumps(links[:1]))
            (folder / "link.json").write_text(json.dumps(links[0]))


def pycraf_python() -> Path:
    home = Path(__file__).parent / ".pycraf"
    if not (home / "ready").exists():
        venv.create(home, with_pip=True)
        subprocess.run([home / "bin/pip", "install", "--quiet", "pycraf==2.1.0"], check=True)
        (home / "ready").touch()
    return home / "bin/python"


def run(folder: Path, *command: object) -> tuple[float, float, str]:
    """Return a process's CPU seconds, its peak megabytes and what it printed."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as complaints:
        words = [*map(str, command)]
        process = subprocess.Popen(words, cwd=folder, env=ENV, stdout=printed, stderr=complaints)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = usage.ru_utime + usage.ru_stime, status
        printed.seek(0), complaints.seek(0)
        if status:
            sys.exit(complaints.read())
        return seconds, usage.ru_maxrss / 1024, printed.read()


def medians(turns: Iterable[tuple[float, ...]]) -> list[float]:
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def print_table(headings: str, rows: list[tuple[str, ...]]) -> None:
    print(f"| {headings} |\n|---|{'--:|' * headings.count('|')}")
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def time_batches(folder: Path, theirs: list[object], names: list[str], turns: int) -> None:
    def beside(name: str) -> tuple[float, ...]:
        """Return a pycraf hop's seconds, a batch's seconds and megabytes, and their ratio."""
        case, count = ("hills", MANY_HOPS) if name == "many" else (name, BATCH_HOPS)
        hop_s = float(run(folder, *theirs, f"{case}.json")[2])
        batch_s, megabytes, _ = batch(folder, f"{name}.csv", case)
        return hop_s, batch_s, megabytes, hop_s * count / batch_s

    for case in ("bare", "lidar"):  # the first batch on a machine compiles, and later ones load
        batch(folder, "few.csv", case)
    figures: dict[str, list[tuple[float, ...]]] = {name: [] for name in names}
    for turn in range(turns):
        for name in names:
            figures[name] += [] if turn and name == "many" else [beside(name)]
    rows = [
        (
            CASES[name].title if name in CASES else f"N44W072, {MANY_HOPS:,} hops",
            f"{1000 * hop_s:.2f} ms",
            f"{batch_s:.1f} s",
            f"{megabytes:.0f} MB",
            f"{ratio:.0f}",
        )
        for name in names
        for hop_s, batch_s, megabytes, ratio in [medians(figures[name])]
    ]
    print_table(
        "Terrain | A pycraf hop | The batch | Its memory | Times pycraf's hops a second", rows
    )


def batch(folder: Path, table: str, case: str) -> tuple[float, float, str]:
    return run(folder, *OURS, "batch", table, *CASES[case].flags.split(), "-o", "out.csv")


def time_single(folder: Path, theirs: list[object], turns: int) -> None:
    single = [sys.executable, "-c", LINKPLAN + WARM_LOOP, TILE, "hills.json"]
    hop_s, cold_s, warm_s, analyze_s, help_s = medians(
        (
            float(run(folder, *theirs, "hills.json")[2]),
            run(folder, *theirs, "first.json")[0],
            float(run(folder, *single)[2]),
            run(folder, *OURS, "analyze", "link.json", "--dem", TILE, "--json")[0],
            run(folder, *OURS, "--help")[0],
        )
        for _ in range(turns)
    )
    rows = [
        ("pycraf, one warm hop", f"{1000 * hop_s:.2f} ms", ""),
        ("pycraf, cold", f"{cold_s:.2f} s", ""),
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
    print_table("Job | Time | Beside pycraf", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(os.environ.get("LINKPLAN_REFERENCE_DATA", "."), "terrain")
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="by default all")
    parser.add_argument("--turns", type=int, default=TURNS)
    parser.add_argument("--pycraf", type=Path, help="a Python that has pycraf 2.1.0 already")
    given = parser.parse_args()
    if not (given.folder / TILE).exists():
        parser.error(f"{given.folder} lacks {TILE}")
    compileall.compile_dir(Path(linkplan.__file__).parent, quiet=1)  # as pip does for pycraf
    python = given.pycraf.absolute() if given.pycraf else pycraf_python()
    theirs: list[object] = [python, "-c", PYCRAF + WARM_LOOP, TILE]
    with tempfile.TemporaryDirectory() as scratch:
        folder, script = Path(scratch), Path(__file__).resolve()
        # A child's peak memory starts at its parent's, so the inputs are made in another process.
        run(folder, sys.executable, script, "--write-inputs", given.folder.resolve())
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        if names := [name for name in given.rows if name != "single"]:
            time_batches(folder, theirs, names, given.turns)
        if "single" in given.rows:
            time_single(folder, theirs, given.turns)


if __name__ == "__main__":
    write_inputs(Path(sys.argv[2]), Path.cwd()) if sys.argv[1:2] == ["--write-inputs"] else main()
