"""Fresnel zone plates.

A ``plate`` is a map of zones, filled with ``cells`` and lit by a feed. Its far field is a Kirchhoff
sum: ``bessel`` for round plates fed on their axis, ``kirchhoff`` for any other. ``radiation``
chooses between them, so start there. The time factor is exp(+jωt).

The sum is valid for zones over a wavelength wide, a focus over five wavelengths away and rays
within 45° of the normal. ``plate_warnings`` reports any other case.

References
----------
H. D. Hristov, Fresnel Zones in Wireless Links, Zone Plate Lenses and Antennas, 2000.
H. D. Hristov and M. H. A. J. Herben, IEEE Transactions on Microwave Theory and Techniques 43, 1995.
L. P. Kamburov, Fresnel-zone Antennas With Dielectric Phase-Correcting Zones.
L. C. J. Baggen, The Fresnel Zone Plate Antenna: Design and Analysis, Eindhoven, 1992.
"""
