"""One flat reflector between two legs."""

import numpy as np

from linkplan.apertures.beam import Beam, Legs
from linkplan.apertures.bend import Bend
from linkplan.apertures.cut import SampledPattern, level_db
from linkplan.apertures.flat_reflector import ReflectorFace
from linkplan.arrays import Floats
from linkplan.documents.calculators.common import PatternPlanes
from linkplan.documents.calculators.flat_reflector import (
    FlatReflectorInput,
    FlatReflectorOutput,
    ReflectorFigures,
)
from linkplan.documents.cut import PatternCut
from linkplan.planning.calculators.common import Calculator
from linkplan.planning.calculators.doubts import Doubts
from linkplan.planning.curves import pattern_cut
from linkplan.propagation.free_space import wavelength_m

_PATTERN_POINTS, _PATTERN_LOBES, _WIDEST_PATTERN_DEG = 401, 4.5, 10.0


def calculate(given: FlatReflectorInput) -> FlatReflectorOutput:
    frequency_ghz, by_azimuths = given.frequency_ghz, given.included_angle_deg is None
    bend = Bend(
        a_azimuth_deg=given.a_azimuth_deg or 0.0,
        b_azimuth_deg=given.b_azimuth_deg or given.included_angle_deg or 0.0,
        a_tilt_deg=given.a_tilt_deg,
        b_tilt_deg=given.b_tilt_deg,
    )
    face = ReflectorFace(width_m=given.face_width_m, height_m=given.face_height_m, bend=bend)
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

    notices = face.notices(legs)
    for beam, length_m in legs.ends:
        notices += beam.notices(distance_m=float(length_m), frequency_ghz=frequency_ghz)
    doubts = Doubts(dict.fromkeys(notices))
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
        kirchhoff=doubts.unless_too_large(
            "kirchhoff", lambda: figures(face.kirchhoff_gain_db(legs))
        ),
        patterns=PatternPlanes(horizontal=across, vertical=up),
        warnings=doubts.cautions,
    )


def _pattern(side_wavelengths: float) -> PatternCut:
    """Return sin(u)/u, the far field across one side of the face as a leg sees it."""
    span_deg = min(np.degrees(_PATTERN_LOBES / side_wavelengths), _WIDEST_PATTERN_DEG)
    angle_deg = np.linspace(-span_deg, span_deg, _PATTERN_POINTS)
    field = np.sinc(side_wavelengths * np.sin(np.radians(angle_deg)))
    return pattern_cut(SampledPattern(angle_deg=angle_deg, level_db=level_db(field)))


CALCULATOR = Calculator(FlatReflectorInput, FlatReflectorOutput, calculate)
