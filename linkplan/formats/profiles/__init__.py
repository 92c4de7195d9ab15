"""Terrain profiles as files."""
