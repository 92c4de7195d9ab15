"""Running a table of hops, from its file to its results."""
