"""One reader for each file format. Each gives the file's cells as a ``RawTable``."""
