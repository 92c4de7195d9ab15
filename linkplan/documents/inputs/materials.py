"""What the ground and the hardware are made of."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from linkplan.core.validation import InputPart, Number

EpsR = Annotated[Number, Field(ge=1.01, le=100)]
LossTangent = Annotated[Number, Field(ge=0, le=1)]
ThicknessM = Annotated[Number, Field(ge=1e-6, le=10)]


class GroundConstants(InputPart):
    eps_r: Number = Field(ge=1, le=1e30)
    """The relative permittivity."""
    conductivity_s_m: Number = Field(ge=0, le=1e30)


def _name_or_constants(value: Any) -> str:
    return "preset" if isinstance(value, str) else "constants"


GroundName = Literal[
    "sea_water", "fresh_water", "wet_ground", "medium_ground", "dry_ground", "city"
]
Ground = Annotated[
    Annotated[GroundName, Tag("preset")] | Annotated[GroundConstants, Tag("constants")],
    Discriminator(_name_or_constants),
]


class Opaque(InputPart):
    """Sheet metal."""

    kind: Literal["opaque"]


class PhaseReversing(InputPart):
    """An ideal plate that passes everything, half a wave late."""

    kind: Literal["phase_reversing"]


class WireGrid(InputPart):
    """Parallel wires that run along the electric field."""

    kind: Literal["wire_grid"]
    pitch_m: Number = Field(ge=1e-5, le=10)
    wire_radius_m: Number = Field(ge=1e-7, le=1)


class Dielectric(InputPart):
    """One plate."""

    kind: Literal["dielectric"]
    eps_r: EpsR
    loss_tangent: LossTangent = 0
    thickness_m: ThicknessM | None = None
    """By default, the thickness that reverses the phase."""


class MaterialLayer(InputPart):
    eps_r: Number = Field(ge=1, le=100)
    loss_tangent: LossTangent = 0
    thickness_m: ThicknessM


class Layers(InputPart):
    """Plates laid on each other, in the order that the wave meets them."""

    kind: Literal["layers"]
    layers: list[MaterialLayer] = Field(min_length=1, max_length=20)


Material = Annotated[
    Opaque | PhaseReversing | WireGrid | Dielectric | Layers, Field(discriminator="kind")
]
