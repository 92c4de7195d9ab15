"""Zone plate lenses, cylinders and single cells."""

from dataclasses import replace

import numpy as np

from linkplan.apertures.materials import Mode
from linkplan.apertures.zone_plate import cells
from linkplan.apertures.zone_plate.lens import Cone, Lens, LensSurface, Parabola, Sphere
from linkplan.apertures.zone_plate.plate import zone_map
from linkplan.apertures.zone_plate.validity import size_notices
from linkplan.apertures.zone_plate.zones import whole_zones, zone_edges
from linkplan.arrays import floats
from linkplan.documents.calculators.zone_plate_parts import (
    LensRing,
    Wave,
    ZoneCellInput,
    ZoneCellOutput,
    ZoneCylinderInput,
    ZoneCylinderOutput,
    ZoneLensInput,
    ZoneLensOutput,
)
from linkplan.planning.calculators.common import Calculator, phase_deg
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.faults import fields_named
from linkplan.planning.zone_plates.build import ideal_cells, sandwich_of
from linkplan.planning.zone_plates.describe import mm, rings_of
from linkplan.propagation.free_space import wavelength_m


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
    notices = size_notices(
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
        warnings=Doubts(notices).cautions,
    )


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
    notices = size_notices(
        narrowest_m=zones.narrowest_m,
        focal_length_m=zones.distance_m,
        wave_m=wavelength_m(frequency_ghz),
    )
    return ZoneCylinderOutput(
        height_mm=mm(zones.diameter_m),
        radii_mm=[*map(mm, edges_m[1 : whole_zones(zones.zones) + 1])],
        rings=rings_of(filling, edges_m),
        warnings=Doubts(notices).cautions,
    )


def calculate_cell(given: ZoneCellInput) -> ZoneCellOutput:
    step, thickness_m = cells.Step(given.levels, _frequency_ghz(given), given.incidence_deg), None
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


def _frequency_ghz(given: Wave) -> float:
    if given.wavelength_mm is None:
        return given.frequency_ghz or 0
    return 1000 * wavelength_m(1) / given.wavelength_mm


def _surface(given: ZoneLensInput) -> LensSurface:
    if given.sphere_radius_mm:
        return Sphere(given.sphere_radius_mm / 1000)
    if given.surface_focal_length_mm:
        return Parabola(given.surface_focal_length_mm / 1000)
    return Cone(given.cone_half_angle_deg or 90)


LENS = Calculator(ZoneLensInput, ZoneLensOutput, calculate_lens)
CYLINDER = Calculator(ZoneCylinderInput, ZoneCylinderOutput, calculate_cylinder)
CELL = Calculator(ZoneCellInput, ZoneCellOutput, calculate_cell)
