"""How often rain and multipath take a link down: ITU-R P.530. Start from ``outage``."""
