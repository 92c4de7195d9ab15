"""Results laid out for drawing, so that a client needs no physics or wording of its own."""

from typing import Literal

from linkplan.core.units import Units
from linkplan.core.validation import Document
from linkplan.core.warnings import ResultWarning
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.outline import Paragraph, Row, Sketch, Table
from linkplan.documents.results.path import Verdict
from linkplan.documents.results.survey import SurveyMark
from linkplan.documents.search import RepeaterSearch


class Stretch(Document):
    """A part of a leg that is not clear."""

    verdict: Verdict
    start_km: float
    end_km: float


class Mark(Document):
    """Something upright on a leg."""

    kind: Literal["site", "worst", "crest", "reflection", "obstacle", "director", "ring_segment"]
    """``ring_segment`` stands for any repeater at which no leg ends."""
    field: str | None = None
    """Where the link describes it, such as ``a``, ``b.director`` or ``obstacles[2]``."""
    distance_km: float
    foot_m: float
    """A mast's or an obstacle's ground, a ring's lowest point, or the worst point's top."""
    head_m: float
    """The antenna, the top, or the ray at the worst point; ``foot_m`` again for a single point."""


class DrawnSurveyMark(SurveyMark):
    field: str | None
    """Where the link describes a survey point, such as ``survey[2]``."""
    top_m: float
    """``top_amsl_m`` plus the leg's earth bulge."""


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
    doubt_m: list[float | None] | None
    """The band of doubt reaches this far above ``top_m``. Null for a given profile."""
    ray_m: list[float]
    fresnel_radius_m: list[float]
    water_km: list[list[float]]
    """Where each stretch of water begins and ends. Both are among the ``distance_km``."""
    stretches: list[Stretch]
    """A stretch that is obstructed lies within a wider one that is marginal."""
    marks: list[Mark]
    survey: list[DrawnSurveyMark]
    """The survey points that count on this leg, and then its places to survey."""


class DrawnSection(Document):
    """Tables and paragraphs to show as they are. Their words may change, so do not parse them."""

    heading: str
    is_open: bool
    """Whether to show it unfolded at first."""
    blocks: list[Table | Paragraph | Sketch]


class Drawing(Document):
    analysis: Analysis
    summary: str
    """The analysis's own, in the units asked for and without the names of fields."""
    status_label: str
    """The status in words. It says so if a pass is of the path only."""
    chance: str
    """The chance of a line of sight in words; empty if there is none."""
    explanation: str
    """The summary without its status."""
    reasons: list[ResultWarning]
    """The reasons for the status that the explanation does not give, to show under it."""
    warnings: list[ResultWarning]
    """Written like the summary, each once."""
    other_warnings: list[ResultWarning]
    """Those of them that are no reason for the status."""
    key_figures: list[Row]
    """Each is a label and its value."""
    sections: list[DrawnSection]
    ways_to_clear: list[dict[str, float]]
    """Heights above ground that would clear the worst leg, in meters by site, the lowest first."""
    ways_to_be_sure: list[dict[str, float]]
    """The same for a 95 % chance of a line of sight on the least sure leg; none if it has that."""
    prefers_repeater: bool
    """Whether the path is blocked, and no masts of a sensible height clear it."""
    legs: list[LegDrawing]


class SearchDrawing(Document):
    search: RepeaterSearch
    tables: dict[Units, Table | None]
    """The candidates in their order, or else the site for a taller mast; null if there is none."""
    notes: dict[Units, list[str]]
    """The search's summary, and then its warnings."""
