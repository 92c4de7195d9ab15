"""For how much of the year a link works."""
