"""Where hardware stands among a link's known marks, and how well the map gives its heights."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.analysis.sheets.views import toward
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.sheet import BuildSheet, SettingOut, Specification
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.geo.map_error import NINE_IN_TEN


class Spot(NamedTuple):
    """A point of the link, or one beside it."""

    name: str | None
    lat: float | None
    lon: float | None
    #: From ``a``, along the legs.
    along_m: float
    ground_m: float | None


def height_error_m(
    leg: Leg, *, ends: tuple[float, float], points: Mapping[float, float] = {}
) -> float:
    """Return the error, nine times in ten, of a weighted sum of a leg's mapped heights.

    ``ends`` has the weights of the two sites, and ``points`` those of distances along the leg.
    A surface model also lies above the ground by its trees and roofs.
    """
    errors = [*leg.profile.end_errors, *(leg.profile.map_error(np.array(x)) for x in points)]
    pairs = list(zip(errors, [*ends, *points.values()], strict=True))
    deviation_m = math.hypot(*(weight * float(each.deviation_m) for each, weight in pairs))
    sunk_m = max(abs(weight) * float(each.sunk_m) for each, weight in pairs)
    return NINE_IN_TEN * deviation_m + sunk_m


def tilt_error_deg(leg: Leg, end: str) -> float:
    """Return the like error of the tilt from a leg's end to the other, or to the crest."""
    length_m, own = leg.ray.length_m, (1, 0) if end == "a" else (0, 1)
    if crest := leg.horizon(end):
        at_m = crest.distance_m if end == "a" else length_m - crest.distance_m
        return math.degrees(
            math.atan2(height_error_m(leg, ends=own, points={at_m: 1}), crest.distance_m)
        )
    return math.degrees(math.atan2(height_error_m(leg, ends=(1, 1)), length_m))


class Siting(NamedTuple):
    """An analyzed link, as the setting of its hardware."""

    link: Link
    legs: list[Leg]
    analysis: Analysis

    @property
    def sites(self) -> dict[str, Spot]:
        """The ends and the repeaters, by their fields."""
        a, b, length_m = self.analysis.a, self.analysis.b, 1000 * self.analysis.length_km
        return {
            "a": Spot(a.name, a.lat, a.lon, 0, a.ground_m),
            "b": Spot(b.name, b.lat, b.lon, length_m, b.ground_m),
            **{
                f"repeaters[{n}]": Spot(r.name, r.lat, r.lon, 1000 * r.distance_km, r.ground_m)
                for n, r in enumerate(self.analysis.repeaters)
            },
        }

    def nearest_mark(self, spot: Spot, center_amsl_m: float) -> SettingOut:
        """Set out from the nearest end, or survey point with a position."""
        marks = {end: self.sites[end] for end in "ab"} | {
            f"survey[{number}]": Spot(point.label, point.lat, point.lon, 0, point.ground_m)
            for number, point in enumerate(self.link.survey)
            if point.lat is not None
        }
        ways = [self.from_mark(field, spot, center_amsl_m, mark) for field, mark in marks.items()]
        return min(ways, key=lambda way: way.distance_m)

    def from_mark(
        self, field: str, spot: Spot, center_amsl_m: float, mark: Spot | None = None
    ) -> SettingOut:
        mark, azimuth_deg, east_m, north_m = mark or self.sites[field], None, None, None
        distance_m = abs(spot.along_m - mark.along_m)
        if mark.lat is not None and spot.lat is not None:
            way = Geodesic(*(Position(each.lat or 0, each.lon or 0) for each in (mark, spot)))
            distance_m, azimuth_deg = way.length_m, way.a_azimuth_deg
            east_m, north_m = (distance_m * toward(azimuth_deg)).tolist()
        return SettingOut(
            mark=field,
            mark_name=mark.name,
            distance_m=distance_m,
            azimuth_deg=azimuth_deg,
            east_m=east_m,
            north_m=north_m,
            rise_m=center_amsl_m - (mark.ground_m or 0),
        )

    def sheet(
        self,
        specification: Specification,
        *,
        field: str,
        title: str,
        spot: Spot,
        center_amsl_m: float,
        setting_out: SettingOut | None,
    ) -> BuildSheet:
        """Return a specification with its place."""
        nearer = (
            self.analysis.a if spot.along_m < 500 * self.analysis.length_km else self.analysis.b
        )
        return BuildSheet(
            **dict(specification),
            field=field,
            title=title,
            name=spot.name,
            lat=spot.lat,
            lon=spot.lon,
            center_amsl_m=center_amsl_m,
            center_agl_m=None if spot.ground_m is None else center_amsl_m - spot.ground_m,
            setting_out=setting_out,
            declination_deg=nearer.declination_deg,
        )
