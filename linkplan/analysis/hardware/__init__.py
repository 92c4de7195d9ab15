"""Antennas, directors and repeaters.

Every kind answers the ``interface``, in a module that is named as its ``kind`` is in a link. The
rest of linkplan reaches them through the interface, ``antennas`` and ``sections``.
"""
