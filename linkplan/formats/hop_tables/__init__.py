"""Tables of hops and lists of sites, in the formats and spellings that people save them in.

``formats`` picks the reader that turns a file into a ``Sheet`` of cells. ``headings`` and
``choice`` decide which column holds each field, and ``table`` converts the rows by columns.
"""

from linkplan.formats.hop_tables.chunk import Cell, Chunk, Value
from linkplan.formats.hop_tables.hops import open_hops
from linkplan.formats.hop_tables.sites import ListedSite, SiteList, read_sites
from linkplan.formats.hop_tables.table import HopTable

__all__ = [
    "Cell",
    "Chunk",
    "HopTable",
    "ListedSite",
    "SiteList",
    "Value",
    "open_hops",
    "read_sites",
]
