"""Rows that linkplan wrote of an analysis, when they come back as input.

They hold a link's ends and its results, but not its obstacles, rules or k. Read as they stand,
they would be another link, and often a clearer one.
"""

from collections.abc import Iterable

#: A Shapefile cuts the names of its columns to this.
SHAPEFILE_NAME_LENGTH = 10
LEFT_OUT = "obstacles, clearance rules, k, terrain margin and equipment"

# The output of a batch, which keeps its input's columns, has no count of repeaters.
_SIGNS = {name[:SHAPEFILE_NAME_LENGTH] for name in ("verdict", "repeater_count")}


def is_exported(names: Iterable[str]) -> bool:
    """Tell whether these are the columns of ``HopRow``."""
    return {name[:SHAPEFILE_NAME_LENGTH].lower() for name in names} >= _SIGNS
