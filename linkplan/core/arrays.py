"""Names for the array types, and the array functions that several packages share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
#: A number for each path, or one for all of them.
PerPath = float | Floats


def floats(values: ArrayLike) -> Floats:
    """Return numbers as an array of doubles, without a copy if they are one already."""
    return np.asarray(values, dtype=np.float64)


def pick(values: PerPath, chosen: Indices | Mask) -> PerPath:
    """Return the values of the chosen paths; a single value stands for all of them."""
    return values[chosen] if isinstance(values, np.ndarray) else values


def runs(mask: Mask) -> list[slice]:
    """Return a slice for each unbroken run of true values."""
    if not mask.any():
        return []
    bounds = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(bounds[::2], bounds[1::2], strict=True)]


def enumerate_repeats(counts: Indices) -> tuple[Indices, Indices]:
    """Return ``(i, j)`` for every ``j`` in ``range(counts[i])``, without a Python loop."""
    owner = np.arange(counts.size).repeat(counts)
    return owner, np.arange(owner.size) - (counts.cumsum() - counts)[owner]


def polynomial(terms: Floats, x: Floats) -> Floats:
    """Sum ``terms[n]`` times x to the power n."""
    total: Floats = terms[-1] * x
    for term in terms[-2:0:-1]:
        total += term
        total *= x
    total += terms[0]
    return total
