"""A zone plate as it would be built, and what it would radiate."""

from linkplan.documents.cut import PatternCut
from linkplan.documents.zone_plate import PlateKind
from linkplan.validation import Document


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
