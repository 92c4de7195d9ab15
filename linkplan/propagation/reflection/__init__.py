"""Waves that reach the far antenna by way of the ground."""
