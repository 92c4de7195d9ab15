"""A radiation pattern in a result."""

from linkplan.validation import Document

#: How a figure labels the angles of a cut, and how far under the peak it reaches, as a rule.
FROM_THE_FAR_ANTENNA = "Angle from the far antenna (°)"
USUAL_RANGE_DB = 40


class PatternCut(Document):
    """Levels at angles from the direction of the far antenna."""

    angle_deg: list[float]
    level_db: list[float]
    hpbw_deg: float | None
    """The full width at half power."""

    def without_width(self) -> "PatternCut":
        """Return the levels alone, for a cut that has no beam of its own."""
        return self.model_copy(update={"hpbw_deg": None})
