"""A link's ray, Fresnel zone, obstructions and hardware as shapes above sea level.

The analysis draws a straight ray over an earth of radius kR. Over the true earth the same ray lies
below the straight-line mean of its ends' altitudes by that earth's bulge, d₁d₂/2kR.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from linkplan.apertures.ring_segment import Segment
from linkplan.core.arrays import Floats, floats, runs
from linkplan.documents.fields import k_value
from linkplan.documents.results.analysis import Analysis, LegResult
from linkplan.documents.results.hardware import (
    DirectorResult,
    FlatReflectorResult,
    RingSegmentResult,
)
from linkplan.formats.gis.kml import Shape
from linkplan.formats.gis.layers import leg_starts_km, required_route
from linkplan.geo.geodesic import WGS84, Geodesic, Position
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.ray import Ray

# Between samples this far apart, a viewer's straight line leaves the ray by under 0.1 m at k = 1.
_LONGEST_STEP_M = 2000.0
_FEWEST_STEPS = 32
_AROUND_RAD = np.linspace(0, 2 * np.pi, 16 + 1)
_ALONG_A_SEGMENT = np.linspace(-1, 1, 16 + 1)


class LegSolids:
    """The shapes along one leg. Distances count from the leg's start, as in its profile."""

    def __init__(self, analysis: Analysis, leg: LegResult, path: Geodesic, start_km: float) -> None:
        self.leg, self.path, self.start_km = leg, path, start_km
        self.margin_m = analysis.terrain_margin_m
        self.ray = Ray(
            length_m=leg.length_km * 1000,
            a_height_m=leg.start_amsl_m,
            b_height_m=leg.end_amsl_m,
            frequency_ghz=leg.clearance.frequency_ghz,
            k_factor=k_value(analysis.k_factor),
        )
        # Samples are denser at the ends, where the zone widens fastest. One is at mid-path.
        length_m = self.ray.length_m
        steps = max(2 * math.ceil(np.pi / 4 * length_m / _LONGEST_STEP_M), _FEWEST_STEPS)
        self.samples_m = length_m * (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2

    @classmethod
    def all_of(cls, analysis: Analysis) -> list["LegSolids"]:
        sites = [Position(lat, lon) for lon, lat in required_route(analysis)]
        legs = zip(analysis.legs, pairwise(sites), leg_starts_km(analysis), strict=True)
        return [cls(analysis, leg, Geodesic(*ends), start_km) for leg, ends, start_km in legs]

    def at(self, along_m: ArrayLike, amsl_m: ArrayLike, across_m: ArrayLike = 0) -> Floats:
        """Return vertices; the arguments broadcast. A given profile is stretched to fit the map."""
        lon, lat = self.path.at(floats(along_m) * self.path.length_m / self.ray.length_m, across_m)
        return np.stack(np.broadcast_arrays(lon, lat.clip(-90, 90), floats(amsl_m)), axis=-1)

    def ray_amsl_m(self, along_m: ArrayLike) -> Floats:
        return self.ray.clearance_m(along_m, ground_m=0)

    def ray_line(self, start_m: float = 0, end_m: float = math.inf) -> Shape:
        x = np.unique(self.samples_m.clip(start_m, end_m))
        return Shape("LineString", self.at(x, self.ray_amsl_m(x)).tolist())

    def fresnel_zone(self) -> list[Shape]:
        """Return the first zone's surface. Its cross sections are vertical, as clearance is."""
        x = self.samples_m[:, None]
        up_m, across_m = (self.ray.radius_m(x) * part(_AROUND_RAD) for part in (np.cos, np.sin))
        return _facets(self.at(x, self.ray_amsl_m(x) + up_m, across_m))

    def intrusions(self, fresnel_ratio: float) -> list[Shape]:
        """Return the top of the ground wherever it leaves the ray less clearance than this."""
        worst = self.leg.clearance.worst
        if worst is None or worst.fresnel_ratio >= fresnel_ratio:
            return []
        profile = self.leg.profile
        given_m = floats(profile.distance_km) * 1000
        tops_m = (
            np.array(profile.elevation_m, float) + floats(profile.clutter_m or 0) + self.margin_m
        )
        worst_m, last_m = worst.distance_km * 1000, self.ray.length_m - FOOTING_M
        x = np.unique(np.concatenate([given_m, self.samples_m, [worst_m]]).clip(FOOTING_M, last_m))
        top_m = np.where(x == worst_m, worst.top_amsl_m, np.interp(x, given_m, tops_m))
        excess_m = fresnel_ratio * self.ray.radius_m(x) - self.ray.clearance_m(x, top_m)

        lines = []
        for run in runs(excess_m > 0):
            first = _crossing_m(x, excess_m, inside=run.start, outside=run.start - 1)
            last = _crossing_m(x, excess_m, inside=run.stop - 1, outside=run.stop)
            along_m = floats([first, *x[run], last])
            vertices = self.at(along_m, np.interp(along_m, x, top_m))
            lines.append(Shape("LineString", vertices.tolist(), extruded=True))
        return lines

    def director(self, ring: DirectorResult, along_m: float) -> list[Shape]:
        radii_m = floats([[ring.inner_radius_m], [ring.outer_radius_m]])
        amsl_m = ring.center_amsl_m + radii_m * np.cos(_AROUND_RAD)
        return _facets(self.at(along_m, amsl_m, radii_m * np.sin(_AROUND_RAD)))

    def ring_segments(self, repeater: RingSegmentResult) -> list[Shape]:
        facets = []
        for built in repeater.segments:
            segment = Segment(
                lower_edge_height_m=built.lower_edge_amsl_m,
                width_m=built.width_m,
                length_m=built.length_m,
                arc_radius_m=built.arc_radius_m,
            )
            amsl_m = segment.edges_m(_ALONG_A_SEGMENT)
            across_m = _ALONG_A_SEGMENT * built.length_m / 2
            facets += _facets(self.at(repeater.distance_km * 1000, amsl_m, across_m))
        return facets


def reflector_face(reflector: FlatReflectorResult) -> Shape:
    """Return the face as it is to be aimed, with its lower edge level."""
    right_m = reflector.face_width_m / 2 * floats([-1, 1, 1, -1])
    slope_m = reflector.face_height_m / 2 * floats([-1, -1, 1, 1])
    tilt_rad = math.radians(reflector.face_tilt_deg)
    ahead_m, up_m = -slope_m * math.sin(tilt_rad), slope_m * math.cos(tilt_rad)
    lon, lat, _ = WGS84.fwd(
        np.full(4, reflector.lon),
        np.full(4, reflector.lat),
        (reflector.face_azimuth_deg or 0) + np.degrees(np.arctan2(right_m, ahead_m)),
        np.hypot(right_m, ahead_m),
    )
    amsl_m = reflector.ground_m + reflector.agl_m + up_m
    return Shape("Polygon", np.column_stack([lon, lat, amsl_m]).tolist())


def _facets(grid: Floats) -> list[Shape]:
    """Return a four-sided polygon for each cell of a grid of vertices."""
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    return [Shape("Polygon", facet) for facet in corners.reshape(-1, 4, 3).tolist()]


def _crossing_m(x: Floats, excess_m: Floats, *, inside: int, outside: int) -> float:
    """Return where an intrusion ends between two samples; at a gap or a site, the inner one."""
    if not 0 <= outside < x.size or np.isnan(excess_m[outside]):
        return float(x[inside])
    return float(np.interp(0, excess_m[[outside, inside]], x[[outside, inside]]))
