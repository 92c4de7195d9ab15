"""The radial sweep from a point, for the studies that look at a whole area. It needs no link.

``grid`` lays cells over the terrain and reads it. ``viewshed`` reads the radials, and finds the
mast that each cell needs. ``crests`` finds the points on them that decide each cell's hop.
"""
