"""Arrays and patterns as the rounded lists that documents hold."""

import numpy as np

from linkplan.apertures.patterns import SampledPattern
from linkplan.core.arrays import Floats
from linkplan.documents.results.hardware import PatternCut


def listed(values: Floats, digits: int) -> list[float | None]:
    """Return rounded values, with ``None`` for those that are not finite."""
    rounded: list[float | None] = values.round(digits).tolist()
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        rounded[index] = None
    return rounded


def pattern_cut(cut: SampledPattern) -> PatternCut:
    """Return a cut through a pattern."""
    return PatternCut(
        angle_deg=cut.angle_deg.round(6).tolist(),
        level_db=cut.level_db.round(2).tolist(),
        hpbw_deg=cut.beamwidth_deg,
    )
