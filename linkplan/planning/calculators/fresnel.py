"""Fresnel zones, and the screens whose fields have a closed form."""

import math
from dataclasses import dataclass
from typing import Literal

from linkplan.apertures.cut import level_db
from linkplan.documents.calculators.fresnel import (
    CircleOpening,
    FieldAtHalfPlane,
    FieldBehindEdge,
    FieldBehindOpening,
    FresnelEdge,
    FresnelInput,
    FresnelOutput,
    HalfPlane,
    Opening,
    OpeningBeam,
    RectangleOpening,
)
from linkplan.planning.calculators.common import Calculator, phase_deg
from linkplan.planning.calculators.doubts import Doubts
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction import knife_edge, openings
from linkplan.propagation.diffraction.half_plane import half_plane_field
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.fresnel import fresnel_radius_m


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
        return math.sqrt(2) / self.radius_m()

    def bend_rad(self, from_ray_m: float) -> float:
        return from_ray_m * (1 / self.d1_m + 1 / self.d2_m)


def calculate(given: FresnelInput) -> FresnelOutput:
    wave_m, doubts, plane = wavelength_m(given.frequency_ghz), Doubts(), None
    if given.length_km and given.distance_km:
        beyond_km = given.length_km - given.distance_km
        plane = _Plane(1000 * given.distance_km, 1000 * beyond_km, given.frequency_ghz)
        doubts.of_nearness(min(plane.d1_m, plane.d2_m), wave_m)
        doubts.of_bend(plane.bend_rad(_reach_m(given, plane)))
    return FresnelOutput(
        wavelength_m=wave_m,
        first_zone_radius_m=plane.radius_m() if plane else None,
        zone_radius_m=plane.radius_m(given.zone) if plane else None,
        edge=_edge(given.edge, plane, wave_m) if given.edge else None,
        opening=_opening(given.opening, plane, wave_m) if given.opening else None,
        half_plane=_half_plane(given.half_plane, wave_m) if given.half_plane else None,
        warnings=doubts.cautions,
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
        return OpeningBeam(**openings.far_field_beam(shape, size_m / wave_m)._asdict())

    across: OpeningBeam | None
    if isinstance(opening, CircleOpening):
        across = up = beam("circle", opening.radius_m)
    else:
        across = beam("rectangle", opening.width_m) if opening.kind == "rectangle" else None
        up = beam("rectangle", opening.top_m - opening.bottom_m)
    field = _field_behind(opening, plane.radius_m()) if plane else None
    return FieldBehindOpening(
        gain_db=None if field is None else float(level_db(field)),
        complement_gain_db=None if field is None else float(level_db(openings.complement(field))),
        horizontal_beam=across,
        vertical_beam=up,
    )


def _field_behind(opening: Opening, zone_m: float) -> complex:
    if isinstance(opening, CircleOpening):
        return openings.circle_field(radius_m=opening.radius_m, fresnel_radius_m=zone_m)
    if isinstance(opening, RectangleOpening):
        return openings.rectangle_field(
            left_m=opening.aside_m - opening.width_m / 2,
            right_m=opening.aside_m + opening.width_m / 2,
            bottom_m=opening.bottom_m,
            top_m=opening.top_m,
            fresnel_radius_m=zone_m,
        )
    return complex(
        openings.slit_field(from_m=opening.bottom_m, to_m=opening.top_m, fresnel_radius_m=zone_m)
    )


def _half_plane(sheet: HalfPlane, wave_m: float) -> FieldAtHalfPlane:
    te, tm = half_plane_field(
        distance_wavelengths=sheet.distance_m / wave_m,
        phi_deg=sheet.phi_deg,
        alpha_deg=sheet.alpha_deg,
    )
    return FieldAtHalfPlane(te_gain_db=float(level_db(te)), tm_gain_db=float(level_db(tm)))


CALCULATOR = Calculator(FresnelInput, FresnelOutput, calculate)
