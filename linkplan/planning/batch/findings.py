"""What the ground does to the rays of a batch."""

from collections import defaultdict

import numpy as np

from linkplan.arrays import Floats, Mask, PerPath
from linkplan.planning.batch.plans import LinkArrays
from linkplan.propagation.diffraction.delta_bullington import (
    DiffractionGround,
    delta_bullington_loss_db,
)
from linkplan.propagation.ray import Rays


class PathResults:
    """Arrays that are filled in as the plans are worked through. What is unknown stays NaN."""

    def __init__(self, count: int) -> None:
        self.verdict = np.full(count, None)
        self.error = np.full(count, None)
        self.worst_m, self.clearance_m, self.fresnel_ratio = np.full((3, count), np.nan)
        #: For ``a`` and for ``b``.
        self.antenna_amsl_m, self.required_agl_m = np.full((2, 2, count), np.nan)
        #: At the link's frequency, at the one that ``a`` receives, and at the one that ``b`` does.
        self.diffraction_db = np.full((3, count), np.nan)
        #: The rows that get each warning.
        self.warned: dict[str, Mask] = defaultdict(lambda: np.zeros(count, bool))


def diffraction_db(
    plans: LinkArrays, rays: Rays, ground: DiffractionGround, sea_fraction: PerPath
) -> Floats:
    """Return the losses at the three frequencies of ``PathResults``."""
    found: dict[bytes, Floats] = {}
    frequencies_ghz = [plans.frequency_ghz, *plans.tx_frequency_ghz]
    for key, frequency_ghz in {each.tobytes(): each for each in frequencies_ghz}.items():
        tuned = Rays(**{**vars(rays), "frequency_ghz": frequency_ghz})
        found[key] = delta_bullington_loss_db(
            tuned, ground, vertical=plans.vertical, sea_fraction=sea_fraction
        )
    return np.stack([found[each.tobytes()] for each in frequencies_ghz])
