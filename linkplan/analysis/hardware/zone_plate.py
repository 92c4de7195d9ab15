"""A Fresnel zone plate as the antenna of a link."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from linkplan.analysis.hardware.interface import AntennaModel, aimed_within
from linkplan.analysis.hardware.plate_parts import (
    cell_text,
    cells_of,
    envelope_cut,
    figures_of,
    flat_rings_of,
    plate_of,
    size_named,
    thinned,
)
from linkplan.analysis.sheets.views import ViewBuilder, rising
from linkplan.apertures.beam import Beam
from linkplan.apertures.envelopes import Gains
from linkplan.apertures.patterns import DishPattern, SampledPattern, diameter_for_m
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.apertures.zone_plate.radiation import Bounds, far_field, plate_warnings
from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.units import Lengths, figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording, site_label
from linkplan.documents.inputs.equipment import ZonePlate
from linkplan.documents.inputs.zone_plate import FedPlate, PlateKind
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.hardware import METAL, OPEN, FlatRing, ZonePlateResult
from linkplan.documents.results.outline import Block, PatternChart, columns, note, present, table
from linkplan.documents.results.sheet import (
    LineRole,
    Schedule,
    SheetAim,
    SheetSize,
    SheetView,
    Specification,
)
from linkplan.geo.bearing import Bearing
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.reflection.path import Discrimination

#: Tighter than a calculator's, as a link may have seven plates and three frequencies.
ON_A_LINK = Bounds(wavelengths=400, zones=250, samples=400_000)

_SHOWN_LOBES = 12
_MOST_LISTED_RINGS = 40
_AS_BUILT = "The computed gain is that of a perfect plate. The build loss allows for a real one."
_ROLES: dict[str, LineRole] = {OPEN: "opening", METAL: "metal"}
_KINDS: dict[PlateKind, str] = {
    "soret": "Soret, open center",
    "soret_negative": "Soret, opaque center",
    "ideal_phase": "Ideal phase steps",
    "dielectric_rings": "Dielectric rings",
    "grooved": "Grooved sheet",
    "layered": "Layered rings",
    "reflector": "Reflector",
}


class ZonePlateModel(AntennaModel[ZonePlate]):
    title, section = "Zone plate", "Zone plates"

    def gain_dbi(self, frequency_ghz: float) -> float:
        return self._at(frequency_ghz).gain_dbi

    def discrimination(self, frequency_ghz: float) -> Discrimination:
        return self._at(frequency_ghz).discrimination_db

    @property
    def envelope(self) -> str:
        return "zone_plate"

    def gains(self, frequency_ghz: float, toward: Bearing) -> Gains:
        plate = self._at(frequency_ghz)
        return Gains.without_cross(plate.gain_dbi - plate.discrimination_db(toward.angle_deg()))

    def main_lobe_db(self, frequency_ghz: float, toward: Bearing) -> Floats:
        """Return that of a dish as wide as the plate, whose beam is no wider."""
        plate = self._at(frequency_ghz)
        wavelengths = (plate.beam.diameter_m or 0) / wavelength_m(frequency_ghz)
        dish = DishPattern(gain_dbi=plate.gain_dbi, wavelengths=wavelengths)
        return dish.main_lobe_db(toward.angle_deg())

    def beam(self, frequency_ghz: float) -> Beam:
        return self._at(frequency_ghz).beam

    def check_design(self, frequency_ghz: float) -> Sequence[ResultWarning]:
        return self._at(frequency_ghz).warnings

    def result(self, frequency_ghz: float) -> ZonePlateResult:
        return self._at(frequency_ghz).result.model_copy(deep=True)

    def specification(self, frequency_ghz: float, aims: list[SheetAim]) -> Specification:
        computed, planned = self._at(frequency_ghz), self.planned.plate
        built, is_reflector = computed.result, planned.kind == "reflector"
        is_offset = built.rings[0].outer_semi_major_mm is not None
        cells = cells_of(planned, incidence_deg=planned.offset_deg).each
        # What moves along the axis changes the path by the rim against that by the center.
        cosine = math.cos(math.atan2(built.diameter_mm / 2, built.focal_length_mm))
        sixteenth_m = wavelength_m(frequency_ghz) / 16
        feed_m = min(2 * sixteenth_m / (1 - cosine), built.focal_length_mm / 20_000)
        edge_m = built.narrowest_zone_mm / 10_000
        widths_deg = [deg for deg in (built.hpbw_e_deg, built.hpbw_h_deg) if deg]

        def sizes_m(ring: FlatRing) -> list[float | None]:
            sizes_mm = [ring.thickness_mm or None, ring.outer_radius_mm]
            sizes_mm += [ring.outer_semi_major_mm, ring.outer_center_shift_mm] * is_offset
            return [mm and mm / 1000 for mm in sizes_mm]

        sizes = (
            ["Minor semi-axis", "Major semi-axis", "Center shift"]
            if is_offset
            else ["Outer radius"]
        )
        steps = [
            "Cut the rings to the table. Every edge has the tolerance of the diameter.",
            "Surround the last zone with metal, as it is open."
            * (built.rings[-1].material == OPEN),
            f"Fix a feed of {built.feed_gain_dbi:.1f} dBi, {built.feed_hpbw_deg:.0f}° wide, with"
            " its phase center at the focal length and aimed at the cross."
            + " Its electric field lies in the plane of the side view."
            * bool(computed.beam_deg),
            "Aim the beam by the table. Then move the feed along its axis, swing and tilt the"
            " whole, and lock each at the strongest signal.",
        ]
        return Specification(
            material=_KINDS[built.kind],
            sizes=[
                SheetSize(
                    label="Minor axis" if is_offset else "Diameter",
                    value_m=built.diameter_mm / 1000,
                    tolerance_m=edge_m,
                ),
                SheetSize(
                    label="Focal length, to the near face",
                    value_m=built.focal_length_mm / 1000,
                    tolerance_m=feed_m,
                ),
            ],
            schedules=[
                Schedule(
                    heading=["Ring", "Depth" if is_reflector else "Thickness", *sizes],
                    names=[
                        f"{r.zone}: {cell_text(cells[r.level], permittivity='permittivity')}"
                        for r in built.rings
                    ],
                    sizes_m=[*map(sizes_m, built.rings)],
                )
            ],
            flatness_m=sixteenth_m / 2 if is_reflector else feed_m / 2,
            aims=aimed_within(aims, min(widths_deg, default=None)),
            horizontal_hpbw_deg=min(widths_deg, default=None),
            vertical_hpbw_deg=min(widths_deg, default=None),
            views=_views(
                built,
                feed_deg=planned.offset_deg + planned.feed_angle_deg,
                beam_deg=computed.beam_deg,
            ),
            steps=[*filter(None, steps)],
        )

    @classmethod
    def tables(cls, pieces: Sequence[Self], analysis: Analysis, wording: Wording) -> list[Block]:
        plates, rings = {}, {}
        for piece in pieces:
            if plate := analysis.ends[piece.site].zone_plate:
                plates[f"At {site_label(piece.site)}"] = plate
                rings[site_label(piece.site)] = piece.planned.plate, plate.rings
        if len(rings) == 2 and rings["A"][1] == rings["B"][1]:
            rings = {"A and B": rings["A"]}
        rows = (_rows(plate, wording.lengths) for plate in plates.values())
        caption = "Each plate's pattern. Reflections are weighted by the envelope."
        panels = {heading: plate.cuts for heading, plate in plates.items()}
        return present(
            columns([cls.title, *plates], *rows, align="left"),
            note(_AS_BUILT),
            PatternChart("plates", cls.title, caption, panels, "Gain (dBi)"),
            *(_ring_table(ends, *each, wording.lengths) for ends, each in rings.items()),
        )

    def _at(self, frequency_ghz: float) -> "_Computed":
        return _computed(self.planned.model_dump_json(exclude={"name"}), frequency_ghz)


MODEL = ZonePlateModel


@dataclass(frozen=True, kw_only=True)
class _Computed:
    """A plate at one frequency. All levels are after the build loss."""

    gain_dbi: float
    beam: Beam
    #: From the plate's normal.
    beam_deg: float
    envelope: SampledPattern
    warnings: tuple[ResultWarning, ...]
    result: ZonePlateResult

    def discrimination_db(self, off_axis_deg: Floats) -> Floats:
        """Use the envelope, because the directions of the nulls are too uncertain to count on."""
        level_dbi = np.interp(np.abs(off_axis_deg), self.envelope.angle_deg, self.envelope.level_db)
        return floats(np.maximum(self.gain_dbi - level_dbi, 0))


@lru_cache(maxsize=64)
def _computed(antenna_json: str, frequency_ghz: float) -> _Computed:
    """Work out a plate once, however often it is asked for."""
    antenna = ZonePlate.model_validate_json(antenna_json)
    try:
        with size_named(antenna.plate):
            plate = plate_of(antenna.plate)
            lobes = Lobes(far_field(plate, frequency_ghz, ON_A_LINK))
            warnings = plate_warnings(plate, lobes.field)
    except InputError as error:
        raise error.within("plate") from None

    def as_built(cut: SampledPattern) -> SampledPattern:
        return SampledPattern(
            angle_deg=cut.angle_deg, level_db=cut.level_db - antenna.build_loss_db
        )

    gain_dbi = lobes.field.gain_dbi - antenna.build_loss_db
    envelope = _over_floor(as_built(lobes.envelope), plate, antenna.floor_dbi)
    is_shown = lobes.even & (np.abs(lobes.angle_deg) <= _SHOWN_LOBES * lobes.lobe_deg)
    result = ZonePlateResult(
        **dict(figures_of(plate, lobes)),
        kind=antenna.plate.kind,
        design_frequency_ghz=plate.design_frequency_ghz,
        build_loss_db=antenna.build_loss_db,
        floor_dbi=float(envelope.level_db[-1]),
        rings=flat_rings_of(plate),
        e_plane=thinned(as_built(lobes.e_plane), is_shown),
        h_plane=thinned(as_built(lobes.h_plane), is_shown),
        envelope=envelope_cut(envelope, lobes.angle_deg[is_shown]),
    )
    return _Computed(
        gain_dbi=gain_dbi,
        beam=Beam(gain_dbi=gain_dbi, diameter_m=_aperture_m(lobes)),
        beam_deg=lobes.field.beam_deg,
        envelope=envelope,
        warnings=tuple(warnings),
        result=result,
    )


def _over_floor(envelope: SampledPattern, plate: Plate, floor_dbi: float | None) -> SampledPattern:
    """End the envelope at the rim's angle, beyond which the feed spills past the plate.

    Unless the floor is known, it is the feed's own level there or the last lobes', if higher.
    """
    is_trusted = envelope.angle_deg <= plate.zones.rim_deg
    level_dbi = envelope.level_db[is_trusted]
    if floor_dbi is None:
        floor_dbi = max(float(level_dbi[-1]), plate.spilled_dbi)
    angle_deg = envelope.angle_deg[is_trusted]
    return SampledPattern(
        angle_deg=np.append(angle_deg, angle_deg[-1] + envelope.angle_deg[1]),
        level_db=np.append(np.maximum(level_dbi, floor_dbi), floor_dbi),
    )


def _aperture_m(lobes: Lobes) -> float:
    """Return the diameter of a dish with the same beamwidth, but at least the plate's own."""
    widths_deg = filter(None, (lobes.e_plane.beamwidth_deg, lobes.h_plane.beamwidth_deg))
    dish_m = diameter_for_m(
        beamwidth_deg=min(widths_deg, default=np.inf), frequency_ghz=lobes.field.frequency_ghz
    )
    return max(dish_m, lobes.field.diameter_m)


def _views(plate: ZonePlateResult, *, feed_deg: float, beam_deg: float) -> list[SheetView]:
    face = ViewBuilder("Face")
    for ring in reversed(plate.rings):
        plain: LineRole = "opening" if ring.zone % 2 else "part"
        role = _ROLES.get(
            ring.material,
            plain if plate.kind in ("grooved", "ideal_phase", "reflector") else "part",
        )
        sizes_mm = ring.outer_radius_mm, ring.outer_semi_major_mm or ring.outer_radius_mm
        face.ellipse(
            role,
            sizes_mm[0] / 1000,
            sizes_mm[1] / 1000,
            y_m=(ring.outer_center_shift_mm or 0) / 1000,
        )
    rim = face.view.lines[0]
    (x, up_m), middle_m = rim.radii_m or (0, 0), rim.points_m[0][1]
    low_m, high_m = middle_m - up_m, middle_m + up_m
    face.line("guide", [-x, 0], [x, 0]).line("guide", [0, low_m], [0, high_m])
    face.dimension("above", [-x, middle_m], [x, middle_m])
    if middle_m:
        face.dimension("left", [0, low_m], [0, high_m]).dimension(
            "right", [0, low_m], [0, 0], "to the cross"
        )

    focal_m, way = plate.focal_length_mm / 1000, 1 if plate.kind == "reflector" else -1
    back_m, feed_m = (
        -way * max(plate.thickness_mm / 1000, x / 50),
        focal_m * rising(-feed_deg) * [way, 1],
    )
    side = ViewBuilder("Side").line("guide", [0, low_m], feed_m, [0, high_m])
    side.pointer(
        "ray",
        (1.5 * max(focal_m, x) if way > 0 else x) * rising(beam_deg),
        f"Beam, {beam_deg:.2f}° off the normal" if beam_deg else "Beam",
    )
    side.pointer("ray", feed_m, f"Feed, {feed_deg:g}°" if feed_deg else "Feed").line(
        "part", [0, low_m], [0, high_m], [back_m, high_m], [back_m, low_m]
    )
    side.dimension("below", feed_m, [0, 0])
    if feed_deg:
        side.dimension("left", feed_m, [0, 0])
    return [face.view, side.view]


def _rows(plate: ZonePlateResult, lengths: Lengths) -> dict[str, str]:
    sidelobes_db = [db for db in (plate.peak_sidelobe_e_db, plate.peak_sidelobe_h_db) if db]
    widths = [figure(deg, "°", 2) or "?" for deg in (plate.hpbw_e_deg, plate.hpbw_h_deg)]
    return {
        "Kind": _KINDS[plate.kind],
        "Cut for": f"{plate.design_frequency_ghz:.5g} GHz",
        "Diameter": lengths.mm(plate.diameter_mm),
        "Focal length": lengths.mm(plate.focal_length_mm),
        "Thickness": lengths.mm(plate.thickness_mm or None, 2),
        "Zones": str(plate.zone_count),
        "Feed": f"{plate.feed_gain_dbi:.1f} dBi, {plate.feed_hpbw_deg:.0f}° wide",
        "Efficiency": figure(plate.efficiency_percent, " %"),
        "Beamwidth, E and H plane": ", ".join(widths),
        "Highest sidelobe": figure(max(sidelobes_db, default=None), " dB"),
        f"Computed gain at {plate.frequency_ghz:.5g} GHz": figure(plate.gain_dbi, " dBi"),
        "Build loss": figure(plate.build_loss_db, " dB"),
        "Gain in the budget": figure(plate.gain_dbi - plate.build_loss_db, " dBi"),
    }


def _ring_table(
    ends: str, planned: FedPlate, rings: list[FlatRing], lengths: Lengths
) -> Block | None:
    if len(rings) > _MOST_LISTED_RINGS:
        return note(f"The {len(rings)} rings at {ends} are too many to list here.")
    heading = [f"Rings at {ends}", "Thickness", "Outer radius"]
    if is_offset := rings[0].outer_semi_major_mm is not None:
        heading[2:] = ["Minor semi-axis", "Major semi-axis", "Center shift"]
    cells = cells_of(planned, incidence_deg=planned.offset_deg).each

    def row(ring: FlatRing) -> list[str]:
        sizes_mm = [ring.thickness_mm or None, ring.outer_radius_mm]
        sizes_mm += [ring.outer_semi_major_mm, ring.outer_center_shift_mm] * is_offset
        material = cell_text(cells[ring.level], permittivity="permittivity")
        return [f"{ring.zone}: {material}", *(lengths.mm(mm, 3) for mm in sizes_mm)]

    return table(heading, map(row, rings))
