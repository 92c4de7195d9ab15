"""Terrain whose repeater sites can be worked out by hand."""

import numpy as np

from linkplan import Terrain, analyze
from tests.builders import CELL, GEOD, example, link, plain, post, write_raster

EQUIPMENT = {key: example("blocked")["a"][key] for key in ("antenna", "radio")}
A, B = post(60, 40), post(60, 80)
KNOLL = post(35, 60)
#: Options that keep a search short.
NEAR = {"reach_km": 2.6, "count": 1, "face_width_m": 4, "face_height_m": 3, "dish_diameter_m": 1.2}


def walled(knoll_m=160):
    """Return a plain at 100 m, with a wall across the hop and a knoll 2.3 km to its north."""
    heights = plain()
    heights[55:66, 60] = 300
    heights[34:37, 59:62] = knoll_m
    return heights


def hop(a=A, b=B, **fields):
    """Return a hop between antennas 2 m high, with the demo's equipment."""
    return link(a, b, agl_m=(2, 2), a_more=EQUIPMENT, b_more=EQUIPMENT, **fields)


def terrain_of(folder, heights, *more, **placing):
    return Terrain.open(write_raster(folder / "dem.tif", heights, **placing), *more)


def square(center, half_cells):
    """Return a GeoJSON polygon around a (lat, lon) position."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half_cells * CELL
    return {"type": "Polygon", "coordinates": [(corners + center[::-1]).tolist()]}


def apart_m(one, other):
    (lat, lon), (other_lat, other_lon) = (
        place if isinstance(place, tuple) else (place.lat, place.lon) for place in (one, other)
    )
    return GEOD.inv(lon, lat, other_lon, other_lat)[2]


def by_way_of(fields, terrain, position, hardware, agl_m=10):
    repeater = {**hardware, "lat": position[0], "lon": position[1], "agl_m": agl_m}
    return analyze({**fields, "repeaters": [repeater]}, terrain)


def face(width_m, height_m):
    return {"kind": "flat_reflector", "face_width_m": width_m, "face_height_m": height_m}


def dishes(diameter_m):
    return {"kind": "back_to_back", "antenna": {"kind": "dish", "diameter_m": diameter_m}}
