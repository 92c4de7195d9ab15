"""The physics of hardware: antennas, passive repeaters, ring directors and zone plates."""
