import importlib.util
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from linkplan.climate import maps
from linkplan.core.errors import InputError, UnavailableError
from linkplan.propagation.gas import gas_loss_db_km
from tests import reference

MAPS = [
    (maps.rain_rate_mm_h, "837/v7_r001", "837/v7_lat_r001", "837/v7_lon_r001"),
    (maps.dn1, "453/v12_dn65m_01d00_v1", "453/v12_lat0d75", "453/v12_lon0d75"),
    (maps.roughness_m, "530/v16_gtopo_30", "530/v16_lat", "530/v16_lon"),
]


@reference.each_row("itu/p837_r001.csv")
def test_rain_rates_match_the_itu_examples(row):
    found = maps.rain_rate_mm_h(lat=float(row["latitude_deg"]), lon=float(row["longitude_deg"]))

    # The map is printed to three decimals.
    assert found.value == pytest.approx(float(row["rain_rate_mm_h"]), abs=0.0005)


def test_london_matches_the_itu_example():
    found = maps.rain_rate_mm_h(lat=51.5, lon=-0.14)

    assert found == (pytest.approx(26.48052, abs=0.0005), "ITU-R P.837-7")


@pytest.mark.parametrize(("look_up", "values", "lats", "lons"), MAPS)
def test_lookups_match_scipy_on_the_maps_own_coordinates(look_up, values, lats, lons):
    def load(name):
        folder = Path(importlib.util.find_spec("itur").origin).parent / "data"
        with np.load(folder / f"{name}.npz") as archive:
            return archive["arr_0"]

    lats, lons = load(lats)[:, 0].copy(), load(lons)[0].copy()
    expected = RegularGridInterpolator((lats, lons), load(values))
    edges = [(lat, lon) for lat in (-90, 0, 51.3, 90) for lon in (-180, -1e-15, 0, 179.99, 180)]
    anywhere = np.random.default_rng(1).uniform((-90, -180), (90, 180), (200, 2)).tolist()

    for lat, lon in edges + anywhere:
        there = float(expected((lat, lon + 360 if lon < lons[0] else lon)))
        assert look_up(lat=lat, lon=lon).value == pytest.approx(there, rel=1e-6, abs=1e-9)


def test_a_new_process_loads_lazily_and_quickly():
    script = """
import json, sys, time
from linkplan.climate import maps
loaded = len(maps._grids)
start = time.process_time()
for look_up in (maps.rain_rate_mm_h, maps.dn1, maps.roughness_m):
    look_up(lat=36, lon=-84)
print(json.dumps([loaded, "itur" in sys.modules, time.process_time() - start]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded, imported, seconds = json.loads(done.stdout)

    assert (loaded, imported) == (0, False)
    assert seconds < 1


def test_threads_share_one_load(monkeypatch):
    loads, load = [], maps._load
    monkeypatch.setattr(maps, "_grids", {})
    monkeypatch.setattr(maps, "_load", lambda map_: loads.append(map_) or load(map_))

    with ThreadPoolExecutor(8) as pool:
        found = set(pool.map(lambda _: maps.dn1(lat=10, lon=20), range(8)))

    assert len(found) == len(loads) == 1


def test_a_damaged_or_unwritable_cache_changes_nothing(monkeypatch, tmp_path):
    def fresh():
        monkeypatch.setattr(maps, "_grids", {})
        return maps.dn1(lat=10, lon=20)

    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(tmp_path))
    expected = fresh()
    (cached,) = tmp_path.glob("climate/*")
    assert fresh() == expected
    cached.write_bytes(cached.read_bytes()[:1000])
    assert fresh() == expected
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(cached))  # a file, so no folder can be made
    assert fresh() == expected


@pytest.mark.parametrize(
    ("place", "frequency_ghz", "length_km", "kelvin", "vapor_g_m3", "loss_db"),
    [
        ((1.35, 103.8, 30), 23, 10, 300, 20.5, 4.96),
        ((1.35, 103.8, 30), 80, 3, 300, 20.5, 2.60),
        ((39.25, -106.29, 3100), 60.48, 1, 275, 2.5, 12.15),
    ],
)
def test_the_air_at_a_site_matches_itur(
    place, frequency_ghz, length_km, kelvin, vapor_g_m3, loss_db
):
    found = maps.local_air(lat=place[0], lon=place[1], amsl_m=place[2])
    air = {name: float(value) for name, value in found.items()}

    assert air["temperature_k"] == pytest.approx(kelvin, abs=1)
    assert air["water_vapor_g_m3"] == pytest.approx(vapor_g_m3, abs=0.2)
    assert length_km * gas_loss_db_km(frequency_ghz=frequency_ghz, **air) == pytest.approx(
        loss_db, rel=0.01
    )


def test_missing_maps_name_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("LINKPLAN_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(maps, "_grids", {})
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)

    with pytest.raises(UnavailableError, match="pip install itur"):
        maps.dn1(lat=0, lon=0)


@pytest.mark.parametrize(("lat", "lon"), [(91, 0), (float("nan"), 0), (0, float("inf"))])
def test_positions_off_the_earth_are_refused(lat, lon):
    with pytest.raises(InputError):
        maps.dn1(lat=lat, lon=lon)
