"""Where the ground is, and what stands on it. Nothing here knows about radio."""

from linkplan.terrain.geodesic import Geodesic, Position
from linkplan.terrain.section import Mast, PathProfile
from linkplan.terrain.terrain import Terrain

__all__ = ["Geodesic", "Mast", "Position", "PathProfile", "Terrain"]
