"""The calculators for zone plates without a far field: lenses, cylinders and single cells."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from linkplan.analysis.hardware.plate_parts import ideal_cells, mm, rings_of, sandwich_of
from linkplan.apertures.materials import Mode
from linkplan.apertures.zone_plate import cells
from linkplan.apertures.zone_plate.lens import Cone, Lens, LensSurface, Parabola, Sphere
from linkplan.apertures.zone_plate.plate import whole_zones, zone_edges, zone_map
from linkplan.apertures.zone_plate.radiation import size_warnings
from linkplan.calculators.common import (
    Calculator,
    CalculatorInput,
    CalculatorOutput,
    DrawnOutput,
    PlateDrawing,
    TabledOutput,
    phase_deg,
)
from linkplan.core.arrays import floats
from linkplan.core.errors import fields_named
from linkplan.core.validation import InputPart, Number, fault
from linkplan.documents.fields import PlateGhz
from linkplan.documents.inputs.zone_plate import (
    Levels,
    Permittivity,
    PlateStack,
    SizeMm,
    ZoneCount,
    require_one,
)
from linkplan.documents.results.hardware import PlateRing
from linkplan.propagation.free_space import wavelength_m

Surface = Literal["plane", "sphere", "paraboloid", "cone"]

_SIZE_OF: dict[Surface, str] = {
    "sphere": "sphere_radius_mm",
    "paraboloid": "surface_focal_length_mm",
    "cone": "cone_half_angle_deg",
}


class _WaveAndLevels(InputPart):
    frequency_ghz: PlateGhz | None = None
    wavelength_mm: Number | None = Field(default=None, ge=0.856, le=10_000)
    """In place of ``frequency_ghz``."""
    levels: Levels = 2
    """The number of zones per wavelength of excess path."""

    @model_validator(mode="after")
    def _is_one_wave(self) -> Self:
        require_one(self, "frequency_ghz", "wavelength_mm")
        return self


class _IdealZones(_WaveAndLevels):
    kind: Literal["soret", "soret_negative", "ideal_phase"] = "soret"
    zones: ZoneCount | None = None
    """The number of whole zones, open or not. Give this or a size."""

    @model_validator(mode="after")
    def _has_its_levels(self) -> Self:
        if self.levels > 2 and self.kind != "ideal_phase":
            raise fault('over 2 needs kind = "ideal_phase"', field="levels")
        return self


class _Lens(_IdealZones):
    focal_length_mm: SizeMm
    """The distance from the vertex to the focus."""
    diameter_mm: SizeMm | None = None
    source_distance_mm: Number | None = Field(default=None, ge=0.1, le=1e9)
    """The distance from a point source to the vertex. Without it, a plane wave arrives."""
    surface: Surface = "plane"
    """The shape of the lens. A curved one is concave toward the focus."""
    sphere_radius_mm: SizeMm | None = None
    surface_focal_length_mm: SizeMm | None = None
    """The focal length of the surface, if it is a paraboloid."""
    cone_half_angle_deg: Number | None = Field(default=None, ge=1, le=90)

    @model_validator(mode="after")
    def _is_one_lens(self) -> Self:
        require_one(self, "diameter_mm", "zones")
        for surface, name in _SIZE_OF.items():
            if surface == self.surface and getattr(self, name) is None:
                raise fault(f"is required for a {surface}; add it", field=name)
            if surface != self.surface and getattr(self, name) is not None:
                raise fault(f'is for surface = "{surface}"; set that, or remove it', field=name)
        return self


class ZoneLensInput(CalculatorInput, _Lens):
    """A flat or curved zone plate lens: its radii and focusing gain."""

    example = {"frequency_ghz": 9.375, "focal_length_mm": 600, "zones": 5}


class LensRing(PlateRing):
    outer_sag_mm: float
    """How far the outer edge lies from the vertex, along the axis."""


class ZoneLensOutput(DrawnOutput):
    focusing_gain_db: float
    """The field at the focus over the field there without the lens. Outside the rim is opaque."""
    diameter_mm: float
    zones_in_aperture: float
    radii_mm: list[float]
    """The outer radius of each whole zone, from the axis."""
    frequency_ghz: float
    focal_length_mm: float
    surface: Surface
    rings: list[LensRing]

    def drawing(self) -> PlateDrawing:
        notes = [
            f"Diameter {self.diameter_mm:.2f} mm, {len(self.rings)} zones",
            f"Focus {self.focal_length_mm:.2f} mm from the vertex",
        ]
        if self.surface != "plane":
            notes.append("As seen along the axis, not unrolled. The ring table has the sags")
        title = f"Zone plate lens ({self.surface}) for {self.frequency_ghz:.6g} GHz"
        return PlateDrawing(title, notes, self.rings)


def calculate_lens(given: ZoneLensInput) -> ZoneLensOutput:
    frequency_ghz = _frequency_ghz(given)
    lens = Lens(
        surface=_surface(given),
        cells=ideal_cells(given.kind, given.levels),
        wave_m=wavelength_m(frequency_ghz),
        focal_length_m=given.focal_length_mm / 1000,
        source_m=given.source_distance_mm and given.source_distance_mm / 1000,
    )
    zones = given.zones or lens.zones_within((given.diameter_mm or 0) / 2000)
    edges_m = lens.radii_m(zone_edges(zones))
    sags_m, whole = lens.surface.shape(edges_m)[0], whole_zones(zones)
    warnings = size_warnings(
        narrowest_m=float(np.hypot(np.diff(edges_m), np.diff(sags_m))[:whole].min()),
        focal_length_m=min(lens.focal_length_m, lens.source_m or np.inf),
        wave_m=lens.wave_m,
    )
    return ZoneLensOutput(
        focusing_gain_db=lens.focusing_gain_db(edges_m),
        diameter_mm=mm(2 * edges_m[-1]),
        zones_in_aperture=zones,
        radii_mm=[*map(mm, edges_m[1 : whole + 1])],
        frequency_ghz=frequency_ghz,
        focal_length_mm=given.focal_length_mm,
        surface=given.surface,
        rings=[
            LensRing(**dict(ring), outer_sag_mm=mm(sags_m[ring.zone]))
            for ring in rings_of(lens.cells, edges_m)
        ],
        warnings=warnings,
    )


def _surface(given: ZoneLensInput) -> LensSurface:
    if given.sphere_radius_mm:
        return Sphere(given.sphere_radius_mm / 1000)
    if given.surface_focal_length_mm:
        return Parabola(given.surface_focal_length_mm / 1000)
    return Cone(given.cone_half_angle_deg or 90)


class _Cylinder(_IdealZones):
    cylinder_radius_mm: SizeMm
    height_mm: SizeMm | None = None
    """The height of the whole cylinder, which has the feed in its middle."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        require_one(self, "height_mm", "zones")
        return self


class ZoneCylinderInput(CalculatorInput, _Cylinder):
    """The zones of a cylindrical, omnidirectional zone plate."""

    example = {"frequency_ghz": 24, "cylinder_radius_mm": 200, "zones": 4}


class ZoneCylinderOutput(TabledOutput):
    """Each zone is a band above the feed and another below; its radii are heights from the feed."""

    height_mm: float
    radii_mm: list[float]
    """The height of each whole zone's outer edge above the feed."""
    rings: list[PlateRing]


def calculate_cylinder(given: ZoneCylinderInput) -> ZoneCylinderOutput:
    """Lay out the wall like the diameter of a flat plate: Hristov's section 5.6.2."""
    frequency_ghz, filling = _frequency_ghz(given), ideal_cells(given.kind, given.levels)
    zones = zone_map(
        filling,
        focal_length_m=given.cylinder_radius_mm / 1000,
        frequency_ghz=frequency_ghz,
        zones=given.zones or 1,
        offset_deg=0,
    )
    if given.height_mm is not None:
        zones = zones.out_to(given.height_mm / 2000)
    with fields_named(diameter_mm="height_mm"):
        edges_m = zones.radius_m(zones.edges)
    warnings = size_warnings(
        narrowest_m=zones.narrowest_m,
        focal_length_m=zones.distance_m,
        wave_m=wavelength_m(frequency_ghz),
    )
    return ZoneCylinderOutput(
        height_mm=mm(zones.diameter_m),
        radii_mm=[*map(mm, edges_m[1 : whole_zones(zones.zones) + 1])],
        rings=rings_of(filling, edges_m),
        warnings=warnings,
    )


class _Cell(_WaveAndLevels):
    incidence_deg: Number = Field(default=0, ge=0, le=89)
    eps_r: Permittivity | None = None
    """The ring's relative permittivity, to find the thickness of one phase step."""
    eps_r_other: Permittivity = 1
    """The relative permittivity of the neighboring ring."""
    layers: PlateStack | None = None
    """Layers whose effect on the wave is wanted, listed from the side of the feed."""
    grounded: StrictBool = False
    """Whether there is metal behind, as in a reflector."""

    @model_validator(mode="after")
    def _check_eps_r_other(self) -> Self:
        if self.eps_r_other != 1 and (self.grounded or self.eps_r is None):
            raise fault("is for rings of eps_r that are not grounded", field="eps_r_other")
        return self


class ZoneCellInput(CalculatorInput, _Cell):
    """The thickness of a zone plate's rings, and what a stack of layers does to the wave."""

    example = {"frequency_ghz": 60, "eps_r": 4, "layers": [{"eps_r": 4, "thickness_mm": 2.5}]}


class ZoneCellOutput(CalculatorOutput):
    """The layers' transmission, relative to the same thickness of air; if grounded, reflection."""

    thickness_mm: float | None
    """The thickness that makes one phase step or, if grounded, the depth of one level."""
    efficiency_percent: float
    """The share of the power that this number of ideal levels focuses."""
    te_magnitude: float | None
    te_phase_deg: float | None
    """From 0 to 360; positive is an advance."""
    tm_magnitude: float | None
    tm_phase_deg: float | None


def calculate_cell(given: ZoneCellInput) -> ZoneCellOutput:
    step, thickness_m = (
        cells.LevelStep(given.levels, _frequency_ghz(given), given.incidence_deg),
        None,
    )
    if given.eps_r is not None and given.grounded:
        thickness_m = step.depth_m(given.eps_r)
    elif given.eps_r is not None:
        thickness_m = step.thickness_m(given.eps_r, given.eps_r_other)

    def response(mode: Mode) -> tuple[float, float] | tuple[None, None]:
        if given.layers is None:
            return None, None
        cell = replace(sandwich_of(given.layers), grounded=given.grounded)
        sent = complex(
            cells.coefficient(cell, step.frequency_ghz, floats(step.incidence_deg), mode)
        )
        return abs(sent), round(phase_deg(sent), 9) % 360

    (te_magnitude, te_phase_deg), (tm_magnitude, tm_phase_deg) = response("te"), response("tm")
    return ZoneCellOutput(
        thickness_mm=thickness_m and mm(thickness_m),
        efficiency_percent=100 * cells.quantization_efficiency(given.levels),
        te_magnitude=te_magnitude,
        te_phase_deg=te_phase_deg,
        tm_magnitude=tm_magnitude,
        tm_phase_deg=tm_phase_deg,
        warnings=[],
    )


def _frequency_ghz(given: _WaveAndLevels) -> float:
    if given.wavelength_mm is None:
        return given.frequency_ghz or 0
    return 1000 * wavelength_m(1) / given.wavelength_mm


LENS = Calculator(ZoneLensInput, ZoneLensOutput, calculate_lens)
CYLINDER = Calculator(ZoneCylinderInput, ZoneCylinderOutput, calculate_cylinder)
CELL = Calculator(ZoneCellInput, ZoneCellOutput, calculate_cell)
