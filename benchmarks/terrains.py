"""The terrains on which ``beside_pycraf.py`` times a batch, and the hops over each."""

import csv
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from pyproj import Geod, Transformer
from rasterio.transform import from_origin
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

LIDAR_M = 4000


class Case(NamedTuple):
    """A row's title, the flags that name its terrain, and the south-west corner of its degree."""

    title: str
    flags: str
    south: float = 44
    west: float = -72
    #: How far from the middle of that degree each hop may start.
    start_deg: float = 0.49


_COVER = "--land-cover cover.tif,legend=worldcover"
CASES = {
    "hills": Case("N44W072: hills", "--dem srtm/N44W072.hgt"),
    "voids": Case("N42E001: voids", "--dem srtm/N42E001.hgt", 42, 1),
    "coast": Case("N41E001: a coast", "--dem srtm/N41E001.hgt", 41, 1),
    "sea": Case("S29W072: mostly sea", "--dem srtm/S29W072.hgt", -29, -72),
    "seam": Case("A folder, across the seam of N41E001 and N42E001", "--dem srtm", 41.5, 1),
    "tiles": Case("A folder of N44W072 in nine GeoTIFFs", "--dem tiles"),
    "cover": Case("10 m land cover on N44W072", f"--dem srtm/N44W072.hgt {_COVER}"),
    "bare": Case(
        "The same, taken as bare earth", f"--dem srtm/N44W072.hgt,model=bare_earth {_COVER}"
    ),
    "lidar": Case(
        "1 m lidar over N44W072", "--dem lidar.tif --dem srtm/N44W072.hgt", start_deg=0.017
    ),
}


def hops(case: Case, count: int) -> dict[str, list[float]]:
    """Return hops of 5 to 50 km within a degree, between masts of 10 to 60 m."""
    random, tries, middle = np.random.default_rng(1), 4 * count, (case.south + 0.5, case.west + 0.5)
    lat, lon = (random.uniform(m - case.start_deg, m + case.start_deg, tries) for m in middle)
    way = random.uniform(0, 360, tries), random.uniform(5e3, 50e3, tries)
    b_lon, b_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, *way)
    inside = np.flatnonzero((abs(b_lat - middle[0]) < 0.49) & (abs(b_lon - middle[1]) < 0.49))[
        :count
    ]
    columns = {"frequency_ghz": random.choice([2.4, 5.8, 6, 11, 18, 23], count)}
    for end, place in (("a", (lat, lon)), ("b", (b_lat, b_lon))):
        columns[f"{end}_lat"], columns[f"{end}_lon"] = (each[inside].round(6) for each in place)
        columns[f"{end}_antenna_agl_m"] = random.uniform(10, 60, count).round(1)
    return {name: values.tolist() for name, values in columns.items()}


def write_table(path: Path, columns: dict[str, list[float]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def write_terrains(reference: Path, folder: Path) -> None:
    """Write the files that the ``CASES`` name, from the reference data's ``terrain`` folder."""
    (srtm := folder / "srtm").mkdir()
    for name in ("N44W072.hgt", "N42E001.hgt", "N41E001.hgt"):
        (srtm / name).write_bytes((reference / "srtm" / name).read_bytes())
    with zipfile.ZipFile(reference / "srtm" / "S29W072.hgt.zip") as archive:
        archive.extract("S29W072.hgt", srtm)

    (folder / "tiles").mkdir()
    with rasterio.open(srtm / "N44W072.hgt") as tile:
        for row, column in np.ndindex(3, 3):
            window = Window(400 * column, 400 * row, 400, 400)
            path = folder / "tiles" / f"{row}{column}.tif"
            _write(path, tile.read(1, window=window), tile.crs, tile.window_transform(window))
        # The tile's own hills, with half a meter of noise.
        x, y = Transformer.from_crs(4326, 32619, always_xy=True).transform(-71.5, 44.5)
        place = from_origin(round(x) - LIDAR_M / 2, round(y) + LIDAR_M / 2, 1, 1)
        lidar = np.empty((LIDAR_M, LIDAR_M), np.float32)
        where = {"dst_transform": place, "dst_crs": "EPSG:32619"}
        reproject(rasterio.band(tile, 1), lidar, **where, resampling=Resampling.cubic)
        lidar += np.random.default_rng(2).normal(0, 0.5, lidar.shape)
        _write(folder / "lidar.tif", lidar, "EPSG:32619", place)

    # The most varied part of São Tomé, repeated over the whole degree.
    with rasterio.open(next((reference / "landcover").glob("ESA_WorldCover*.tif"))) as cover:
        classes = np.tile(cover.read(1, window=Window(8400, 31760, 600, 600)), (20, 20))
    _write(folder / "cover.tif", classes, "EPSG:4326", from_origin(-72, 45, 1 / 12_000, 1 / 12_000))


def _write(path: Path, cells: np.ndarray, crs: object, transform: object) -> None:
    form = {"height": len(cells), "width": cells.shape[1], "count": 1, "dtype": cells.dtype}
    packing = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate"}
    with rasterio.open(path, "w", crs=crs, transform=transform, **form, **packing) as file:
        file.write(cells, 1)
