"""Time a coverage map beside pycraf's, or compare its cells with hops that are cut exactly.

    python benchmarks/coverage_map.py FOLDER_OF_REFERENCE_TERRAIN [TURNS | --accuracy]

Times are CPU times of whole processes on one core, and medians of the turns. pycraf runs in the
environment of beside_pycraf.py. For ten times the area, the tile is mirrored at its edges.
"""

import compileall
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from beside_pycraf import TILE, medians, print_table, pycraf_python, run

import linkplan
from linkplan.documents.inputs.catalog import generic_catalog
from linkplan.studies.batch.screen import screen

RADIO, HUB, RADIUS_KM, SAMPLES = "generic-unlicensed-40mhz", (44.5, -71.5), 20, 10_000
PYCRAF = """
import os, sys
from astropy import units as u
from pycraf import pathprof
pathprof.set_num_threads(1)
pathprof.SrtmConf.set(srtm_dir=os.path.dirname(sys.argv[1]), download="never", server="viewpano")
heights = pathprof.height_map_data(
    -71.5 * u.deg, 44.5 * u.deg, 0.5 * u.deg, 0.5 * u.deg, map_resolution=3 * u.arcsec
)
found = pathprof.atten_map_fast(
    5.8 * u.GHz, 288 * u.K, 1013 * u.hPa, 30 * u.m, 10 * u.m, 50 * u.percent, heights
)
print(found["L_b"].size)
"""
PLACES = {
    "Hills, N44W072": (TILE, HUB, 20),
    "From Mount Washington": (TILE, (44.27, -71.303), 20),
    "Pyrenees, with voids": ("srtm/N42E001.hgt", (42.3, 1.5), 20),
    "A coast, S29W072": ("srtm/S29W072.hgt.zip", (-28.47, -71.2), 15),
    "A plain, projected": (
        "projected/mississippi_albers_feet.tif,vertical_unit=ft",
        (33.65, -90.36),
        16,
    ),
}


def hub(lat: float, lon: float) -> dict:
    a = {"antenna_agl_m": 30, "antenna": {"kind": "gain", "gain_dbi": 13}, "radio": RADIO}
    b = {"antenna_agl_m": 10, "antenna": {"kind": "gain", "gain_dbi": 23}, "radio": RADIO}
    return {"frequency_ghz": 5.8, "a": {"lat": lat, "lon": lon, **a}, "b": b}


def time_maps(reference: Path, folder: Path, turns: int) -> None:
    with rasterio.open(tile := reference / TILE) as file:
        wide, (step, _, west, _, _, north) = (
            np.pad(file.read(1), 600, "reflect"),
            file.transform[:6],
        )
        place = {
            "crs": file.crs,
            "transform": rasterio.Affine(step, 0, west - 600 * step, 0, -step, north + 600 * step),
        }
    with rasterio.open(
        folder / "wide.tif", "w", "GTiff", *wide.shape, 1, dtype=wide.dtype, **place
    ) as file:
        file.write(wide, 1)
    (folder / "hub.json").write_text(json.dumps(hub(*HUB)))
    compileall.compile_dir(Path(linkplan.__file__).parent, quiet=1)
    python = pycraf_python()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    def ours(dem: object, radius_km: float) -> tuple[float, float, float]:
        command = (
            sys.executable,
            "-m",
            "linkplan",
            "coverage",
            "hub.json",
            "--json",
            "-o",
            "map.tif",
        )
        seconds, megabytes, printed = run(folder, *command, "--dem", dem, "--radius-km", radius_km)
        return json.loads(printed)["area"]["cells"], seconds, megabytes

    def theirs() -> tuple[float, float, float]:
        seconds, megabytes, printed = run(folder, python, "-c", PYCRAF, tile)
        return int(printed.split()[-1]), seconds, megabytes

    ours(tile, 3)  # the first map on a machine compiles the loops
    names = "pycraf, 601 × 601", f"A radius of {RADIUS_KM} km", "Ten times the area"
    found = [
        (theirs(), ours(tile, RADIUS_KM), ours("wide.tif", RADIUS_KM * 10**0.5))
        for _ in range(turns)
    ]
    figures = [medians(each) for each in zip(*found, strict=True)]
    rows = [
        (
            name,
            f"{cells:,.0f}",
            f"{s:.1f} s",
            f"{mb:.0f} MB",
            f"{cells / s * figures[0][1] / figures[0][0]:.1f}",
        )
        for name, (cells, s, mb) in zip(names, figures, strict=True)
    ]
    print_table("Map | Cells | Time | Memory | Times pycraf's cells a second", rows)


def compare(name: str, reference: Path) -> tuple[str, ...]:
    """Compare random cells with a batch, whose figures are those of a single analysis."""
    dem, (lat, lon), radius_km = PLACES[name]
    terrain = linkplan.Terrain.open(f"{reference}/{dem}")
    found = linkplan.map_coverage(hub(lat, lon), terrain, radius_km=radius_km)
    known = np.argwhere(~np.isnan(found["grade"]))
    row, column = np.random.default_rng(1).choice(known, SAMPLES, replace=False).T
    b_lon, b_lat = rasterio.transform.xy(found.transform, row, column)
    alike = {"frequency_ghz": 5.8, "a_lat": lat, "a_lon": lon, "a_radio": RADIO, "b_radio": RADIO}
    alike |= {
        "a_antenna_agl_m": 30.0,
        "b_antenna_agl_m": 10.0,
        "a_gain_dbi": 13.0,
        "b_gain_dbi": 23.0,
    }
    fields = {field: [value] * SAMPLES for field, value in alike.items()}
    hops = screen(
        fields | {"b_lat": b_lat.tolist(), "b_lon": b_lon.tolist()}, terrain, generic_catalog()
    )
    cells = {band: values[row, column] for band, values in found.bands.items()}
    errors_db = np.abs(cells["rx_level_dbm"] - np.array(hops["b_rx_level_dbm"], float))
    agrees = (cells["fresnel_ratio"] >= 0) == (np.array(hops["fresnel_ratio"], float) >= 0)
    short_m = np.array(hops["b_required_agl_m"], float) - cells["required_agl_m"]
    served, fails = cells["grade"] > 0, np.array(hops["status"]) == "fail"
    return (
        name,
        *(f"{db:.2f} dB" for db in np.nanpercentile(errors_db, [50, 90, 99])),
        f"{100 * agrees.mean():.1f} %",
        f"{np.nanpercentile(short_m[cells['required_agl_m'] <= 50], 90):.1f} m",
        f"{np.count_nonzero(served & fails)} of {np.count_nonzero(served):,}",
    )


def main() -> None:
    if not (sys.argv[1:] and ((reference := Path(sys.argv[1]).resolve()) / TILE).exists()):
        sys.exit(__doc__)
    if sys.argv[2:] == ["--accuracy"]:
        headings = "Terrain | Median error | 9th decile | 99th percentile | Line of sight agrees"
        print_table(
            f"{headings} | Mast too low by | Served, but fail",
            [compare(name, reference) for name in PLACES],
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        time_maps(reference, Path(folder), int(sys.argv[2]) if sys.argv[2:] else 3)


if __name__ == "__main__":
    main()
