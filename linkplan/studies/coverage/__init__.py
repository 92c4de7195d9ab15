"""Where a hub reaches.

``coverage`` runs the steps. ``paths`` finds what the terrain does to the hop from one mast to each
cell, and ``servers`` what each antenna on that mast makes of it. ``fading`` has the margin that an
availability needs. ``customers`` gives listed customers the full analysis.
"""
