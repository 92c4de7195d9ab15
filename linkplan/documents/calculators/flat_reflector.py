"""The ``flat-reflector`` calculator."""

from typing import Annotated

from pydantic import Field

from linkplan.documents.calculators.common import (
    CalculatorInput,
    Chart,
    GainDbi,
    LengthKm,
    PatternOutput,
    PatternPlanes,
)
from linkplan.documents.fields import FaceM, FrequencyGhz
from linkplan.errors import InputError
from linkplan.validation import Document, Number

_AzimuthDeg = Annotated[Number, Field(ge=0, le=360)]
_TiltDeg = Annotated[Number, Field(ge=-90, le=90)]


class FlatReflectorInput(CalculatorInput):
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
    """Between the legs on the map; 0 is straight back. Or give the two azimuths."""
    a_azimuth_deg: _AzimuthDeg | None = None
    """Of ``a``, as seen from the reflector."""
    b_azimuth_deg: _AzimuthDeg | None = None
    a_tilt_deg: _TiltDeg = 0
    """Of ``a`` above the horizontal, as seen from the reflector."""
    b_tilt_deg: _TiltDeg = 0
    a_gain_dbi: GainDbi = 0
    """It sets the beam that lights the face. By default the face is lit evenly."""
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
    """One way of computing the reflector."""

    gain_db: float
    loss_db: float


class FlatReflectorOutput(PatternOutput):
    """Losses are between isotropic antennas; a gain is what comes off ``free_space_db``."""

    loss_db: float
    """To plan with: this face, and any larger one, loses no more."""
    gain_db: float
    free_space_db: float
    """The sum of the two legs' free-space losses."""
    effective_area_m2: float
    included_angle_deg: float
    """In space."""
    plan_included_angle_deg: float
    face_azimuth_deg: float | None
    """Of the face's normal; null unless the legs' azimuths are given."""
    face_tilt_deg: float
    """At a negative tilt the top edge leans forward."""
    polarization_twist_deg: float
    far_field: ReflectorFigures
    """The usual formula, which overstates a large face on a short leg."""
    kirchhoff: ReflectorFigures | None
    """The integral over a perfect face, with its ripple."""
    patterns: PatternPlanes
    """Far from an evenly lit face, relative to the peak."""

    def chart(self) -> Chart:
        title = f"Flat reflector: {self.gain_db:.1f} dB of gain, {self.loss_db:.1f} dB of path loss"
        return Chart(title, "Level over the peak (dB)", self.patterns.panels("Far field"))
