"""A plate's physics as documents hold it."""

from typing import Any

import numpy as np

from linkplan.apertures.cut import SampledPattern
from linkplan.apertures.materials import Material, OpaqueSheet, Slab
from linkplan.apertures.zone_plate.cells import Cells, PhaseStep, PrintedGrid, Sandwich
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.arrays import Floats, Mask
from linkplan.documents.cut import PatternCut
from linkplan.documents.zone_plate_result import FlatRing, PlateFigures, PlateRing
from linkplan.planning.curves import pattern_cut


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
        {"level": level, "material": _material(cell), "thickness_mm": mm(_thickness_m(cell))}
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


def _material(cell: Material) -> str:
    match cell:
        case OpaqueSheet():
            return "metal"
        case PhaseStep(turns=turns) if turns:
            return f"ideal, {360 * turns:.4g} degrees ahead"
        case PrintedGrid(susceptance=susceptance):
            return f"grid of susceptance {susceptance:g}"
        case Slab(eps_r=eps_r) if eps_r > 1 and cell.thickness_m:
            return f"eps_r {eps_r:g}"
        case Sandwich(layers=[Slab() as cover], grounded=True):
            return f"metal under {_substance(cover)}" if cover.thickness_m else "metal"
        case Sandwich(layers=layers) if layers:
            return " + ".join(
                f"{mm(layer.thickness_m):g} mm of {_substance(layer)}"
                if isinstance(layer, Slab)
                else _material(layer)
                for layer in layers
            )
    return "open"


def _substance(slab: Slab) -> str:
    return f"eps_r {slab.eps_r:g}" if slab.eps_r > 1 else "air"
