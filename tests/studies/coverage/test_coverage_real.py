"""Coverage maps on real rasters, against the analysis and against GDAL's viewshed."""

import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from linkplan import Terrain, map_coverage
from tests import reference
from tests.coverage_scenes import assert_like_its_hops, hub

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "place", "radius_km"),
    [
        ("srtm/N44W072.hgt", (44.5, -71.5), 20),
        ("srtm/S29W072.hgt.zip", (-28.47, -71.2), 12),
        ("projected/idaho_albers_feet.tif,vertical_unit=ft", (43.6, -113), 15),
        ("copernicus/fairbanks_tile_0.tif", (64.8, -147.7), 2.5),
    ],
)
def test_random_cells_are_like_their_hops(name, place, radius_km):
    terrain = Terrain.open(f"{reference.path('terrain')}/{name}")
    assert_like_its_hops(map_coverage(hub(place), terrain, radius_km=radius_km), terrain, 200)


@pytest.mark.skipif(not shutil.which("gdal_viewshed"), reason="GDAL's tools are not installed")
@pytest.mark.parametrize("place", [(44.5, -71.5), (44.3, -71.7)])
def test_the_line_of_sight_agrees_with_gdal_viewshed(tmp_path, place):
    tile = reference.path("terrain/srtm/N44W072.hgt")
    crs = "+proj=aeqd +lat_0={} +lon_0={} +datum=WGS84".format(*place)
    flat, visible = tmp_path / "flat.tif", tmp_path / "visible.tif"
    warp = "-q -te -15045 -15045 15045 15045 -tr 30 30 -r bilinear -ot Float32"
    subprocess.run(["gdalwarp", "-t_srs", crs, *warp.split(), tile, flat], check=True)
    view = "-q -ox 0 -oy 0 -oz 30 -tz 10 -md 15000 -cc 0.75"
    subprocess.run(["gdal_viewshed", *view.split(), flat, visible], check=True)

    found = map_coverage(hub(place), Terrain.open(tile), radius_km=14.5)
    rows, columns = np.nonzero(found.in_reach)
    to_meters = Transformer.from_crs(found.crs, crs, always_xy=True)
    places = to_meters.transform(*found.transform @ (columns + 0.5, rows + 0.5))
    with rasterio.open(visible) as file:
        column, row = np.array(~file.transform @ places, int)
        theirs = file.read(1)[row, column] > 0
    assert 0.05 < theirs.mean() < 0.5
    assert np.mean(theirs == (found["fresnel_ratio"][rows, columns] >= 0)) >= 0.98
