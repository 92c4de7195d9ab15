"""A flat reflector between two legs."""

from linkplan.analysis.hardware.interface import TurningModel
from linkplan.analysis.path.leg import Leg
from linkplan.apertures.beam import Beam
from linkplan.apertures.flat_reflector import Bend, ReflectorFace, Tolerances
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Wording
from linkplan.documents.inputs.hardware import FlatReflector
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import FlatReflectorResult


class FlatReflectorModel(TurningModel[FlatReflector, FlatReflectorResult]):
    title = "Flat reflector"

    @property
    def lowest_agl_m(self) -> float:
        return max(super().lowest_agl_m, self.planned.face_height_m / 2)

    def stage(self, legs: list[Leg], frequency_ghz: float) -> ReflectorFace:
        planned, (before, after) = self.planned, self.two_of(legs)
        bend = Bend(
            a_azimuth_deg=before.path.b_azimuth_deg if before.path else 0,
            b_azimuth_deg=after.path.a_azimuth_deg
            if after.path
            else planned.included_angle_deg or 0,
            a_tilt_deg=before.aim_tilt_deg("b"),
            b_tilt_deg=after.aim_tilt_deg("a"),
        )
        face = ReflectorFace(
            width_m=planned.face_width_m,
            height_m=planned.face_height_m,
            bend=bend,
            tolerances=Tolerances(
                planned.aim_error_deg, planned.flatness_m, planned.position_error_m
            ),
        )
        face.refuse_in_line(self.site)
        return face

    def beam(self, legs: list[Leg], frequency_ghz: float) -> Beam:
        face = self.stage(legs, frequency_ghz)
        gain_dbi = float(face.far_field_gain_db(frequency_ghz)) / 2
        # An evenly lit side has the beam of a dish that is this much wider.
        return Beam(gain_dbi=gain_dbi, diameter_m=1.4 * float(max(face.opening_m)))

    def result(
        self, link: Link, legs: list[Leg], warnings: list[ResultWarning]
    ) -> FlatReflectorResult:
        planned, face = self.planned, self.stage(legs, link.frequency_ghz)
        if planned.agl_m < planned.face_height_m / 2:
            warnings.append(warn("reflector_in_ground", site=self.site))
        aim_deg, flatness_m, position_m = map(float, face.tolerances_at(link.frequency_ghz))
        across_deg, up_deg = map(float, face.beamwidths_deg(link.frequency_ghz))
        return FlatReflectorResult(
            **self.place(legs),
            far_field_gain_db=float(face.far_field_gain_db(link.frequency_ghz)),
            face_width_m=planned.face_width_m,
            face_height_m=planned.face_height_m,
            included_angle_deg=float(face.bend.included_deg),
            plan_included_angle_deg=float(face.bend.plan_included_deg),
            effective_area_m2=float(face.effective_area_m2),
            face_azimuth_deg=float(face.bend.face_azimuth_deg) if legs[0].path else None,
            face_tilt_deg=float(face.bend.face_tilt_deg),
            aim_error_deg=aim_deg,
            flatness_m=flatness_m,
            position_error_m=position_m,
            horizontal_hpbw_deg=across_deg,
            vertical_hpbw_deg=up_deg,
        )

    def rows(self, built: FlatReflectorResult, wording: Wording) -> dict[str, str]:
        m = wording.lengths.m
        lean = ", top edge forward" if built.face_tilt_deg < 0 else ", top edge back"
        return {
            "Face": f"{m.brief(built.face_width_m)} wide, {m.brief(built.face_height_m)} high",
            "Effective area": wording.lengths.m2(built.effective_area_m2),
            "Angle between the legs": figure(built.included_angle_deg, "°", 2),
            "True azimuth of the face": figure(built.face_azimuth_deg, "°", 2),
            "Tilt of the face": figure(built.face_tilt_deg, "°", 2) + lean,
        }


MODEL = FlatReflectorModel
