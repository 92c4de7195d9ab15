"""One edge on reflecting ground."""

from linkplan.documents.calculators.four_ray import FourRayInput, FourRayOutput
from linkplan.errors import Notice
from linkplan.planning.calculators.common import Calculator, ray_of
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.materials import ground_of
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.knife_edge import CLEAR_NU
from linkplan.propagation.reflection.four_ray import EdgeTip, four_ray


def calculate(given: FourRayInput) -> FourRayOutput:
    ray, crest = ray_of(given), EdgeTip(1000 * given.edge.distance_km, given.edge.height_m)
    nu = float(ray.nu(*crest))
    found = four_ray(
        ray,
        crest,
        a_ground=ground_of(given.a_ground),
        b_ground=ground_of(given.b_ground),
        polarization=given.polarization,
    )

    doubts = Doubts(Notice("beyond_ray_optics", caveat) for caveat in found.caveats)
    doubts.of_edges(Edges.on(ray, distance_m=crest.distance_m, height_m=crest.height_m))
    doubts.of_null(-found.obstacle_gain_db)
    doubts.of_low_antennas(ray)
    if nu < CLEAR_NU:
        doubts.add(
            "edge_below_ray",
            "The edge is well below the direct ray, and the model is for one near or above it. "
            "Compare the two-ray calculator.",
        )
    return FourRayOutput(
        loss_db=found.loss_db,
        edge_only_loss_db=found.edge_only_loss_db,
        obstacle_gain_db=found.obstacle_gain_db,
        nu=nu,
        a_reflection_km=_km(found.a_reflection_m),
        b_reflection_km=_km(found.b_reflection_m),
        warnings=doubts.cautions,
    )


def _km(distance_m: float | None) -> float | None:
    return None if distance_m is None else distance_m / 1000


CALCULATOR = Calculator(FourRayInput, FourRayOutput, calculate)
