"""Calculators: single models without terrain. Each has its schema beside its function."""

from typing import Any

from linkplan.calculators import (
    finite_obstacle,
    flat_reflector,
    fresnel,
    knife_edges,
    p452,
    reflection,
    ring_director,
    ring_segment,
    zone_plate,
    zone_plate_design,
    zone_plate_parts,
)
from linkplan.calculators.common import Calculator
from linkplan.core.errors import NotFoundError
from linkplan.core.validation import quoted, suggestion

CALCULATORS: dict[str, Calculator[Any, Any]] = {
    "knife-edges": knife_edges.CALCULATOR,
    "finite-obstacle": finite_obstacle.CALCULATOR,
    "two-ray": reflection.TWO_RAY,
    "four-ray": reflection.FOUR_RAY,
    "fresnel": fresnel.CALCULATOR,
    "p452": p452.CALCULATOR,
    "ring-director": ring_director.CALCULATOR,
    "ring-segment": ring_segment.CALCULATOR,
    "flat-reflector": flat_reflector.CALCULATOR,
    "zone-plate": zone_plate.CALCULATOR,
    "zone-plate-design": zone_plate_design.CALCULATOR,
    "zone-plate-lens": zone_plate_parts.LENS,
    "zone-plate-cylinder": zone_plate_parts.CYLINDER,
    "zone-plate-cell": zone_plate_parts.CELL,
}


def no_such_calculator(name: str) -> NotFoundError:
    """Return the error for a name that is not in the table."""
    remedy = suggestion(name[:60], CALCULATORS)
    return NotFoundError(f"There is no calculator {quoted(name)}; {remedy}")
