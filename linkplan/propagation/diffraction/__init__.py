"""Loss behind hills, relative to free space."""
