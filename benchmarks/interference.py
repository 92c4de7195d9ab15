"""Time ITU-R P.452 beside pycraf, and a study of 1,000 links, each on one core.

    python benchmarks/interference.py [FOLDER_OF_REFERENCE_TERRAIN] [LINKS]

pycraf runs in an environment of its own, as in beside_pycraf.py. Times are CPU times. Both programs
cut each path from the same SRTM tile, and give its loss by all of P.452's mechanisms.
"""

import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from beside_pycraf import TILE, WARM_LOOP, print_table, pycraf_python, run

from linkplan.geo.geodesic import WGS84

TURNS, PYCRAF_PATHS, OUR_PATHS, LINKS = 3, 300, 20_000, 1000
#: The eleven pairs of 40 MHz channels in the 11 GHz band.
LOW_GHZ, DUPLEX_GHZ = 10.735 + 0.04 * np.arange(11), 0.53
#: The least and the greatest latitude and longitude.
ONE_TILE, TWO_TILES = ([44.02, -71.98], [44.98, -71.02]), ([41.45, 1.02], [42.98, 1.98])

PYCRAF = """
import json, os, sys, time
from astropy import units as u
from pycraf import conversions, pathprof
pathprof.SrtmConf.set(srtm_dir=os.path.dirname(sys.argv[1]), download="never")
def one(ends):
    (a_lat, a_lon), (b_lat, b_lon) = ends
    path = pathprof.PathProp(
        11 * u.GHz, 288 * u.K, 1013 * u.hPa,
        a_lon * u.deg, a_lat * u.deg, b_lon * u.deg, b_lat * u.deg,
        30 * u.m, 30 * u.m, float(sys.argv[3]) * u.m, 20 * u.percent,
    )
    pathprof.loss_complete(path, 0 * conversions.dBi, 0 * conversions.dBi)
"""
LINKPLAN = """
import json, sys, time
import numpy as np
import linkplan
from linkplan.propagation.interference.p452 import PathLoss
from linkplan.studies.interference.paths import Paths, find_losses
terrain, (lat, lon) = linkplan.Terrain.open(sys.argv[1]), np.transpose(json.load(open(sys.argv[2])))
one = np.ones(lat.shape[1])
paths = Paths(
    lon, lat, 30 + 0 * lat, np.nan * lat, np.array([11 * one, np.nan * one]), lat > 0,
    1.4 * one, 325 * one, lat.mean(axis=0),
)
for turn in range(2):
    start = time.process_time()
    for first in range(0, one.size, 4096):
        found = find_losses((20,), paths.of(slice(first, first + 4096))._asdict(), terrain)
        assert np.isfinite(PathLoss(*found["loss"][0, :, 0]).total_db(0)).all()
print((time.process_time() - start) / one.size)
"""


def network(count: int, area: tuple[list[float], list[float]]) -> dict[str, object]:
    """Return hops of 3 to 25 km at random places, on random channels and polarizations."""
    random, links = np.random.default_rng(1), []
    while len(links) < count:
        a = random.uniform(*area)
        lon, lat, _ = WGS84.fwd(a[1], a[0], random.uniform(0, 360), random.uniform(3e3, 25e3))
        if not np.array_equal(np.clip([lat, lon], *area), [lat, lon]):
            continue
        low_ghz = round(float(random.choice(LOW_GHZ)), 3)
        radio = {"use": "generic-licensed-56mhz", "bandwidth_mhz": 40}
        ends = {
            end: {"lat": y, "lon": x, "antenna_agl_m": random.uniform(20, 60)}
            | {"antenna": "generic-dish-120cm", "radio": radio | {"tx_frequency_ghz": ghz}}
            for end, (y, x), ghz in (("a", a, low_ghz), ("b", (lat, lon), low_ghz + DUPLEX_GHZ))
        }
        polarization = str(random.choice(["vertical", "horizontal"]))
        links.append(
            {"name": f"Hop {len(links)}", "frequency_ghz": low_ghz, "polarization": polarization}
            | ends
        )
    return {"links": links}


def beside_pycraf(folder: Path, tile: Path) -> None:
    ends = np.random.default_rng(1).uniform(*ONE_TILE, (OUR_PATHS, 2, 2))
    (folder / "few.json").write_text(json.dumps(ends[:PYCRAF_PATHS].tolist()))
    (folder / "many.json").write_text(json.dumps(ends.tolist()))
    theirs = [pycraf_python(), "-c", PYCRAF + WARM_LOOP, tile, "few.json"]
    commands = {
        "linkplan, over every cell": [sys.executable, "-c", LINKPLAN, tile, "many.json"],
        "pycraf, in steps of 30 m": [*theirs, 30],
        "pycraf, in steps of 90 m": [*theirs, 90],
    }
    turns = [[float(run(folder, *each)[2]) for each in commands.values()] for _ in range(TURNS)]
    path_s = [statistics.median(each) for each in zip(*turns, strict=True)]
    rows = [
        (name, f"{1 / seconds:,.0f}", f"{seconds / path_s[0]:.1f}")
        for name, seconds in zip(commands, path_s, strict=True)
    ]
    print_table("Program | Paths a second | Times linkplan's time", rows)


def main() -> None:
    default = Path(os.environ.get("LINKPLAN_REFERENCE_DATA", "."), "terrain")
    reference = Path(sys.argv[1] if sys.argv[1:] else default).resolve()
    count = int(sys.argv[2]) if sys.argv[2:] else LINKS
    if not (reference / TILE).exists():
        sys.exit(__doc__)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    tiles = {
        "N44W072": (ONE_TILE, [TILE]),
        "N41E001 and N42E001, with voids": (TWO_TILES, ["srtm/N41E001.hgt", "srtm/N42E001.hgt"]),
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder, rows = Path(scratch), []
        beside_pycraf(folder, reference / TILE)
        for name, (area, files) in tiles.items():
            (folder / "project.json").write_text(json.dumps(network(count, area)))
            flags = [f"--dem={reference / file}" for file in files]
            command = [sys.executable, "-m", "linkplan", "interference", "project.json", *flags]
            seconds, megabytes, printed = run(folder, *command, "--json")
            # The study is not parsed whole: a child's peak memory starts at its parent's.
            counts = json.loads("{" + printed[printed.rindex('"pair_count"') :])
            cases = printed.count('"breaks"') + counts["unlisted_count"]
            figures = (f"{n:,}" for n in (counts["pair_count"], counts["computed_count"], cases))
            rows.append((name, *figures, f"{seconds:.0f} s", f"{megabytes:.0f} MB"))
    print_table(f"{count:,} links on | Pairs | Computed | Cases | Time | Memory", rows)


if __name__ == "__main__":
    main()
