"""The ``fresnel`` calculator: Fresnel zones, and the screens whose fields have a closed form."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkplan.apertures.patterns import level_db
from linkplan.calculators.common import (
    Calculator,
    CalculatorInput,
    CalculatorOutput,
    HeightM,
    RangeChecks,
    Zone,
    phase_deg,
    require_between_ends,
)
from linkplan.core.errors import InputError
from linkplan.core.validation import Document, InputPart, Number, fault
from linkplan.documents.fields import LONGEST_PATH_M, PlateGhz, SizeM
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction import knife_edge, screens
from linkplan.propagation.free_space import fresnel_radius_m, nu_of, wavelength_m


class FresnelEdge(InputPart):
    """One absorbing edge, given by its height or by its ν."""

    above_ray_m: HeightM | None = None
    nu: Number | None = Field(default=None, ge=-1e6, le=1e6)
    """The diffraction parameter ν, which is positive for an obstruction."""
    width_m: SizeM | None = None
    """The crest's width along the path, to test whether it counts as a knife edge."""

    @model_validator(mode="after")
    def _one_height(self) -> Self:
        if (self.above_ray_m is None) == (self.nu is None):
            raise fault("give either above_ray_m or nu")
        return self


class _Upright(InputPart):
    bottom_m: HeightM
    """The height of the lower side above the direct ray."""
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
    """A circular opening centered on the direct ray."""

    kind: Literal["circle"]
    radius_m: SizeM


Opening = Annotated[SlitOpening | RectangleOpening | CircleOpening, Field(discriminator="kind")]


class HalfPlane(InputPart):
    """A perfectly conducting sheet at angle 0 around its edge, lit by a plane wave."""

    alpha_deg: Number = Field(ge=0, le=360)
    """The direction from which the wave arrives."""
    phi_deg: Number = Field(ge=0, le=360)
    """The direction of the observer from the edge."""
    distance_m: Number = Field(ge=0, le=LONGEST_PATH_M)
    """The distance from the edge to the observer."""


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
    """The distance from ``a`` to the plane of the zones, the edge and the opening."""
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
    """Whether the crest counts as a knife edge; null without ``width_m``."""


class OpeningBeam(Document):
    """The far field of the evenly illuminated opening. Angles beyond 90° are null."""

    hpbw_deg: float | None
    sidelobe_deg: float | None
    sidelobe_db: float | None


class FieldBehindOpening(Document):
    gain_db: float | None
    """The level relative to free space; null without ``length_km`` and ``distance_km``."""
    complement_gain_db: float | None
    """The level behind an obstacle that has the opening's shape."""
    horizontal_beam: OpeningBeam | None
    """Null for a slit."""
    vertical_beam: OpeningBeam


class FieldAtHalfPlane(Document):
    """The total field over the incident one."""

    te_gain_db: float
    """The level with the electric field along the edge."""
    tm_gain_db: float
    """The level with the magnetic field along the edge."""


class FresnelOutput(CalculatorOutput):
    """A part that is not in the input is null."""

    wavelength_m: float
    first_zone_radius_m: float | None
    zone_radius_m: float | None
    edge: FieldBehindEdge | None
    opening: FieldBehindOpening | None
    half_plane: FieldAtHalfPlane | None


@dataclass(frozen=True)
class _Plane:
    """The plane across the path in which the screens stand."""

    d1_m: float
    d2_m: float
    frequency_ghz: float

    def radius_m(self, zone: float = 1) -> float:
        d1_m, d2_m, frequency_ghz = self.d1_m, self.d2_m, self.frequency_ghz
        return float(fresnel_radius_m(d1_m=d1_m, d2_m=d2_m, frequency_ghz=frequency_ghz, zone=zone))

    @property
    def nu_per_m(self) -> float:
        return float(nu_of(1, radius_m=self.radius_m()))

    def bend_rad(self, from_ray_m: float) -> float:
        return knife_edge.bend_angle_rad(from_ray_m, d1_m=self.d1_m, d2_m=self.d2_m)


def calculate(given: FresnelInput) -> FresnelOutput:
    wave_m, checks, plane = wavelength_m(given.frequency_ghz), RangeChecks(), None
    if given.length_km and given.distance_km:
        beyond_km = given.length_km - given.distance_km
        plane = _Plane(1000 * given.distance_km, 1000 * beyond_km, given.frequency_ghz)
        checks.antenna_distance(min(plane.d1_m, plane.d2_m), wave_m)
        checks.bend(plane.bend_rad(_reach_m(given, plane)))
    return FresnelOutput(
        wavelength_m=wave_m,
        first_zone_radius_m=plane.radius_m() if plane else None,
        zone_radius_m=plane.radius_m(given.zone) if plane else None,
        edge=_edge(given.edge, plane, wave_m) if given.edge else None,
        opening=_opening(given.opening, plane, wave_m) if given.opening else None,
        half_plane=_half_plane(given.half_plane, wave_m) if given.half_plane else None,
        warnings=checks.warnings,
    )


def _reach_m(given: FresnelInput, plane: _Plane) -> float:
    """Return how far from the ray the zone, a blocking edge or the opening reaches."""
    reaches_m = [plane.radius_m(given.zone)]
    if given.edge:
        reaches_m.append(_nu(given.edge, plane) / plane.nu_per_m)
    if isinstance(opening := given.opening, CircleOpening):
        reaches_m.append(opening.radius_m)
    elif opening:
        reaches_m += [-opening.bottom_m, opening.top_m]
        if isinstance(opening, RectangleOpening):
            reaches_m.append(abs(opening.aside_m) + opening.width_m / 2)
    return max(reaches_m)


def _nu(edge: FresnelEdge, plane: _Plane | None) -> float:
    if edge.nu is not None:
        return edge.nu
    assert plane, "the input's check asks for a path"
    assert edge.above_ray_m is not None
    return edge.above_ray_m * plane.nu_per_m


def _edge(edge: FresnelEdge, plane: _Plane | None, wave_m: float) -> FieldBehindEdge:
    nu, is_sharp = _nu(edge, plane), None
    if plane and edge.width_m:
        bend_rad = plane.bend_rad(nu / plane.nu_per_m)
        is_sharp = knife_edge.is_sharp(bend_rad=bend_rad, width_m=edge.width_m, wavelength_m=wave_m)
    estimate = knife_edge.significant_segment_field(nu)
    return FieldBehindEdge(
        nu=nu,
        loss_db=float(knife_edge.edge_loss_db(nu)),
        phase_deg=phase_deg(complex(knife_edge.edge_field(nu))),
        significant_segment_loss_db=float(field_loss_db(estimate)),
        sharp=is_sharp,
    )


def _opening(opening: Opening, plane: _Plane | None, wave_m: float) -> FieldBehindOpening:
    def beam(shape: Literal["rectangle", "circle"], size_m: float) -> OpeningBeam:
        return OpeningBeam(**screens.far_field_beam(shape, size_m / wave_m)._asdict())

    across: OpeningBeam | None
    if isinstance(opening, CircleOpening):
        across = up = beam("circle", opening.radius_m)
    else:
        across = beam("rectangle", opening.width_m) if opening.kind == "rectangle" else None
        up = beam("rectangle", opening.top_m - opening.bottom_m)
    field = _field_behind(opening, plane.radius_m()) if plane else None
    return FieldBehindOpening(
        gain_db=None if field is None else float(level_db(field)),
        complement_gain_db=None if field is None else float(level_db(screens.complement(field))),
        horizontal_beam=across,
        vertical_beam=up,
    )


def _field_behind(opening: Opening, zone_m: float) -> complex:
    if isinstance(opening, CircleOpening):
        return screens.circle_field(radius_m=opening.radius_m, fresnel_radius_m=zone_m)
    if isinstance(opening, RectangleOpening):
        return screens.rectangle_field(
            left_m=opening.aside_m - opening.width_m / 2,
            right_m=opening.aside_m + opening.width_m / 2,
            bottom_m=opening.bottom_m,
            top_m=opening.top_m,
            fresnel_radius_m=zone_m,
        )
    return complex(
        screens.slit_field(from_m=opening.bottom_m, to_m=opening.top_m, fresnel_radius_m=zone_m)
    )


def _half_plane(sheet: HalfPlane, wave_m: float) -> FieldAtHalfPlane:
    te, tm = screens.half_plane_field(
        distance_wavelengths=sheet.distance_m / wave_m,
        phi_deg=sheet.phi_deg,
        alpha_deg=sheet.alpha_deg,
    )
    return FieldAtHalfPlane(te_gain_db=float(level_db(te)), tm_gain_db=float(level_db(tm)))


CALCULATOR = Calculator(FresnelInput, FresnelOutput, calculate)
