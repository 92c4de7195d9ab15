"""The loss behind a leg's hills."""

from linkplan.validation import Document


class Hill(Document):
    """A crest found in the profile: of a hill, a ridge or a building."""

    distance_km: float
    lat: float | None
    lon: float | None
    top_amsl_m: float
    nu: float
    """The diffraction parameter between its neighbors; positive if it blocks."""
    bend_deg: float
    crest_radius_m: float
    sharp: bool
    """Whether it is narrow enough to count as a knife edge."""
    loss_db: float
    """As a knife edge; a wide crest loses more."""


class FieldMap(Document):
    """The field of the leg's first antenna relative to free space, for a picture."""

    distance_km: list[float]
    amsl_m: list[float]
    gain_db: list[list[float | None]]
    """One row for each height; null under the ground and where the solver does not reach."""


class SplitStep(Document):
    """The field marched over the whole profile."""

    loss_db: float
    spacing_m: float
    spacing_effect_db: float
    """How much lower the loss is at four times the spacing."""
    field_map: FieldMap | None


class RidgeShape(Document):
    """What the main crest's shape across the path does. It never enters the budget."""

    gain_db: float
    """Over a level crest."""
    doubt: str | None
    """Why the figure must not be relied on."""


class FourRaySide(Document):
    reflects: bool
    reason: str


class FourRayPath(Document):
    """A lone ridge as a knife edge, with the ground's reflections before and behind it."""

    a: FourRaySide
    b: FourRaySide
    loss_db: float
    edge_only_loss_db: float
    obstacle_gain_db: float
    """What the ground adds at the link's k; negative for a loss."""
    least_gain_db: float
    """Over the usual range of k."""
    greatest_gain_db: float


class Diffraction(Document):
    method: str
    """The one whose loss is in the budget."""
    loss_db: float | None
    """Null if the terrain has a gap too long to bridge."""
    by_method: dict[str, float]
    not_applicable: dict[str, str]
    """For each of the other methods, the reason."""
    crests: list[Hill]
    split_step: SplitStep | None = None
    ridge_shape: RidgeShape | None = None
    four_ray: FourRayPath | None = None
