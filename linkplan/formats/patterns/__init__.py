"""Antenna pattern files in NSMA, MSI Planet and Radio Mobile format."""
