"""Saved links in SQL."""
