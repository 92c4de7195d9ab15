"""Path physics, as plain functions over NumPy arrays. Lengths are in meters throughout."""
