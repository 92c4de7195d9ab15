"""A flat reflector between two legs."""

import math

from linkplan.analysis.hardware.interface import SET_OUT, TurningModel
from linkplan.analysis.path.leg import Leg
from linkplan.analysis.sheets.siting import Siting
from linkplan.analysis.sheets.views import ViewBuilder, rising, toward
from linkplan.apertures.beam import Beam
from linkplan.apertures.flat_reflector import Bend, ReflectorFace, Tolerances
from linkplan.core.units import figure
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Wording
from linkplan.documents.inputs.hardware import FlatReflector
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.hardware import FlatReflectorResult
from linkplan.documents.results.sheet import (
    SheetAim,
    SheetSize,
    SheetView,
    Specification,
)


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

    def specification(self, built: FlatReflectorResult, siting: Siting) -> Specification:
        legs = self.aims(siting.legs)
        half_rad = math.radians(built.included_angle_deg) / 2
        face = SheetAim(
            part="Face",
            azimuth_deg=built.face_azimuth_deg,
            tilt_deg=built.face_tilt_deg,
            tolerance_deg=built.aim_error_deg,
            tilt_error_deg=math.hypot(*(aim.tilt_error_deg or 0 for aim in legs))
            / (2 * math.cos(half_rad)),
        )
        aim_rad = math.radians(built.aim_error_deg or 0)
        return Specification(
            material="Sheet metal, or panels with closed joints",
            sizes=[
                SheetSize(label="Width", value_m=built.face_width_m),
                SheetSize(label="Height, along the face", value_m=built.face_height_m),
                SheetSize(
                    label="Most sway of a side edge", value_m=aim_rad * built.face_width_m / 2
                ),
                SheetSize(
                    label="Most sway of the top edge", value_m=aim_rad * built.face_height_m / 2
                ),
            ],
            flatness_m=built.flatness_m,
            aims=[face, *legs],
            horizontal_hpbw_deg=built.horizontal_hpbw_deg,
            vertical_hpbw_deg=built.vertical_hpbw_deg,
            along_tolerance_m=built.position_error_m,
            across_tolerance_m=built.position_error_m,
            height_tolerance_m=built.position_error_m,
            views=_views(built, legs),
            steps=[
                SET_OUT,
                "From the peg, sight both ends. The face looks halfway between them, and its"
                " footings lie square to that line. Trust these sightings over the table.",
                "Build the face to the size given, as a larger one can give less. Check its"
                " flatness with a taut line along each row and each column of panels.",
                "If the structure cannot hold the flatness or the sway, give the link the"
                " tolerances that it can hold, and analyze it again.",
                "Set the azimuth and tilt by the table, and aim the antennas at both ends at"
                " the face.",
                "The table is only a start. With the link on the air, swing the face and then"
                " tilt it, each past the first sidelobes, and lock it at the strongest signal."
                " Do so around midday, when the air is well mixed.",
            ],
        )


def _views(built: FlatReflectorResult, legs: list[SheetAim]) -> list[SheetView]:
    x, y = built.face_width_m / 2, built.face_height_m / 2
    size_m, has_north = 2 * max(x, y), built.face_azimuth_deg is not None
    front = ViewBuilder("Front").line("metal", [-x, -y], [x, -y], [x, y], [-x, y])
    front.line("guide", [-x, 0], [x, 0]).line("guide", [0, -y], [0, y])
    front.dimension("above", [-x, y], [x, y]).dimension("left", [-x, -y], [-x, y])
    front.stand(built.agl_m, size_m=size_m, posts_m=[[-0.7 * x, -y], [0.7 * x, -y]])

    face_deg, half_deg = built.face_azimuth_deg or 0, built.plan_included_angle_deg / 2
    rays_deg = {
        aim.part.partition(",")[0]: way * half_deg if aim.azimuth_deg is None else aim.azimuth_deg
        for aim, way in zip(legs, (-1, 1), strict=True)
    }
    plan = ViewBuilder("Plan").compass(rays_deg, 2 * x, has_north=has_north)
    plan.pointer(
        "guide", 2.9 * x * toward(face_deg), f"Face {face_deg:.2f}°" if has_north else "Face"
    )
    plan.plate("metal", toward(face_deg), 2 * x)

    tilt_deg, normal = built.face_tilt_deg, rising(built.face_tilt_deg)
    top = y * rising(tilt_deg + 90)
    side = ViewBuilder("Side").line("guide", [0, -y], [0, y]).plate("metal", normal, 2 * y)
    side.pointer(
        "guide", 1.6 * y * normal, f"{abs(tilt_deg):.2f}° {'down' if tilt_deg < 0 else 'up'}"
    )
    side.dimension("above", -top, top, "top forward" if tilt_deg < 0 else "top back")
    side.stand(built.agl_m, size_m=2 * y, posts_m=[-top])
    return [front.view, plan.view, side.view]


MODEL = FlatReflectorModel
