"""Saved links and their sites by OGC API - Features, read-only."""

from linkplan.web.ogc.routes import blueprint

__all__ = ["blueprint"]
