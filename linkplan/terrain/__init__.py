"""Ground heights and clutter: their sources, their quality, and profiles. No radio physics."""
