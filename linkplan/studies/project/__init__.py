"""A network of links: its routes, its towers and its single points of failure."""
