"""Many hops at once, as columns in and columns out."""

from linkplan.planning.batch.columns import ANALYZED, SCREENED, Fields, Results, link_of
from linkplan.planning.batch.one_by_one import analyze_rows
from linkplan.planning.batch.screen import screen

__all__ = ["ANALYZED", "SCREENED", "Fields", "Results", "analyze_rows", "link_of", "screen"]
