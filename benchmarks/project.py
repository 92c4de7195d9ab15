"""Time a project of 1,000 links against its links' own time, and measure its memory.

    python benchmarks/project.py [TERRAIN WEST SOUTH EAST NORTH]

The sites form a grid over the demo terrain, or over the given one. Each is linked to its
neighbors, and ten routes cross the grid, which is the hardest kind of network to count. Times are
CPU times. The links' own time is taken inside the same run, so that the machine's load cancels.
"""

import json
import resource
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from linkplan import Project, Terrain, analyze_project
from linkplan.core.progress import Progress

LINKS, ROUTES, SIDE = 1000, 10, 23
DEMO = ["demo", "-84.40", "36.17", "-84.09", "36.43"]


def network(box: list[float], *, is_counted: bool) -> dict[str, object]:
    west, south, east, north = box
    random, numbers = np.random.default_rng(1), np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    lon, lat = np.meshgrid(np.linspace(west, east, SIDE), np.linspace(south, north, SIDE))
    pairs = [pair for line in [*numbers.tolist(), *numbers.T.tolist()] for pair in pairwise(line)]

    def link(pair: tuple[int, int]) -> dict[str, object]:
        low_ghz = 10.735 + 0.04 * int(random.integers(11))
        ends = {
            end: {
                "site": str(site),
                "antenna_agl_m": random.uniform(60, 150),
                "antenna": "generic-dish-60cm",
                "radio": {
                    "use": "generic-licensed-56mhz",
                    "tx_frequency_ghz": round(low_ghz + 0.53 * (site % 2), 3),
                },
            }
            for end, site in zip("ab", pair, strict=True)
        }
        return {"frequency_ghz": 11, **ends}

    return {
        "sites": [{"name": str(n), "lat": lat.flat[n], "lon": lon.flat[n]} for n in numbers.flat],
        "links": [*map(link, pairs[:LINKS])],
        "routes": [
            {"name": str(n), "a": str(n), "b": str(SIDE * SIDE - 1 - n)} for n in range(ROUTES)
        ],
        "interference": {"counted": is_counted},
    }


def measure(words: list[str], *, is_counted: bool) -> None:
    stages: dict[str, float] = {}

    @contextmanager
    def timed(label: str, *_: object):
        start = time.process_time()
        yield lambda _: None
        stages[label] = stages.get(label, 0) + time.process_time() - start

    terrain, fields = (
        Terrain.open(words[0]),
        network([*map(float, words[1:])], is_counted=is_counted),
    )
    analyze_project({**fields, "links": fields["links"][:30]}, terrain)  # loads code and maps
    start = time.process_time()
    found = analyze_project(Project(**fields), terrain, Progress(display=timed))
    total = time.process_time() - start
    json.dump(
        {
            "analyzed": len(found.links),
            "seconds": round(total, 1),
            "over the links' own time": round(total / stages["Analyzing links"], 2),
            "peak MB": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
            "stages": {label: round(seconds, 1) for label, seconds in stages.items()},
        },
        sys.stdout,
    )


if __name__ == "__main__":
    if sys.argv[1:2] in (["--without"], ["--with"]):
        measure(sys.argv[2:], is_counted=sys.argv[1] == "--with")
    else:
        for flag in ("--without", "--with"):
            print(f"\n{flag[2:].capitalize()} interference: ", end="", flush=True)
            subprocess.run([sys.executable, __file__, flag, *(sys.argv[1:] or DEMO)], check=True)
        print()
