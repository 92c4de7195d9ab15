"""A plate as the antenna of a link, at one of the link's frequencies."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from linkplan.analysis.hardware.plate_parts import (
    envelope_cut,
    figures_of,
    flat_rings_of,
    plate_of,
    size_named,
    thinned,
)
from linkplan.apertures.beam import Beam
from linkplan.apertures.patterns import SampledPattern, diameter_for_m
from linkplan.apertures.zone_plate.lobes import Lobes
from linkplan.apertures.zone_plate.plate import Plate
from linkplan.apertures.zone_plate.radiation import Bounds, far_field
from linkplan.apertures.zone_plate.validity import plate_warnings
from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.equipment import ZonePlate
from linkplan.documents.results.hardware import ZonePlateResult

#: Tighter than a calculator's, as a link may have seven plates and three frequencies.
ON_A_LINK = Bounds(wavelengths=400, zones=250, samples=400_000)

_SHOWN_LOBES = 12


@dataclass(frozen=True, kw_only=True)
class MountedPlate:
    """All levels are after the build loss."""

    gain_dbi: float
    beam: Beam
    envelope: SampledPattern
    warnings: tuple[ResultWarning, ...]
    _result: ZonePlateResult

    def discrimination_db(self, off_axis_deg: Floats) -> Floats:
        """Go by the envelope: a null is in no sure place, so none is counted on."""
        level_dbi = np.interp(np.abs(off_axis_deg), self.envelope.angle_deg, self.envelope.level_db)
        return floats(np.maximum(self.gain_dbi - level_dbi, 0))

    def describe(self) -> ZonePlateResult:
        return self._result.model_copy(deep=True)


def mounted(antenna: ZonePlate, frequency_ghz: float) -> MountedPlate:
    """Return the antenna, which is worked out once however often it is asked for."""
    return _mounted(antenna.model_dump_json(exclude={"name"}), frequency_ghz)


@lru_cache(maxsize=64)
def _mounted(antenna_json: str, frequency_ghz: float) -> MountedPlate:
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
    return MountedPlate(
        gain_dbi=gain_dbi,
        beam=Beam(gain_dbi=gain_dbi, diameter_m=_aperture_m(lobes)),
        envelope=envelope,
        warnings=tuple(warnings),
        _result=result,
    )


def _over_floor(envelope: SampledPattern, plate: Plate, floor_dbi: float | None) -> SampledPattern:
    """End the envelope at the rim's angle, beyond which the feed shines past the plate.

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
    """Return the dish with as narrow a beam, but none smaller than the plate."""
    widths_deg = filter(None, (lobes.e_plane.beamwidth_deg, lobes.h_plane.beamwidth_deg))
    dish_m = diameter_for_m(
        beamwidth_deg=min(widths_deg, default=np.inf), frequency_ghz=lobes.field.frequency_ghz
    )
    return max(dish_m, lobes.field.diameter_m)
