"""The ``knife-edges`` calculator."""

from pydantic import Field

from linkplan.documents.calculators.common import (
    CalculatorOutput,
    EdgeTop,
    LevelPath,
    require_between_ends,
)
from linkplan.validation import Document

MOST_EDGES = 3000


class KnifeEdgesInput(LevelPath):
    """The loss over a row of knife edges, rigorously and by each classic shortcut."""

    example = {
        "frequency_ghz": 4,
        "length_km": 30,
        "a_height_m": 30,
        "b_height_m": 35,
        "k_factor": "flat",
        "edges": [
            {"distance_km": 12, "height_m": 108},
            {"distance_km": 15, "height_m": 120},
            {"distance_km": 18.5, "height_m": 104},
        ],
    }

    edges: list[EdgeTop] = Field(max_length=MOST_EDGES)
    """In any order. Of two in one place the higher counts."""

    def check(self) -> None:
        for index, edge in enumerate(self.edges):
            require_between_ends(f"edges[{index}].distance_km", edge.distance_km, self.length_km)


class KnifeEdgeLosses(Document):
    """Losses beyond free space. The shortcuts are estimates of ``rigorous``."""

    rigorous: float
    deygout: float
    deygout_3: float
    epstein_peterson: float
    giovaneli: float
    bullington: float
    three_edge: float | None
    """Given for exactly three edges."""


class LoneEdge(Document):
    """One edge, as if it stood alone between the antennas."""

    distance_km: float
    above_ray_m: float
    """With the earth's bulge."""
    fresnel_radius_m: float
    nu: float
    loss_db: float


class KnifeEdgesOutput(CalculatorOutput):
    loss_db: KnifeEdgeLosses
    edges: list[LoneEdge]
    """In order from ``a``."""
