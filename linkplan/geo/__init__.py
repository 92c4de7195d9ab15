"""Positions, geodesics, and height along a path."""
