"""From the description of a material to its physics."""

from linkplan.apertures import materials as physics
from linkplan.documents.inputs import materials as described
from linkplan.propagation.reflection.ground import GROUNDS, Ground


def ground_of(ground: described.Ground) -> Ground:
    """Return the constants of a preset, or those given."""
    if isinstance(ground, str):
        return GROUNDS[ground]
    return Ground(ground.eps_r, ground.conductivity_s_m)


def material_of(material: described.Material, frequency_ghz: float) -> physics.Material:
    """Return a material. A plate of no stated thickness reverses the phase at this frequency."""
    match material:
        case described.Opaque():
            return physics.OpaqueSheet()
        case described.PhaseReversing():
            return physics.PhaseReversingSheet()
        case described.WireGrid(pitch_m=pitch_m, wire_radius_m=wire_radius_m):
            return physics.WireGridSheet(pitch_m=pitch_m, wire_radius_m=wire_radius_m)
        case described.Layers(layers=layers):
            return physics.Stack(tuple(physics.Slab(**dict(layer)) for layer in layers))
    eps_r, loss_tangent = material.eps_r, material.loss_tangent
    if material.thickness_m is not None:
        return physics.Slab(
            eps_r=eps_r, loss_tangent=loss_tangent, thickness_m=material.thickness_m
        )
    return physics.Slab.reversing(
        eps_r=eps_r, loss_tangent=loss_tangent, frequency_ghz=frequency_ghz
    )
