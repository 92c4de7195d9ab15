"""Directors, repeaters and zone plates as they would be built, and what they would give."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from linkplan.core.validation import Document
from linkplan.documents.fields import KWritten
from linkplan.documents.inputs.zone_plate import PlateKind

#: How a figure labels the angles of a cut, and how far under the peak it reaches, as a rule.
FROM_THE_FAR_ANTENNA = "Angle from the far antenna (°)"
USUAL_RANGE_DB = 40
#: The two values of a ring's ``material`` that are names. Any other is a description.
OPEN, METAL = "open", "metal"


class PatternCut(Document):
    """Levels at angles from the direction of the far antenna."""

    angle_deg: list[float]
    level_db: list[float]
    hpbw_deg: float | None
    """The full width at half power."""

    def without_width(self) -> "PatternCut":
        """Return the levels alone, for a cut that has no beam of its own."""
        return self.model_copy(update={"hpbw_deg": None})


class PlateRing(Document):
    """One zone, counted from the center. The radii of an ellipse are its minor semi-axes."""

    zone: int
    level: int
    material: str
    thickness_mm: float
    """Of its dielectric, which in a reflector is the depth of the metal."""
    inner_radius_mm: float
    outer_radius_mm: float


class FlatRing(PlateRing):
    outer_semi_major_mm: float | None
    """This and the next are null unless the plate is offset."""
    outer_center_shift_mm: float | None
    """Of the outer edge, from where the feed is aimed, toward the beam."""


class PlateFigures(Document):
    """A plate at one frequency, perfectly built. The E plane is that of any offset or scan."""

    gain_dbi: float
    efficiency_percent: float
    """Over the whole disc, as seen from the target. It is the product of the next three."""
    spillover_percent: float
    """The share of the feed's power that meets the plate."""
    phase_efficiency_percent: float
    illumination_percent: float
    """The rest: the taper, opaque zones, and what the materials reflect or absorb."""
    hpbw_e_deg: float | None
    """The full width at half power."""
    hpbw_h_deg: float | None
    peak_sidelobe_e_db: float | None
    """The highest within 45° of the beam, relative to it."""
    peak_sidelobe_h_db: float | None
    frequency_ghz: float
    diameter_mm: float
    focal_length_mm: float
    thickness_mm: float
    zone_count: int
    """With one that the rim cuts."""
    narrowest_zone_mm: float
    feed_exponent: float
    feed_gain_dbi: float
    feed_hpbw_deg: float
    edge_taper_db: float


class ZonePlateResult(PlateFigures):
    """The plate at one end of a link, whose own gain is ``gain_dbi`` less ``build_loss_db``."""

    kind: PlateKind
    design_frequency_ghz: float
    build_loss_db: float
    floor_dbi: float
    """The level that the envelope never falls under."""
    rings: list[FlatRing]
    e_plane: PatternCut
    """Near the beam, in dBi after the build loss, like the next two."""
    h_plane: PatternCut
    envelope: PatternCut
    """What reflections are weighted by."""

    @property
    def cuts(self) -> dict[str, PatternCut]:
        return {"E plane": self.e_plane, "H plane": self.h_plane, "Envelope": self.envelope}


class DirectorResult(Document):
    kind: Literal["metal", "dielectric"]
    distance_m: float
    lat: float | None
    lon: float | None
    center_amsl_m: float
    center_agl_m: float | None
    ground_clearance_m: float | None
    """From the ring's lowest point to the ground or its clutter."""
    inner_radius_m: float
    outer_radius_m: float
    thickness_m: float | None
    gain_db: float
    """Over the bare antenna, in the open. The end's ``director_gain_db`` is what was counted."""
    worst_gain_db: float
    """Over the usual range of k."""
    nearest_useful_m: float | None
    farthest_useful_m: float | None
    suggested_distance_m: float | None = None
    """The useful distance that gives the most for the least structure; null if no ring fits."""
    sideways_tolerance_m: float | None
    """This and the next two are the errors that cost 1 dB; null if none within reason does."""
    along_tolerance_m: float | None
    frequency_tolerance_ghz: float | None
    pattern: PatternCut
    """In dBi."""
    bare_pattern: PatternCut


class PlacedResult(Document):
    """What every repeater's result has."""

    #: Whether one leg ends here and the next begins. If not, it stands on a leg.
    splits_path: ClassVar[bool] = False

    name: str | None
    lat: float | None
    lon: float | None
    distance_km: float
    """From ``a``, along the legs."""
    ground_m: float
    agl_m: float
    """Of its center."""

    @property
    def added_gain_db(self) -> float:
        """What it gains over the bare leg, if it stands on one."""
        return 0.0


class TurningResult(PlacedResult):
    """What the result of every ``TurningRepeater`` has."""

    splits_path = True

    a_azimuth_deg: float | None
    """The direction of the leg toward ``a``, as seen from here."""
    a_tilt_deg: float
    b_azimuth_deg: float | None
    b_tilt_deg: float
    far_field_gain_db: float
    """By the handbook formula. The budget has ``losses.repeater_db``, which may be less."""


class FlatReflectorResult(TurningResult):
    kind: Literal["flat_reflector"] = "flat_reflector"
    face_width_m: float
    face_height_m: float
    included_angle_deg: float
    """Between the legs, in space."""
    plan_included_angle_deg: float
    effective_area_m2: float
    face_azimuth_deg: float | None
    """Of the face's normal."""
    face_tilt_deg: float
    """Of the face's normal; if it is negative, the top edge leans forward."""
    aim_error_deg: float | None = None
    """This and the next two are the tolerances that were allowed for, stated or usual."""
    flatness_m: float | None = None
    position_error_m: float | None = None
    horizontal_hpbw_deg: float | None = None
    """The full width of its beam at half power, in the far field."""
    vertical_hpbw_deg: float | None = None


class BackToBackResult(TurningResult):
    kind: Literal["back_to_back"] = "back_to_back"
    gain_dbi: float
    """Of each antenna."""


class BuiltSegment(Document):
    lower_edge_agl_m: float
    """At mid-length."""
    lower_edge_amsl_m: float
    width_m: float
    length_m: float
    arc_radius_m: float | None
    sag_m: float


class RingSegmentResult(PlacedResult):
    kind: Literal["ring_segment"] = "ring_segment"
    segments: list[BuiltSegment]
    sharp_crest: bool
    gain_db: float
    """Over the bare hill. Unless the crest is a knife edge, the hill's wave is taken to oppose."""
    in_phase_gain_db: float
    """With the hill's wave adding, which a trial of heights on site may find."""
    own_loss_db: float
    """Below free space, by way of the segments alone."""
    worst_gain_db: float
    """Over the usual range of k, with the ``height_error_m``."""
    worst_k_factor: KWritten
    most_useful_count: int
    horizontal_pattern: PatternCut
    """The segments' own level, relative to free space."""
    vertical_pattern: PatternCut
    aside_m: float | None = None
    """How far to the right of the path segments were built."""
    thickness_m: float | None = None
    """Of a dielectric."""

    @property
    def added_gain_db(self) -> float:
        return self.gain_db


RepeaterResult = Annotated[
    FlatReflectorResult | BackToBackResult | RingSegmentResult, Field(discriminator="kind")
]
