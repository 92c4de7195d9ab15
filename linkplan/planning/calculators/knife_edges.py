"""A row of knife edges."""

from linkplan.documents.calculators.knife_edges import (
    KnifeEdgeLosses,
    KnifeEdgesInput,
    KnifeEdgesOutput,
    LoneEdge,
)
from linkplan.planning.calculators.common import Calculator, ray_of
from linkplan.planning.calculators.doubts import Doubts
from linkplan.propagation.diffraction import multiple_edges as classic
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import edge_loss_db
from linkplan.propagation.diffraction.rigorous import rigorous_loss_db
from linkplan.propagation.ray import Ray

_DEEP_SHADOW_DB = 100.0


def calculate(given: KnifeEdgesInput) -> KnifeEdgesOutput:
    ray = ray_of(given)
    edges = Edges.on(
        ray,
        distance_m=[1000 * edge.distance_km for edge in given.edges],
        height_m=[edge.height_m for edge in given.edges],
    )
    losses = KnifeEdgeLosses(
        rigorous=rigorous_loss_db(edges),
        deygout=classic.deygout_loss_db(edges),
        deygout_3=classic.deygout_3_loss_db(edges),
        epstein_peterson=classic.epstein_peterson_loss_db(edges),
        giovaneli=classic.giovaneli_loss_db(edges),
        bullington=classic.bullington_loss_db(edges),
        three_edge=classic.three_edge_loss_db(edges) if edges.count == 3 else None,
    )

    doubts = Doubts()
    doubts.of_edges(edges)
    doubts.of_bulge(ray, edges)
    if edges.count < len(given.edges):
        doubts.add("edges_merged", "Some edges stand in one place. Only the highest counts there.")
    if edges.count == 3 and not classic.is_convex_hill(edges):
        doubts.add(
            "three_edge_not_convex",
            "The three edges do not form one convex hill, so the three-edge product can be "
            "30 dB too high.",
        )
    if losses.rigorous > _DEEP_SHADOW_DB:
        doubts.add(
            "deep_shadow",
            f"Past {_DEEP_SHADOW_DB:.0f} dB, scatter and side reflections may carry more than "
            "diffraction does, so do not count on such a loss to shield a receiver.",
        )
    alone = [_alone(ray, edges, point) for point in range(1, edges.count + 1)]
    return KnifeEdgesOutput(loss_db=losses, edges=alone, warnings=doubts.cautions)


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
