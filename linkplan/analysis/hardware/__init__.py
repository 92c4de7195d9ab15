"""Antennas, directors and repeaters."""
