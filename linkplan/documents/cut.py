"""A radiation pattern in a result."""

from linkplan.validation import Document


class PatternCut(Document):
    """Levels at angles from the direction of the far antenna."""

    angle_deg: list[float]
    level_db: list[float]
    beamwidth_deg: float | None
