"""The hill that blocks a leg: its shape across the path, and the reflections on both sides."""

import math

import numpy as np

from linkplan.analysis.hardware.antennas import discriminations_of
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.reflection import surface_of
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.path import Diffraction, FourRayPath, FourRaySide, Hill, RidgeShape
from linkplan.geo.bearing import Bearing
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import arrival_tilts_deg
from linkplan.propagation.diffraction.round_ridge import crest_offsets_m, ridge_gain
from linkplan.propagation.ray import Ray
from linkplan.propagation.reflection.four_ray import EdgeTip, obstacle_gain

_MOST_CUTS_A_SIDE = 250


def blocking_hills(diffraction: Diffraction) -> list[Hill]:
    """Return the obstacles over which the path bends."""
    return [hill for hill in diffraction.crests if hill.bend_deg > 0]


def find_ridge_shape(leg: Leg, ray: Ray, hill: Hill) -> RidgeShape | None:
    """Read a crest's outline from the terrain, if there is any to the sides of the path.

    A ridge seldom crosses at a right angle, so the outline is the highest of several cuts.
    """
    profile, at_m = leg.profile, hill.distance_km * 1000
    if profile.surroundings is None:
        return None
    detail_m = 0 if profile.solids else profile.finest_cell_m or 0
    offset_m = crest_offsets_m(ray, distance_m=at_m, height_m=hill.top_amsl_m, cell_m=detail_m)
    reach_m = min(offset_m[-1], at_m / 2, (ray.length_m - at_m) / 2)
    if reach_m < FOOTING_M:
        return None
    cell_m = profile.finest_cell_m or reach_m
    cuts = min(math.ceil(4 * reach_m / cell_m), _MOST_CUTS_A_SIDE)
    x = at_m + np.linspace(-reach_m, reach_m, 2 * cuts + 1)[:, None]
    top_m = profile.top_beside(x, offset_m, solids=True) + leg.margin_m
    if np.isnan(top_m).any():
        return None
    above_m = (-ray.clearance_m(x, top_m)).max(axis=0)
    found = ridge_gain(
        ray,
        distance_m=at_m,
        offset_m=offset_m,
        height_m=above_m + ray.clearance_m(at_m, 0),
        resolution_m=max(cell_m, reach_m / cuts),
        height_error_m=float(profile.error.at(at_m)),
    )
    return RidgeShape(gain_db=found.gain_db, doubt=found.doubt)


def find_four_rays(link: Link, leg: Leg, ray: Ray, hill: Hill) -> FourRayPath:
    """Return what the ground before and behind a lone ridge adds to its field."""
    a, b = discriminations_of(leg, ray.frequency_ghz)
    found = obstacle_gain(
        ray,
        surface_of(link, leg),
        EdgeTip(hill.distance_km * 1000, hill.top_amsl_m),
        polarization=link.polarization,
        a_discrimination=a,
        b_discrimination=b,
    )
    return FourRayPath(
        a=FourRaySide(reflects=found.a.reflects, reason=found.a.reason),
        b=FourRaySide(reflects=found.b.reflects, reason=found.b.reason),
        loss_db=found.loss_db,
        edge_only_loss_db=found.edge_only_loss_db,
        obstacle_gain_db=found.gain_db,
        least_gain_db=found.gain_range_db[0],
        greatest_gain_db=found.gain_range_db[1],
    )


def horizon_tilt_deg(leg: Leg, diffraction: Diffraction, end: str) -> float | None:
    """Return the tilt from the leg's end ``a`` or ``b`` to the crest that hides the other."""
    hills = blocking_hills(diffraction)
    return max((leg.tilt_deg(end, 1000 * h.distance_km, h.top_amsl_m) for h in hills), default=None)


def arrival(leg: Leg, diffraction: Diffraction, end: str) -> Bearing:
    """Return where the wave reaches a leg's end from: the other end, or the crest that hides it."""
    ray = leg.bearing(end)
    if not (blocking_hills(diffraction) and leg.top.arcs):
        return ray
    return ray._replace(tilt_deg=arrival_tilts_deg(leg.ray, leg.top.arcs)["ab".index(end)].item())
