"""Checks on the heights that a source gives: voids, the sea, and wrong units."""
