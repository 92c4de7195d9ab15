"""What a planner may build along the way: ring directors and passive repeaters."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from linkplan.core.errors import InputError
from linkplan.core.validation import InputPart, Number, fault
from linkplan.core.wording import Phrase
from linkplan.documents.fields import (
    AglM,
    AmslM,
    FaceM,
    Latitude,
    Longitude,
    LossDb,
    Name,
    SiteName,
    SizeM,
)
from linkplan.documents.inputs.catalog import NamedAntenna
from linkplan.documents.inputs.materials import Dielectric, EpsR, LossTangent, Material, Opaque

MOST_REPEATERS, MOST_SEGMENTS = 3, 16


_METALS = ("opaque", "wire_grid")
_POLYETHYLENE = 2.25


class RingRadii(InputPart):
    inner_radius_m: Number | None = Field(default=None, ge=0, le=100_000)
    """By default, the radius of the first Fresnel zone."""
    outer_radius_m: SizeM | None = None
    """By default, the radius of the second Fresnel zone."""


class Director(RingRadii):
    """A ring over the second Fresnel zone, in front of an antenna."""

    kind: Literal["metal", "dielectric"]
    distance_m: Number = Field(ge=1, le=500_000)
    """From the antenna."""
    eps_r: EpsR = _POLYETHYLENE
    """Of a dielectric ring; polyethylene by default."""
    loss_tangent: LossTangent = 0
    material: Material | None = None
    """A wire grid in place of sheet metal, or any plates in place of one that reverses."""

    @model_validator(mode="after")
    def _has_one_material(self) -> Self:
        if self.material is None:
            return self
        if self.kind != (kind := "metal" if self.material.kind in _METALS else "dielectric"):
            raise fault(f'must be "{kind}" for a ring of that material', field="kind")
        if self.eps_r != _POLYETHYLENE or self.loss_tangent:
            field = "loss_tangent" if self.loss_tangent else "eps_r"
            raise fault(Phrase("is given with <material>; give it there"), field=field)
        return self

    @property
    def made_of(self) -> Material:
        if self.material:
            return self.material
        if self.kind == "metal":
            return Opaque(kind="opaque")
        return Dielectric(kind="dielectric", eps_r=self.eps_r, loss_tangent=self.loss_tangent)


class PlacedRepeater(InputPart):
    """What every repeater has."""

    site: SiteName = None
    """A site of the project, in place of ``name``, ``lat``, ``lon`` and ``ground_m``."""
    name: Name | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    distance_km: Number | None = Field(default=None, gt=0)
    """Its place on a given ``profile``, if it has no position."""

    @model_validator(mode="after")
    def _has_a_whole_position(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise fault("is required; add it", field="lat" if self.lat is None else "lon")
        return self


class TurningRepeater(PlacedRepeater):
    """A repeater at which one leg ends and the next begins."""

    agl_m: AglM
    """Its center above the ground."""
    ground_m: AmslM | None = None
    """The surveyed ground above sea level; it replaces the terrain's at this site."""

    def check_place(self, field: str, *, has_positions: bool, has_profile: bool) -> None:
        """Refuse a repeater that is not placed in the same way as its link."""
        if not has_positions and self.distance_km is None:
            raise InputError(f"{field}.distance_km", "is required without positions; add it")
        if not has_profile and self.distance_km is not None:
            raise InputError(f"{field}.distance_km", "is for a given profile; remove it")


class FaceTolerances(InputPart):
    """How far a built reflector may be from the plan. Those left out cost 1 dB together."""

    aim_error_deg: Number | None = Field(default=None, ge=0, le=2)
    """Of the face's azimuth and of its tilt, each way, with the sway in wind."""
    flatness_m: Number | None = Field(default=None, ge=0, le=0.1)
    """The deepest hollow or bulge along the width, and along the height."""
    position_error_m: Number | None = Field(default=None, ge=0, le=100)
    """Of its center; 1 m by default."""


class FlatReflector(TurningRepeater, FaceTolerances):
    """A flat rectangular face that turns the path."""

    kind: Literal["flat_reflector"]
    face_width_m: FaceM
    face_height_m: FaceM
    included_angle_deg: Number | None = Field(default=None, ge=0, le=180)
    """The angle between its legs on the map, if the link has no positions."""

    def check_place(self, field: str, *, has_positions: bool, has_profile: bool) -> None:
        super().check_place(field, has_positions=has_positions, has_profile=has_profile)
        if (self.included_angle_deg is None) != has_positions:
            problem = (
                "follows from the positions" if has_positions else "is required without positions"
            )
            raise InputError(f"{field}.included_angle_deg", f"{problem}; give one or the other")


class BackToBack(TurningRepeater):
    """Two like antennas joined by a feeder, one aimed along each leg."""

    kind: Literal["back_to_back"]
    antenna: NamedAntenna
    feeder_loss_db: LossDb = 0


class SegmentShape(InputPart):
    """A strip across the path."""

    width_m: SizeM
    length_m: SizeM
    arc_radius_m: Number | None = Field(default=None, gt=0, le=1e9)
    """Both long edges droop by x²/2r at x from the middle; null is straight."""


class SegmentAsBuilt(SegmentShape):
    lower_edge_agl_m: Number = Field(ge=0, le=2000)
    """At mid-length."""


class RingSegment(PlacedRepeater):
    """Curved strips over the crest that blocks the path.

    The terrain sets their place, so a given one is only checked. The phase of the hill's own wave
    sets their exact heights. Or give the ``segments`` that stand there, to check them.
    """

    kind: Literal["ring_segment"]
    agl_m: Number | None = Field(default=None, ge=0, le=200)
    """The lowest segment's center is at least this high."""
    count: int = Field(default=1, ge=1, le=MOST_SEGMENTS, strict=True)
    length_m: Number | None = Field(default=None, ge=0.1, le=500)
    """Across the path; by default two first Fresnel radii."""
    gap_m: Number = Field(default=0.5, ge=0, le=200)
    """The least gap between the crest and the segments' drooping ends."""
    material: Material = Opaque(kind="opaque")
    height_error_m: Number = Field(default=0.1, ge=0, le=50)
    """How far the segments may end up from their heights, for the worst case."""
    segments: list[SegmentAsBuilt] | None = Field(
        default=None, min_length=1, max_length=MOST_SEGMENTS
    )
    """As built. They stand at the position given, or else on the path at the crest."""

    @model_validator(mode="after")
    def _is_designed_or_built(self) -> Self:
        for name in ("agl_m", "count", "length_m", "gap_m") if self.segments else ():
            if getattr(self, name) != type(self).model_fields[name].default:
                raise fault(
                    Phrase("is for a design, but <segments> are given; keep one"), field=name
                )
        return self


_AnyRepeater = FlatReflector | BackToBack | RingSegment
Repeater = Annotated[_AnyRepeater, Field(discriminator="kind")]
#: The kinds that stand on a leg, and so are no corner of the route.
ON_PATH_KINDS = [
    get_args(each.model_fields["kind"].annotation)[0]
    for each in get_args(_AnyRepeater)
    if not issubclass(each, TurningRepeater)
]
