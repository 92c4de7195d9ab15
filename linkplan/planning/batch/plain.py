"""Hops over plain ground, hundreds at a time."""

from functools import reduce

import numpy as np

from linkplan.arcs import Arcs
from linkplan.arrays import Indices, Mask
from linkplan.planning.batch.findings import PathResults, diffraction_db
from linkplan.planning.batch.plans import PRESETS, LinkArrays
from linkplan.planning.clearance import error_ramp_m, error_share
from linkplan.planning.masts import rounded_up_m
from linkplan.profile import FOOTING_M
from linkplan.propagation.clearance import Rules, keeps, preset, required_heights_m, worst_points
from linkplan.propagation.diffraction.delta_bullington import DiffractionGround
from linkplan.propagation.ray import Rays
from linkplan.terrain import Terrain
from linkplan.terrain.bulk import Crests, HeightAllowance, Paths, find_crests
from linkplan.terrain.bulk.strips import Singles
from linkplan.terrain.sites import is_mismatch

_MOST_F1 = 1e5


def screen_plain(plans: LinkArrays, terrain: Terrain, found: PathResults) -> None:
    """Fill in the findings of the plans that lie over plain ground."""
    for number, name in enumerate(PRESETS):
        if (chosen := np.flatnonzero(plans.preset == number)).size:
            _Hops(plans[chosen], name, terrain).screen(found, chosen)


class _Hops:
    """Plans that share a preset of rules. They are the ``Questions`` put to the terrain."""

    def __init__(self, plans: LinkArrays, preset_name: str, terrain: Terrain) -> None:
        self.plans, self.terrain = plans, terrain
        self.paths = Paths.over(
            terrain.elevation,
            plans.lon,
            plans.lat,
            plans.azimuth_deg[0],
            plans.length_m,
            plans.surveyed_m,
        )
        self.error_m = self.paths.of_raster("error_m")
        self.antennas_m = self.paths.ground_m + plans.agl_m
        self.rays = Rays(
            length_m=plans.length_m,
            a_height_m=self.antennas_m[0],
            b_height_m=self.antennas_m[1],
            frequency_ghz=plans.lowest_frequency_ghz,
            k_factor=plans.k_factor,
        )
        self.rules = preset(preset_name, self.rays)

        lowest_agl_m = np.minimum(plans.agl_m, plans.min_agl_m) - plans.margin_m
        self.lowest_m = self.paths.ground_m + lowest_agl_m
        k_factors, ratios = zip(*self.rules, strict=True)
        low = self.rays.at_k(reduce(np.minimum, k_factors, plans.k_factor))
        middle_m = plans.length_m / 2
        self._lift = np.array(
            [
                low.bulge_m(middle_m),
                low.radius_m(middle_m),
                reduce(np.maximum, ratios, 0 * middle_m),
                self.error_m * error_share(middle_m, plans.length_m),
                error_ramp_m(plans.length_m),
            ]
        )

    def screen(self, found: PathResults, numbers: Indices) -> None:
        plans, paths = self.plans, self.paths
        done = np.zeros(numbers.size, bool)
        for crests in find_crests(self.terrain, paths, self):
            self._measure(crests, found, numbers[crests.rows])
            done[crests.rows] = True
        found.antenna_amsl_m[:, numbers[done]] = self.antennas_m[:, done]
        mismatch = is_mismatch(paths.ground_m - paths.terrain_m, self.error_m)
        on_treetops = (paths.of_raster("is_surface") > 0) & np.isnan(plans.surveyed_m).any(axis=0)
        found.warned["ground_mismatch"][numbers[done]] = mismatch[:, done].any(axis=0)
        found.warned["surface_model"][numbers[done]] = on_treetops[done]

    def lift(self, rows: Indices, x: Singles, height_m: Singles) -> HeightAllowance:
        """Return the most that any of the questions below adds to the ground."""
        # The worst point of a path with much room lies as if a rule asked for all of that room.
        seen_f1 = self.rays[rows[:, None]].fresnel_ratio(x, height_m)
        most_f1 = np.fmin.reduce(seen_f1, axis=1, initial=_MOST_F1)
        bulge_m, radius_m, rules_f1, error_m, ramp_m = self._lift[:, rows]
        return HeightAllowance(bulge_m, np.maximum(most_f1, rules_f1) * radius_m, error_m, ramp_m)

    def _measure(self, crests: Crests, found: PathResults, numbers: Indices) -> None:
        rows = crests.rows
        plans, rays, ground_m = self.plans[rows], self.rays[rows], self.paths.ground_m[:, rows]
        rules = [rule.of_paths(rows) for rule in self.rules]
        top = (
            crests.arcs.raised(plans.margin_m[crests.arcs.path])
            if plans.margin_m.any()
            else crests.arcs
        )

        worst = worst_points(rays, top)
        found.worst_m[numbers], found.fresnel_ratio[numbers] = worst.distance_m, worst.value
        found.clearance_m[numbers] = rays.clearance_m(worst.distance_m, worst.height_m)
        in_sight = worst.value >= 0
        clear = _keep_all(rays, top, rules, in_sight)
        found.verdict[numbers] = np.where(
            clear, "clear", np.where(in_sight, "marginal", "obstructed")
        )
        found.warned["within_terrain_error"][numbers] = self._could_differ(
            rows, top, in_sight, clear
        )

        agl_m = required_heights_m(rays, top, rules) - ground_m
        allowed = agl_m <= plans.max_agl_m
        found.required_agl_m[:, numbers] = np.where(
            allowed, rounded_up_m(agl_m, plans.min_agl_m, plans.max_agl_m), np.nan
        )
        found.warned["mast_limit"][numbers] = ~allowed.all(axis=0)

        margin_m2 = plans.margin_m * (plans.length_m - FOOTING_M)
        moments = crests.moments + np.stack([margin_m2, margin_m2 * plans.length_m / 2])
        ground = DiffractionGround(top=top, bare=top, moments=moments, ends_m=ground_m)
        found.diffraction_db[:, numbers] = diffraction_db(plans, rays, ground, plans.sea_fraction)

    def _could_differ(self, rows: Indices, top: Arcs, in_sight: Mask, clear: Mask) -> Mask:
        """Tell whether the verdict would change with the ground as far off as it may well be."""
        rays, error_m = self.rays[rows], np.where(in_sight, 1, -1) * self.error_m[rows]
        shares = error_share(top.distances_m, self.plans.length_m[rows][top.path])
        off = top.raised(error_m[top.path] * shares)
        rules = [rule.of_paths(rows) for rule in self.rules]
        is_still_seen = keeps(rays, off, Rules(rays.k_factor, 0.0))
        return np.asarray(
            (is_still_seen != in_sight) | (_keep_all(rays, off, rules, clear) != clear)
        )


def _keep_all(rays: Rays, top: Arcs, rules: list[Rules], among: Mask) -> Mask:
    """Tell which of some paths keep every rule."""
    kept = among.copy()
    for rule in rules:
        if kept.any():
            kept[kept.copy()] = keeps(rays[kept], top.of_paths(kept), rule.of_paths(kept))
    return kept
