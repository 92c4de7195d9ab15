"""The ITU's climate maps and the magnetic declination, looked up at a position."""
