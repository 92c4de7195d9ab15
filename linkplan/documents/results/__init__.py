"""What linkplan finds."""
