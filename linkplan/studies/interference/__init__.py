"""Interference among a project's links, and with other people's.

``network`` turns links into arrays. ``pairs`` chooses which transmitters and receivers can matter,
``paths`` finds the losses between them, and ``coupling`` adds the antennas. Channels and
polarizations enter only after that, in ``study``, so others can be tried without the terrain.
"""
