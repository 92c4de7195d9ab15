"""Seeded hops that real hills block, with the equipment and the targets that planners give them."""

import random

from linkplan import analyze
from tests.builders import GEOD, link

#: Each 3-arc-second tile with its southwest corner: the White Mountains, and the Pyrenees.
TILES = {"N44W072.hgt": (44, -72), "N42E001.hgt": (42, 1), "N41E001.hgt": (41, 1)}

#: The frequency, the dish, the radio and the longest hop in km.
_BANDS = [
    (5.8, 0.6, "generic-unlicensed-40mhz", 15),
    (6.7, 1.8, "generic-licensed-56mhz", 35),
    (11, 1.2, "generic-licensed-56mhz", 20),
    (18, 0.6, "generic-licensed-56mhz", 10),
    (23, 0.6, "generic-licensed-56mhz", 6),
]
_TARGETS = [
    {},
    {"annual_percent": 99.999},
    {},
    {"annual_percent": 99.99, "mode": "64QAM"},
]


def tile_of(seed):
    return list(TILES)[seed % len(TILES)]


def blocked_hop(seed, terrain):
    """Return a hop on the seed's tile whose ray passes from 1 to 150 m too low."""
    (south, west), draw = TILES[tile_of(seed)], random.Random(seed)
    frequency_ghz, diameter_m, radio, most_km = _BANDS[seed % len(_BANDS)]
    end = {"antenna": {"kind": "dish", "diameter_m": diameter_m}, "radio": radio}
    while True:
        lat, lon = south + draw.uniform(0.35, 0.65), west + draw.uniform(0.35, 0.65)
        far = GEOD.fwd(lon, lat, draw.uniform(0, 360), 1000 * most_km * draw.uniform(0.3, 0.8))
        ends = (round(lat, 5), round(lon, 5)), (round(far[1], 5), round(far[0], 5))
        heights_m = draw.choice([15, 25, 40]), draw.choice([15, 25, 40])
        path = {"agl_m": heights_m, "frequency_ghz": frequency_ghz}
        worst = analyze(link(*ends, **path), terrain).legs[0].clearance.worst
        if -150 <= worst.clearance_m <= -1:
            target = _TARGETS[seed % len(_TARGETS)]
            return link(*ends, **path, a_more=end, b_more=end, name=f"Hop {seed}", target=target)
