"""What a file's name says of its content."""

import re
from typing import Literal

#: Compression of a single file, which linkplan undoes itself.
PACKINGS = (".gz", ".bz2", ".xz")
#: Files beside a raster from which it takes its place, its CRS, its unit or its voids.
SIDECARS = (".prj", ".hdr", ".wld", ".tfw", ".tifw", ".blw", ".aux", ".aux.xml", ".msk")

_RASTERS = "asc bil dem dt0 dt1 dt2 flt hgt img tif tiff vrt zip"
_ARCHIVES = "7z rar tar tgz tbz2 txz zst z lz4 lzma"
_OTHERS = """
    prj hdr wld tfw tifw blw aux msk ovr rrd stx sch src dmw clr vat lyr lyrx qml qgs qgz sld mxd
    num swb err nit dir properties md5 sha1 sha256 las laz lax
    shp shx dbf cpg sbn sbx qix qpj fgb kml kmz gpx geojson parquet dxf dwg
    png jpg jpeg gif bmp svg webp ico pgw jgw pdf doc docx odt rtf ppt pptx xls xlsx xlsm ods
    md htm html xml xsd xsl json toml yaml yml ini log lock url lnk db sqlite sqlite-wal sqlite-shm
    py pyc ipynb sh bat exe dll adf ant msi pln prn qth
"""
# These mostly hold something else, such as a list of sites.
_GENERAL = "txt csv tsv dat gpkg"
# Masks and quality layers that come beside the tiles of Copernicus, ASTER and ALOS.
_COMPANION = re.compile(r"_(edm|flm|hem|wbm|num|msk|stk)\.tiff?$")
_OF_A_TILE = re.compile(rf"\.({'|'.join([*_RASTERS.split(), *_ARCHIVES.split(), 'xyz'])})(\.|$)")

#: A ``raster`` must be readable, and any ``other`` is not opened. The rest are tried, and one that
#: cannot be read is reported: a ``tile`` always, an ``unknown`` one unless it is prose, and a
#: ``general`` one only if it is a grid.
Role = Literal["raster", "tile", "unknown", "general", "other"]

_LISTED: dict[Role, str] = {"raster": _RASTERS, "other": _OTHERS, "general": _GENERAL}
_ROLES = {ending: role for role, endings in _LISTED.items() for ending in endings.split()}


def role_of(name: str) -> Role:
    """Tell how to treat a file that is met in a folder or an archive."""
    name = name.rpartition("/")[2].lower()
    inner = unpacked_name(name)
    if not name or name.startswith((".", "~$")) or _COMPANION.search(inner):
        return "other"
    if name == "hdr.adf":  # an ArcInfo grid, which any of its files would open
        return "tile"
    role = _ROLES.get(inner.rpartition(".")[2], "unknown")
    if role == "unknown" and _OF_A_TILE.search(inner):
        return "tile"
    return "tile" if role == "raster" and inner != name else role


def unpacked_name(name: str) -> str:
    """Return a name without the ending that compression added."""
    return name.rpartition(".")[0] if name.lower().endswith(PACKINGS) else name


def is_archive(name: str) -> bool:
    """Tell an archive of a kind that linkplan does not open."""
    return unpacked_name(name).lower().rpartition(".")[2] in _ARCHIVES.split()


def sidecar_names(name: str, endings: tuple[str, ...] = SIDECARS) -> list[str]:
    """Return the names that a raster's sidecars may have."""
    name = unpacked_name(name)
    if name.endswith("hdr.adf"):
        return [name.removesuffix("hdr.adf") + "prj.adf"]
    return [stem + ending for stem in (name, name.rpartition(".")[0]) for ending in endings]
