"""Obstacles of finite width: a thin screen across the path whose top runs in level steps.

Each step leaves a strip open above it. With K the field of a knife edge, u the sides of the steps
and ν their tops, the Kirchhoff integral over all that is open is

    F = Σ [K(u_left) - K(u_right)]·K(ν)

relative to free space. One endless step is the knife edge. The theory is scalar and paraxial, and
the obstacles absorb: nothing is reflected from their walls, and nothing passes through them.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000, section 2.4.2,
for the rectangle; S. J. Orfanidis, Electromagnetic Waves and Antennas, section 17.14, for the edge.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Complexes, Floats, floats
from linkplan.propagation.decibels import field_loss_db
from linkplan.propagation.diffraction.knife_edge import edge_field

#: How far the ray may be out, each way, for the worst loss: a quarter of a Fresnel radius.
SHIFT_NU = math.sqrt(2) / 4

_MOST_STEPS, _MOST_SHIFTS = 400, 100
_FAINTEST = 1e-5


@dataclass(frozen=True, eq=False)
class Skyline:
    """Sides count to the right of the ray and tops above it, both in the units of ν."""

    #: Between the steps, in rising order. The first and the last step are endless.
    sides: Floats
    #: Minus infinity where nothing stands.
    tops: Floats

    @classmethod
    def of(
        cls, *, left: ArrayLike, right: ArrayLike, top: ArrayLike, ground: float = -math.inf
    ) -> Self:
        """Return the outline of upright rectangles, which may overlap and may be endless."""
        left, right, top = floats(left), floats(right), floats(top)
        if np.unique([left, right]).size > _MOST_STEPS:  # widen them to a grid, finest at the ray
            grid = np.concatenate(
                [[-np.inf], np.sinh(np.linspace(-4, 4, _MOST_STEPS + 1)), [np.inf]]
            )
            left, right = (
                grid[np.searchsorted(grid, left, "right") - 1],
                grid[np.searchsorted(grid, right)],
            )
        bounds = np.unique([-np.inf, *left, *right, np.inf])
        tops = np.full(bounds.size - 1, ground)
        for first, last, nu in zip(*np.searchsorted(bounds, [left, right]), top, strict=True):
            tops[first:last] = np.maximum(tops[first:last], nu)
        changes = tops[1:] != tops[:-1]
        return cls(bounds[1:-1][changes], tops[np.append(True, changes)])

    def scaled(self, factor: float) -> Self:
        """Return the same obstacles at the square of this factor times the frequency."""
        return type(self)(factor * self.sides, factor * self.tops)

    @property
    def top_at_ray(self) -> float:
        """The top in line with the ray; at a side, the lower one."""
        return float(
            min(self.tops[np.searchsorted(self.sides, 0, way)] for way in ("left", "right"))
        )

    @property
    def is_gap(self) -> bool:
        """Whether the ray passes between two things that are higher than it."""
        higher = self.tops > 0
        on_left, on_right = higher[:-1][self.sides <= 0].any(), higher[1:][self.sides >= 0].any()
        return bool(self.top_at_ray <= 0 and on_left and on_right)

    def endless(self) -> Self:
        """Return the level edge that a profile along the path would show."""
        return type(self)(np.empty(0), floats([self.top_at_ray]))

    def beside(self) -> Self:
        """Return the ``endless`` edge with only what rises above it to the sides."""
        return type(self)(self.sides, np.maximum(self.tops, self.top_at_ray))

    def loss_db(self) -> float:
        """Return the loss where the ray is, with the fringes. It may be a gain."""
        return self._most_loss_db(np.zeros(1), np.zeros(1))

    def worst_loss_db(self) -> float:
        """Return the most loss with the ray up to ``SHIFT_NU`` out each way. It is never a gain."""
        return max(self._most_loss_db(_shifts(self.sides), _shifts(self.tops)), 0.0)

    def side_losses_db(self) -> tuple[float, float]:
        """Return what things beside the ray add to the ``endless`` edge: in place, and at worst."""
        beside, edge = self.beside(), self.endless()
        if np.all(beside.tops == self.top_at_ray):
            return 0.0, 0.0
        up = _shifts(beside.tops)
        shares = beside._fields(_shifts(self.sides), up) / edge._fields(np.zeros(1), up)
        return max(beside.loss_db() - edge.loss_db(), 0.0), max(_loss_db(shares), 0.0)

    def _most_loss_db(self, across: Floats, up: Floats) -> float:
        return _loss_db(self._fields(across, up))

    def _fields(self, across: Floats, up: Floats) -> Complexes:
        """Return F for each shift of the obstacles across, and each one up."""
        beyond = _edge(np.concatenate([[-np.inf], self.sides, [np.inf]]) + across[:, None])
        return np.asarray((beyond[:, :-1] - beyond[:, 1:]) @ _edge(self.tops[:, None] + up))


def _loss_db(fields: Complexes) -> float:
    return float(field_loss_db(max(np.abs(fields).min(), _FAINTEST)))


def _edge(nu: Floats) -> Complexes:
    is_finite = np.isfinite(nu)
    return np.where(is_finite, edge_field(np.where(is_finite, nu, 0)), nu < 0)


def _shifts(edges: Floats) -> Floats:
    """Return shifts between which no edge's wave turns by more than a tenth of a radian."""
    farthest = np.abs(edges[np.isfinite(edges)]).max(initial=1.0)
    count = min(math.ceil(10 * math.pi * farthest * SHIFT_NU), _MOST_SHIFTS)
    return np.linspace(-SHIFT_NU, SHIFT_NU, 2 * count + 1)
