"""Build sheets as people read them: their tables, and their views laid out and drawn."""
