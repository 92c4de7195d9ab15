"""Time linkplan and pycraf on the same hops, one core each, in one run.

    python benchmarks/beside_pycraf.py [FOLDER_OF_REFERENCE_TERRAIN] [TURNS]

pycraf is under the GPL, so it is installed into an environment of its own, benchmarks/.pycraf,
and nothing here imports it. The two take turns, and each figure is the median of its turns.
Times are CPU times. The folder holds srtm/ and landcover/, with the files that terrains.py names.
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import venv
from collections.abc import Sequence
from pathlib import Path

from terrains import CASES, hops, write_table, write_terrains

import linkplan

TURNS, WARM_HOPS, BATCH_HOPS, MANY_HOPS = 3, 200, 50_000, 500_000
TILE = "srtm/N44W072.hgt"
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
    for number, case in enumerate(CASES.values()):
        write_table(folder / f"{number}.csv", hops(case, BATCH_HOPS))
        columns, names = hops(case, WARM_HOPS), ("lat", "lon", "antenna_agl_m")
        links = [
            {"frequency_ghz": ghz} | {e: {n: columns[f"{e}_{n}"][row] for n in names} for e in "ab"}
            for row, ghz in enumerate(columns["frequency_ghz"])
        ]
        (folder / f"{number}.json").write_text(json.dumps(links))
        if not number:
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


def medians(turns: list[tuple[float, ...]]) -> list[float]:
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def print_table(headings: str, rows: list[tuple[str, ...]]) -> None:
    print(f"| {headings} |\n|---|{'--:|' * headings.count('|')}")
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def main() -> None:
    default = Path(os.environ.get("LINKPLAN_REFERENCE_DATA", "."), "terrain")
    reference = Path(sys.argv[1] if sys.argv[1:] else default).resolve()
    turns = range(int(sys.argv[2]) if sys.argv[2:] else TURNS)
    if not (reference / TILE).exists():
        sys.exit(__doc__)
    compileall.compile_dir(Path(linkplan.__file__).parent, quiet=1)  # as pip does for pycraf
    theirs = [pycraf_python(), "-c", PYCRAF + WARM_LOOP, TILE]
    ours = [sys.executable, "-m", "linkplan"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak memory starts at its parent's, so the inputs are made in another process.
        run(folder, sys.executable, Path(__file__).resolve(), "--write-inputs", reference)
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

        def beside(
            table: str, links: str, flags: str, count: int = BATCH_HOPS
        ) -> tuple[float, ...]:
            """Return a pycraf hop's seconds, a batch's seconds and megabytes, and their ratio."""
            hop_s = float(run(folder, *theirs, links)[2])
            batch_s, megabytes, _ = run(
                folder, *ours, "batch", table, *flags.split(), "-o", "out.csv"
            )
            return hop_s, batch_s, megabytes, hop_s * count / batch_s

        def row(name: str, figures: Sequence[float]) -> tuple[str, ...]:
            hop_s, batch_s, megabytes, ratio = figures
            return (
                name,
                f"{1000 * hop_s:.2f} ms",
                f"{batch_s:.1f} s",
                f"{megabytes:.0f} MB",
                f"{ratio:.0f}",
            )

        cases = [(f"{n}.csv", f"{n}.json", case.flags) for n, case in enumerate(CASES.values())]
        # The first batch on any machine compiles the loops, and later ones load them.
        run(folder, *ours, "batch", "few.csv", *cases[-2][2].split(), "-o", "out.csv")
        batches = zip(*([beside(*case) for case in cases] for _ in turns), strict=True)
        rows = [row(name, medians(each)) for name, each in zip(CASES, batches, strict=True)]
        rows.append(row("N44W072, 500,000 hops", beside("many.csv", *cases[0][1:], MANY_HOPS)))
        print_table(
            "Terrain | A pycraf hop | The batch | Its memory | Times pycraf's hops a second", rows
        )

        single = [sys.executable, "-c", LINKPLAN + WARM_LOOP, TILE, "0.json"]
        hop_s, cold_s, warm_s, analyze_s, help_s = medians(
            [
                (
                    float(run(folder, *theirs, "0.json")[2]),
                    run(folder, *theirs, "first.json")[0],
                    float(run(folder, *single)[2]),
                    run(folder, *ours, "analyze", "link.json", "--dem", TILE, "--json")[0],
                    run(folder, *ours, "--help")[0],
                )
                for _ in turns
            ]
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


if __name__ == "__main__":
    write_inputs(Path(sys.argv[2]), Path.cwd()) if sys.argv[1:2] == ["--write-inputs"] else main()
