"""Where to put a passive repeater.

``search`` runs the steps. ``area`` lays a grid around the hop, ``sites`` finds the mast that each
cell needs to see both ends, and ``hardware`` estimates the loss with each size of repeater there.
``refiner`` looks closely at the best cells, and checks each listed site with the full analysis.
"""
