"""The rigorous loss over a list of edges, by whichever solver can give it in bounded time."""

import math

import numpy as np

from linkplan.errors import InputError
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.split_step import split_step_loss_db
from linkplan.propagation.diffraction.vogler import MAX_EDGES, vogler_loss_db

#: Spans count as even while the longest is within this factor of the shortest.
_EVEN = 1.1


def rigorous_loss_db(edges: Edges) -> float:
    """Return the loss by Vogler's integral or, past its bounds, by split-step marching."""
    for solver in (vogler_loss_db, split_step_loss_db, _as_profile_db):
        with np.errstate(divide="ignore"):
            loss_db = solver(edges)
        if loss_db == math.inf:
            raise InputError("edges", "cast a shadow too deep to compute; check their heights")
        if loss_db is not None:
            return loss_db
    raise InputError(
        "edges",
        "too many, or too close together, for the rigorous solvers; space them evenly, or give at"
        f" most {MAX_EDGES}, and only the higher of any two within a few meters of each other",
    )


def _as_profile_db(edges: Edges) -> float | None:
    """March over evenly spaced edges as over the ground, leaving out those far under the string."""
    spans_m = np.diff(edges.distance_m)
    if spans_m.max() > _EVEN * spans_m.min():
        return None
    return split_step_loss_db(edges, spacing_m=float(spans_m.min()))
