"""Unwanted signals: their loss by ITU-R P.452, and how much of them a receiver rejects."""
