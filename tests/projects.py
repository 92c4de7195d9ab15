"""Projects for tests, on given profiles, so that they need no terrain and each hop is as wanted."""

import io
import math
from functools import cache

from PIL import Image

from linkplan import Project, analyze_project
from linkplan.core.settings import resource_dir
from linkplan.formats.project_file import read_project
from linkplan.geo.geodesic import WGS84

DEMO_PROJECT = resource_dir("data") / "project.toml"
CLIMATE = {"rain_rate_mm_h": 40, "rain_height_m": 3500, "dn1": -300, "roughness_m": 100}


def place(name):
    """Return the position of a site named by one letter. All lie on a circle of 9 km."""
    turn = 2 * math.pi * ((ord(name) - ord("A")) * 3 % 8) / 8
    return {
        "lat": round(36.2 + 0.08 * math.cos(turn), 6),
        "lon": round(-84.2 + 0.1 * math.sin(turn), 6),
    }


def hop(name, *, size_m=0.6, hill_m=0, radio="generic-licensed-56mhz", a=(), b=(), **fields):
    """Return a link between the first two letters of its name, from peak to peak over a valley."""
    start, end = place(name[0]), place(name[1])
    km = WGS84.inv(start["lon"], start["lat"], end["lon"], end["lat"])[2] / 1000
    equipment = {"antenna": {"kind": "dish", "diameter_m": size_m}, "radio": radio} if radio else {}
    return {
        "name": name,
        "frequency_ghz": 18,
        "profile": {
            "distance_km": [km * share for share in (0, 0.1, 0.45, 0.5, 0.55, 0.9, 1)],
            "elevation_m": [900, 200, 0, hill_m or 150, 0, 200, 900],
        },
        "climate": CLIMATE,
        "a": {"site": name[0], "antenna_agl_m": 30, **equipment, **dict(a)},
        "b": {"site": name[1], "antenna_agl_m": 30, **equipment, **dict(b)},
        **fields,
    }


def network(*links, route="AB", sites=(), **target):
    """Return a project's fields. ``sites`` adds fields to the sites, by name."""
    links = [hop(link) if isinstance(link, str) else link for link in links]
    names = sorted({*route, *dict(sites), *(link[end]["site"] for link in links for end in "ab")})
    return {
        "name": "Test network",
        "sites": [{"name": name, **place(name), **dict(sites).get(name, {})} for name in names],
        "links": links,
        "interference": {"counted": False},  # the hops all have one frequency
        "routes": [{"name": "Main", "a": route[0], "b": route[1], "target": target}]
        if route
        else [],
    }


def analyzed(*links, **options):
    return analyze_project(Project(**network(*links, **options)))


@cache
def demo_package():
    from linkplan import Terrain
    from linkplan.services.packages import compose_package

    project, terrain = read_project(DEMO_PROJECT), Terrain.open("demo")
    return compose_package(project, analyze_project(project, terrain), terrain)


def logo_png():
    Image.new("RGB", (40, 10), "blue").save(file := io.BytesIO(), "png")
    return file.getvalue()


def is_joined(pairs, a, b):
    pairs, reached, count = list(pairs), {a}, 0
    while len(reached) > count:
        count = len(reached)
        reached |= {site for pair in pairs if reached.intersection(pair) for site in pair}
    return b in reached
