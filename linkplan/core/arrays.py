"""Names for the array types, and the array functions that several packages share."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
#: A number for each path, or one for all of them.
PerPath = float | Floats

_Item = TypeVar("_Item", bound=np.generic)


def floats(values: ArrayLike) -> Floats:
    """Return numbers as an array of doubles, without a copy if they are one already."""
    return np.asarray(values, dtype=np.float64)


def pick(values: PerPath, chosen: Indices | Mask) -> PerPath:
    """Return the values of the chosen paths; a single value stands for all of them."""
    return values[chosen] if isinstance(values, np.ndarray) and values.ndim else values


def occurring(numbers: Indices, count: int) -> Mask:
    """Tell for each number below ``count`` whether it is among some."""
    return np.bincount(numbers, minlength=count) > 0


def runs(mask: Mask) -> list[slice]:
    """Return a slice for each unbroken run of true values."""
    if not mask.any():
        return []
    bounds = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(bounds[::2], bounds[1::2], strict=True)]


class Runs:
    """The unbroken runs among rising numbers, to be worked on all at once."""

    def __init__(self, members: Indices) -> None:
        self.members = members
        breaks = 1 + np.flatnonzero(members[1:] != members[:-1] + 1)
        self._starts = np.append(0, breaks) if members.size else breaks
        self._counts = np.append(self._starts[1:], members.size) - self._starts
        #: Each run's first number, and the one after its last.
        self.start: Indices = members[self._starts]
        self.stop: Indices = self.start + self._counts

    def least(self, of_members: Floats) -> Floats:
        return floats(np.minimum.reduceat(of_members, self._starts))

    def spread(self, of_runs: NDArray[_Item]) -> NDArray[_Item]:
        """Return for each member the value of its run."""
        return of_runs.repeat(self._counts, axis=-1)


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
