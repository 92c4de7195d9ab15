"""Changing what is saved: sites, projects, and the links that stand on them."""
