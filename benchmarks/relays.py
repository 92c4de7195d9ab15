"""Time the search for relays: a tree, a ring, and a tree of sure hops.

    python benchmarks/relays.py SITES_FILE DEM

The hops are at 11 GHz, with the default masts and lengths. Times are CPU times, and the first
loads the libraries. The exit status is 1 if a search takes over 30 s or leaves a site out.
"""

import sys
import time

from linkplan import Terrain, search_relays

MOST_S = 30


def main(sites, dem):
    terrain, is_good = Terrain.open(dem), True
    print(f"{'':<6}{'places':>7}{'relays':>7}{'bound':>7}{'hops':>6}{'CPU, s':>8}")
    for name, options in (("tree", {}), ("ring", {"ring": True}), ("sure", {"sure": True})):
        started_s = time.process_time()
        found = search_relays(sites, terrain, frequency_ghz=11, **options)
        took_s = time.process_time() - started_s
        counts = f"{found.candidates:>7}{len(found.relays):>7}{found.least_relays:>7}"
        print(f"{name:<6}{counts}{len(found.hops):>6}{took_s:>8.1f}", flush=True)
        is_good &= took_s <= MOST_S and not found.unconnected
    return int(not is_good)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
