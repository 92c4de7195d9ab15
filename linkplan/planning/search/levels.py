"""The level at every cell, for maps."""

from typing import Literal, NamedTuple

import numpy as np

from linkplan.arrays import Floats
from linkplan.planning.search.estimate import Estimator
from linkplan.planning.search.hardware import Hardware


class Levels(NamedTuple):
    #: NaN where the hardware cannot stand.
    level_db: Floats
    quantity: Literal["fade_margin_db", "total_loss_db"]
    hardware: str


def levels_of(estimator: Estimator, loss_db: Floats, listed: list[Hardware]) -> Levels:
    """Return the margin, or else the loss, at sites whose losses are known for every size.

    So that sites compare, each kind of hardware has one size everywhere: the largest that is
    listed, or else the one that the kind's best site needs.
    """
    sizes, numbers = estimator.sizes, []
    kinds = np.array([size.kind for size in sizes])
    at_best_db = loss_db.min(axis=1, initial=np.inf)
    for kind in dict.fromkeys(kinds):
        choice = estimator.choose(np.where(kinds == kind, at_best_db, np.inf)[:, None])
        if of_kind := [sizes.index(size) for size in listed if size.kind == kind]:
            numbers.append(max(of_kind))
        elif np.isfinite(choice.loss_db[0]):
            numbers.append(int(choice.number[0]))
    least_db = loss_db[numbers].min(axis=0, initial=np.inf)
    least_db[np.isinf(least_db)] = np.nan
    hardware = " or ".join(str(sizes[number]) for number in numbers)
    if (gain_db := estimator.system_gain_db) is None:
        return Levels(least_db, "total_loss_db", hardware)
    return Levels(gain_db - least_db, "fade_margin_db", hardware)
