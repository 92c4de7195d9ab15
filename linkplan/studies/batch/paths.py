"""What the terrain does to many hops: clearance, needed heights, diffraction and warnings."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from linkplan.analysis.path.clearance import (
    required_agl_m,
    rounded_up_m,
    terrain_warnings,
    verdict_of,
    verdicts,
)
from linkplan.analysis.path.ellipsoid import check_ellipsoid
from linkplan.analysis.path.route import lay_out
from linkplan.analysis.path.sides import has_solids_near
from linkplan.analysis.path.sight import CERTAIN_CHANCE
from linkplan.analysis.status import can_overturn
from linkplan.core.arrays import Floats, Indices, Mask, PerPath
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.geo.arcs import Arcs, Peaks
from linkplan.geo.bundle import Bundle
from linkplan.geo.geodesic import Geodesics
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import (
    PROFILE_ERROR_M,
    arrival_tilts_deg,
    meets_rule,
    preset,
    required_heights_m,
    worst_points,
)
from linkplan.propagation.crests import find_crests
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
)
from linkplan.propagation.ray import Rays
from linkplan.propagation.sight import SURE_CHANCE, hopeless_m, is_in_doubt
from linkplan.studies.batch.chances import find_chances
from linkplan.studies.batch.links import PRESETS, LinkArrays
from linkplan.studies.batch.sides import check_sides
from linkplan.terrain.profiles.bulk import PathProfiles, in_groups
from linkplan.terrain.terrain import Terrain


class PathResults:
    """Arrays that are filled in as the links are analyzed. What is unknown stays NaN."""

    def __init__(self, count: int) -> None:
        self.verdict = np.full(count, None)
        self.error = np.full(count, None)
        self.worst_m, self.clearance_m, self.fresnel_ratio = np.full((3, count), np.nan)
        self.chance = np.full(count, np.nan)
        #: Whether only a single analysis can tell the loss, as a building stands near the ray.
        self.needs_analysis = np.zeros(count, bool)
        #: For ``a`` and for ``b``.
        self.antenna_amsl_m, self.required_agl_m = np.full((2, 2, count), np.nan)
        #: The ``arrival_tilts_deg``, which only links with a pointing need.
        self.arrival_deg = np.full((2, count), np.nan)
        #: At the link's frequency, at the one that ``a`` receives, and at the one that ``b`` does.
        self.diffraction_db = np.full((3, count), np.nan)
        #: The rows that get each warning.
        self.warned: dict[str, Mask] = defaultdict(lambda: np.zeros(count, bool))

    def refuse(self, number: int, error: str) -> None:
        """Give a link an error in place of whatever was found before it."""
        self.verdict[number], self.error[number] = None, error
        for values in vars(self).values():
            if isinstance(values, np.ndarray) and values.dtype == float:
                values[..., number] = np.nan

    def may_pass(self, links: LinkArrays, numbers: Indices) -> Mask:
        """Tell which links have nothing left to check but the ground beside them."""
        doubts = [on[numbers] for c, on in self.warned.items() if can_overturn(c, has_margin=False)]
        is_clear: Mask = self.verdict[numbers] == "clear"
        return np.asarray(links.is_path_only & is_clear & ~np.any(doubts, axis=0))


def measure_many(
    links: LinkArrays, terrain: Terrain, found: PathResults, *, finds_doubts: bool = True
) -> None:
    """Fill in the results of all the links but those on odd ground.

    Unless it ``finds_doubts``, the chance of a line of sight and the sides are not looked at.
    """
    for number, name in enumerate(PRESETS):
        alike = np.flatnonzero(links.preset == number)
        ends = links.lon[:, alike], links.lat[:, alike], links.length_m[alike]
        for group in in_groups(terrain, *ends) if alike.size else ():
            some = links[numbers := alike[group]]
            with suppress(InputError):  # a damaged raster, which each row that needs it will name
                paths = Geodesics(some.lon, some.lat, some.azimuth_deg[0], some.length_m)
                profiles = PathProfiles(
                    terrain, paths, surveyed_m=some.surveyed_m, agl_m=some.agl_m
                )
                if (rows := np.flatnonzero(~profiles.odd)).size:
                    _Legs(some[rows] if profiles.odd.any() else some, name, profiles, rows).measure(
                        found, numbers[rows], finds_doubts
                    )


def measure_one(
    link: Link, terrain: Terrain, links: LinkArrays, found: PathResults, number: int
) -> None:
    """Fill in the results of one link from its own ``Leg``, which takes any ground."""
    warnings: list[ResultWarning] = []
    (leg,) = lay_out(link, terrain, warnings)
    one = links[numbers := np.array([number])]
    found.verdict[number] = verdict_of(leg)
    found.chance[number] = np.array(leg.line_of_sight_chance, float)
    found.required_agl_m[:, number] = np.array(required_agl_m(leg, warnings), float)
    if worst := leg.worst():
        found.worst_m[number], found.fresnel_ratio[number] = worst.distance_m, worst.value
        found.clearance_m[number] = leg.ray.clearance_m(worst.distance_m, worst.height_m)
    if not leg.has_open_gap:
        found.needs_analysis[number] = found.verdict[number] != "obstructed" and has_solids_near(
            leg
        )
        losses_db = _diffraction_db(one, leg.ray, leg.diffracting_ground, leg.sea_fraction)
        found.diffraction_db[:, numbers] = losses_db
        found.arrival_deg[:, numbers] = arrival_tilts_deg(leg.ray, leg.diffracting_ground.top)
    for warning in [*warnings, *leg.profile.warnings, *terrain_warnings(leg)]:
        found.warned[warning.code][number] = True
    if found.may_pass(one, numbers):
        check_ellipsoid(leg, warnings)
        for warning in warnings:
            found.warned[warning.code][number] = True
    found.antenna_amsl_m[:, number] = leg.profile.antennas_m


class _Legs:
    """Links that share a preset of clearance rules, on some ``rows`` of the path profiles."""

    def __init__(
        self, links: LinkArrays, preset_name: str, profiles: PathProfiles, rows: Indices
    ) -> None:
        self.links, self.profiles, self.rows = links, profiles, rows
        self.ends_m, self.is_whole = profiles.ends_m[:, rows], ~profiles.has_open_gap[rows]
        self.rays = Rays(
            length_m=links.length_m,
            a_height_m=profiles.antennas_m[0, rows],
            b_height_m=profiles.antennas_m[1, rows],
            frequency_ghz=links.lowest_frequency_ghz,
            k_factor=links.k_factor,
        )
        self.rules = preset(preset_name, self.rays)
        self.top = self._crests(profiles.top, np.ones(rows.size, bool), rows)
        self.worst = worst = worst_points(self.rays, self.top)
        #: How far each ray is under the top at its worst point, without the margin.
        self._depth_m = -self.rays.clearance_m(worst.distance_m, worst.height_m - links.margin_m)

    def measure(self, found: PathResults, numbers: Indices, finds_doubts: bool) -> None:
        links, profiles, rows, worst = self.links, self.profiles, self.rows, self.worst
        found.worst_m[numbers], found.fresnel_ratio[numbers] = worst.distance_m, worst.value
        found.clearance_m[numbers] = self.rays.clearance_m(worst.distance_m, worst.height_m)
        warned = {code: on[rows] for code, on in profiles.warned.items()}

        mapped = self._grades(self.top, np.ones(rows.size, bool), worst)
        highest, amsl_m = mapped.copy(), required_heights_m(self.rays, self.top, self.rules)
        if (some := self.is_whole & (profiles.most_uncertainty_m[rows] > 0)).any():
            rules = [rule.of_paths(some) for rule in self.rules]
            ceiling = self._crests(profiles.ceiling(rows[some]), some)
            amsl_m[:, some] = required_heights_m(self.rays[some], ceiling, rules)
            highest[some] = self._grades(ceiling, some, worst_points(self.rays[some], ceiling))
        found.verdict[numbers] = verdicts(mapped, highest, has_open_gap=~self.is_whole)

        agl_m = np.maximum(amsl_m - self.ends_m, profiles.own_clutter_m[:, rows])
        allowed = agl_m <= links.max_agl_m
        agl_m = rounded_up_m(agl_m, links.min_agl_m, links.max_agl_m)
        found.required_agl_m[:, numbers] = np.where(allowed & self.is_whole, agl_m, np.nan)
        warned["mast_limit"] = self.is_whole & ~allowed.all(axis=0)

        if links.pointed.any():
            found.arrival_deg[:, numbers] = arrival_tilts_deg(self.rays, self.top)
        warned["own_roof"] = self._is_blocked_by_own_roof()
        if self.is_whole.any():
            found.diffraction_db[:, numbers[self.is_whole]] = self._diffraction_db()
        if finds_doubts:
            found.chance[numbers] = self._chances(warned)
        for code, on in warned.items():
            found.warned[code][numbers] = on

        if finds_doubts and (some := found.may_pass(links, numbers)).any():
            rules = [rule.of_paths(some) for rule in self.rules]
            below = Peaks(*(each[some] for each in worst))
            beside = check_sides(
                profiles, rows[some], self.rays[some], rules, below, links.margin_m[some]
            )
            for code, on in beside.items():
                found.warned[code][numbers[some]] = on
        found.antenna_amsl_m[:, numbers] = profiles.antennas_m[:, rows]

    def _crests(
        self, ground: Bundle, some: Mask, rows: Indices | None = None, *, has_margin: bool = True
    ) -> Arcs:
        """Return the crests of some links, on those ``rows`` of the ground or else on all of it."""
        rules, margin_m = [r.of_paths(some) for r in self.rules], self.links.margin_m[some]
        rows = np.arange(margin_m.size) if rows is None else rows
        return find_crests(self.rays[some], ground, rows, rules, margin_m * has_margin)

    def _grades(self, ground: Arcs, some: Mask, worst: Peaks) -> Indices:
        """Return what ``verdicts`` takes for some paths, from their ground and its worst points."""
        first, *others = (rule.of_paths(some) for rule in self.rules)
        clear = worst.value >= first.fresnel_ratio
        for rule in others if clear.any() else ():
            rays, arcs = self.rays[some][clear], ground.of_paths(clear)
            clear[clear.copy()] = meets_rule(rays, arcs, rule.of_paths(clear))
        return (worst.value >= 0).astype(np.intp) + clear

    def _is_blocked_by_own_roof(self) -> Mask:
        """Tell which rays, with no margin, are in sight only without the clutter at a site."""
        profiles, rows = self.profiles, self.rows
        found: Mask = profiles.own_reach_m[:, rows].any(axis=0) & (self._depth_m < PROFILE_ERROR_M)
        for ground, is_in_sight in ((profiles.top.of_paths, True), (profiles.cluttered, False)):
            if found.any():
                arcs = self._crests(ground(rows[found]), found, has_margin=False)
                found[found.copy()] = (
                    worst_points(self.rays[found], arcs).value >= 0
                ) == is_in_sight
        return found

    def _diffraction_db(self) -> Floats:
        profiles, some = self.profiles, self.is_whole
        links, rows, top = (
            self.links if some.all() else self.links[np.flatnonzero(some)],
            self.rows[some],
            self.top.of_paths(some),
        )
        margin_m2 = links.margin_m * (links.length_m - FOOTING_M)
        ground = DiffractionGround(
            top=top,
            bare=top
            if profiles.top is profiles.ground
            else self._crests(profiles.ground, some, rows),
            moments=profiles.ground.moments()[:, rows]
            + [margin_m2, margin_m2 * links.length_m / 2],
            ends_m=self.ends_m[:, some],
        )
        sea = np.where(
            np.isnan(links.sea_fraction), profiles.sea_fraction[rows], links.sea_fraction
        )
        return _diffraction_db(links, self.rays[some], ground, sea)

    def _chances(self, warned: dict[str, Mask]) -> Floats:
        """Return the chances of a line of sight, and warn as ``sight_warnings`` does."""
        profiles, rows, worst = self.profiles, self.rows, self.worst
        near = np.flatnonzero(self._depth_m < hopeless_m(profiles.most_deviation_m[rows]))
        chance, cover_unknown, trees_unknown = np.zeros((3, rows.size))
        if near.size:
            is_mapped = np.isnan(self.links.surveyed_m[:, near])
            found = find_chances(
                profiles,
                rows[near],
                self.rays[near],
                worst.distance_m[near],
                is_mapped,
                self._depth_m[near] > 0,
            )
            chance[near], cover_unknown[near], trees_unknown[near] = found
        chance[~self.is_whole & (chance > 1 - SURE_CHANCE)] = np.nan
        in_sight = (worst.value >= 0) & ~np.isnan(chance)
        warned["within_terrain_error"] = in_doubt = is_in_doubt(chance=chance, in_sight=in_sight)
        matters = in_sight | in_doubt
        warned["cover_unknown"] = matters & (chance < CERTAIN_CHANCE) & (cover_unknown > 0)
        warned["trees_unknown"] = matters & (trees_unknown > 0)
        return chance


def _diffraction_db(
    links: LinkArrays, rays: Rays, ground: DiffractionGround, sea_fraction: PerPath
) -> Floats:
    """Return the losses at the three frequencies of ``PathResults``."""
    found: dict[bytes, Floats] = {}
    frequencies_ghz = [links.frequency_ghz, *links.tx_frequency_ghz]
    for key, frequency_ghz in {each.tobytes(): each for each in frequencies_ghz}.items():
        tuned = Rays(**{**vars(rays), "frequency_ghz": frequency_ghz})
        found[key] = delta_bullington_loss_db(
            tuned, ground, vertical=links.vertical, sea_fraction=sea_fraction
        )
    return np.stack([found[each.tobytes()] for each in frequencies_ghz])
