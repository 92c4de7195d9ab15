"""How sure a leg's line of sight is, and the masts or the survey that would make it sure."""

import math
from dataclasses import replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from linkplan.analysis.path.leg import Leg
from linkplan.analysis.path.survey import USUAL_WIDTH_M, highest_beside_crest_m, sites_by_survey_m
from linkplan.core.arrays import Floats, floats
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.results.path import PlaceToSurvey
from linkplan.geo.map_error import UNMAPPED_M, Cover
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.clearance import Rule, shortfall_m
from linkplan.propagation.sight import is_in_doubt
from linkplan.terrain.profiles.path_profile import SurveySpan
from linkplan.terrain.profiles.surveyed import with_sites

#: If more points of the usual width would be needed, they are made wider.
_MOST_PLACES = 10

# After a survey, the ground that it left out and the masts may have these shares of a leg's risk.
_UNSURVEYED_SHARE, _MAST_SHARE = 0.55, 0.35
_OVERLAP = 0.02
_SPARE_M = 0.05
_HIGHEST_RISE_M, _RISE_STEP_M, _SECTIONS = 1638.4, 0.1, 4
_HARMLESS = 1e-6
#: Under this chance, it is worth knowing the cover.
CERTAIN_CHANCE = 0.99


def sight_warnings(leg: Leg) -> list[ResultWarning]:
    """Warn if the line of sight is in doubt, and say what the map does not know."""
    if (chance := leg.line_of_sight_chance) is None:
        return []
    profile, in_sight = leg.profile, leg.passes(Rule(leg.ray.k_factor, 0))
    in_doubt, warnings = is_in_doubt(chance=chance, in_sight=in_sight, sure=leg.sure_chance), []
    if in_doubt:
        percent, case = shown_percent(chance), "" if in_sight else "obstructed"
        warnings.append(
            warn("within_terrain_error", case=case, chance=percent or None, is_tiny=not percent)
        )
    if not (in_sight or in_doubt):
        return warnings
    x = leg.sight_lines.distance_m
    mapped, cover = profile.is_mapped(x), profile.tops.cover.at(x)
    if chance < CERTAIN_CHANCE and (mapped & (cover == Cover.UNKNOWN)).any():
        warnings.append(warn("cover_unknown"))
    if (is_bare := mapped & (profile.tops.bare.at(x) > 0) & (cover != Cover.WATER)).any():
        case = "open" if (cover[is_bare] == Cover.OPEN).all() else ""
        warnings.append(warn("trees_unknown", case=case, height_m=UNMAPPED_M))
    elif (mapped & (profile.tops.unstated.at(x) > 0)).any():
        warnings.append(warn("trees_unknown", case="unstated"))
    return warnings


def shown_percent(chance: float) -> int:
    """Return a chance in whole percent, never rounded up to a sure one."""
    return min(math.floor(100 * chance), 99)


def sure_rises_m(leg: Leg, least_m: Floats) -> Floats:
    """Return how far to raise ``a`` alone, ``b`` alone, and both, for a sure line of sight.

    Each is at least its ``least_m``, and NaN if that is or if no mast would do.
    """
    b_share = leg.sight_lines.distance_m / leg.ray.length_m
    shares = np.array([1 - b_share, b_share, 1 + 0 * b_share])  # of a rise, in each of the ways
    allowed = -math.log(leg.sure_chance)
    # The ray only rises from here, so the points that are harmless now stay so.
    first_m = np.where(np.isnan(least_m), _HIGHEST_RISE_M, least_m)
    along, at_worst = leg.sight_lines.blockages(first_m[:, None] * shares)
    if (already := along.sum(axis=1) + at_worst.max(axis=1) <= allowed).all():
        return least_m
    matters = (along + at_worst).max(axis=0) > _HARMLESS
    lines, left = leg.sight_lines.only(matters), allowed - along[:, ~matters].sum(axis=1)
    low_m, step_m, shares = least_m, _HIGHEST_RISE_M, shares.compress(matters, 1)
    sections = np.arange(1, _SECTIONS + 1)[:, None]
    while step_m > _RISE_STEP_M:
        step_m /= _SECTIONS
        along, at_worst = lines.blockages((low_m + step_m * sections)[..., None] * shares)
        is_sure = along.sum(axis=-1) + at_worst.max(axis=-1) <= left
        low_m = np.where(is_sure.any(axis=0), low_m + step_m * is_sure.argmax(axis=0), np.nan)
    return np.where(already, least_m, low_m + 2 * step_m)  # a step more, as the worst point moves


def places_to_survey(leg: Leg) -> list[PlaceToSurvey]:
    """Return the places whose measurement would settle a leg, the most valuable first.

    There are none if the leg is sure to be clear, or sure not to be. Nor are there if water
    would have to lie lower than it does: only a survey of the sites can help then.
    """
    if leg.profile.is_given or not (plan := _SurveyPlan(leg)).is_worthwhile:
        return []
    width_m = USUAL_WIDTH_M
    while (middles_m := plan.middles_m(width_m)) is None:
        width_m = 10 * math.ceil(1.5 * width_m / 10)
    if not middles_m:
        return []
    most_m, mapped_m = plan.tops_m(floats(middles_m), width_m)
    if ((leg.profile.water.at(middles_m) > 0) & (most_m < mapped_m)).any():
        return []
    return [
        PlaceToSurvey(
            **leg.lat_lon(middle_m),
            distance_km=middle_m / 1000,
            width_m=width_m,
            most_top_amsl_m=math.floor(10 * limit_m) / 10,
            mapped_top_amsl_m=None if math.isnan(top_m) else top_m,
        )
        for middle_m, limit_m, top_m in zip(middles_m, most_m, mapped_m.tolist(), strict=True)
    ]


class _SurveyPlan:
    """Covers all ground that breaks a rule, and then the riskiest, until the rest is sure."""

    def __init__(self, leg: Leg) -> None:
        self.leg, self.lines = leg, leg.sight_lines

    @property
    def is_worthwhile(self) -> bool:
        leg, chance = self.leg, self.leg.line_of_sight_chance
        in_sight = leg.passes(Rule(leg.ray.k_factor, 0))
        if chance is None or is_in_doubt(chance=chance, in_sight=in_sight, sure=leg.sure_chance):
            return True
        if not in_sight or all(leg.passes(rule, leg.ceiling) for rule in leg.rules):
            return False
        x, _ = self._shortfalls_m
        as_mapped_m = self._shortfall_m(x, leg.top.at(x))
        return bool((as_mapped_m <= leg.profile.error.at(x)).all())

    def middles_m(self, width_m: float) -> list[float] | None:
        """Return the middles of the stretches to measure; nothing if there would be too many."""
        x, (along, at_worst) = self.lines.distance_m, self.lines.blockages()
        is_mapped = self.leg.profile.is_mapped(x)
        along, at_worst = along * is_mapped, at_worst * is_mapped
        failing_m, short_m = self._shortfalls_m
        middles_m, pitch_m = list[float](), (1 - _OVERLAP) * width_m
        while len(middles_m) <= _MOST_PLACES:
            if failing_m.size:
                middle_m = float(failing_m[short_m.argmax()])
            elif along.sum() + at_worst.max() > -_UNSURVEYED_SHARE * math.log(self.leg.sure_chance):
                middle_m = float(x[(along + at_worst).argmax()])
            else:
                return middles_m
            beside_m = min(middles_m, key=lambda each: abs(each - middle_m), default=-math.inf)
            if abs(middle_m - beside_m) < pitch_m:
                middle_m = beside_m + math.copysign(pitch_m, middle_m - beside_m)
            middles_m.append(min(max(middle_m, FOOTING_M), self.leg.ray.length_m - FOOTING_M))
            left = np.abs(x - middles_m[-1]) > pitch_m / 2
            along, at_worst = along * left, at_worst * left
            left = np.abs(failing_m - middles_m[-1]) > pitch_m / 2
            failing_m, short_m = failing_m[left], short_m[left]
        return None

    def tops_m(self, middles_m: Floats, width_m: float) -> Floats:
        """Return the highest top that passes at each point, and the map's top there."""
        leg = self.leg
        stretches = [SurveySpan.around(each, width_m, leg.profile.ground) for each in middles_m]
        x = np.array([np.interp(np.linspace(0, 2, 33), range(3), s.corners_m) for s in stretches])
        rises_m = np.array([each.ground_at(row) for each, row in zip(stretches, x, strict=True)])
        # A place beside a mast takes that mast's error away.
        beside = sites_by_survey_m(leg.profile, stretches)
        errors = with_sites(leg.profile, beside).end_errors
        lines = replace(leg.sight_lines_at(x.ravel()), end_errors=errors)
        deviations = -NormalDist().inv_cdf(_MAST_SHARE * (1 - leg.sure_chance))
        sure_m = lines.expected_ray_m - deviations * lines.mast_deviation_m
        by_rules_m = -self._shortfall_m(x, leg.margin_m + self._side_slope_m(x))
        most_m = (np.minimum(sure_m.reshape(x.shape), by_rules_m) - rises_m).min(axis=1)
        is_spot = width_m == USUAL_WIDTH_M  # it may then be entered without a width
        by_crests_m = [highest_beside_crest_m(leg.profile, s, is_spot=is_spot) for s in stretches]
        most_m = np.minimum(most_m, by_crests_m)
        return np.stack([most_m - _SPARE_M, leg.profile.top.at(middles_m)])

    def _side_slope_m(self, x: Floats) -> Floats:
        """Return how much lower the path must lie for the ground beside it to keep the rules."""
        leg, angle = self.leg, np.radians([-60, -45, -30, -15, 0, 15, 30, 45, 60])
        radius_m = max(rule.fresnel_ratio for rule in leg.rules) * leg.ray.radius_m(x)[..., None]
        along_m, across_m = np.broadcast_arrays(x[..., None], radius_m * np.sin(angle))
        top_m = leg.profile.top_beside(along_m, across_m, solids=False)
        higher_m = top_m - top_m[..., angle == 0] - radius_m * (1 - np.cos(angle))
        return floats(np.minimum(np.fmax.reduce(higher_m, axis=-1, initial=0), radius_m[..., 0]))

    @cached_property
    def _shortfalls_m(self) -> tuple[Floats, Floats]:
        """The mapped points that are missing or may break a rule, and by how much."""
        leg, ceiling = self.leg, self.leg.ceiling.split(self.lines.distance_m)
        x = ceiling.distances_m.clip(FOOTING_M, leg.ray.length_m - FOOTING_M)
        short_m = np.nan_to_num(self._shortfall_m(x, ceiling.heights_m), nan=0.0)
        short_m = np.maximum(short_m, short_m.max(axis=0) - _SPARE_M)  # an arc is taken whole
        failing = (short_m > -2 * _SPARE_M) & leg.profile.is_mapped(x[1])
        return x[failing], short_m[failing]

    def _shortfall_m(self, x: Floats, top_m: Floats) -> Floats:
        ray = self.leg.ray
        rules = [*self.leg.rules, Rule(ray.k_factor, 0)]
        each_m = [shortfall_m(ray, rule, distance_m=x, ground_m=top_m) for rule in rules]
        return floats(np.max(each_m, axis=0))
