"""The lines of a leg's profile, as every picture of it draws them."""

import numpy as np

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.documents.fields import KWritten, k_value
from linkplan.documents.results.analysis import LegResult
from linkplan.geo.profile import graded_edges
from linkplan.propagation.ray import Ray


class Trace:
    """A straight ray over ground that is raised by the earth's bulge, at the distances ``x``.

    With ``between_m``, it is only of that part of the leg.
    """

    def __init__(
        self,
        leg: LegResult,
        k_factor: KWritten,
        *,
        most_points: int,
        between_m: tuple[float, float] | None = None,
    ) -> None:
        self.ray = ray = Ray(
            length_m=leg.length_km * 1000,
            a_height_m=leg.start_amsl_m,
            b_height_m=leg.end_amsl_m,
            frequency_ghz=leg.clearance.frequency_ghz,
            k_factor=k_value(k_factor),
        )
        profile = leg.profile
        given_m = np.minimum(np.array(profile.distance_km) * 1000, ray.length_m)
        ground_m = np.array(profile.elevation_m, float)
        clutter_m = floats(profile.clutter_m or 0 * given_m)
        start_m, end_m = between_m or (0, ray.length_m)
        inside = (given_m >= start_m) & (given_m <= end_m)
        shown_m = given_m[inside]
        shown_m = shown_m[_thinned(shown_m - start_m, (ground_m + clutter_m)[inside], most_points)]
        even_m = np.linspace(start_m, end_m, 400)
        water_m = np.minimum(floats(profile.water_km or []).reshape(-1, 2) * 1000, ray.length_m)
        water_m = water_m[(water_m[:, 1] >= start_m) & (water_m[:, 0] <= end_m)].clip(
            start_m, end_m
        )
        parts = [shown_m, even_m, graded_edges(ray.length_m), water_m.ravel()]
        self.x = x = np.unique(np.concatenate(parts).clip(start_m, end_m))
        self.bulge_m = ray.bulge_m(x)
        self.ground_m = np.interp(x, given_m, ground_m) + self.bulge_m
        self.top_m = self.ground_m + np.interp(x, given_m, clutter_m)
        #: How far the band of doubt reaches above the top, if the profile has one.
        self.doubt_m = None
        if profile.doubt_m:
            self.doubt_m = np.interp(x, given_m, np.array(profile.doubt_m, float))
        self.ray_m, self.radius_m = ray.height_m(x), ray.radius_m(x)
        #: The points of each stretch of water, from shore to shore.
        self.water = [
            slice(first, last + 1) for first, last in np.searchsorted(x, water_m).tolist()
        ]


def _thinned(distance_m: Floats, top_m: Floats, most_points: int) -> Indices:
    """Pick the points to draw: the highest and lowest of each short stretch, and any gap in it."""
    if distance_m.size <= most_points:
        return np.arange(distance_m.size)
    stretch = np.floor(distance_m / distance_m[-1] * most_points / 2)
    starts = np.flatnonzero(np.diff(stretch, prepend=-1))
    highest, lowest = (np.lexsort((key, stretch))[starts] for key in (-top_m, top_m))
    known = ~np.isnan(top_m)
    gap_edges = np.flatnonzero(known[1:] != known[:-1])
    return np.concatenate([highest, lowest, gap_edges, gap_edges + 1])
