"""Time the comparison of fixes against one repeater search of the same hop.

    python benchmarks/compare_fixes.py [FOLDER]

The folder holds the 3-arc-second SRTM tiles N44W072, N42E001 and N41E001, for the tests' 20 blocked
hops. Without it only the demo's hops are timed. Times are CPU times, after the terrain has been
read once. The exit status is 1 if a comparison takes over three times its search.
"""

import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from linkplan import Terrain, compare_fixes
from linkplan.studies.search.search import search_repeaters
from tests.blocked_hops import blocked_hop, tile_of
from tests.builders import example

MOST_RATIO = 3


def timed(work, *arguments):
    started_s = time.process_time()
    return work(*arguments), time.process_time() - started_s


def hops(folder):
    for name in ("blocked", "marginal", "clear"):
        yield f"demo, {name}", example(name), Terrain.open("demo")
    for seed in range(20 if folder else 0):
        terrain = Terrain.open(Path(folder) / tile_of(seed))
        yield f"seed {seed}", blocked_hop(seed, terrain), terrain


def main():
    compare_fixes(example("blocked"))  # loads the libraries and the climate
    print(f"{'':<16}{'search, s':>10}{'fixes, s':>10}{'ratio':>7}  first choice")
    ratios = []
    for name, link, terrain in hops(sys.argv[1] if sys.argv[1:] else None):
        _, search_s = timed(search_repeaters, link, terrain)
        found, fixes_s = timed(compare_fixes, link, terrain)
        ratios.append(fixes_s / search_s)
        best = f"{found.options[0].kind}, {found.options[0].status}"
        print(f"{name:<16}{search_s:>10.2f}{fixes_s:>10.2f}{ratios[-1]:>7.2f}  {best}", flush=True)
    print(f"Median {statistics.median(ratios):.2f}, most {max(ratios):.2f}")
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
