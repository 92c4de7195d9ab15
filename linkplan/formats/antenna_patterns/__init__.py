"""Antenna pattern files in NSMA, MSI Planet and Radio Mobile form."""

from linkplan.formats.antenna_patterns.reader import parse_pattern, read_pattern

__all__ = ["parse_pattern", "read_pattern"]
