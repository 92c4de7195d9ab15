"""Hubs on made-up ground, and the comparison of a map's cells with their own analyses."""

import numpy as np

from linkplan import Terrain, analyze
from linkplan.studies.batch.links import links_to
from linkplan.studies.batch.paths import PathResults, measure_many
from tests.builders import post, write_raster

MIDDLE = post(60, 60)
RADIO = "generic-unlicensed-40mhz"
SECTOR = {"kind": "sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 90}


def hub(place=MIDDLE, *, agl_m=(30, 10), a=(), b=(), **fields):
    ends = [
        {"antenna_agl_m": m, "antenna": {"kind": "gain", "gain_dbi": dbi}, "radio": RADIO}
        for m, dbi in zip(agl_m, (13, 23), strict=True)
    ]
    return {
        "frequency_ghz": 5.8,
        "a": {"lat": place[0], "lon": place[1], **ends[0], **dict(a)},
        "b": {**ends[1], **dict(b)},
        **fields,
    }


def hills():
    """Return rolling ground for ``write_raster``, with a knoll in the middle."""
    row, column = np.indices((121, 121)) - 60
    waves = 25 * np.sin(row / 3.1) * np.cos(column / 4.3) + 15 * np.sin((row + column) / 2.3)
    return (200 + waves + 50 * np.exp(-(row**2 + column**2) / 9)).round()


def ground(folder, values, *more, settings="", **place):
    return Terrain.open(f"{write_raster(folder / 'dem.tif', values, **place)}{settings}", *more)


def center(found, cell):
    lon, lat = found.transform @ (cell[1] + 0.5, cell[0] + 0.5)
    return {"lat": lat, "lon": (lon + 180) % 360 - 180}


def cell_at(found, lat, lon):
    column, row = ~found.transform @ (lon, lat)
    return int(row), int(column)


def some_cells(chosen, count):
    cells = np.argwhere(chosen)
    picked = np.random.default_rng(5).choice(len(cells), min(count, len(cells)), replace=False)
    return [tuple(cell) for cell in cells[picked]]


def analysis_of(found, cell, terrain):
    link = found.links[int(found["server"][cell]) - 1]
    return analyze(dict(link) | {"b": dict(link.b) | center(found, cell)}, terrain)


def share_with_the_right_sight(found, terrain):
    """A share needs more cells than can be analyzed, so their paths are cut as a batch."""
    rows, columns = np.array(some_cells(~np.isnan(found["grade"]), 2000)).T
    places = center(found, (rows, columns))
    link = found.links[0].model_copy(update={"clearance_rules": "sixty_percent"})
    exact = PathResults(rows.size)
    measure_many(links_to(link, places["lon"], places["lat"]), terrain, exact, finds_doubts=False)
    return np.mean(np.sign(exact.fresnel_ratio) == np.sign(found["fresnel_ratio"][rows, columns]))


def assert_like_its_hops(found, terrain, count):
    """Hold a map to 1 dB at the median, 3 dB at the ninth decile and 98 % of lines of sight."""
    cells = some_cells(~np.isnan(found["grade"]), count)
    hops = [analysis_of(found, cell, terrain) for cell in cells]
    level_dbm, grade = (
        np.array([found[band][cell] for cell in cells]) for band in ("rx_level_dbm", "grade")
    )
    errors_db = np.abs(level_dbm - [hop.b.rx_level_dbm for hop in hops])
    assert np.median(errors_db) < 1
    assert np.percentile(errors_db, 90) < 3
    assert share_with_the_right_sight(found, terrain) >= 0.98
    statuses = np.array([hop.status for hop in hops])
    assert "fail" not in statuses[grade > 0]
    assert set(statuses[grade == 3]) <= {"pass"}
    return cells, hops
