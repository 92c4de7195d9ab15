"""Where to put a passive repeater.

A grid is laid over the ``area``; ``sight`` finds the mast that each of its ``sites`` needs to see
both ends; ``hardware`` says what would do there; the ``prospector`` looks closely at the best
cells; and every site that is listed has passed a ``trial`` by the full analysis.
"""

from linkplan.planning.search.search import map_repeaters, rescue, search_repeaters

__all__ = ["map_repeaters", "rescue", "search_repeaters"]
