"""The fewest relay sites that join a list of sites.

``places`` chooses where a relay may stand, and ``hops`` finds which places see each other.
``solver`` chooses among them and knows no terrain. ``search`` checks its choice in full.
"""
