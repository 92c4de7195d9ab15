"""Ratios of fields and of powers, to decibels and back.

Fitted formulas that are quoted from a Recommendation keep their own logarithms, as printed.
"""

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats


def field_loss_db(field: ArrayLike) -> Floats:
    """Return the loss of a field that is given relative to free space."""
    loss_db: Floats = -20 * np.log10(np.abs(field))
    return loss_db


def field_ratio(gain_db: ArrayLike) -> Floats:
    """Return the factor by which a gain multiplies a field."""
    return 10 ** (floats(gain_db) / 20)


def power_db(ratio: ArrayLike) -> Floats:
    """Return the gain that multiplies a power by a factor."""
    return 10 * np.log10(floats(ratio))


def power_sum_db(one_db: ArrayLike, other_db: ArrayLike) -> Floats:
    """Return the level of two powers together."""
    nepers = np.log(10) / 10
    return floats(np.logaddexp(nepers * floats(one_db), nepers * floats(other_db)) / nepers)


def power_ratio(gain_db: float) -> float:
    """Return the factor by which a gain multiplies a power."""
    return 10 ** (gain_db / 10)
