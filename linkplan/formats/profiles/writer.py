"""Writing an analysis's terrain profile, as CSV or in the layout of ITU-R Study Group 3."""

import csv
import io
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from linkplan.core.errors import InputError
from linkplan.core.units import meters_per
from linkplan.documents.results.analysis import Analysis, TerrainGap
from linkplan.formats.profiles.layouts import ITU_BEGIN, ITU_END

_SAME_KM = 2e-6
_Point = tuple[float, float | None, float]


def write_profile(analysis: Analysis, layout: str) -> str:
    """Return the profile from ``a`` to ``b`` in one of ``LAYOUTS``, without heights in voids."""
    points: list[_Point] = []
    for leg in analysis.legs:
        profile, start_km = leg.profile, points.pop()[0] if points else 0.0
        clutter_m = profile.clutter_m or [0.0] * len(profile.distance_km)
        distance_km = [round(start_km + x, 9) for x in profile.distance_km]
        points += zip(distance_km, profile.elevation_m, clutter_m, strict=True)
    points = _with_voids(points, [gap for gap in analysis.terrain.gaps if gap.bridged])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(LAYOUTS[layout](analysis, points))
    return text.getvalue()


def _with_voids(points: list[_Point], gaps: list[TerrainGap]) -> list[_Point]:
    """Remove the heights that bridge voids: in a file they would look like measured ground."""
    x, ground_m, clutter_m = np.array(points, float).T
    kept, added = np.ones(x.size, bool), dict[float, _Point]()
    for gap in gaps:
        kept &= (x < gap.start_km - _SAME_KM) | (x > gap.end_km + _SAME_KM)
        middle_km = (gap.start_km + gap.end_km) / 2
        for at_km in np.clip([gap.start_km, middle_km, gap.end_km], 0, x[-1]).tolist():
            height_m, cover_m = (float(np.interp(at_km, x, h)) for h in (ground_m, clutter_m))
            is_known = at_km != middle_km and not np.isnan(height_m)
            added[round(at_km, 6)] = at_km, height_m if is_known else None, cover_m
    return sorted([*compress(points, kept), *added.values()], key=lambda point: point[0])


def _in_units(far: str, high: str) -> Callable[[Analysis, list[_Point]], list[list[Any]]]:
    scales = [1000 / (meters_per(far) or 1), *[1 / (meters_per(high) or 1)] * 2]

    def rows(_: Analysis, points: list[_Point]) -> list[list[Any]]:
        return [[f"distance_{far}", f"elevation_{high}", f"clutter_{high}"]] + [
            [None if v is None else _plain(v * scale) for v, scale in zip(p, scales, strict=True)]
            for p in points
        ]

    return rows


def _itu_rows(analysis: Analysis, points: list[_Point]) -> list[list[Any]]:
    if any(height_m is None for _, height_m, _ in points):
        raise InputError("profile", "the ITU layout cannot hold a gap in the terrain; use csv")
    a, b = analysis.a, analysis.b
    return [
        ["linkplan"],
        *(["Tx LAT:", a.lat], ["Tx LON:", a.lon], ["Rx LAT:", b.lat], ["Rx LON:", b.lon]),
        ["First Point TX or RX:", "T"],
        ["Tot. Path Length(km):", points[-1][0]],
        ["#Profile"],
        ["Distance", "Ground height", "Coverage Code", "Ground cover height", "Radio Met Code"],
        ["[km]", "[m]", "", "[m]", ""],
        [ITU_BEGIN],
        ["Number of Points:", len(points)],
        # Cover is "open" or "urban, trees"; the climate is "inland", as the sea is not marked.
        *([_plain(x), h, 4 if cover_m else 2, cover_m, 4] for x, h, cover_m in points),
        [ITU_END],
    ]


def _plain(value: float) -> str:
    return np.format_float_positional(value, precision=9, trim="-")


LAYOUTS = {"csv": _in_units("km", "m"), "csv-feet": _in_units("mi", "ft"), "itu": _itu_rows}
