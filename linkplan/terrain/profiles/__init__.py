"""Terrain profiles along one path, or along thousands at once."""
