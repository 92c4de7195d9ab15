"""Radio link planning on real terrain."""
