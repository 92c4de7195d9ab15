"""Outage due to rain and multipath, by ITU-R P.530. Start from ``outage``."""
