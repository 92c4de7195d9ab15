"""Tables of hops and lists of sites, in the formats and spellings that people save them in.

``reader`` picks one of the ``readers``, which turns a file into a ``RawTable`` of cells.
``headings`` and ``mapping`` decide which column holds each field, and ``table`` converts the rows.
The ``writers`` save a table with its results.
"""
