"""Signs that a raster's heights are not what they were taken for."""

import numpy as np

from linkplan.errors import Notice
from linkplan.terrain.geodesic import Geodesic, Position
from linkplan.terrain.layer import FileLayer
from linkplan.terrain.mosaic import Cut, Mosaic
from linkplan.terrain.raster import Raster
from linkplan.units import FOOT_M, metres_per

# West, south, east and north of a region, and a height a little above its highest summit.
_SUMMITS_M = [
    (65, 20, 106, 46, 8900),  # Everest
    (-83, -56, -62, 13, 7000),  # Aconcagua
    (-157, 58, -134, 66, 6250),  # Denali
    (28, -6, 42, 16, 5950),  # Kilimanjaro
    (38, 25, 65, 45, 5700),  # Elbrus
    (-106, 13, -88, 22, 5700),  # Pico de Orizaba
    (-100, 28, -52, 60, 2100),  # Mount Mitchell
    (-130, 22, -100, 50, 4450),  # Mount Whitney
]
_OTHER_SUMMITS_M = 4950  # Vinson, Puncak Jaya, Mont Blanc

_DISAGREEMENT_M = 15.0


def check_heights(cut: Cut, path: Geodesic) -> list[Notice]:
    """Warn of heights that suggest feet."""
    notices = {}
    for number, raster in enumerate(cut.rasters):
        heights_m = np.where(cut.owner == number, cut.profile.heights_m[1], np.nan)
        if np.isnan(heights_m).all():
            continue
        arc = np.nanargmax(heights_m)
        position = path.position(cut.profile.distances_m[1, arc])
        if message := suspect_feet(raster, heights_m[arc], position):
            notices[raster.source.name] = Notice("feet_suspected", message)
    return list(notices.values())


def suspect_feet(raster: Raster, height_m: float, position: Position) -> str | None:
    """Return a warning if a raster's height at a position, or its CRS, suggests feet."""
    if height_m > _highest_m(position.lon, position.lat):
        sign = f"reaches {height_m:,.0f} m, higher than any summit in that region"
    elif _has_feet_across_only(raster):
        sign = "is in feet across and does not state its vertical unit, so metres were assumed"
    else:
        return None
    remedy = f"If its heights are in feet, use {raster.source.name},vertical_unit=ft"
    return f"{raster.name} {sign}. {remedy}."


def check_overlaps(mosaic: Mosaic, cut: Cut, path: Geodesic) -> list[Notice]:
    """Warn if a file that was passed over tells of quite different ground."""
    x = path.waypoints_m[:: max(1, path.waypoints_m.size // 16)]
    lon, lat = path.at(x)
    chosen = cut.owner[cut.profile.arc_at(x)]
    for layer in mosaic.layers:
        if not isinstance(layer, FileLayer):
            continue
        for number, near in layer.touching(np.stack([lon, lat] * 2)):
            other = layer.raster(number)
            near = near[[cut.rasters[n] is not other if n >= 0 else False for n in chosen[near]]]
            if near.size < 3:
                continue
            theirs_m = mosaic.sample_alone(other, lon[near], lat[near])
            apart_m = np.abs(theirs_m - cut.profile.at(x[near]))
            known = ~np.isnan(apart_m)
            if known.sum() >= 3 and (typical_m := np.median(apart_m[known])) > _DISAGREEMENT_M:
                message = (
                    f"{cut.rasters[chosen[near][known][0]].name} was used, but {other.name} covers"
                    f" the same ground and differs by about {typical_m:.0f} m. Check the units and"
                    " datum of both, and that both hold ground heights."
                )
                return [Notice("sources_disagree", message)]
    return []


def looks_like_feet(*, read_m: float, true_m: float) -> bool:
    """Tell whether a height read as metres is about the true one in feet."""
    return abs(read_m * FOOT_M - true_m) < 0.1 * abs(true_m)


def _highest_m(lon: float, lat: float) -> float:
    for west, south, east, north, height_m in _SUMMITS_M:
        if west <= lon <= east and south <= lat <= north:
            return height_m
    return _OTHER_SUMMITS_M


def _has_feet_across_only(raster: Raster) -> bool:
    across_m = metres_per(raster.crs.axis_info[0].unit_name) or 1
    return across_m < 1 and not (raster.source.vertical_unit or raster.header.unit)
