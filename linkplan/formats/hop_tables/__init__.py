"""Tables of hops and lists of sites, in the formats and spellings that people save them in."""

from linkplan.formats.hop_tables.chunk import Cell, Chunk, Value
from linkplan.formats.hop_tables.hops import HopTable, open_hops
from linkplan.formats.hop_tables.sites import Site, SiteList, read_sites

__all__ = ["Cell", "Chunk", "HopTable", "Site", "SiteList", "Value", "open_hops", "read_sites"]
