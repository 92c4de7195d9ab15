"""Charts, maps and drawings."""
