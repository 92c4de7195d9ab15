"""The diffraction methods compared: which apply to a path, and the loss by each.

A method is a function of a ``DiffractionPath`` and a line in ``METHODS``. It returns the loss in
dB, or one sentence that says why it does not apply. Customers read that sentence in reports. Every
method but split-step is quick enough to run on each path.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Mask
from linkplan.geo.profile import Profile
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
)
from linkplan.propagation.diffraction.edges import (
    APPROXIMATIONS,
    Edges,
    is_convex_hill,
    main_edge_loss_db,
    three_edge_loss_db,
)
from linkplan.propagation.diffraction.knife_edge import PARAXIAL_BEND_DEG
from linkplan.propagation.diffraction.obstacles import (
    DiffractingHill,
    find_obstacles,
    outline,
    rounded_obstacle_loss_db,
)
from linkplan.propagation.diffraction.rigorous import vogler_loss_db
from linkplan.propagation.diffraction.smooth_earth import LOWEST_ANTENNA_M, smooth_earth_loss_db
from linkplan.propagation.ray import Ray

#: Methods further apart than this get a warning. Even over one sharp ridge they differ by about 10
#: dB, which delta-Bullington adds to the knife edge's loss by design.
WIDE_SPREAD_DB = 15.0

#: Ground is smooth if it keeps within this many mid-path Fresnel radii of an even surface.
SMOOTH_RADII = 0.1

_QUICK_VOGLER_WORK = 2_000_000  # about 10 ms
_LEAST_SHOULDER_NU = 0.1
_SEVERAL_BLOCK = "The method is for one obstacle, but {} block this path."


@dataclass(frozen=True, kw_only=True)
class DiffractionPath:
    """The inputs that the methods share."""

    ray: Ray
    ground: DiffractionGround
    outline: Edges
    #: One for each of the ``obstacles``.
    edges: Edges
    obstacles: list[DiffractingHill]
    vertical: bool
    sea_fraction: float

    @property
    def blocking(self) -> int:
        """How many obstacles the string touches."""
        return self.edges.string.size - 2


@dataclass(frozen=True, kw_only=True)
class MethodComparison:
    """The obstacles on a path, and the loss by each quick method that applies."""

    obstacles: list[DiffractingHill]
    edges: Edges
    loss_db: dict[str, float]
    #: For each method that does not apply, the reason.
    not_applicable: dict[str, str]

    @property
    def sharpest_bend_deg(self) -> float:
        return max((obstacle.bend_deg for obstacle in self.obstacles), default=0.0)

    @property
    def bends_too_sharply(self) -> bool:
        """Whether the path turns by more at some obstacle than edge theory allows."""
        return self.sharpest_bend_deg > PARAXIAL_BEND_DEG

    @property
    def has_wide_crest(self) -> bool:
        """Whether methods that take every crest for a knife edge will understate the loss."""
        return any(not obstacle.sharp for obstacle in self.obstacles)


def compare_methods(
    ray: Ray,
    surface: Profile,
    *,
    ground: DiffractionGround | None = None,
    vertical: bool,
    sea_fraction: float,
) -> MethodComparison:
    """Find the obstacles on a path and run every quick method.

    ``surface`` is the top of everything on the path, without gaps. ``ground`` is for
    delta-Bullington alone, if the bare ground differs or points are to be used as given.
    """
    top = outline(ray, surface)
    edges, obstacles = find_obstacles(ray, top)
    path = DiffractionPath(
        ray=ray,
        ground=ground or DiffractionGround.of_profile(bare=surface, top=surface),
        outline=top,
        edges=edges,
        obstacles=obstacles,
        vertical=vertical,
        sea_fraction=sea_fraction,
    )
    answers = {name: method.quick(path) for name, method in METHODS.items() if method.quick}
    return MethodComparison(
        obstacles=obstacles,
        edges=edges,
        loss_db={name: loss for name, loss in answers.items() if not isinstance(loss, str)},
        not_applicable={name: why for name, why in answers.items() if isinstance(why, str)},
    )


def _delta_bullington(path: DiffractionPath) -> float:
    return delta_bullington_loss_db(
        path.ray, path.ground, vertical=path.vertical, sea_fraction=path.sea_fraction
    ).item()


def _knife_edge(path: DiffractionPath) -> float | str:
    if path.blocking > 1:
        return _SEVERAL_BLOCK.format(path.blocking)
    return main_edge_loss_db(path.edges)


def _rounded_obstacle(path: DiffractionPath) -> float | str:
    edges = path.edges
    if path.blocking > 1:
        return _SEVERAL_BLOCK.format(path.blocking)
    if not edges.count:
        return 0.0
    if max(obstacle.bend_deg for obstacle in path.obstacles) > PARAXIAL_BEND_DEG:
        return f"The path bends by more than {PARAXIAL_BEND_DEG:g}° over the crest."
    main = int(edges.local_nu.argmax())
    loss_db = rounded_obstacle_loss_db(
        d1_m=float(edges.distance_m[main + 1]),
        d2_m=float(edges.length_m - edges.distance_m[main + 1]),
        above_m=float(edges.above_m[main + 1]),
        radius_m=path.obstacles[main].crest_radius_m,
        frequency_ghz=edges.frequency_ghz,
    )
    return "The ground is too broad to count as an isolated crest." if loss_db is None else loss_db


def _smooth_earth(path: DiffractionPath) -> float | str:
    """Apply if one smooth surface fits all the ground near the ray; the sites may be higher."""
    ray, rough = path.ray, "The ground near the ray is not smooth like the sea or a plain."
    x, h = path.outline.distance_m[1:-1], path.outline.height_m(ray)[1:-1]

    def near_ray(height_m: Floats) -> Mask:
        clearance = ray.fresnel_ratio(x, height_m)
        return clearance < max(float(clearance.min()), 0.0) + 1

    near = near_ray(h)
    if path.edges.count > 1 or near.sum() < 3:
        return rough
    line = np.polynomial.Polynomial.fit(x[near], h[near], 1, w=np.sqrt(np.gradient(x))[near])
    near |= near_ray(line(x))
    if np.abs(h - line(x))[near].max() > SMOOTH_RADII * ray.radius_m(ray.length_m / 2):
        return rough
    a_m, b_m = ray.a_height_m - float(line(0)), ray.b_height_m - float(line(ray.length_m))
    if min(a_m, b_m) < LOWEST_ANTENNA_M:
        return "An antenna is not above the smooth surface that fits the ground."
    return smooth_earth_loss_db(
        replace(ray, a_height_m=a_m, b_height_m=b_m),
        vertical=path.vertical,
        sea_fraction=path.sea_fraction,
    ).item()


def _three_edge(path: DiffractionPath) -> float | str:
    edges = _shoulders(path) if path.blocking == 1 else path.edges.only(path.edges.string)
    if edges is None or not is_convex_hill(edges):
        return "The method is for one wide, convex hill, or three crests that form one."
    return three_edge_loss_db(edges)


def _shoulders(path: DiffractionPath) -> Edges | None:
    """Return the one blocking hill as its crest and the two points where the rays graze it."""
    edges, vertex = path.edges, int(path.edges.string[1])
    radius_m, bend_rad = path.obstacles[vertex - 1].crest_radius_m, edges.bend_rad[vertex]
    x = edges.distance_m[vertex] + radius_m * bend_rad / 2 * np.array([-1, 0, 1])
    if not 0 < x[0] < x[1] < x[2] < edges.length_m:
        return None
    y = edges.string_m(x) - np.array([0, radius_m * bend_rad**2 / 8, 0])
    hill = Edges.between_ends(x, y, edges.length_m, edges.frequency_ghz)
    # The three-edge product adds 6 dB for each shoulder, however near the crest it is.
    return hill if hill.local_nu[::2].min() >= _LEAST_SHOULDER_NU else None


def _rigorous(path: DiffractionPath) -> float | str:
    loss_db = vogler_loss_db(path.edges, max_work=_QUICK_VOGLER_WORK)
    if loss_db is None:
        return "The obstacles are too many or too close together for this method."
    return loss_db


class Method(NamedTuple):
    #: ``None`` for a method that is so slow that it runs only on request.
    quick: Callable[[DiffractionPath], float | str] | None
    #: Whether its loss already contains the ground's reflection, which must not be added again.
    includes_reflection: bool
    #: Whether it takes every obstacle for a knife edge, however wide.
    knife_edges: bool


def _of_surface(quick: Callable[[DiffractionPath], float | str] | None) -> Method:
    return Method(quick, includes_reflection=True, knife_edges=False)


def _of_edges(quick: Callable[[DiffractionPath], float | str]) -> Method:
    return Method(quick, includes_reflection=False, knife_edges=True)


def _of_approximation(loss_db: Callable[[Edges], float]) -> Method:
    return _of_edges(lambda path: loss_db(path.edges))


METHODS = {
    "delta_bullington": _of_surface(_delta_bullington),
    "knife_edge": _of_edges(_knife_edge),
    "rounded_obstacle": _of_surface(_rounded_obstacle),
    "smooth_earth": _of_surface(_smooth_earth),
    **{name: _of_approximation(loss_db) for name, loss_db in APPROXIMATIONS.items()},
    "three_edge": _of_edges(_three_edge),
    "rigorous": _of_edges(_rigorous),
    "split_step": _of_surface(None),
}
