"""How much room a leg has."""

from typing import Literal, get_args

from linkplan.documents.fields import KWritten
from linkplan.validation import Document

Verdict = Literal["obstructed", "unknown", "marginal", "clear"]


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
    """With the other end staying put; null if that is over ``max_agl_m``."""
    b_required_agl_m: float | None
    least_total: MastPair | None
    """The pair with the least sum, within each end's bounds."""
    curve: MastCurve
