"""Many hops at once, as columns in and columns out."""
