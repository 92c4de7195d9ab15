"""The loss around a leg's towers and buildings, and by what stands or rises beside its ray."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from linkplan.analysis.path.ellipsoid import WIDEST_SEARCH, intrusion_warning, widest_search_m
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.ridge import blocking_hills
from linkplan.core.arrays import Floats, Indices, Mask
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.path import FiniteObstacle
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU, counted_loss_db
from linkplan.propagation.diffraction.skyline import Skyline
from linkplan.propagation.ray import Ray

_ROOT_2 = math.sqrt(2)
#: What comes within this many first Fresnel radii counts. That takes in an edge's deepest fringe.
_NEAR = 1.5
#: Things act as one screen while the logarithms of their d1/d2 differ by less than this.
_ONE_SCREEN = 0.4
_MOST_SCREENS = 8
_SLOPE_STEPS = 300
_NOTABLE_DB = 1.0
_SHOWN_DB = 0.1


class _Walls(NamedTuple):
    """Upright rectangles as the ray sees them, each a piece of some solid or of a hillside."""

    #: Of the two ends of each piece's top.
    along_m: Floats
    across_m: Floats
    top_m: Floats
    solid: Indices

    def seen(self, ray: Ray) -> tuple[Floats, Floats, Floats]:
        """Return the left and right sides and the tops, in the units of ν."""
        sides = _ROOT_2 * self.across_m / ray.radius_m(self.along_m)
        return sides.min(axis=0), sides.max(axis=0), ray.nu(self.along_m, self.top_m).max(axis=0)

    def gaps(self, ray: Ray) -> Floats:
        """Return how far the ray is from each, in first Fresnel radii; negative under its top."""
        left, right, top = self.seen(ray)
        aside = np.maximum(np.maximum(left, -right), 0)
        return np.where(aside > 0, np.hypot(aside, np.minimum(top, 0)), -top) / _ROOT_2


class SideLosses:
    """The screens of one leg, which it adds to the leg's result. Most legs have none."""

    def __init__(
        self, leg: Leg, result: LegResult, frequency_ghz: float, warnings: list[ResultWarning]
    ) -> None:
        self._leg, self._in_sight = leg, result.clearance.line_of_sight is not False
        self._screens: list[tuple[float, Skyline]] = []
        self._losses_db: dict[float, tuple[float, float]] = {}
        result.diffraction.finite_obstacles = []
        intrudes = any(each.code == "side_intrusion" for each in warnings)
        self._is_counted = has_solids_near(leg)
        if leg.has_open_gap or not (intrudes or self._is_counted):
            return
        walls = _walls(leg)
        if intrudes and (ellipsoid := result.clearance.ellipsoid):
            slope = _hillside(leg, 1000 * ellipsoid.nearest.distance_km)
            walls = _Walls(
                *(np.concatenate(pair, axis=-1) for pair in zip(walls, slope, strict=True))
            )
        self._find_screens(walls)
        if leg.profile.is_given and self._screens and self._in_sight:
            warnings += _check_rules(leg, walls)
        found = [self._described(*screen, result, frequency_ghz) for screen in self._screens]
        result.diffraction.finite_obstacles = sorted(
            filter(None, found), key=lambda each: each.distance_km
        )
        if (loss_db := self.losses_db(frequency_ghz)[0]) >= _NOTABLE_DB:
            worst = max(result.diffraction.finite_obstacles, key=lambda each: each.side_loss_db)
            warnings.append(warn("side_loss", distance_km=worst.distance_km, loss_db=loss_db))

    def losses_db(self, frequency_ghz: float) -> tuple[float, float]:
        """Return the loss that things beside the ray add, and the most that they may add.

        Behind a hill the wave does not follow the ray, so they are not counted there. A hillside
        alone adds only to the second figure, as one cross-section of a map is too rough for more.
        """
        if not (self._screens and self._in_sight):
            return 0.0, 0.0
        if frequency_ghz not in self._losses_db:
            each_db = [
                self._at(frequency_ghz, skyline).side_losses_db() for _, skyline in self._screens
            ]
            loss_db, worst_db = np.sum(each_db, axis=0).tolist()
            # On opposite sides, screens narrow the way by more than their sum.
            if self._screens[1:]:
                worst_db = max(worst_db, self._at(frequency_ghz, self._all).side_losses_db()[1])
            self._losses_db[frequency_ghz] = (loss_db if self._is_counted else 0.0), worst_db
        return self._losses_db[frequency_ghz]

    def _at(self, frequency_ghz: float, skyline: Skyline) -> Skyline:
        return skyline.scaled(math.sqrt(frequency_ghz / self._leg.ray.frequency_ghz))

    def _find_screens(self, walls: _Walls) -> None:
        """Gather the solids around the one that is nearest the ray, and so on with the rest."""
        ray, gaps = self._leg.ray, walls.gaps(self._leg.ray)
        left, right, top = walls.seen(ray)
        order = np.argsort(gaps)
        _, first, solid = np.unique(walls.solid[order], return_index=True, return_inverse=True)
        nearest, own = order[first], np.empty_like(order)
        own[order] = nearest[solid]  # for each wall, that of its solid which is nearest the ray
        at_m = walls.along_m.mean(axis=0)[own]
        place, free = np.log(at_m / (ray.length_m - at_m)), gaps[own] < WIDEST_SEARCH
        is_finite = np.isfinite(left) | np.isfinite(right)

        def skyline(chosen: Mask, ground: float) -> Skyline:
            return Skyline.of(
                left=left[chosen], right=right[chosen], top=top[chosen], ground=ground
            )

        within = free.copy()
        while (seeds := np.flatnonzero(free & is_finite & (gaps < _NEAR))).size and len(
            self._screens
        ) < _MOST_SCREENS:
            seed = seeds[gaps[seeds].argmin()]
            chosen = free & (np.abs(place - place[seed]) < _ONE_SCREEN)
            free &= ~chosen
            ground = float(ray.nu(at_m[seed], self._leg.ground.at(at_m[seed])))
            self._screens.append(
                (float(at_m[seed]), skyline(chosen, ground if ground > CLEAR_NU else -math.inf))
            )
        if self._screens[1:]:
            self._all = skyline(within, -math.inf)

    def _described(
        self, at_m: float, skyline: Skyline, result: LegResult, frequency_ghz: float
    ) -> FiniteObstacle | None:
        skyline = self._at(frequency_ghz, skyline)
        side_db, worst_side_db = skyline.side_losses_db() if self._in_sight else (0.0, 0.0)
        is_under_ray = skyline.top_at_ray > CLEAR_NU
        if self._in_sight:
            matters = is_under_ray or skyline.is_gap or worst_side_db >= _SHOWN_DB
        else:
            hills_m = [1000 * hill.distance_km for hill in blocking_hills(result.diffraction)]
            reach_m = _ONE_SCREEN * at_m * (1 - at_m / self._leg.ray.length_m)
            is_alone = all(abs(hill_m - at_m) < reach_m for hill_m in hills_m)
            matters = is_alone and skyline.top_at_ray > max(skyline.tops.min(), 0)
        if not matters:
            return None
        return FiniteObstacle(
            kind="gap"
            if skyline.is_gap
            else "around"
            if is_under_ray and side_db < _SHOWN_DB
            else "side",
            distance_km=at_m / 1000,
            loss_db=skyline.loss_db(),
            worst_loss_db=skyline.worst_loss_db(),
            endless_loss_db=float(counted_loss_db(max(skyline.top_at_ray, CLEAR_NU))),
            side_loss_db=side_db,
        )


def has_solids_near(leg: Leg) -> bool:
    """Tell whether a tower or a building is near enough to the ray to add to a leg's loss."""
    if not (solids := leg.profile.solids):
        return False
    if _is_endless(leg, shapely.bounds(solids.outlines)[:, [1, 3]]).all():
        return False
    walls = _walls(leg)
    return bool((np.isfinite(walls.across_m).any(axis=0) & (walls.gaps(leg.ray) < _NEAR)).any())


def _is_endless(leg: Leg, across_m: Floats) -> Mask:
    """Tell which sides are those of an obstacle that was laid across the whole zone."""
    reach_m = widest_search_m(leg.ray.length_m, leg.ray.frequency_ghz)
    return np.isclose(np.abs(across_m), reach_m, rtol=1e-12)


def _walls(leg: Leg) -> _Walls:
    """Return the walls of a leg's solids."""
    ray = leg.ray
    along_m, across_m, top_m, solid = leg.profile.walls()
    across_m = np.where(_is_endless(leg, across_m), np.copysign(np.inf, across_m), across_m)
    kept = (
        ~np.isnan(top_m).any(axis=0)
        & (along_m.max(axis=0) > FOOTING_M)
        & (along_m.min(axis=0) < ray.length_m - FOOTING_M)
    )
    along_m = along_m.clip(FOOTING_M, ray.length_m - FOOTING_M)
    return _Walls(along_m[:, kept], across_m[:, kept], top_m[:, kept] + leg.margin_m, solid[kept])


def _hillside(leg: Leg, at_m: float) -> _Walls:
    """Return the ground and its cover across the path, in narrow steps that run on at both ends."""
    sides_m = np.linspace(-1, 1, _SLOPE_STEPS) * WIDEST_SEARCH * leg.ray.radius_m(at_m)
    middles_m = (sides_m[:-1] + sides_m[1:]) / 2
    along_m = np.full_like(middles_m, at_m)
    top_m = leg.profile.top_beside(along_m, middles_m, solids=False) + leg.margin_m
    sides_m[[0, -1]] = -np.inf, np.inf
    known = ~np.isnan(top_m)
    parts = np.tile(along_m, (2, 1)), np.stack([sides_m[:-1], sides_m[1:]]), np.tile(top_m, (2, 1))
    along_m, across_m, top_m = (part[:, known] for part in parts)
    return _Walls(along_m, across_m, top_m, np.full(known.sum(), -1))


def _check_rules(leg: Leg, walls: _Walls) -> list[ResultWarning]:
    """Hold the solids beside a given profile to the rules, as the search over terrain does."""
    for rule in (rule for rule in leg.rules if leg.passes(rule)):
        gaps = walls.gaps(leg.ray.at_k(rule.k_factor))
        if round(ratio := float(gaps[(wall := gaps.argmin())]), 2) < rule.fresnel_ratio:
            offset_m = min(walls.across_m[:, wall].tolist(), key=abs)
            return [
                intrusion_warning(
                    rule, float(walls.along_m[:, wall].mean()) / 1000, offset_m, ratio
                )
            ]
    return []
