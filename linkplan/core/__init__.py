"""What every other package builds on: errors, warnings, units, validation, files and settings."""
