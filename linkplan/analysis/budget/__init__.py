"""The losses between the antennas, and the levels and margins that follow."""
