"""The routes of the studies that look at a whole area."""
