"""The input and output of each calculator: single models without terrain, to check a figure."""
