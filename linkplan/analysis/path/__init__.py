"""Each leg over its ground: clearance, mast heights, diffraction and reflection."""
