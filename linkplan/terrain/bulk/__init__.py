"""The ground under thousands of paths at once, as far as it can matter to a ray.

This is for plain ground: dry land on one grid, without voids, clutter or rival sources. Any other
path is left for ``Terrain.section``, which finds the same arcs and knows what to say of the rest.
"""

from linkplan.terrain.bulk.crests import Crests, find_crests
from linkplan.terrain.bulk.paths import Paths
from linkplan.terrain.bulk.sight import HeightAllowance

__all__ = ["Crests", "HeightAllowance", "Paths", "find_crests"]
