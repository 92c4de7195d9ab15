"""A Fresnel zone plate, as its builder describes it. Its sizes are in millimeters."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, StrictInt, Tag, model_validator

from linkplan.core.validation import InputPart, Number, fault
from linkplan.core.wording import Phrase
from linkplan.documents.fields import PlateGhz
from linkplan.documents.inputs.materials import LossTangent

MOST_LEVELS, MOST_ZONES = 64, 1000
#: Of materials or stacks, and of the layers in one stack.
MOST_LISTED, MOST_LAYERS = 16, 12


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


PlateKind = Literal[
    "soret", "soret_negative", "ideal_phase", "dielectric_rings", "grooved", "layered", "reflector"
]
SizeMm = Annotated[Number, Field(ge=0.1, le=1e6)]
ThicknessMm = Annotated[Number, Field(ge=0.001, le=10_000)]
Permittivity = Annotated[Number, Field(ge=1, le=100)]
Levels = Annotated[StrictInt, Field(ge=2, le=MOST_LEVELS), BeforeValidator(_whole)]
ZoneCount = Annotated[StrictInt, Field(ge=1, le=MOST_ZONES), BeforeValidator(_whole)]
Permittivities = Annotated[
    Annotated[Permittivity, Tag("one")]
    | Annotated[list[Permittivity], Field(min_length=2, max_length=MOST_LISTED), Tag("many")],
    Discriminator(lambda value: "many" if isinstance(value, list | tuple) else "one"),
]

#: The fields that only some kinds have. A kind needs the first group and may have the second.
_FIELDS_OF: dict[PlateKind, tuple[set[str], set[str]]] = {
    "dielectric_rings": ({"eps_r"}, {"thickness_mm", "loss_tangent"}),
    "grooved": ({"eps_r"}, {"base_thickness_mm", "loss_tangent"}),
    "layered": ({"stacks"}, set()),
    "reflector": (set(), {"eps_r", "thickness_mm", "loss_tangent"}),
}


def require_one(document: InputPart, first: str, second: str, *, or_none: bool = False) -> None:
    """Refuse both of two fields that say the same thing, and unless told otherwise neither."""
    given = sum(getattr(document, name) is not None for name in (first, second))
    if given == 2:
        message = Phrase("is given with {field}, which settles it; keep one", field=first)
        raise fault(message, field=second)
    if not (given or or_none):
        raise fault(Phrase("is required; add it, or give {field}", field=second), field=first)


class PlateLayer(InputPart):
    """A slab, or a printed grid of no thickness."""

    eps_r: Permittivity | None = None
    thickness_mm: ThicknessMm | None = None
    loss_tangent: LossTangent | None = None
    sheet_susceptance: Number | None = Field(default=None, ge=-1000, le=1000)
    """Of a grid, times the impedance of free space; positive if it is capacitive."""

    @model_validator(mode="after")
    def _is_slab_or_grid(self) -> Self:
        require_one(self, "eps_r", "sheet_susceptance")
        if self.eps_r is not None and self.thickness_mm is None:
            raise fault("is required for a slab; add it", field="thickness_mm")
        for name in ("thickness_mm", "loss_tangent") if self.eps_r is None else ():
            if getattr(self, name) is not None:
                raise fault("is not for a grid; make the slab a layer of its own", field=name)
        return self


PlateStack = Annotated[list[PlateLayer], Field(max_length=MOST_LAYERS)]


class PlateMakeup(InputPart):
    """What a plate is made of, whatever its size."""

    kind: PlateKind
    design_frequency_ghz: PlateGhz
    """The frequency for which the zones are laid out."""
    levels: Levels | None = None
    """Zones to a wavelength of excess path: 2, or as many as ``eps_r`` or ``stacks`` lists."""
    eps_r: Permittivities | None = None
    """One permittivity, or for rings one for each level from the center outward. Air is 1."""
    loss_tangent: LossTangent | None = None
    """Of every material but air; 0 by default."""
    thickness_mm: ThicknessMm | None = None
    """Of the rings, or the depth of one level in a reflector; by default what makes one step."""
    base_thickness_mm: Number | None = Field(default=None, ge=0, le=10_000)
    """What is left under the deepest groove; 0 by default."""
    stacks: list[PlateStack] | None = Field(default=None, min_length=2, max_length=MOST_LISTED)
    """For each level, its layers from the side of the feed."""

    @property
    def level_count(self) -> int:
        listed: Any = self.stacks or self.eps_r
        return len(listed) if isinstance(listed, list) else self.levels or 2

    @model_validator(mode="after")
    def _has_the_fields_of_its_kind(self) -> Self:
        needed, optional = _FIELDS_OF.get(self.kind, (set(), set()))
        for name in ("eps_r", "stacks", "thickness_mm", "base_thickness_mm", "loss_tangent"):
            is_given = getattr(self, name) is not None
            if name in needed and not is_given:
                raise fault(Phrase(f"is required for the kind <{self.kind}>; add it"), field=name)
            if is_given and name not in needed | optional:
                takes = ", ".join(f"<{n}>" for n in sorted(needed | optional)) or "no material"
                message = Phrase(f"is not for the kind <{self.kind}>, which takes {takes}")
                raise fault(message, field=name)
        return self

    @model_validator(mode="after")
    def _has_one_count_of_levels(self) -> Self:
        is_listed, count = isinstance(self.eps_r, list), self.level_count
        if is_listed and self.kind != "dielectric_rings":
            raise fault(Phrase(f"must be one number for the kind <{self.kind}>"), field="eps_r")
        if self.levels not in (None, count):
            raise fault(f"is {self.levels}, but {count} are listed; remove it", field="levels")
        if count > 2 and self.kind in ("soret", "soret_negative"):
            raise fault("must be 2, as a Soret plate is open and opaque in turn", field="levels")
        if count > 2 and self.kind == "dielectric_rings" and not is_listed:
            remedy = "must list one for each level, such as [1, 6.25, 4, 2.25] for four"
            raise fault(remedy, field="eps_r")
        return self


class FedPlate(PlateMakeup):
    """A flat zone plate with its feed."""

    focal_length_mm: SizeMm
    """From the feed to the near face."""
    diameter_mm: SizeMm | None = None
    """The rim may cut a zone. Of an offset plate, the minor axis."""
    zones: ZoneCount | None = None
    """In place of ``diameter_mm``: how many whole zones there are, open or not."""
    edge_taper_db: Number | None = Field(default=None, ge=-100)
    """The level at the rim over that at the center, spreading included; -11 by default."""
    feed_exponent: Number | None = Field(default=None, ge=0, le=1e6)
    """In place of ``edge_taper_db``: n of a feed whose power pattern is cos^n."""
    offset_deg: Number = Field(default=0, ge=0, le=70)
    """The angle of beam and feed from the plate's normal. The zones become ellipses."""
    feed_angle_deg: Number = Field(default=0, ge=-45, le=45)
    """How far the feed is swung around the plate's center, to scan the beam."""
    method: Literal["thin_screen", "thick_ray"] = "thin_screen"
    """``thick_ray`` follows refracted rays through dielectric rings."""

    @model_validator(mode="after")
    def _is_one_plate(self) -> Self:
        require_one(self, "diameter_mm", "zones")
        require_one(self, "edge_taper_db", "feed_exponent", or_none=True)
        if (taper_db := self.edge_taper_db or 0) > 0:
            remedy = f"must be negative, as the rim is fainter; write {-taper_db:g}"
            raise fault(remedy, field="edge_taper_db")
        if self.offset_deg + self.feed_angle_deg > 70:
            message = Phrase("with <offset_deg> puts the feed over 70° aside")
            raise fault(message, field="feed_angle_deg")
        is_round = self.offset_deg == self.feed_angle_deg == 0
        if self.method == "thick_ray" and not (self.kind == "dielectric_rings" and is_round):
            remedy = Phrase(
                "<thick_ray> is for <dielectric_rings> without offset or scan; use <thin_screen>"
            )
            raise fault(remedy, field="method")
        return self
