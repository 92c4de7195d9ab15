"""Ground reflection. On a real path, start from ``path``."""
