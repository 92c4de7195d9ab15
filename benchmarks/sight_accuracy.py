"""Check the chance of a line of sight against finer terrain, and print Markdown tables.

    python benchmarks/sight_accuracy.py [town] [hills] [fit]

A fine surface is averaged to coarse cells. Random hops that linkplan calls clear on those cells are
then tested on the fine surface. LINKPLAN_REFERENCE_DATA must name a folder that holds the lidar of
Bilbao (PNOA, Instituto Geográfico Nacional) and the 1-arc-second SRTM tile N48W125.

``fit`` finds the constants of hidden tops, on other hops and another grid than are scored.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio import Affine
from rasterio.enums import Resampling
from scipy.ndimage import map_coordinates
from scipy.optimize import minimize

from linkplan import Link, Terrain
from linkplan.analysis.path.clearance import terrain_warnings, verdict_of
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.route import lay_out
from linkplan.geo.geodesic import WGS84
from linkplan.propagation.ray import Ray

REFERENCE = Path(os.environ.get("LINKPLAN_REFERENCE_DATA", ""), "terrain")
BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 1.001)
HOPS = 1500


@dataclass
class Surface:
    heights_m: np.ndarray
    transform: Affine
    crs: str
    #: 0 if each cell is a level block, and 1 if the ground runs straight from post to post.
    order: int

    @cached_property
    def to_crs(self) -> Transformer:
        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    def at(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        column, row = ~self.transform * self.to_crs.transform(lon, lat)
        return map_coordinates(self.heights_m, [row - 0.5, column - 0.5], order=self.order)

    def averaged(self, path: Path, factor: int, offset: int) -> Path:
        """Write the means of square blocks of cells, starting ``offset`` cells in."""
        rows, columns = ((size - offset) // factor for size in self.heights_m.shape)
        fine = self.heights_m[offset:, offset:][: rows * factor, : columns * factor]
        transform = self.transform * Affine.translation(offset, offset) * Affine.scale(factor)
        shape = {"width": columns, "height": rows, "count": 1, "dtype": "float32"}
        with rasterio.open(path, "w", crs=self.crs, transform=transform, **shape) as file:
            file.write(fine.reshape(rows, factor, columns, factor).mean(axis=(1, 3)), 1)
        return path


def bilbao(*layers: str) -> Surface:
    """Return the ground with the higher of some layers on it: BDSM is roofs, and CDSM trees."""
    with rasterio.open(REFERENCE / "lidar/bilbao_BDSM.tif") as file:
        shape, transform, crs = file.shape, file.transform, file.crs.to_string()
    with rasterio.open(REFERENCE / "lidar/bilbao_DEM.tif") as file:
        ground_m = file.read(1, out_shape=shape, out_dtype=float, resampling=Resampling.bilinear)
    above_m = np.zeros(shape)
    for layer in layers:
        with rasterio.open(REFERENCE / f"lidar/bilbao_{layer}.tif") as file:
            above_m = np.maximum(above_m, file.read(1))
    return Surface(ground_m + above_m, transform, crs, order=0 if layers else 1)


def wooded_hills() -> Surface:
    """Return 28 by 45 km of the Olympic Peninsula, with its few voids as NaN."""
    with rasterio.open(f"zip://{REFERENCE}/srtm/N48W125.hgt.zip!N48W125.hgt") as file:
        heights_m = file.read(1, masked=True).astype(float).filled(np.nan)[2700:3600, 1400:3600]
        return Surface(heights_m, file.transform * Affine.translation(1400, 2700), "EPSG:4326", 1)


def clear_hops(fine: Surface, coarse: Path, seed: int) -> Iterator[tuple[Link, bool]]:
    """Yield hops that are clear on the coarse cells, and whether they are open on the fine.

    They are 0.8 to 10 km long, at 18 GHz, with antennas 3 to 25 m above the fine surface.
    """
    rng, terrain, count = np.random.default_rng(seed), Terrain.open(coarse), 0
    while count < HOPS:
        row, column = rng.uniform(0.06, 0.94, (2, 2)) * np.array(fine.heights_m.shape)[:, None]
        lon, lat = fine.to_crs.transform(*(fine.transform * (column, row)), direction="INVERSE")
        azimuth_deg, _, length_m = WGS84.inv(lon[0], lat[0], lon[1], lat[1])
        if not 800 < length_m < 10_000:
            continue
        ray = Ray(
            length_m=length_m,
            a_height_m=fine.at(lon, lat)[0] + rng.uniform(3, 25),
            b_height_m=fine.at(lon, lat)[1] + rng.uniform(3, 25),
            frequency_ghz=18,
            k_factor=4 / 3,
        )
        x = np.linspace(0, length_m, 40)  # a first look, which rules most hops out
        mapped_m = terrain.sample(*along(lon, lat, azimuth_deg, x))[0].values
        if not ((agl_m := ray.clearance_m(x, mapped_m)) > 0).all():
            continue
        a, b = ({"lat": lat[n], "lon": lon[n], "antenna_agl_m": agl_m[n]} for n in (0, -1))
        link = Link(frequency_ghz=ray.frequency_ghz, a=a, b=b)
        if verdict_of(leg_of(link, terrain)) == "clear":
            x = np.linspace(0, length_m, int(length_m))
            true_m = ray.clearance_m(x, fine.at(*along(lon, lat, azimuth_deg, x)))
            if not np.isnan(true_m).any():
                count += 1
                yield link, bool((true_m > 0).all())


def along(lon: np.ndarray, lat: np.ndarray, azimuth_deg: float, x: np.ndarray) -> tuple:
    return WGS84.fwd(*np.broadcast_arrays(lon[0], lat[0], azimuth_deg, x))[:2]


def leg_of(link: Link, terrain: Terrain) -> Leg:
    return lay_out(link, terrain, [])[0]


def score(name: str, hops: list[tuple[Link, bool]], coarse: Path, **settings) -> np.ndarray:
    """Print one row of scores, and return each hop's chance."""
    terrain = Terrain.open(coarse, model="surface", **settings)
    legs, is_open = [leg_of(link, terrain) for link, _ in hops], np.array([x for _, x in hops])
    chance = np.array([leg.line_of_sight_chance for leg in legs])
    codes = ({warning.code for warning in terrain_warnings(leg)} for leg in legs)
    unwarned = np.array(["within_terrain_error" not in each for each in codes])
    shares = (f"{is_open[x].mean():.1%} of {x.sum()}" for x in (chance >= 0.9, unwarned))
    cover, error_m = settings.get("cover", "none"), settings.get("error_m", "default")
    brier = np.mean((chance - is_open) ** 2)
    cells = [name, cover, str(error_m), f"{is_open.mean():.1%}", f"{brier:.3f}", *shares]
    print(f"| {' | '.join(cells)} |", flush=True)
    return chance


def print_heading() -> None:
    print(
        "\n| Cells | Cover | `error_m` | Open | Brier | Open, of 0.9 or more | Open, of unwarned |"
    )
    print("|---|---|--:|--:|--:|--:|--:|")


def print_calibration(chance: np.ndarray, hops: list[tuple[Link, bool]]) -> None:
    is_open = np.array([x for _, x in hops])
    print("\n| Chance | Hops | Mean chance | Open |\n|---|--:|--:|--:|")
    for low, high in pairwise(BINS):
        if (some := (chance >= low) & (chance < high)).any():
            means = f"{chance[some].mean():.2f} | {is_open[some].mean():.2f}"
            print(f"| {low:g} to {min(high, 1):g} | {some.sum()} | {means} |")


def town(folder: Path) -> None:
    fine, calibrations = bilbao("BDSM", "CDSM"), []
    print_heading()
    for factor in (12, 18, 36):
        coarse = fine.averaged(folder / f"town-{factor}.tif", factor, offset=factor * 5 // 6)
        hops, name = list(clear_hops(fine, coarse, seed=200 + factor)), f"{2.5 * factor:g} m"
        calibrations.append((score(name, hops, coarse, cover="town", error_m=4), hops))
        score(name, hops, coarse, cover="town", error_m=0)
        score(name, hops, coarse, cover="town")
        score(name, hops, coarse, error_m=4)
    print_calibration(*calibrations[0])


def hills(folder: Path) -> None:
    fine = wooded_hills()
    coarse = fine.averaged(folder / "hills.tif", 3, offset=2)
    hops = list(clear_hops(fine, coarse, seed=103))
    print_heading()
    chance = score("3″", hops, coarse, cover="forest", error_m=0)
    score("3″", hops, coarse, cover="forest")
    score("3″", hops, coarse, cover="open", error_m=0)
    print_calibration(chance, hops)


def fit(folder: Path) -> None:
    print("\n| Cover | Cells | Scale of the tops | One top in |\n|---|--:|--:|--:|")
    for cover, layers in {"town": ("BDSM", "CDSM"), "forest": ("CDSM",), "open": ()}.items():
        fine = bilbao(*layers)
        for factor in (4, 12, 18, 36) if layers else (12, 18, 36):
            coarse = fine.averaged(folder / f"{cover}-{factor}.tif", factor, offset=0)
            scale_m, apart_m = most_likely(list(clear_hops(fine, coarse, factor)), coarse)
            print(f"| {cover} | {2.5 * factor:g} m | {scale_m:.1f} m | {apart_m:.0f} m |")


def most_likely(hops: list[tuple[Link, bool]], coarse: Path) -> np.ndarray:
    """Return the s and L of exp(-∫ exp(-c/s) dx / L), at the usual roughness, that fit best."""
    terrain = Terrain.open(coarse, model="surface", cover="open")
    lines = [leg_of(link, terrain).sight_lines for link, _ in hops]
    usual = terrain.elevation.layers[0].raster(0).map_error()
    rates = [each.error.tops_per_m / usual.tops_per_m for each in lines]
    scales = [np.maximum(each.error.top_scale_m / usual.top_scale_m, 0.01) for each in lines]
    is_open = np.array([x for _, x in hops])

    def surprise(logs: np.ndarray) -> float:
        scale_m, apart_m = np.exp(logs)
        tops = [
            (each.step_m * rate) @ np.exp(-each.clearance_m / (scale_m * scale))
            for each, rate, scale in zip(lines, rates, scales, strict=True)
        ]
        chance = np.exp(-np.array(tops) / apart_m).clip(1e-6, 1 - 1e-6)
        return -np.log(np.where(is_open, chance, 1 - chance)).mean()

    return np.exp(minimize(surprise, [1, 3], method="Nelder-Mead").x)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (town, hills, fit)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    if not (REFERENCE / "lidar").is_dir():
        sys.exit("No terrain: LINKPLAN_REFERENCE_DATA is not set.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ("town", "hills"):
            parts[name](Path(scratch))
