"""From the description of a material to its physics, and to words."""

from linkplan.apertures import materials as physics
from linkplan.core.errors import fields_named
from linkplan.core.wording import Wording
from linkplan.documents.inputs import materials as described
from linkplan.documents.results.sheet import SheetSize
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
            with fields_named(wire_radius_m="material.wire_radius_m"):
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


def thickness_m(material: physics.Material) -> float | None:
    """Return the thickness of a dielectric, which is part of its design."""
    return material.thickness_m if isinstance(material, physics.Slab | physics.Stack) else None


def material_text(material: described.Material, wording: Wording) -> str:
    """Describe a material in one cell of a table."""

    def size(meters: float) -> str:
        return wording.lengths.mm(1000 * meters, 3)

    match material:
        case described.WireGrid():
            return f"Wires {size(2 * material.wire_radius_m)} thick, {size(material.pitch_m)} apart"
        case described.Dielectric():
            thick = f"{size(material.thickness_m)} thick" if material.thickness_m else ""
            return f"Dielectric of permittivity {material.eps_r:g}, {thick or 'phase-reversing'}"
        case described.Layers():
            layers = (f"{size(x.thickness_m)} of permittivity {x.eps_r:g}" for x in material.layers)
            return f"Layers: {'; '.join(layers)}"
    return "Sheet metal" if material.kind == "opaque" else "An ideal phase-reversing plate"


def material_name(material: described.Material) -> str:
    """Name a material without its sizes."""
    match material:
        case described.WireGrid():
            return "Parallel wires that run along the electric field"
        case described.Dielectric():
            return (
                f"Dielectric of permittivity {material.eps_r:g} and loss tangent"
                f" {material.loss_tangent:g}"
            )
        case described.Layers():
            return "Layers of dielectric, the first toward A"
    return (
        "Sheet metal or fine mesh"
        if material.kind == "opaque"
        else "An ideal plate; choose a real dielectric before building"
    )


def material_sizes(material: physics.Material) -> list[SheetSize]:
    """Return the sizes within a material. Each may be a twentieth out."""
    sizes_m = {}
    match material:
        case physics.WireGridSheet():
            sizes_m = {
                "Pitch of the wires": material.pitch_m,
                "Diameter of the wires": 2 * material.wire_radius_m,
            }
        case physics.Slab():
            sizes_m = {"Thickness": material.thickness_m}
        case physics.Stack():
            layers = enumerate(material.layers, start=1)
            sizes_m = {
                f"Layer {n}, permittivity {each.eps_r:g}": each.thickness_m for n, each in layers
            }
    return [SheetSize(label=label, value_m=m, tolerance_m=m / 20) for label, m in sizes_m.items()]
