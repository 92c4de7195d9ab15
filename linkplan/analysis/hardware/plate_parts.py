"""A zone plate from its description to its physics, and from its physics to its results."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import pairwise
from typing import Any

import numpy as np

from linkplan.analysis.curves import pattern_cut
from linkplan.apertures.materials import Material, OpaqueSheet, Slab
from linkplan.apertures.patterns import SampledPattern
from linkplan.apertures.zone_plate import cells
from linkplan.apertures.zone_plate.cells import Cells, PhaseStep, PrintedGrid, Sandwich
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import (
    USUAL_TAPER_DB,
    Feed,
    Plate,
    plate_spreading_db,
    zone_map,
)
from linkplan.core.arrays import Floats, Mask
from linkplan.core.errors import InputError, fields_named
from linkplan.documents.inputs.zone_plate import FedPlate, PlateLayer, PlateMakeup
from linkplan.documents.results.hardware import (
    METAL,
    OPEN,
    FlatRing,
    PatternCut,
    PlateFigures,
    PlateRing,
)

_STEEPEST_RIM_DEG = 85.0
_FAINTEST_RIM_DB = -100.0


def plate_of(given: FedPlate) -> Plate:
    """Return the hardware, or refuse what cannot be built."""
    filling = cells_of(given, incidence_deg=given.offset_deg)
    zones = zone_map(
        filling,
        focal_length_m=given.focal_length_mm / 1000,
        frequency_ghz=given.design_frequency_ghz,
        zones=given.zones or 1,
        offset_deg=given.offset_deg,
    )
    if given.diameter_mm is not None:
        zones = zones.out_to(given.diameter_mm / 2000)
    if zones.rim_deg > _STEEPEST_RIM_DEG:
        raise InputError(
            "focal_length_mm",
            f"puts the rim {zones.rim_deg:.1f}° off the feed's axis, where no feed shines; use a "
            "focal length near the diameter, in millimeters",
        )
    return Plate(
        design_frequency_ghz=given.design_frequency_ghz,
        zones=zones,
        cells=filling,
        feed=_feed(given, zones.rim_deg),
        scan_deg=given.feed_angle_deg,
        thick_rays=given.method == "thick_ray",
    )


def size_named(given: FedPlate) -> AbstractContextManager[None]:
    """Report an error in the plate's size under the field that gave the size."""
    return fields_named(diameter_mm="diameter_mm" if given.zones is None else "zones")


def cells_of(given: PlateMakeup, *, incidence_deg: float = 0.0) -> cells.Cells:
    """Return the levels. A thickness that is not given makes one step at this incidence."""
    levels, loss_tangent = given.level_count, given.loss_tangent or 0.0
    step = cells.LevelStep(levels, given.design_frequency_ghz, incidence_deg)
    thickness_m = given.thickness_mm and given.thickness_mm / 1000
    each = given.eps_r if isinstance(given.eps_r, list) else [1.0, given.eps_r or 1.0]
    match given.kind:
        case "dielectric_rings":
            if len(set(each)) == 1:
                raise InputError("eps_r", "the rings are all alike; make them differ, as in [1, 4]")
            neighbors = pairwise(sorted(set(each)))
            thickness_m = thickness_m or max(step.thickness_m(*pair) for pair in neighbors)
            return cells.dielectric_rings(each, thickness_m=thickness_m, loss_tangent=loss_tangent)
        case "grooved":
            return cells.grooved(
                levels,
                eps_r=each[-1],
                step_m=step.thickness_m(each[-1], 1),
                base_m=(given.base_thickness_mm or 0) / 1000,
                loss_tangent=loss_tangent,
            )
        case "layered":
            if len(set(stacks := [*map(sandwich_of, given.stacks or [])])) == 1:
                raise InputError("stacks", "are all alike, so nothing is focused; make them differ")
            return cells.layered(stacks)
        case "reflector":
            depth_m = thickness_m or step.depth_m(each[-1])
            return cells.reflector(
                levels, eps_r=each[-1], step_m=depth_m, loss_tangent=loss_tangent
            )
    return ideal_cells(given.kind, levels)


def ideal_cells(kind: str, levels: int) -> cells.Cells:
    """Return the levels of a kind that has no thickness."""
    if kind == "ideal_phase":
        return cells.ideal_phase(levels)
    return cells.soret(negative=kind == "soret_negative")


def sandwich_of(layers: Sequence[PlateLayer]) -> cells.Sandwich:
    return cells.Sandwich(
        tuple(
            cells.PrintedGrid(layer.sheet_susceptance or 0)
            if layer.eps_r is None
            else cells.slab(layer.eps_r, (layer.thickness_mm or 0) / 1000, layer.loss_tangent or 0)
            for layer in layers
        )
    )


def _feed(given: FedPlate, rim_deg: float) -> Feed:
    if given.feed_exponent is not None:
        feed = Feed(given.feed_exponent)
        if feed.level_db(rim_deg) < _FAINTEST_RIM_DB:
            usual = Feed.for_plate(taper_db=USUAL_TAPER_DB, rim_deg=rim_deg)
            remedy = f"lights only the middle of the plate; use about {usual.exponent:.3g}"
            raise InputError("feed_exponent", remedy)
        return feed
    if given.edge_taper_db is None:
        return Feed.for_plate(taper_db=USUAL_TAPER_DB, rim_deg=rim_deg)
    if given.edge_taper_db > (spreading_db := plate_spreading_db(rim_deg)):
        raise InputError(
            "edge_taper_db",
            f"no feed gives {given.edge_taper_db:g} dB, since distance alone makes the rim "
            f"{-spreading_db:.3g} dB fainter; use a deeper taper or a longer focal length",
        )
    return Feed.for_plate(taper_db=given.edge_taper_db, rim_deg=rim_deg)


def figures_of(plate: Plate, lobes: Lobes) -> PlateFigures:
    field, zones, feed = lobes.field, plate.zones, plate.feed
    return PlateFigures(
        gain_dbi=field.gain_dbi,
        efficiency_percent=100 * field.efficiency,
        spillover_percent=100 * field.spillover,
        phase_efficiency_percent=100 * field.phase_efficiency,
        illumination_percent=100 * field.illumination,
        hpbw_e_deg=lobes.e_plane.beamwidth_deg,
        hpbw_h_deg=lobes.h_plane.beamwidth_deg,
        peak_sidelobe_e_db=lobes.peak_sidelobe_db(lobes.e_plane),
        peak_sidelobe_h_db=lobes.peak_sidelobe_db(lobes.h_plane),
        frequency_ghz=field.frequency_ghz,
        diameter_mm=mm(zones.diameter_m),
        focal_length_mm=mm(plate.focal_length_m),
        thickness_mm=mm(max(map(_thickness_m, plate.cells.each))),
        zone_count=zones.edges.size - 1,
        narrowest_zone_mm=mm(zones.narrowest_m),
        feed_exponent=feed.exponent,
        feed_gain_dbi=feed.gain_dbi,
        feed_hpbw_deg=feed.beamwidth_deg,
        edge_taper_db=plate.edge_taper_db,
    )


def thinned(cut: SampledPattern, kept: Mask) -> PatternCut:
    """Return some of a cut's points, with the beamwidth that all of them give."""
    part = pattern_cut(SampledPattern(angle_deg=cut.angle_deg[kept], level_db=cut.level_db[kept]))
    return part.model_copy(update={"hpbw_deg": cut.beamwidth_deg})


def envelope_cut(half: SampledPattern, angle_deg: Floats) -> PatternCut:
    """Return an envelope at angles on both sides of the beam."""
    level_db = np.interp(np.abs(angle_deg), half.angle_deg, half.level_db)
    return pattern_cut(SampledPattern(angle_deg=angle_deg, level_db=level_db)).without_width()


def rings_of(cells: Cells, edges_m: Floats) -> list[PlateRing]:
    """Return the zones between edges, which start at the center."""
    fillings: list[dict[str, Any]] = [
        {"level": level, "material": cell_text(cell), "thickness_mm": mm(_thickness_m(cell))}
        for level, cell in enumerate(cells.each)
    ]
    return [
        PlateRing(
            zone=number + 1,
            **fillings[number % cells.levels],
            inner_radius_mm=mm(edges_m[number]),
            outer_radius_mm=mm(edges_m[number + 1]),
        )
        for number in range(edges_m.size - 1)
    ]


def flat_rings_of(plate: Plate) -> list[FlatRing]:
    zones, is_offset = plate.zones, bool(plate.zones.offset_deg)
    edges_m, shifts_m = zones.radius_m(zones.edges), zones.shift_m(zones.edges)
    return [
        FlatRing(
            **dict(ring),
            outer_semi_major_mm=mm(edges_m[ring.zone] / zones.foreshortening)
            if is_offset
            else None,
            outer_center_shift_mm=mm(shifts_m[ring.zone]) if is_offset else None,
        )
        for ring in rings_of(plate.cells, edges_m)
    ]


def mm(meters: float) -> float:
    """Return millimeters, to a tenth of a micrometer."""
    return round(1000 * float(meters), 4)


def _thickness_m(cell: Material) -> float:
    return cell.thickness_m if isinstance(cell, Slab | Sandwich) else 0.0


def cell_text(cell: Material, *, permittivity: str = "eps_r") -> str:
    """Describe what fills a zone, with the given word for the relative permittivity."""

    def substance(slab: Slab) -> str:
        return f"{permittivity} {slab.eps_r:g}" if slab.eps_r > 1 else "air"

    match cell:
        case OpaqueSheet():
            return METAL
        case PhaseStep(turns=turns) if turns:
            return f"ideal, {360 * turns:.4g} degrees ahead"
        case PrintedGrid(susceptance=susceptance):
            return f"grid of susceptance {susceptance:g}"
        case Slab(eps_r=eps_r) if eps_r > 1 and cell.thickness_m:
            return substance(cell)
        case Sandwich(layers=[Slab() as cover], grounded=True):
            return f"metal under {substance(cover)}" if cover.thickness_m else METAL
        case Sandwich(layers=layers) if layers:
            return " + ".join(
                f"{mm(layer.thickness_m):g} mm of {substance(layer)}"
                if isinstance(layer, Slab)
                else cell_text(layer)
                for layer in layers
            )
    return OPEN
