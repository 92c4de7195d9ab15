"""An analysis laid out for drawing, so that a client needs no physics of its own."""

from typing import Literal

from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.path import Verdict


class Stretch(Document):
    """A part of a leg that is not clear."""

    verdict: Verdict
    start_km: float
    end_km: float


class Mark(Document):
    """Something upright on a leg."""

    kind: Literal["site", "worst", "crest", "reflection", "obstacle", "director", "ring_segment"]
    field: str | None = None
    """Where the link describes it, such as ``a``, ``b.director`` or ``obstacles[2]``."""
    distance_km: float
    foot_m: float
    """A mast's or an obstacle's ground, a ring's lowest point, or the worst point's top."""
    head_m: float
    """The antenna, the top, or the ray at the worst point; ``foot_m`` again for a mere point."""


class LegDrawing(Document):
    """Distances count from ``a``. Heights are above sea level, plus the leg's earth bulge."""

    distance_km: list[float]
    lat: list[float] | None
    lon: list[float] | None
    """They run on past 180 degrees without a jump. Null for a link without positions."""
    bulge_m: list[float]
    ground_m: list[float | None]
    """Null in a gap, as are the next two."""
    top_m: list[float | None]
    """With clutter and obstacles."""
    clearance_m: list[float | None]
    """From the top and ``terrain_margin_m`` up to the ray."""
    ray_m: list[float]
    fresnel_radius_m: list[float]
    stretches: list[Stretch]
    """A stretch that is obstructed lies within a wider one that is marginal."""
    marks: list[Mark]


class Drawing(Document):
    analysis: Analysis
    summary: str
    """The analysis's own, retold in the units asked for and with the ends called A and B."""
    warnings: list[ResultWarning]
    """Likewise."""
    legs: list[LegDrawing]
