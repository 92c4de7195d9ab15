"""The hills on a profile that diffraction counts, and the loss of a rounded one (ITU-R P.526-15).

A string stretched over real ground touches a rounded hill at many points, and a sum over those
would grow without limit as the profile is refined. So the ground is first divided into hills at its
valleys, and each hill is then replaced by one edge:

- A hill that the string touches becomes the vertex where the rays over its two flanks meet.
- A hill under the string becomes its point of greatest ν, if that is near enough to cost anything.

Every step measures heights and areas, and none counts samples. The sample spacing therefore matters
only where it changes the shape of the ground.
"""

import math
from dataclasses import dataclass

import numpy as np

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.geo.profile import FOOTING_M, Profile, graded_edges
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import (
    CLEAR_NU,
    bend_between_deg,
    counted_loss_db,
    edge_loss_db,
    is_sharp,
)
from linkplan.propagation.free_space import fresnel_radius_m, nu_of, wavelength_m
from linkplan.propagation.ray import Ray

#: A valley separates two hills if it lies this many ``_height_scale_m`` below both.
VALLEY_DEPTH = 0.5

#: Under one span of the string, only this many hills count: those with the greatest ν.
MOST_UNDER_A_SPAN = 3

#: If there would be more obstacles, as over a city, only deeper valleys separate them.
MOST_OBSTACLES = 40

_RELIEF_SHARE = 0.02
_CREST_DEPTH = 2.0  # height scales below the top, down to which the crest's radius is fitted
_CREST_TOLERANCE = 0.1  # height scales by which the fitted crest may pass under the real one
_FIT_SHARES = np.array([1.0, 4, 16])
_BULGE_SAMPLES = 257

#: The greatest m, the crest's breadth relative to the path's length. Above it the antennas stand on
#: the obstacle rather than beside it, and the fitted polynomial in m is not reliable.
_MAX_BREADTH = 2.0


@dataclass(frozen=True, kw_only=True)
class DiffractingHill:
    """One hill, ridge or building."""

    #: A point of the profile at the crest, on the ray's datum and without the earth's bulge.
    distance_m: float
    height_m: float
    #: ν of the hill's edge, between its neighbors on the string. Negative under the string.
    nu: float
    #: The angle through which the path turns here; zero under the string.
    bend_deg: float
    crest_radius_m: float
    sharp: bool
    #: The knife-edge loss of ``nu``. A wide crest loses more.
    loss_db: float


def outline(ray: Ray, surface: Profile) -> Edges:
    """Return a profile as points close enough to follow both the ground and the earth's bulge."""
    length_m = surface.length_m
    more_m = np.append(graded_edges(length_m), np.linspace(0, length_m, _BULGE_SAMPLES))
    x, h = surface.split(more_m).polyline()
    off_footings = np.minimum(x, length_m - x) > 0.999 * FOOTING_M
    return Edges.on(ray, distance_m=x[off_footings], height_m=h[off_footings])


def find_obstacles(ray: Ray, ground: Edges) -> tuple[Edges, list[DiffractingHill]]:
    """Return the edges that stand for the hills of an ``outline``, and a description of each."""
    x = ground.distance_m[1:-1]
    depth, least_depth = ground.depth_m[1:-1] / _height_scale_m(ray, ground, x), VALLEY_DEPTH
    while True:
        bounds = np.concatenate([[0], _valleys(depth, least_depth), [x.size - 1]])
        hills = _hill_edges(ground, bounds)
        counted = _counted(hills)
        if counted.size <= MOST_OBSTACLES:
            break
        least_depth *= 2
    edges = hills.only(np.concatenate([[0], counted + 1, [hills.count + 1]]))
    return edges, [
        _describe(ray, ground, slice(bounds[hill] + 1, bounds[hill + 1] + 2), edges, edge)
        for edge, hill in enumerate(counted, start=1)
    ]


def rounded_obstacle_loss_db(
    *, d1_m: float, d2_m: float, above_m: float, radius_m: float, frequency_ghz: float
) -> float | None:
    """Return J(ν) + T(m, n) of ITU-R P.526-15, or ``None`` if m exceeds ``_MAX_BREADTH``.

    With R the crest's radius, h the vertex's height over the ray and q = ∛(πR/λ),

        m = R(1/d1 + 1/d2)/q,    n = hq²/R
        T = 7.2√m - 2m + 3.6m^1.5 - 0.8m² + (12.5mn up to mn = 4, then 17mn - 6 - 20 log mn)

    It holds for one isolated obstacle, small bends, and a crest that is level across the path.

    The distances and ``above_m``, the height over the direct ray, locate the vertex where the
    two tangent rays meet. Never add the result to delta-Bullington, which has its own term for
    rounding.
    """
    zone_m = fresnel_radius_m(d1_m=d1_m, d2_m=d2_m, frequency_ghz=frequency_ghz)
    nu = nu_of(above_m, radius_m=zone_m)
    if nu <= CLEAR_NU:
        return 0.0
    q = math.cbrt(math.pi * radius_m / wavelength_m(frequency_ghz))
    nearness = 1 / d1_m + 1 / d2_m
    m = radius_m * nearness / q if radius_m else 0.0
    if m > _MAX_BREADTH:
        return None
    mn = above_m * nearness * q
    grazing_db = 7.2 * math.sqrt(m) - 2 * m + 3.6 * math.pow(m, 1.5) - 0.8 * m**2
    shadow_db = 12.5 * mn if mn <= 4 else 17 * mn - 6 - 20 * math.log10(mn)
    return max(0.0, float(edge_loss_db(nu)) + grazing_db + shadow_db)


def _height_scale_m(ray: Ray, ground: Edges, distance_m: Floats) -> Floats:
    """Return the height scale by which valleys and crests are measured.

    It is the Fresnel radius, enlarged on deeply blocked paths so that a notch in a mountain
    top does not make two mountains.
    """
    return floats(np.hypot(ray.radius_m(distance_m), _RELIEF_SHARE * ground.above_m.max()))


def _valleys(depth: Floats, least_depth: float) -> Indices:
    """Return the deepest points from which the ground rises by ``least_depth`` on both sides."""
    sinking = np.diff(depth) > 0
    turns = np.concatenate([[0], 1 + np.flatnonzero(np.diff(sinking)), [depth.size - 1]])
    valleys = []
    top, floor, floor_at = math.inf, -math.inf, 0
    for point, here in zip(turns.tolist(), depth[turns].tolist(), strict=True):
        if min(floor - top, floor - here) >= least_depth:
            valleys.append(floor_at)
            top, floor = here, here
        elif here < top:
            top, floor = here, here
        elif here > floor:
            floor, floor_at = here, point
    return np.array(valleys, dtype=np.intp)


def _hill_edges(ground: Edges, bounds: Indices) -> Edges:
    """Return one edge for each hill. A hill runs from one of the ``bounds`` to the next."""
    x, y, bend = (part[1:-1] for part in (ground.distance_m, ground.above_m, ground.bend_rad))
    starts, valleys = bounds[:-1], bounds[1:-1]
    hill = np.searchsorted(valleys, np.arange(x.size), side="right")
    nu = ground.local_nu.copy()
    nu[valleys] = -np.inf
    nearest = np.lexsort((-nu, hill))[starts]
    total = np.add.reduceat(bend, starts)
    touches = total > 0

    # The outer rays meet at the mean distance of the bends, weighted by their angles. There the
    # string lies below the arriving ray by the sum of each earlier bend times its distance.
    mean_m = np.add.reduceat(bend * x, starts) / np.where(touches, total, 1)
    vertex_m = np.where(touches, mean_m, x[nearest])
    fallen_m = np.add.reduceat(bend * np.maximum(vertex_m[hill] - x, 0), starts)
    above_m = np.where(touches, ground.string_m(vertex_m) + fallen_m, y[nearest])
    return Edges.between_ends(vertex_m, above_m, ground.length_m, ground.frequency_ghz)


def _counted(hills: Edges) -> Indices:
    """Return the hills on the string, and the few nearest under each span, numbered from 0."""
    before, after = hills.neighbors
    # An edge on the string has neighbors of its own, so it is alone in its group.
    group = before + after
    order = np.lexsort((-hills.local_nu, group))
    rank = np.arange(order.size) - np.searchsorted(group[order], group[order])
    return np.sort(order[(rank < MOST_UNDER_A_SPAN) & (hills.local_nu[order] > CLEAR_NU)])


def _describe(ray: Ray, ground: Edges, hill: slice, edges: Edges, edge: int) -> DiffractingHill:
    x, y, depth_m = ground.distance_m[hill], ground.above_m[hill], ground.depth_m[hill]
    vertex_m, bend_rad = edges.distance_m[edge], float(edges.bend_rad[edge])
    before, after = (points[edge - 1] for points in edges.neighbors)
    crest = hill.start + int(edges.nu_at(x, y, between=(before, after)).argmax())

    scale_m = float(_height_scale_m(ray, ground, vertex_m))
    radius_m = _crest_radius_m(
        x, depth_m - depth_m.min(), bend_rad=bend_rad, fit_depth_m=_CREST_DEPTH * scale_m
    )
    if bend_rad:
        # A round crest passes Rθ²/8 under the vertex, so a ridge that reaches into it is pointed.
        under_vertex_m = edges.string_m(x) - y + bend_rad / 2 * np.abs(x - vertex_m)
        radius_m = min(
            radius_m, 8 * (under_vertex_m.min() + _CREST_TOLERANCE * scale_m) / bend_rad**2
        )
    # Even at grazing, the waves that matter arrive over the angle of half a Fresnel zone.
    angle_rad = max(bend_rad, ray.wavelength_m / (2 * float(ray.radius_m(vertex_m))))
    nu = float(edges.local_nu[edge - 1])
    return DiffractingHill(
        distance_m=float(ground.distance_m[crest]),
        height_m=float(ground.height_m(ray, crest)),
        nu=nu,
        bend_deg=_true_bend_deg(ray, edges, edge) if bend_rad else 0.0,
        crest_radius_m=float(radius_m),
        sharp=is_sharp(
            bend_rad=angle_rad, width_m=radius_m * angle_rad, wavelength_m=ray.wavelength_m
        ),
        loss_db=float(counted_loss_db(nu)),
    )


def _true_bend_deg(ray: Ray, edges: Edges, edge: int) -> float:
    """Return the angle at an edge on the string. On steep slopes ``bend_rad`` overstates it."""
    three = [edges.neighbors[0][edge - 1], edge, edges.neighbors[1][edge - 1]]
    x = edges.distance_m[three]
    return bend_between_deg(x, edges.above_m[three] + ray.height_m(x))


def _crest_radius_m(x: Floats, depth_m: Floats, *, bend_rad: float, fit_depth_m: float) -> float:
    """Return the radius of the parabola that holds as much ground near the string as the hill.

    Within δ of its two tangent rays, a parabola of radius R has a mean width Rθ + (4/3)√(2Rδ).
    """
    # The deepest fit is the most stable, but it would count the plain around a wall as its crest.
    # The scaled shallow fits are smaller only where the top is more pointed than a wedge.
    within_m = fit_depth_m / _FIT_SHARES
    width_m, flanks = _mean_width_m(x, depth_m / within_m[:, None]), 4 / 3 * np.sqrt(2 * within_m)
    fitted_m = (2 * width_m / (flanks + np.sqrt(flanks**2 + 4 * bend_rad * width_m))) ** 2
    return float((fitted_m * _FIT_SHARES).min())


def _mean_width_m(x: Floats, depth: Floats) -> Floats:
    """Return each row's integral of 1 - depth, where that is positive, along straight pieces."""
    positive, size = np.maximum(1 - depth, 0), np.abs(1 - depth)
    inside = positive[:, :-1] + positive[:, 1:]
    share = inside / np.maximum(size[:, :-1] + size[:, 1:], 1e-300)
    return floats(share * inside @ (x[1:] - x[:-1]) / 2)
