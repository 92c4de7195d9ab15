"""The rigorous loss over a list of edges, by whichever solver can give it in bounded time."""

from linkplan.errors import InputError
from linkplan.propagation.diffraction.edges import Edges
from linkplan.propagation.diffraction.split_step import split_step_loss_db
from linkplan.propagation.diffraction.vogler import MAX_EDGES, vogler_loss_db


def rigorous_loss_db(edges: Edges) -> float:
    """Return the loss by Vogler's integral or, past its bounds, by split-step marching."""
    for solver in (vogler_loss_db, split_step_loss_db):
        if (loss_db := solver(edges)) is not None:
            return loss_db
    raise InputError(
        "edges",
        f"too many, or too close together, for the rigorous solvers; give at most {MAX_EDGES},"
        " and only the higher of any two within a few meters of each other",
    )
