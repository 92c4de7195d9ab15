"""The analysis of one link, which joins terrain and physics. Start from ``analyze``."""
