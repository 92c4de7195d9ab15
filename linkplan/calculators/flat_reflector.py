"""The ``flat-reflector`` calculator: one flat reflector between two legs."""

from typing import Annotated

import numpy as np
from pydantic import Field

from linkplan.analysis.curves import pattern_cut
from linkplan.apertures.beam import Beam, Legs
from linkplan.apertures.flat_reflector import Bend, ReflectorFace, Tolerances
from linkplan.apertures.patterns import SampledPattern, level_db
from linkplan.calculators.common import (
    Calculator,
    CalculatorInput,
    Chart,
    GainDbi,
    LengthKm,
    PatternOutput,
    PatternPlanes,
    RangeChecks,
)
from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError
from linkplan.core.validation import Document, Number
from linkplan.core.warnings import distinct
from linkplan.documents.fields import FaceM, FrequencyGhz
from linkplan.documents.inputs.hardware import FaceTolerances
from linkplan.documents.results.hardware import PatternCut
from linkplan.propagation.free_space import wavelength_m

_AzimuthDeg = Annotated[Number, Field(ge=0, le=360)]
_TiltDeg = Annotated[Number, Field(ge=-90, le=90)]

_PATTERN_POINTS, _PATTERN_LOBES, _WIDEST_PATTERN_DEG = 401, 4.5, 10.0


class FlatReflectorInput(FaceTolerances, CalculatorInput):
    """A flat passive repeater between two clear legs: its loss, and how to aim its face."""

    example = {
        "frequency_ghz": 6,
        "a_leg_km": 3,
        "b_leg_km": 30,
        "face_width_m": 9,
        "face_height_m": 6,
        "included_angle_deg": 90,
    }

    frequency_ghz: FrequencyGhz
    a_leg_km: LengthKm
    """The leg between the reflector and ``a``."""
    b_leg_km: LengthKm
    face_width_m: FaceM
    face_height_m: FaceM
    included_angle_deg: Number | None = Field(default=None, ge=0, le=180)
    """The angle between the legs on the map; 0 is straight back. Or give the two azimuths."""
    a_azimuth_deg: _AzimuthDeg | None = None
    """The azimuth of ``a`` from the reflector."""
    b_azimuth_deg: _AzimuthDeg | None = None
    a_tilt_deg: _TiltDeg = 0
    """The elevation angle of ``a`` from the reflector."""
    b_tilt_deg: _TiltDeg = 0
    a_gain_dbi: GainDbi = 0
    """The antenna's gain, which sets how it illuminates the face; by default, evenly."""
    b_gain_dbi: GainDbi = 0

    def check(self) -> None:
        azimuths = {"a_azimuth_deg": self.a_azimuth_deg, "b_azimuth_deg": self.b_azimuth_deg}
        missing = [name for name, azimuth in azimuths.items() if azimuth is None]
        if (self.included_angle_deg is None) == (len(missing) == 2):
            remedy = "give either this angle or the pair a_azimuth_deg and b_azimuth_deg"
            raise InputError("included_angle_deg", remedy)
        if len(missing) == 1:
            raise InputError(missing[0], "is required with the other azimuth; add it")


class ReflectorFigures(Document):
    """The reflector's gain and the path loss, by one method."""

    gain_db: float
    loss_db: float


class FlatReflectorOutput(PatternOutput):
    """Losses are between isotropic antennas. Each is ``free_space_db`` less the matching gain."""

    loss_db: float
    """The loss to plan with. Unless a tolerance is stated, the far field has the usual figure."""
    gain_db: float
    free_space_db: float
    """The sum of the two legs' free-space losses."""
    effective_area_m2: float
    included_angle_deg: float
    """The angle between the legs in three dimensions."""
    plan_included_angle_deg: float
    face_azimuth_deg: float | None
    """The azimuth of the face's normal; null unless the legs' azimuths are given."""
    face_tilt_deg: float
    """The elevation angle of the face's normal. If it is negative, the top edge leans forward."""
    polarization_twist_deg: float
    far_field: ReflectorFigures
    """The usual formula, which overstates a large face on a short leg."""
    kirchhoff: ReflectorFigures | None
    """The integral over a perfect face, with its ripple."""
    worst: ReflectorFigures | None = None
    """The integral at the worst over the tolerances, stated or usual."""
    patterns: PatternPlanes
    """The far-field patterns of an evenly illuminated face, relative to the peak."""

    def chart(self) -> Chart:
        title = f"Flat reflector: {self.gain_db:.1f} dB of gain, {self.loss_db:.1f} dB of path loss"
        return Chart(title, "Level over the peak (dB)", self.patterns.panels("Far field"))


def calculate(given: FlatReflectorInput) -> FlatReflectorOutput:
    frequency_ghz, by_azimuths = given.frequency_ghz, given.included_angle_deg is None
    bend = Bend(
        a_azimuth_deg=given.a_azimuth_deg or 0.0,
        b_azimuth_deg=given.b_azimuth_deg or given.included_angle_deg or 0.0,
        a_tilt_deg=given.a_tilt_deg,
        b_tilt_deg=given.b_tilt_deg,
    )
    face = ReflectorFace(
        width_m=given.face_width_m,
        height_m=given.face_height_m,
        bend=bend,
        tolerances=Tolerances(given.aim_error_deg, given.flatness_m, given.position_error_m),
    )
    face.refuse_in_line("b_azimuth_deg" if by_azimuths else "included_angle_deg")
    legs = Legs(
        a_length_m=1000 * given.a_leg_km,
        b_length_m=1000 * given.b_leg_km,
        frequency_ghz=frequency_ghz,
        a_beam=Beam(gain_dbi=given.a_gain_dbi),
        b_beam=Beam(gain_dbi=given.b_gain_dbi),
    )

    def figures(gain_db: Floats) -> ReflectorFigures:
        return ReflectorFigures(gain_db=float(gain_db), loss_db=float(legs.free_space_db - gain_db))

    warnings = face.warnings(legs)
    for beam, length_m in legs.ends:
        warnings += beam.warnings(distance_m=float(length_m), frequency_ghz=frequency_ghz)
    checks = RangeChecks(distinct(warnings))
    planning = figures(face.gain_db(legs))
    across, up = (_pattern(float(m) / wavelength_m(frequency_ghz)) for m in face.opening_m)
    return FlatReflectorOutput(
        loss_db=planning.loss_db,
        gain_db=planning.gain_db,
        free_space_db=float(legs.free_space_db),
        effective_area_m2=float(face.effective_area_m2),
        included_angle_deg=float(bend.included_deg),
        plan_included_angle_deg=float(bend.plan_included_deg),
        face_azimuth_deg=float(bend.face_azimuth_deg) if by_azimuths else None,
        face_tilt_deg=float(bend.face_tilt_deg),
        polarization_twist_deg=round(float(bend.polarization_twist_deg), 3),
        far_field=figures(face.far_field_gain_db(frequency_ghz)),
        kirchhoff=checks.within_limits("kirchhoff", lambda: figures(face.kirchhoff_gain_db(legs))),
        worst=figures(face.worst_gain_db(legs)),
        patterns=PatternPlanes(horizontal=across, vertical=up),
        warnings=checks.warnings,
    )


def _pattern(side_wavelengths: float) -> PatternCut:
    """Return sin(u)/u, the far field across one side of the face as a leg sees it."""
    span_deg = min(np.degrees(_PATTERN_LOBES / side_wavelengths), _WIDEST_PATTERN_DEG)
    angle_deg = np.linspace(-span_deg, span_deg, _PATTERN_POINTS)
    field = np.sinc(side_wavelengths * np.sin(np.radians(angle_deg)))
    return pattern_cut(SampledPattern(angle_deg=angle_deg, level_db=level_db(field)))


CALCULATOR = Calculator(FlatReflectorInput, FlatReflectorOutput, calculate)
