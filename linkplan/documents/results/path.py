"""What is found about a leg's path: clearance, mast heights, diffraction and reflection."""

import math
from typing import Literal, get_args

from linkplan.core.validation import Document
from linkplan.documents.fields import KWritten

Verdict = Literal["obstructed", "unknown", "marginal", "clear"]

#: About the tallest tower that is built for a link.
TALLEST_USUAL_M = 100.0
_ON_A_TALLER_TOWER = 1.25


def tallest_agl_m(agl_m: float, max_agl_m: float | None = None) -> float:
    """Return the highest antenna to suggest in place of one at ``agl_m``."""
    if max_agl_m is not None and math.isfinite(max_agl_m):
        return max_agl_m
    return TALLEST_USUAL_M if agl_m <= TALLEST_USUAL_M else math.ceil(_ON_A_TALLER_TOWER * agl_m)


def worst_of(*verdicts: Verdict) -> Verdict:
    """Return the least favorable verdict."""
    return min(verdicts, key=get_args(Verdict).index)


class WorstPoint(Document):
    """The point of least clearance relative to the first Fresnel radius."""

    distance_km: float
    """From the start of the leg."""
    lat: float | None
    lon: float | None
    top_amsl_m: float
    """The ground, with clutter and ``terrain_margin_m``."""
    clearance_m: float
    """Negative where the ground is above the ray."""
    fresnel_radius_m: float
    fresnel_ratio: float


class ClearanceAtK(Document):
    k_factor: KWritten
    worst: WorstPoint | None


class RuleResult(ClearanceAtK):
    fresnel_ratio: float
    """What the rule asks for."""
    passes: bool | None
    """Null if a gap in the terrain could break it."""


class NearestPoint(Document):
    """The point of least clearance in any direction, relative to the first Fresnel radius."""

    distance_km: float
    offset_m: float
    """To the right of the path as seen from its start; negative to the left."""
    lat: float | None
    lon: float | None
    clearance_m: float
    fresnel_ratio: float


class Ellipsoid(Document):
    """The first Fresnel zone, checked to the sides as well as below."""

    nearest: NearestPoint
    blocked_share: float
    """The greatest share of the zone's cross-section that is blocked, from 0 to 1."""
    blocked_share_km: float | None
    """Where that is."""
    searched_fresnel_ratio: float
    """How far to each side the search went, in first Fresnel radii."""


class Clearance(Document):
    frequency_ghz: float
    """The link's lowest frequency, which has the widest zone."""
    line_of_sight: bool | None
    """At the link's k. Null if a gap in the terrain could hide an obstruction."""
    line_of_sight_chance: float | None = None
    """From 0 to 1, given the terrain's error. Null for a given profile, and with such a gap."""
    worst: WorstPoint | None
    """At the link's k, on the ground that is known."""
    rules: list[RuleResult]
    by_k: list[ClearanceAtK]
    ellipsoid: Ellipsoid | None
    """Null for a given profile, which tells nothing of the sides."""


class MastPair(Document):
    a_agl_m: float
    b_agl_m: float


class MastCurve(Document):
    """Pairs of heights that just pass; empty if every allowed pair passes, or none does."""

    a_agl_m: list[float]
    b_agl_m: list[float]


class Masts(Document):
    """The heights that pass every rule. Here ``a`` and ``b`` are the leg's ends."""

    a_required_agl_m: float | None
    """With the other end unchanged; null if that is over ``max_agl_m``."""
    b_required_agl_m: float | None
    least_total: MastPair | None
    """The pair with the least sum, within each end's bounds."""
    curve: MastCurve
    a_sure_agl_m: float | None = None
    """As the required height, but also with a 95 % chance of a line of sight."""
    b_sure_agl_m: float | None = None
    sure_pair: MastPair | None = None
    """The same with both antennas raised by as much. All three are null for a given profile."""
    tallest: MastPair | None = None
    """The highest antennas to suggest: each end's ``max_agl_m``, or else a usual tower's height."""
    suggested: MastPair | None = None
    """The pair with the least sum within ``tallest``; null if no such pair clears."""

    def within_tallest(self, pair: MastPair | None) -> MastPair | None:
        """Return a pair if it may be suggested. A report made by 0.1.0 knows no such limit."""
        if not (pair and (most := self.tallest)):
            return pair
        return pair if pair.a_agl_m <= most.a_agl_m and pair.b_agl_m <= most.b_agl_m else None

    @property
    def pair_to_show(self) -> MastPair | None:
        return self.suggested if self.tallest else self.least_total


class PlaceToSurvey(Document):
    """A stretch of the path whose highest top would help to settle the answer."""

    lat: float | None
    lon: float | None
    distance_km: float
    """From ``a`` to its middle, along the legs."""
    width_m: float
    """Its length along the path."""
    most_top_amsl_m: float
    """The highest top there, with trees and roofs, that still passes."""
    mapped_top_amsl_m: float | None
    """What the terrain shows there; null in a gap."""


class Hill(Document):
    """A crest found in the profile: of a hill, a ridge or a building."""

    distance_km: float
    lat: float | None
    lon: float | None
    top_amsl_m: float
    nu: float
    """The diffraction parameter between its neighbors; positive if it blocks."""
    bend_deg: float
    crest_radius_m: float
    sharp: bool
    """Whether it is narrow enough to count as a knife edge."""
    loss_db: float
    """As a knife edge; a wide crest loses more."""


class FieldMap(Document):
    """The field of the leg's first antenna relative to free space, for a picture."""

    distance_km: list[float]
    amsl_m: list[float]
    gain_db: list[list[float | None]]
    """One row for each height; null under the ground and where the solver does not reach."""


class SplitStep(Document):
    """The field marched over the whole profile."""

    loss_db: float
    spacing_m: float
    spacing_effect_db: float
    """How much lower the loss is at four times the spacing."""
    field_map: FieldMap | None


class RidgeShape(Document):
    """What the main crest's shape across the path does. It never enters the budget."""

    gain_db: float
    """Over a level crest."""
    doubt: str | None
    """Why the figure must not be relied on."""


class FourRaySide(Document):
    reflects: bool
    reason: str


class FourRayPath(Document):
    """A lone ridge as a knife edge, with the ground's reflections before and behind it."""

    a: FourRaySide
    b: FourRaySide
    loss_db: float
    edge_only_loss_db: float
    obstacle_gain_db: float
    """What the ground adds at the link's k; negative for a loss."""
    least_gain_db: float
    """Over the usual range of k."""
    greatest_gain_db: float


TROPOSCATTER = "troposcatter"


class FiniteObstacle(Document):
    """Towers, buildings or a hillside at about one distance, with their true outline."""

    kind: Literal["around", "gap", "side"]
    """Whether the wave goes around and over them, between two, or past one at its side."""
    distance_km: float
    loss_db: float
    """If nothing else were in the way, with the ray exactly in its place. It may be a gain."""
    worst_loss_db: float
    """The most with the ray up to a quarter of a Fresnel radius out."""
    endless_loss_db: float
    """Of a knife edge as high as what stands in line with the ray."""
    side_loss_db: float
    """What the parts beside the ray add to that. Only this enters the budget."""


class Diffraction(Document):
    method: str
    """The one whose loss is in the budget."""
    loss_db: float | None
    """Null if the terrain has a gap too long to bridge."""
    by_method: dict[str, float]
    """Far beyond the horizon it also has `troposcatter`, which never enters the budget."""
    not_applicable: dict[str, str]
    """For each of the other methods, the reason."""
    crests: list[Hill]
    split_step: SplitStep | None = None
    ridge_shape: RidgeShape | None = None
    four_ray: FourRayPath | None = None
    finite_obstacles: list[FiniteObstacle] | None = None

    @property
    def losses_db(self) -> list[float]:
        """Those of the methods for diffraction."""
        return [loss_db for name, loss_db in self.by_method.items() if name != TROPOSCATTER]


class ReflectionPoint(Document):
    """One reflection, at the link's own heights and k."""

    distance_km: float
    lat: float | None
    lon: float | None
    surface_amsl_m: float
    grazing_deg: float
    path_difference_m: float
    delay_ns: float
    zone_start_km: float
    """The first Fresnel ellipse on the ground."""
    zone_end_km: float
    zone_width_m: float
    roughness_m: float
    rayleigh_limit_m: float
    smooth: bool
    coefficient: float
    """The size of the smooth ground's reflection coefficient."""
    specular_factor: float
    divergence: float
    coverage: float
    """Below 1 where the reflecting stretch fills only a part of the ellipse."""
    shielded: bool
    shielding_db: float
    a_off_axis_deg: float
    b_off_axis_deg: float
    a_discrimination_db: float
    b_discrimination_db: float
    amplitude: float
    """The reflected field over the direct one, with all of the above counted."""
    null_depth_db: float
    height_tolerance_m: float
    """The error in the surface's height, by map or by tide, that turns the phase by 90°."""


class LevelAgainstK(Document):
    inverse_k: list[float]
    """1/k, which is zero for a flat earth."""
    gain_db: list[float | None]


class HeightBand(Document):
    from_agl_m: float
    to_agl_m: float


class LevelAgainstHeight(Document):
    """One antenna moved up and down, with the other unchanged."""

    agl_m: list[float]
    gain_db: list[float | None]
    """At the link's k."""
    worst_gain_db: list[float | None]
    """A bound over the usual range of k."""
    null_spacing_m: float
    safe: list[HeightBand]
    """Where no usual k fades by more than 6 dB."""
    best_agl_m: float | None
    diversity_spacing_m: float
    diversity_null_depth_db: float
    """The deepest fade of the better of two antennas that far apart."""


class Reflection(Document):
    significant: bool
    """Whether any reflection reaches a tenth of the direct field at some usual k."""
    null_depth_db: float
    """The deepest fade that the reflections could cause, up to 40 dB."""
    gain_db: float
    """What they add at the link's k if the heights are exact. See ``losses.reflection_db``."""
    points: list[ReflectionPoint]
    against_k: LevelAgainstK | None
    a: LevelAgainstHeight | None
    b: LevelAgainstHeight | None
