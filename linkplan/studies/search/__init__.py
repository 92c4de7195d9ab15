"""Where to put a passive repeater.

A grid is laid over the ``area``; ``sites`` finds the mast that each cell needs to see both ends;
``hardware`` says what would do there; and the ``refiner`` looks closely at the best cells and
checks each site that it lists with the full analysis.
"""
