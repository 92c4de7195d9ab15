"""From the description of a plate to its physics."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import pairwise

from linkplan.apertures.zone_plate import cells
from linkplan.apertures.zone_plate.feed import USUAL_TAPER_DB, Feed, plate_spreading_db
from linkplan.apertures.zone_plate.plate import Plate, zone_map
from linkplan.documents.zone_plate import FedPlate, PlateLayer, PlateMakeup
from linkplan.errors import InputError
from linkplan.planning.faults import fields_named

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
    """Lay faults of size on whichever field gave the size."""
    return fields_named(diameter_mm="diameter_mm" if given.zones is None else "zones")


def cells_of(given: PlateMakeup, *, incidence_deg: float = 0.0) -> cells.Cells:
    """Return the levels. A thickness that is not given makes one step at this incidence."""
    levels, loss_tangent = given.level_count, given.loss_tangent or 0.0
    step = cells.Step(levels, given.design_frequency_ghz, incidence_deg)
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
