"""Tables of hops and lists of sites, in the formats and spellings that people save them in.

``reader`` picks one of the ``readers``, which turns a file into a ``RawTable`` of cells.
``heading_row``, ``headings`` and ``mapping`` decide which column holds each field, and ``table``
converts the rows. ``writers`` saves a table with its results.
"""
