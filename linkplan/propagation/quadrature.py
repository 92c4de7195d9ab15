"""Gauss-Legendre quadrature, panel by panel."""

from functools import cache

import numpy as np

from linkplan.arrays import Floats

_rule = cache(np.polynomial.legendre.leggauss)


def gauss_panels(bounds: Floats, *, order: int) -> tuple[Floats, Floats]:
    """Return points and their weights, ``order`` of them between each bound and the next."""
    nodes, weights = _rule(order)
    start, half = bounds[:-1, None], (bounds[1:] - bounds[:-1])[:, None] / 2
    return (start + half * (1 + nodes)).ravel(), (half * weights).ravel()
