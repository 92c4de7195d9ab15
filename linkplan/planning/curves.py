"""Arrays as documents hold them."""

import math

from linkplan.apertures.cut import Cut
from linkplan.arrays import Floats
from linkplan.documents.cut import PatternCut


def listed(values: Floats, digits: int) -> list[float | None]:
    """Return rounded values, with ``None`` for those that are not finite."""
    return [value if math.isfinite(value) else None for value in values.round(digits).tolist()]


def pattern_cut(cut: Cut) -> PatternCut:
    """Return a cut through a pattern."""
    return PatternCut(
        angle_deg=cut.angle_deg.round(6).tolist(),
        level_db=cut.level_db.round(2).tolist(),
        beamwidth_deg=cut.beamwidth_deg,
    )
