"""One straight, sharp, absorbing edge.

The theory is scalar and paraxial, so the ray should bend by less than about 5° at the edge. The
time factor is exp(+jωt), and a positive ν is an obstruction.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from linkplan.arrays import Complexes, Floats, floats


def edge_field(nu: ArrayLike) -> Complexes:
    """Return K(ν), the exact field behind an edge relative to free space.

    References
    ----------
    H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, eq. (3.59).
    """
    field: Complexes = erfc(np.sqrt(0.5j * np.pi) * floats(nu)) / 2
    return field


def edge_loss_db(nu: ArrayLike) -> Floats:
    """Return J(ν), the exact loss: 6.02 dB at grazing, and at best -1.37 dB at ν = -1.217."""
    return field_loss_db(edge_field(nu))


def field_loss_db(field: ArrayLike) -> Floats:
    """Return the loss of a field that is given relative to free space."""
    loss_db: Floats = -20 * np.log10(np.abs(field))
    return loss_db
