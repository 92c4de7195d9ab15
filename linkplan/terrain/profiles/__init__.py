"""Cutting the terrain along one path, or along thousands at once."""
