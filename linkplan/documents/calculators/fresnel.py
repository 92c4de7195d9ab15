"""The ``fresnel`` calculator."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkplan.documents.calculators.common import (
    CalculatorInput,
    CalculatorOutput,
    HeightM,
    SizeM,
    Zone,
    require_between_ends,
)
from linkplan.documents.fields import LONGEST_PATH_M, PlateGhz
from linkplan.errors import InputError
from linkplan.validation import Document, InputPart, Number, fault


class FresnelEdge(InputPart):
    """One absorbing edge, known by its height or by its ν."""

    above_ray_m: HeightM | None = None
    nu: Number | None = Field(default=None, ge=-1e6, le=1e6)
    """Positive for an obstruction."""
    width_m: SizeM | None = None
    """Of the crest along the path, to test whether it counts as sharp."""

    @model_validator(mode="after")
    def _one_height(self) -> Self:
        if (self.above_ray_m is None) == (self.nu is None):
            raise fault("give either above_ray_m or nu")
        return self


class _Upright(InputPart):
    bottom_m: HeightM
    """Above the direct ray."""
    top_m: HeightM

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.top_m <= self.bottom_m:
            raise fault("must be above bottom_m", field="top_m")
        return self


class SlitOpening(_Upright):
    """A level slit of endless length."""

    kind: Literal["slit"]


class RectangleOpening(_Upright):
    kind: Literal["rectangle"]
    width_m: SizeM
    aside_m: HeightM = 0
    """How far its middle is to one side of the direct ray."""


class CircleOpening(InputPart):
    """Centered on the direct ray."""

    kind: Literal["circle"]
    radius_m: SizeM


Opening = Annotated[SlitOpening | RectangleOpening | CircleOpening, Field(discriminator="kind")]


class HalfPlane(InputPart):
    """A perfectly conducting sheet at angle 0 around its edge, lit by a plane wave."""

    alpha_deg: Number = Field(ge=0, le=360)
    """Where the wave comes from."""
    phi_deg: Number = Field(ge=0, le=360)
    """Where the observer is."""
    distance_m: Number = Field(ge=0, le=LONGEST_PATH_M)
    """From the edge to the observer."""


class FresnelInput(CalculatorInput):
    """Fresnel zones, one edge, simple openings and their beams, and the conducting half plane.

    Each part that is given is computed alone.
    """

    example = {
        "frequency_ghz": 10,
        "length_km": 5,
        "distance_km": 2,
        "edge": {"above_ray_m": 3},
        "opening": {"kind": "rectangle", "width_m": 10, "bottom_m": -5, "top_m": 5},
        "half_plane": {"alpha_deg": 90, "phi_deg": 275, "distance_m": 3},
    }

    frequency_ghz: PlateGhz
    length_km: Number | None = Field(default=None, gt=0, le=LONGEST_PATH_M / 1000)
    distance_km: Number | None = None
    """From ``a`` to the plane of the zones, the edge and the opening."""
    zone: Zone = 1
    edge: FresnelEdge | None = None
    opening: Opening | None = None
    half_plane: HalfPlane | None = None

    def check(self) -> None:
        if self.length_km is not None and self.distance_km is not None:
            require_between_ends("distance_km", self.distance_km, self.length_km)
        elif self._needs_path():
            field = "length_km" if self.length_km is None else "distance_km"
            raise InputError(field, "is required; give both length_km and distance_km")

    def _needs_path(self) -> bool:
        """Tell whether anything is asked but an edge's ν, an opening's beam or the half plane."""
        lengths = [self.length_km, self.distance_km]
        lengths += [self.edge.above_ray_m, self.edge.width_m] if self.edge else []
        parts = self.edge or self.opening or self.half_plane
        return not parts or any(length is not None for length in lengths)


class FieldBehindEdge(Document):
    nu: float
    loss_db: float
    phase_deg: float
    significant_segment_loss_db: float
    """Hristov's estimate of the same loss."""
    sharp: bool | None
    """Null without ``width_m``."""


class OpeningBeam(Document):
    """The far field of the evenly lit opening. What would lie beyond 90° is null."""

    hpbw_deg: float | None
    sidelobe_deg: float | None
    sidelobe_db: float | None


class FieldBehindOpening(Document):
    gain_db: float | None
    """Over free space; null without a path."""
    complement_gain_db: float | None
    """Behind the obstacle that has the opening's shape."""
    horizontal_beam: OpeningBeam | None
    """Null for a slit."""
    vertical_beam: OpeningBeam


class FieldAtHalfPlane(Document):
    """The total field over the incident one."""

    te_gain_db: float
    """With the electric field along the edge."""
    tm_gain_db: float
    """With the magnetic field along the edge."""


class FresnelOutput(CalculatorOutput):
    """What was not asked for is null."""

    wavelength_m: float
    first_zone_radius_m: float | None
    zone_radius_m: float | None
    edge: FieldBehindEdge | None
    opening: FieldBehindOpening | None
    half_plane: FieldAtHalfPlane | None
