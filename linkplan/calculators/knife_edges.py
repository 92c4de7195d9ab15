"""The ``knife-edges`` calculator: a row of knife edges."""

from pydantic import Field

from linkplan.calculators.common import (
    Calculator,
    CalculatorOutput,
    EdgeTop,
    LevelPath,
    RangeChecks,
    ray_of,
    require_between_ends,
)
from linkplan.core.validation import Document
from linkplan.propagation.diffraction.edges import (
    APPROXIMATIONS,
    Edges,
    is_convex_hill,
    three_edge_loss_db,
)
from linkplan.propagation.diffraction.knife_edge import edge_loss_db
from linkplan.propagation.diffraction.rigorous import rigorous_loss_db
from linkplan.propagation.ray import Ray

MOST_EDGES = 3000

_DEEP_SHADOW_DB = 100.0


class KnifeEdgesInput(LevelPath):
    """The loss over a row of knife edges, rigorously and by each classic approximation."""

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
    """The edges, in any order. Of two at the same distance, only the higher is used."""

    def check(self) -> None:
        for index, edge in enumerate(self.edges):
            require_between_ends(f"edges[{index}].distance_km", edge.distance_km, self.length_km)


class KnifeEdgeLosses(Document):
    """Losses in addition to free-space loss. The other methods approximate ``rigorous``."""

    rigorous: float
    deygout: float
    deygout_3: float
    epstein_peterson: float
    giovaneli: float
    bullington: float
    three_edge: float | None
    """Null unless there are exactly three edges."""


class LoneEdge(Document):
    """One edge, as if it stood alone between the antennas."""

    distance_km: float
    above_ray_m: float
    """The edge's height above the direct ray, including the earth's bulge."""
    fresnel_radius_m: float
    nu: float
    loss_db: float


class KnifeEdgesOutput(CalculatorOutput):
    loss_db: KnifeEdgeLosses
    edges: list[LoneEdge]
    """In order from ``a``."""


def calculate(given: KnifeEdgesInput) -> KnifeEdgesOutput:
    ray = ray_of(given)
    edges = Edges.on(
        ray,
        distance_m=[1000 * edge.distance_km for edge in given.edges],
        height_m=[edge.height_m for edge in given.edges],
    )
    losses = KnifeEdgeLosses(
        rigorous=rigorous_loss_db(edges),
        **{name: loss_db(edges) for name, loss_db in APPROXIMATIONS.items()},
        three_edge=three_edge_loss_db(edges) if edges.count == 3 else None,
    )

    checks = RangeChecks()
    checks.edges(edges)
    checks.bulge(ray, edges)
    if edges.count < len(given.edges):
        checks.add("edges_merged")
    if edges.count == 3 and not is_convex_hill(edges):
        checks.add("three_edge_not_convex")
    if losses.rigorous > _DEEP_SHADOW_DB:
        checks.add("deep_shadow", limit_db=_DEEP_SHADOW_DB)
    alone = [_alone(ray, edges, point) for point in range(1, edges.count + 1)]
    return KnifeEdgesOutput(loss_db=losses, edges=alone, warnings=checks.warnings)


def _alone(ray: Ray, edges: Edges, point: int) -> LoneEdge:
    distance_m, nu = edges.distance_m[point], edges.nu(point)
    return LoneEdge(
        distance_km=distance_m / 1000,
        above_ray_m=edges.above_m[point],
        fresnel_radius_m=float(ray.radius_m(distance_m)),
        nu=float(nu),
        loss_db=float(edge_loss_db(nu)),
    )


CALCULATOR = Calculator(KnifeEdgesInput, KnifeEdgesOutput, calculate)
